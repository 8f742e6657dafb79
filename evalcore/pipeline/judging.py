"""Where `to_judge.csv` goes, so that no file that a user has typed into is ever overwritten."""

import hashlib
import io
from itertools import count
from pathlib import Path

import pyarrow as pa

from evalcore import spreadsheet
from evalcore.config.inputs import is_blank_list, same_file
from evalcore.locations import BLANK_LISTS
from evalcore.pipeline.folder import Folder


def write(folder: Folder, table: pa.Table | None, inputs: list[str]) -> tuple[str | None, list[str]]:
    """Write the items to judge under the first name that is free, or that holds a list of ours untouched.

    Returns that name, and the files with a user's typing that the config does not list.
    """
    ours: list[str] = folder.read_json(BLANK_LISTS) or []

    def is_input(path: Path) -> bool:
        return any(same_file(str(path), one) for one in inputs)

    def is_spare(path: Path) -> bool:
        return not is_input(path) and is_blank_list(path)

    present = {path.name: is_spare(path) for path in sorted(folder.root.glob("to_judge*.csv"))}
    name = None
    if table is not None:
        stream = io.BytesIO()
        # Excel needs the mark to read the file as UTF-8, but other tools are better off without it.
        spreadsheet.write_csv(table, stream)
        content = (b"" if stream.getvalue().isascii() else b"\xef\xbb\xbf") + stream.getvalue()
        names = ("to_judge.csv" if n == 1 else f"to_judge_{n}.csv" for n in count(1))
        name = next(one for one in names if present.get(one, True))
        Folder(folder.root).write_json(BLANK_LISTS, sorted({*ours, hashlib.sha256(content).hexdigest()}))
        folder.write(name, content)
    for other in (one for one, spare in present.items() if spare and one != name):
        if other == "to_judge.csv" or other.removeprefix("to_judge_").removesuffix(".csv").isdecimal():
            (folder.root / other).unlink()
    return name, [one for one, spare in present.items() if not spare and not is_input(folder.root / one)]
