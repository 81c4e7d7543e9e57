"""Classes of load whose two bounds have a column each, such as range_from and range_to."""

import re
from dataclasses import replace

import numpy as np

from bayesfatigue.data.specimens import same_unit
from bayesfatigue.errors import InputError
from bayesfatigue.tables import columns
from bayesfatigue.tables.columns import Column
from bayesfatigue.tables.names import heading, simplified
from bayesfatigue.tables.table import Table

_ENDS = ("from|von|lower|low|min", "to|bis|upper|high|max")
_TERMS = ("stress_range", "stress_amplitude", "stress_mean")


def _bounding(table: Table, end: str, role: str) -> list[int]:
    def bounds(name: str) -> bool:
        found = re.fullmatch(f"(?:{end})(.+)|(.+?)(?:{end})(?:bound|limit)?", simplified(name))
        return found is not None and heading(found[1] or found[2]).role == role

    return [i for i in range(len(table.header)) if bounds(table.heading(i).name)]


def as_classes(table: Table, stress_column: Column | None) -> Table:
    """Each pair of bounds as one column of classes, unless the table has that term plainly too."""
    header, cells, aside = list(table.header), list(table.columns), list(table.aside)
    chosen = None if stress_column is None else columns.chosen(table, stress_column)
    for role in (role for role in _TERMS if not columns.every(table, role)):
        pair = [i for end in _ENDS for i in _bounding(table, end, role)[:2]]
        if len(pair) != 2 or chosen in pair or not all(_bounding(table, e, role) for e in _ENDS):
            continue
        names = " and ".join(repr(table.header[i]) for i in pair)
        low, high = map(table.numbers, pair)
        distinct = np.unique([low, high], axis=1)
        if (low >= high).any() or (distinct[0, 1:] < distinct[1, :-1]).any():
            raise InputError(
                f"Columns {names} of {table.source} are no bounds of classes, for they overlap or "
                "fall. If they are each cycle's two ends, name them from and to."
            )
        units = [unit for i in pair if (unit := table.heading(i).unit)]
        if not same_unit(*units):
            raise InputError(f"Columns {names} are in unlike units. Convert one.")
        header[pair[0]], header[pair[1]] = role + (f" [{units[0]}]" if units else ""), ""
        cells[pair[0]] = [f"[{a}; {b}]" for a, b in zip(*map(table.text, pair), strict=True)]
        aside.append(pair[1])
        table.notes.append(f"Columns {names} bound the classes of {header[pair[0]]!r}.")
    return replace(table, header=header, columns=cells, aside=aside)


def refuse_abutting(table: Table, used: list[int]) -> None:
    """Bare headings such as lower and upper may bound classes as well as cycles."""
    names = [simplified(table.heading(i).name) for i in used]
    if len(used) != 2 or len(table.rows) < 3 or not all(map(re.fullmatch, _ENDS, names)):
        return
    low, high = (np.sort(table.numbers(i)) for i in used)
    if (low[1:] == high[:-1]).all():
        raise InputError(
            f"In {table.source} each {table.header[used[0]]!r} is another row's "
            f"{table.header[used[1]]!r}, as for classes. For those, name the columns range_from "
            "and range_to, or amplitude_from and amplitude_to; for cycles, stress_min and "
            "stress_max."
        )
