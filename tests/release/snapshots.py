"""Snapshots of results that JSON can hold, and how a later version's are compared with the release's."""

import hashlib
import json
import math
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

STORED = Path(__file__).parent / "stored"
TOLERANCE = 1e-9
TABLES = ("summary", "per_query", "significance", "validation", "consensus", "view")


@cache
def recorded(name):
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))


def column_digest(column):
    """A hash of text. For numbers Σᵢ xᵢ cos(i), which moves with any one value and with the order of the rows."""
    if column.isna().all():
        return None
    if not pd.api.types.is_numeric_dtype(column):
        text = json.dumps([None if pd.isna(cell) else str(cell) for cell in column])
        return hashlib.sha256(text.encode()).hexdigest()[:8]
    # The stand-ins are arbitrary numbers that no result has, so a null differs from a 0.
    numbers = np.nan_to_num(column.to_numpy(float, na_value=np.nan), nan=-7.7, posinf=77.7, neginf=-77.7)
    return float(numbers @ np.cos(np.arange(1, len(numbers) + 1)))


def digest(table):
    """The number of rows and a digest of each column, for each basis if the table has several."""
    if "basis" in table:
        return {basis: digest(rows.drop(columns="basis")) for basis, rows in table.groupby("basis")}
    return {"rows": len(table)} | {name: column_digest(table[name]) for name in table}


def in_full(table):
    """Every cell, as {"basis measure": {column: values}}."""
    return {
        " ".join(key): {
            name: None if column.isna().all() else [None if pd.isna(cell) else cell for cell in column.tolist()]
            for name, column in rows.drop(columns=["basis", "measure"]).items()
        }
        for key, rows in table.groupby(["basis", "measure"])
    }


def evaluation_digest(evaluation, tables=TABLES):
    return {name: digest(evaluation[name]) for name in tables if len(evaluation[name])}


def differences(pinned, current, place=""):
    """A line for each thing in `pinned` that `current` lacks or has otherwise. Mappings may have gained keys."""
    if isinstance(pinned, dict) and isinstance(current, dict):
        lines = [f"{place}/{key} is gone" for key in pinned if key not in current]
        for key in pinned:
            if key in current:
                lines += differences(pinned[key], current[key], f"{place}/{key}")
        return lines
    if isinstance(pinned, list) and isinstance(current, list | tuple) and len(pinned) == len(current):
        return [line for n, entry in enumerate(pinned) for line in differences(entry, current[n], f"{place}/{n}")]
    if isinstance(pinned, float) and isinstance(current, int | float):
        is_same = math.isclose(pinned, current, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        is_same = is_same or (math.isnan(pinned) and math.isnan(current))
    else:
        is_same = pinned == current
    return [] if is_same else [f"{place} was {pinned!r}, and is {current!r}"]


def assert_holds(pinned, current):
    assert pinned, "nothing is pinned"
    lines = differences(pinned, current)
    assert not lines, "\n".join(lines)


def outline(snapshot):
    """A snapshot's tables, bases, columns and numbers of rows, without its values. A better estimate keeps those."""
    if "rows" in snapshot:
        return dict.fromkeys(snapshot) | {"rows": snapshot["rows"]}
    return {name: outline(part) if isinstance(part, dict) else None for name, part in snapshot.items()}


def columns_of(types):
    """{position: "name: type"}, so that a column may be added only at the end."""
    return {str(position): f"{name}: {kind}" for position, (name, kind) in enumerate(types)}
