"""The column that says how many specimens a row stands for."""

import re

import numpy as np

from bayesfatigue.errors import InputError
from bayesfatigue.tables import columns, files, trends
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.rows import Floats, require
from bayesfatigue.tables.table import Table

_FEW, _MANY = 10, 1000
_REMEDY = "If it counts specimens, name it 'Number of specimens'; if not, give it any other name."


def read_counts(table: Table, others: list[int]) -> tuple[Floats, list[int]]:
    """How many specimens each row stands for, and which of the `others` said so."""
    found = [i for i in columns.every(table, "count") if i in others and not _is_mass(table, i)]
    column = columns.one_of(table, found, "Keep one.")
    if column is None:
        return np.ones(len(table.rows)), []
    counts, name = table.numbers(column, whole=True), table.header[column]
    require(_whole(counts), f"Column {name!r} must count specimens: 1 or more", counts, table.rows)
    if column in table.merged:
        raise InputError(f"Column {name!r} has merged cells. Give each row its own count.")
    key = simplified(table.heading(column).name)
    if doubt := _doubt(counts, key):
        raise InputError(f"Column {name!r} {doubt}. {_REMEDY}")
    files.TESTS.check_rows(table.source, counts.sum())
    table.notes.append(f"Specimens per row: column {name!r}.")
    return counts, [column]


def _whole(counts: Floats) -> np.ndarray:
    return np.isfinite(counts) & (counts >= 1) & (counts == np.round(counts))


def _is_mass(table: Table, column: int) -> bool:
    """Reliability software calls a count a weight, but most weights come from scales."""
    if not simplified(table.header[column]).startswith("weight"):
        return False
    values = table.roughly(column)
    return not (_whole(values).all() and values.min() <= _FEW)


def _doubt(counts: Floats, key: str) -> str | None:
    if re.search("specimens|tests|proben", key):
        return None
    steps = np.diff(counts) == 1
    restarts = len(counts) > 3 and (steps | (counts[1:] == 1)).all() and steps.mean() >= 0.5
    if trends.numbers_rows(counts) or (restarts and steps.sum() > 1):
        return "runs like 1, 2, 3, so it may only number the rows"
    if counts.min() > _FEW or counts.max() > _MANY:
        return f"runs up to {counts.max():,.0f}, which is much for a count of specimens"
    if key.startswith("weight") and np.median(counts) > 2:
        return "may be a mass or a count of specimens"
    return None
