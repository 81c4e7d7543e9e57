"""The column of cycles: its unit, and the marks of run-outs in it."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data import CYCLES_UNITS
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import Doubt, InputError, check_choice
from bayesfatigue.tables import columns, trends
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.header import RUNOUT_MARK
from bayesfatigue.tables.names import heading
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.vocabulary import hints

_TO_CYCLES: dict[str, Callable[[Floats], Floats]] = {
    "cycles": lambda x: x,
    # Rounding undoes the binary error in a product such as 34.2 × 1000.
    "thousands": lambda x: np.round(x * 1e3, 6),
    "millions": lambda x: np.round(x * 1e6, 6),
    "reversals": lambda x: x / 2,
    "log10": lambda x: 10**x,
    "ln": np.exp,
}


def life_column(table: Table, matches: list[int], column: Column | None) -> int:
    """The chosen column of cycles, or the one of `matches` that does more than number the rows."""
    if column is None and len(matches) > 1:
        matches = [i for i in matches if not trends.numbers_rows(table.roughly(i))] or matches
    return columns.required(table, "cycles", matches, column)


def read_lives(table: Table, column: int, unit: str | None) -> tuple[Floats, NDArray[np.bool_]]:
    """As `read_cycles`, where a share of the cycles will not do."""
    if unit is None and "share" in table.heading(column).qualifiers:
        raise InputError(
            f"Column {table.header[column]!r} seems to hold shares, and not cycles. Give the "
            f"cycles themselves; or, if these are they, say so with {option('cycles_unit')}."
        )
    found = read_cycles(table, column, unit)
    if unit is None:
        doubt_cycles_heading(table, column)
    return found


def doubt_cycles_heading(table: Table, column: int, more: str = "", unknown: bool = False) -> None:
    """A chosen column's heading may hold a factor in words that are not known.

    With `unknown` that goes for any heading, and otherwise for one that speaks of cycles.
    """
    name, head = table.header[column], table.heading(column)
    words = re.sub(r"[\s_.]*\d$", "", head.name)
    if head.role or head.cycles_unit or heading(words).role or name.startswith("column "):
        return
    if (unknown and name) or hints(name) & {"cycles", "turns"}:
        table.note(
            Doubt(
                f"The heading {name!r} is not fully understood, and its numbers are taken as whole "
                f"cycles. Confirm or change that with {option('cycles_unit')}: "
                f"{', '.join(CYCLES_UNITS)}. Half cycles are reversals. {more}".strip()
            )
        )


def read_cycles(
    table: Table, column: int, unit: str | None, more: str = ""
) -> tuple[Floats, NDArray[np.bool_]]:
    """The cycles, and where a cell is written like ">1e7". `more` is advice on an unclear unit."""
    name, stated = table.header[column], table.heading(column).cycles_unit
    if unit is not None:
        check_choice("cycles unit", unit, CYCLES_UNITS)
        if stated not in (None, "?", unit):
            raise InputError(
                f"Column {name!r} says {stated}, not {unit}. Drop the option or rename it."
            )
    elif stated == "?":
        raise InputError(
            f"The unit of column {name!r} is unclear. Give it with {option('cycles_unit')}: "
            f"{', '.join(CYCLES_UNITS)}. Half cycles are reversals. {more}A time, or another "
            "factor, must first be turned into cycles."
        )
    unit = unit or stated or "cycles"
    cells, marked = table.columns[column], np.zeros(len(table.rows), dtype=bool)
    if not isinstance(cells, np.ndarray):
        bare = [RUNOUT_MARK.sub("", cell) if isinstance(cell, str) else cell for cell in cells]
        marked = np.array([a != b for a, b in zip(bare, cells, strict=True)], dtype=bool)
        cells = bare
    table.notes.append(f"Cycles: column {name!r}" + ("." if unit == "cycles" else f", in {unit}."))
    with np.errstate(over="ignore"):
        return _TO_CYCLES[unit](table.numbers(column, cells, whole=unit == "cycles")), marked
