"""What jobs hand to each other: a few tables and some JSON in one Arrow file. These are caches, not a format."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.measures.scores import Scores
from evalcore.measures.tally import Cells, Tally
from evalcore.pipeline.folder import Folder


def write(folder: Folder, name: str, tables: Mapping[str, pa.Table], about: Any = None) -> None:
    """The file is a line of JSON, then an Arrow stream for each table."""
    with folder.writing(name) as stream:
        stream.write(json.dumps({"tables": list(tables), "about": about}).encode() + b"\n")
        for table in tables.values():
            options = pa.ipc.IpcWriteOptions(compression="lz4" if table.nbytes > 1 << 20 else None)
            sink = pa.BufferOutputStream()
            with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
                writer.write_table(table)
            stream.write(sink.getvalue())


def read(folder: Folder, name: str) -> tuple[dict[str, pa.Table], Any]:
    data = (folder.root / name).read_bytes()
    end = data.index(b"\n") + 1
    head, stream = json.loads(data[:end]), pa.BufferReader(pa.py_buffer(data[end:]))
    return {table: pa.ipc.open_stream(stream).read_all() for table in head["tables"]}, head["about"]


def pack(scores: Sequence[Scores]) -> tuple[dict[str, pa.Table], list[Any]]:
    """Scores as two tables, one of all their numbers and one of all their ids, and JSON that indexes those."""
    numbers: list[Any] = [np.zeros(0)]
    names: list[ids.Ids] = []
    known: dict[int, int] = {}

    def put(store: list[Any], values: Any) -> int:
        # Measures share their cells, and systems their units.
        if id(values) not in known:
            known[id(values)] = len(store)
            store.append(values)
        return known[id(values)]

    def tally(one: Tally) -> list[Any]:
        c = one.cells
        cells = c and [put(names, c.classes), *(put(numbers, part) for part in (c.unit, c.column, c.value))]
        return [
            one.rule,
            *(put(numbers, part) for part in (one.top, one.bottom, one.present)),
            cells,
            one.alpha,
            one.trials,
        ]

    index = [
        {
            "system": one.system,
            "basis": one.basis,
            "units": put(names, one.units),
            "tallies": {label: tally(own) for label, own in one.tallies.items()},
            "curves": put(numbers, one.curves),
            "longest": one.longest,
            "draws": {label: put(numbers, own) for label, own in one.draws.items()},
        }
        for one in scores
    ]
    layout = [(part.dtype.str, part.nbytes) for part in numbers]
    # Each array is padded to eight bytes, so that all can be read in place.
    raw = b"".join(part.tobytes() + bytes(-part.nbytes % 8) for part in numbers)
    tables = {
        "numbers": pa.table({"word": np.frombuffer(raw, np.uint64)}),
        "names": pa.table({"id": ids.concat(names)}),
    }
    return tables, [index, layout, [len(part) for part in names]]


def unpack(tables: Mapping[str, pa.Table], packed: list[Any]) -> list[Scores]:
    index, layout, lengths = packed
    raw, every = tables["numbers"]["word"].to_numpy().view(np.uint8), ids.as_ids(tables["names"]["id"])
    numbers, names, start = [], [], 0
    for dtype, size in layout:
        numbers.append(raw[start : start + size].view(dtype))
        start += size + -size % 8
    for start, length in zip(np.cumsum([0, *lengths]), lengths, strict=False):
        names.append(every.slice(start, length))

    def tally(rule: Any, top: int, bottom: int, present: int, cells: Any, alpha: float, trials: Any) -> Tally:
        own = cells and Cells(names[cells[0]], *(numbers[at] for at in cells[1:]))
        return Tally(rule, numbers[top], numbers[bottom], numbers[present], own, alpha, trials and tuple(trials))

    return [
        Scores(
            one["system"],
            one["basis"],
            names[one["units"]],
            {label: tally(*own) for label, own in one["tallies"].items()},
            numbers[one["curves"]].reshape(2, -1),
            one["longest"],
            {label: numbers[at] for label, at in one["draws"].items()},
        )
        for one in index
    ]
