"""How far a long job has got, on standard error: the rows done and the time left."""

import math
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from evalcore import process

#: A job that ends within this time says nothing.
SILENT_SECONDS = 2.0
#: The time between two redraws on a terminal, and between two lines anywhere else.
REDRAW_SECONDS = 0.2
LINE_SECONDS = 10.0
# More would be rounded to 100%.
_MOST_UNFINISHED_SHARE = 0.99
_MINUTE = 60
_HOUR = 3600


class Progress:
    """One job's progress, a stage at a time. Any thread may call `advance`.

    On a terminal one line is redrawn in place, and `clear`, or the end of a `with` block, takes it away. Elsewhere,
    or if `say` is given, there is a plain line now and then.

    >>> clock = iter([0, 0, 1, 3]).__next__
    >>> progress = Progress(say=print, clock=clock)
    >>> progress.start("reading run.txt", total=400)
    >>> progress.advance(rows=1000, amount=50)
    >>> progress.advance(rows=1000, amount=50)
    reading run.txt: 2,000 rows, 25%, about 9 s left
    """

    def __init__(
        self, *, say: Callable[[str], None] | None = None, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._redraws = say is None and sys.stderr.isatty()
        self._say = say or process.say
        self._clock = clock
        self._lock = threading.Lock()
        self._started = clock()
        self._due = self._started + SILENT_SECONDS
        self._drawn_width = 0
        self._stage = ""
        self._total: float | None = None
        self._rows = 0
        self._amount = 0.0

    def start(self, stage: str, total: float | None = None) -> None:
        """Begin a stage. `total` is the sum of all amounts to come, such as bytes, or None if that is unknown."""
        with self._lock:
            self._stage = stage
            self._total = total
            self._rows = 0
            self._amount = 0.0
            self._started = self._clock()

    def advance(self, rows: int, amount: float = 0) -> None:
        """Count more rows as done, and with them that amount of the stage's total."""
        with self._lock:
            self._rows += rows
            self._amount += amount
            now = self._clock()
            if now < self._due:
                return
            self._due = now + (REDRAW_SECONDS if self._redraws else LINE_SECONDS)
            text = self._described(now - self._started)
            if self._redraws:
                self._draw(process.PREFIX + text)
            else:
                self._say(text)

    def clear(self) -> None:
        """Take the line off a terminal, before anything else is printed there."""
        with self.paused():
            pass

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Keep the line off the terminal while the block prints."""
        with self._lock:
            if self._drawn_width:
                self._draw("")
            yield

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.clear()

    def _described(self, elapsed: float) -> str:
        text = f"{self._stage}: {self._rows:,} rows"
        if not self._total or not self._amount:
            return text
        share = self._amount / self._total
        if share >= 1 or math.isclose(share, 1):
            return f"{text}, 100%"
        return f"{text}, {min(share, _MOST_UNFINISHED_SHARE):.0%}, about {duration(elapsed * (1 - share) / share)} left"

    def _draw(self, line: str) -> None:
        # A line that wraps cannot be redrawn. Its end has the figures, so its start is what goes.
        line = line[-max(shutil.get_terminal_size().columns - 1, 1) :]
        sys.stderr.write(f"\r{line.ljust(self._drawn_width)}\r")
        sys.stderr.flush()
        self._drawn_width = len(line)


class Part(Progress):
    """One of several inputs of another's stage, in which it counts for `amount`. Parts may go on at the same time.

    A part may pass over its rows more than once, so it hands on only what is beyond the furthest that it has been.
    """

    def __init__(self, whole: Progress, amount: float) -> None:
        super().__init__()
        self._whole = whole
        self._weight = amount
        self._most_rows = 0
        self._most_share = 0.0

    def advance(self, rows: int, amount: float = 0) -> None:
        with self._lock:
            self._rows += rows
            self._amount += amount
            self._reach(self._rows, self._amount / self._total if self._total else 0.0)

    def finish(self, rows: int) -> None:
        with self._lock:
            self._reach(rows, 1.0)

    def _reach(self, rows: int, share: float) -> None:
        new_rows = max(rows - self._most_rows, 0)
        new_share = max(share - self._most_share, 0.0)
        self._most_rows += new_rows
        self._most_share += new_share
        self._whole.advance(new_rows, new_share * self._weight)


def silent() -> Progress:
    """For a caller that shows nothing, as the library does."""
    return Progress(say=lambda text: None)


def duration(seconds: float) -> str:
    """
    >>> duration(0.2), duration(200), duration(9000)
    ('1 s', '3 min', '2.5 h')
    """
    if seconds < 2 * _MINUTE:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 2 * _HOUR:
        return f"{seconds / _MINUTE:.0f} min"
    return f"{seconds / _HOUR:.1f} h"
