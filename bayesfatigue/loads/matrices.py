"""A rainflow matrix as a table with one row per cell."""

import re
from dataclasses import replace

import numpy as np

from bayesfatigue.data.specimens import same_unit
from bayesfatigue.errors import InputError
from bayesfatigue.tables import cell_units, classes, trends
from bayesfatigue.tables.rows import require
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.units import kind_of

_AXES = {
    "range": "ranges?|schwingbreite|spanne|[eé]tendue",
    "amplitude": "amplitudes?|amp",
    "mean": "means?|mittel(wert|spannung|last)?|moyenne",
    "from": "from|von",
    "to": "to|nach",
    "min": "min(imum)?",
    "max": "max(imum)?",
}
_WORDS = re.compile("|".join(f"(?P<{k}>(?<![a-z])(?:{v})(?![a-z]))" for k, v in _AXES.items()))
_PAIRS = [{"range", "mean"}, {"amplitude", "mean"}, {"from", "to"}, {"min", "max"}]
_NAME_AXES = "Name both axes in its top left cell, the rows first: range\\mean, or from\\to."
_IMPLIED = {"range": "mean", "amplitude": "mean", "from": "to", "to": "from"}


def as_rows(table: Table) -> Table:
    """The cells that hold cycles, under the names of the two axes and `cycles`."""
    cells = classes.axis_columns(table)
    side, (word, across, top_unit) = cells[0] - 1, classes.axis_of(table, cells)
    names = _axes(table, side, word, trends.numbers_rows(np.append(0, across)))
    plain, side_unit = cell_units.without_unit(table.columns[side]) or (table.columns[side], None)
    down = classes.middles(replace(table, columns=[*table.columns[:side], plain]), side)
    counts = np.column_stack([_counts(table, i) for i in cells])
    rows, places = np.nonzero(counts)
    texts = " ".join([table.header[side], *table.titles[::-1]])
    found = re.findall(r"(?<=[\[(])[^\])]+|(?<=\bin )\S+", texts)
    named = [u for u in found if kind_of(u) in ("stress", "force", "strain")][:1]
    units = [u for u in (top_unit, side_unit or table.units.get(side), *named) if u]
    if not same_unit(*units):
        raise InputError(f"The axes of {table.source} are in {' and '.join(units)}. Convert one.")
    unit = f" [{units[0]}]" if units else ""
    table.notes.append(f"A matrix of cycles: {names[0]} down the rows, {names[1]} across.")
    return replace(
        table,
        header=[*(name + unit for name in names), "cycles"],
        columns=[down[rows], across[places], counts[rows, places]],
        rows=[f"{table.rows[i]}, column {cells[j] + 1}" for i, j in zip(rows, places, strict=True)],
        aside=(),
        units={},
    )


def refuse_bare_matrix(table: Table) -> None:
    """With a number in its corner, a matrix has no header: only two axes around its counts."""
    width = len(table.header)
    if not table.header[0].startswith("column ") or width < 3 or not 2 < len(table.rows) < 2000:
        return
    cells = np.nan_to_num([table.roughly(i) for i in range(width)])
    axes = np.diff(cells[0, 1:]), np.diff(cells[1:, 0])
    if (cells[1:, 1:] >= 0).all() and all((steps > 0).all() or (steps < 0).all() for steps in axes):
        raise InputError(
            f"{table.source} has no header, and looks like a matrix with {cells[0, 0]:g} in its "
            f"corner. {_NAME_AXES} If it is no matrix, give it a header."
        )


def _words(text: str) -> list[str]:
    return list(dict.fromkeys(str(found.lastgroup) for found in _WORDS.finditer(text.casefold())))


def _axes(table: Table, side: int, word: str, numbered: bool) -> list[str]:
    """What runs down the rows, and what across, where each heading may have a `word` for it."""
    names, titled = _words(table.header[side]), set(_words(" ".join(table.titles)))
    if word and not numbered and names:
        names = [name for name in names if name not in _words(word)] + _words(word)
    if len(names) == 1:
        others = [name for name in _AXES if name in titled and {name, names[0]} in _PAIRS]
        # Columns 1, 2, 3 may as well be load cases.
        names += others or ([] if numbered else [_IMPLIED.get(names[0], "")])
    elif not names and titled == {"from", "to"}:
        names = ["from", "to"]  # Either way round, the cycles are the same.
    if len(names) != 2 or set(names) not in _PAIRS:
        raise InputError(
            f"{table.source} looks like a matrix, but does not say what its rows and columns are. "
            f"{_NAME_AXES}"
        )
    return names


def _counts(table: Table, column: int) -> np.ndarray:
    cells = table.columns[column]
    if isinstance(cells, np.ndarray):
        counts = np.where(np.isnan(cells), 0, cells)
    else:
        counts = table.numbers(column, [0.0 if c in ("", "-") else c for c in cells], whole=True)
    require(counts >= 0, f"Column {column + 1} must count cycles: 0 or more", counts, table.rows)
    return counts
