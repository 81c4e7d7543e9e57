"""Classes such as 300-400, and matrices whose axes are numbers or classes."""

import re
from dataclasses import replace

import numpy as np

from bayesfatigue.tables.cell_units import parted
from bayesfatigue.tables.numbers import class_bounds, is_number
from bayesfatigue.tables.rows import Floats, require
from bayesfatigue.tables.table import Table

_LABELLED = re.compile(r"(mean|range|amplitude|to|mittelwert)(?: stress)?[\s=:_]+(.+)", re.I)


def has_classes(table: Table, column: int) -> bool:
    cells = table.columns[column]
    return not isinstance(cells, np.ndarray) and any(map(class_bounds, cells[:1000]))


def middles(table: Table, column: int) -> Floats:
    """The column's numbers, with each class at its middle."""
    if not has_classes(table, column):
        return table.numbers(column)
    bounds = [class_bounds(cell) or [cell, cell] for cell in table.columns[column]]
    # Read as one column, both bounds get the same decimal mark.
    cells = [cell for pair in zip(*bounds, strict=True) for cell in pair]
    both = replace(table, rows=[*table.rows, *table.rows]).numbers_or_nan(column, cells)
    values = both.reshape(2, -1).mean(axis=0)
    rule = f"Column {table.header[column]!r} must hold numbers or closed classes such as 300-400"
    require(~np.isnan(values), rule, table.columns[column], table.rows)
    table.note("A class counts at its middle.")
    return values


def axis_label(text: str) -> tuple[str, str, str | None] | None:
    """A heading such as 50, 0-50 MPa or mean=50, as its word, its number or class, and its unit."""
    word, rest = found.groups() if (found := _LABELLED.fullmatch(text)) else ("", text)
    value, unit = parted(rest)
    return (word.casefold(), value, unit) if is_number(value) or class_bounds(value) else None


def axis_columns(table: Table) -> list[int]:
    """The columns of a matrix's cells, which numbers or classes head. Empty for any other table."""
    named = [i for i, name in enumerate(table.header) if name]
    labels = {i: label for i in named if (label := axis_label(table.header[i]))}
    axis, alike = list(labels), len({(word, unit) for word, _, unit in labels.values()}) == 1
    whole = alike and len(axis) > 1 and axis[0] > 0 and axis == [i for i in named if i >= axis[0]]
    if whole and labels[axis[0]][0]:  # Beside a load, mean_10 and mean_100 are running means.
        whole = table.heading(axis[0] - 1).role not in ("stress", "time")
    return axis if whole and not any(table.heading(i).role for i in range(axis[0] - 1)) else []


def axis_of(table: Table, columns: list[int]) -> tuple[str, Floats, str | None]:
    """The word that heads the `axis_columns`, if any; their values; and their unit."""
    words, cells, units = zip(
        *filter(None, map(axis_label, table.header[columns[0] :])), strict=True
    )
    places = [f"column {i + 1}" for i in columns]
    own = replace(table, header=["the header"], columns=[cells], rows=places)
    return words[0], middles(own, 0), units[0]
