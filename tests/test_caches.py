from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from evalcore import caches, ids
from evalcore.errors import DamagedFileError
from evalcore.notes import Note, NoteKind


def stored(value):
    with Path("cache.arrow").open("wb") as stream:
        caches.write(stream, value)
    return Path("cache.arrow")


def example():
    numbers = np.arange(6.0).reshape(2, 3).T
    return {
        "numbers": [numbers, numbers, np.array([True, False]), np.zeros((0, 2), np.int32)],
        "ids": ids.as_ids(["skipped", "a", "系统", ""])[1:],
        "table": pa.table({"lists": [[1], None], "text": ["x", None]}),
        (1, "key"): (Note(NoteKind.DOUBT, "text", "file"), None, float("inf"), 2**100),
    }


def assert_is_example(value):
    expected = example()
    assert value.keys() == expected.keys()
    for array, original in zip(value["numbers"], expected["numbers"], strict=True):
        np.testing.assert_array_equal(array, original, strict=True)
    assert value["ids"].equals(expected["ids"])
    assert value["table"].equals(expected["table"])
    assert value[1, "key"] == expected[1, "key"]


def test_a_value_comes_back_from_a_file_that_any_arrow_reader_opens():
    path = stored(example())
    value = caches.read(path, dict)
    assert_is_example(value)
    assert value["numbers"][0] is value["numbers"][1]
    assert pa.ipc.open_file(path).read_all()["text"].to_pylist() == [["a", "系统", ""]]


def test_a_large_value_is_compressed():
    path = stored([np.ones(1_000_000)])
    assert path.stat().st_size < 1_000_000
    assert caches.read(path, list)[0].sum() == 1_000_000


@pytest.mark.parametrize("damage", ["zeroed", "flipped", "cut"])
def test_no_damage_anywhere_gives_another_value(damage):
    path = stored(example())
    content = path.read_bytes()
    refused = 0
    for start in range(0, len(content), 3):
        tail = content[start + 4 :]
        middle = bytes(4) if damage == "zeroed" else bytes(byte ^ 1 for byte in content[start : start + 4])
        damaged = Path(f"{start}.arrow")
        damaged.write_bytes(content[:start] if damage == "cut" else content[:start] + middle + tail)
        try:
            # Padding, and the copy of the schema that is not read, may change.
            assert_is_example(caches.read(damaged, dict))
        except DamagedFileError:
            refused += 1
    assert refused > len(content) / 12


def test_a_cache_can_name_only_our_own_dataclasses():
    with pytest.raises(TypeError, match="cannot hold"):
        caches._named_type("subprocess:Popen")


def test_a_cache_whose_types_have_since_changed_counts_as_damaged(monkeypatch):
    path = stored([Note(NoteKind.DOUBT, "text", "file")])
    fields = caches._arguments(Note)
    monkeypatch.setattr(caches, "_arguments", lambda named_type: (*fields, "added"))
    with pytest.raises(DamagedFileError):
        caches.read(path, list)
