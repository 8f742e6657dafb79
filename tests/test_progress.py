import sys

from evalcore.progress import Part, Progress


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def work(seconds, total):
    """A thousand rows, and one of `total`, in each second."""
    clock = Clock()
    with Progress(clock=clock) as progress:
        progress.start("reading run", total)
        for _ in range(seconds):
            clock.now += 1
            progress.advance(1000, 1)


def test_a_short_job_says_nothing(capsys):
    work(1, total=1)
    assert capsys.readouterr() == ("", "")


def test_a_log_gets_a_plain_line_now_and_then(capsys):
    work(20, total=20)
    assert capsys.readouterr() == (
        "",
        "evalcore: reading run: 2,000 rows, 10%, about 18 s left\n"
        "evalcore: reading run: 12,000 rows, 60%, about 8 s left\n",
    )


def test_a_pipe_has_rows_but_no_time_left(capsys):
    work(3, total=None)
    assert capsys.readouterr().err == "evalcore: reading run: 2,000 rows\n"


def test_a_terminal_has_one_line_that_is_redrawn_and_then_cleared(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "41")
    work(4, total=5)
    out, err = capsys.readouterr()
    *drawn, last = filter(None, err.split("\r"))
    assert out == ""
    assert "\n" not in err
    assert [len(line) for line in drawn] == [40, 40, 40]
    assert drawn[1].endswith("3,000 rows, 60%, about 2 s left")
    assert last == " " * 40


def test_a_part_that_is_read_twice_counts_once(capsys):
    clock = Clock()
    whole = Progress(clock=clock)
    whole.start("scoring", total=40)
    part = Part(whole, amount=10)
    for stage in ("reading", "grouping"):
        part.start(stage, total=2)
        part.advance(500, 1)
    clock.now = 3
    part.finish(rows=1000)
    assert capsys.readouterr().err == "evalcore: scoring: 1,000 rows, 25%, about 9 s left\n"


def test_100_percent_is_said_only_at_the_end_and_with_no_time_left():
    said = []
    progress = Progress(say=said.append, clock=iter([0, 0, 999, 2000]).__next__)
    progress.start("reading", total=1000)
    progress.advance(999, 999)
    progress.advance(1, 1)
    assert said == ["reading: 999 rows, 99%, about 1 s left", "reading: 1,000 rows, 100%"]
