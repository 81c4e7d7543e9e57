"""Classes such as 300-400, and matrices whose axes are numbers or classes."""

from dataclasses import replace

import numpy as np

from bayesfatigue.tables.numbers import class_bounds, is_number
from bayesfatigue.tables.rows import Floats, require
from bayesfatigue.tables.table import Table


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
    note = "A class counts at its middle."
    table.notes += [note] * (note not in table.notes)
    return values


def axis_columns(table: Table) -> list[int]:
    """The columns of a matrix's cells, which numbers or classes head. Empty for any other table."""
    named = [i for i, name in enumerate(table.header) if name]
    axis = [i for i in named if is_number(table.header[i]) or class_bounds(table.header[i])]
    whole = len(axis) > 1 and axis[0] > 0 and axis == [i for i in named if i >= axis[0]]
    return axis if whole and not any(table.heading(i).role for i in range(axis[0] - 1)) else []


def axis_values(table: Table, columns: list[int]) -> Floats:
    cells = [table.header[i] for i in columns]
    places = [f"column {i + 1}" for i in columns]
    return middles(replace(table, header=["the header"], columns=[cells], rows=places), 0)
