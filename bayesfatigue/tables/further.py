"""A column that no reader asked for, judged by its cells first and by its name second."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfatigue.errors import InputError
from bayesfatigue.tables import numbers, times, vocabulary
from bayesfatigue.tables.columns import ignore_option
from bayesfatigue.tables.names import RATIO, SIGNED, Heading, heading
from bayesfatigue.tables.rows import Floats
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.units import kind_of

_BLANK = ("", "nan", "-", "–")
_SAMPLE = 2000
_AMOUNT = re.compile(r"[-−+]?\d+(?:[.,]\d+)? ?([^\d\s]\S*)?")
_PARTS_OF_CYCLES = ("half", "full", "whole", "halfcycle", "fullcycle", "halb", "voll", "ganz")
_USUAL_RATIOS = np.array(
    [*np.arange(-20, 20) / 20, 1 / 3, -1 / 3, -1.5, -2, -2.5, -3, -4, -5, -10, 2, 5, 10]
)


@dataclass(frozen=True, eq=False)
class Further:
    name: str
    cells: Sequence[str]

    @cached_property
    def heading(self) -> Heading:
        return heading(self.name)

    @cached_property
    def hints(self) -> set[str]:
        return vocabulary.hints(self.heading.name)

    @cached_property
    def filled(self) -> np.ndarray:
        return np.array([cell not in _BLANK for cell in self.cells], dtype=bool)

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells) - set(_BLANK)

    @property
    def varies(self) -> bool:
        return len(self.distinct) + (not self.filled.all()) > 1

    @cached_property
    def values(self) -> Floats:
        """NaN where a cell is no number."""
        mark = "," if set(numbers.evidence(self.distinct)) - {"?"} == {","} else "."
        parsed = {cell: numbers.parse(cell, mark) for cell in self.distinct}
        found = np.array([parsed.get(cell) for cell in self.cells], dtype=float)
        return np.where(np.isfinite(found), found, np.nan)

    @property
    def is_numeric(self) -> bool:
        return bool(self.distinct) and not np.isnan(self.values[self.filled]).any()

    @property
    def is_quantity(self) -> bool:
        """Whether it holds amounts, perhaps with their units or among words such as RT."""
        found = [_AMOUNT.fullmatch(cell) for cell in self.distinct]
        amounts = [one for one in found if one and (not one[1] or kind_of(one[1]))]
        return self.is_numeric or 2 * len(amounts) > len(self.distinct)

    @property
    def groups_rows(self) -> bool:
        """Whether a few values each stand for several rows."""
        return len(self.distinct) + (not self.filled.all()) <= len(self.cells) / 2

    @cached_property
    def is_label(self) -> bool:
        """Whether it only tells the rows apart, or dates them."""
        if not self.is_numeric:
            if self.is_quantity:
                return "label" in self.hints
            return all(map(times.looks_like_time, self.distinct)) or (
                len(self.distinct) == self.filled.sum()
            )
        values = self.values[self.filled]
        if self.hints & {"label", "factor"} or len(values) < 2:
            return "label" in self.hints and "factor" not in self.hints
        steps, whole = np.diff(values), (values == values.round()).all()
        counting = ((steps == 1) | (values[1:] == values[0])).all() and (steps == 1).mean() > 0.5
        counting = counting and np.ptp(values) >= min(len(values) - 1, 2)
        serial = len(self.distinct) == len(values) > 7 and np.ptp(values) < 3 * len(values)
        return bool(whole and (counting or (serial and not self.heading.unit)))

    def follows(self, *used: Floats) -> bool:
        """Whether it is a multiple of one of these columns, or a linear function of them all."""
        values, columns = self.values[self.filled], np.transpose(used)[self.filled]
        if not self.is_numeric or not np.isfinite(columns).all():
            return False
        designs = [*columns.T[..., None], np.column_stack([columns, np.ones(len(values))])]
        return any(
            np.abs(design @ np.linalg.lstsq(design, values)[0] - values).max()
            <= 0.03 * np.abs(values - values.mean() * (design.shape[1] > 1)).max()
            for design in designs
            if len(np.unique(design, axis=0)) > np.linalg.matrix_rank(design)
        )

    @cached_property
    def like_ratios(self) -> bool:
        """Whether its numbers are two or more of the stress ratios that laboratories use."""
        if not (self.is_numeric and self.filled.all()) or self.heading.unit:
            return False
        distance = np.abs(self.values[:, None] - _USUAL_RATIOS)
        found = set(_USUAL_RATIOS[distance.argmin(axis=1)])
        few = 1 < len(found) <= max(len(self.cells) / 2, 2) and min(found) < 1
        return few and bool((distance.min(axis=1) < 0.012 * np.abs(self.values).clip(1)).all())

    @property
    def names_ratios(self) -> bool:
        """Whether its cells state unlike stress ratios in words, as "axial, R = -1" does."""
        found = (re.search(rf"{RATIO}\s*({SIGNED})", cell) for cell in self.distinct)
        return len({one[1] for one in found if one}) > 1

    @property
    def is_temperature(self) -> bool:
        unit = (self.heading.unit or "").casefold().replace(" ", "")
        named = "temperature" in self.hints or (self.name == "T" and self.groups_rows)
        written = any(re.search(r"\d ?(°[CF]|℃)$", cell) for cell in self.distinct)
        return named or written or unit in ("°c", "°f", "℃", "k", "degc", "degf")

    @property
    def degrees(self) -> float:
        """The span of its cells as temperatures, of which RT is 20."""
        if self.is_numeric:
            return float(np.ptp(self.values[self.filled]))
        cells = (re.sub("(?i)^(rt|room|ambient|室温).*", "20", cell) for cell in self.distinct)
        found = [float(at[0]) for cell in cells if (at := re.match(r"-?\d+", cell))]
        return max(found, default=0) - min(found, default=0)


def is_quotient(column: Further, over: Floats, under: Floats) -> bool:
    """Within the rounding of two digits, as a fraction or in percent."""
    with np.errstate(all="ignore"):
        exact = over / under
    known = np.isfinite(exact) & np.isfinite(column.values)
    found, exact = column.values[known], exact[known]
    return len(set(found)) > 1 and any(
        np.allclose(found, factor * exact, 0.05, 0.02 * np.abs(found).max()) for factor in (1, 100)
    )


def adds_up(total: float) -> bool:
    """Whether it is the whole, as a fraction or in percent."""
    return any(abs(total / whole - 1) < 0.005 for whole in (1, 100))


def sampled_rows(table: Table) -> slice:
    """Enough rows to judge a column by."""
    return slice(None, None, len(table.rows) // _SAMPLE + 1)


def further_columns(table: Table, used: Collection[int | None]) -> Iterator[Further]:
    """The unused columns that vary, at the `sampled_rows`."""
    for i in (i for i in range(len(table.header)) if i not in used and i not in table.aside):
        column = Further(table.header[i] or str(i + 1), table.text(i, sampled_rows(table)))
        if column.varies:
            yield column


def refuse_row_meanings(table: Table, column: Further, counted: bool = False) -> None:
    """Cells such as MPa and ksi, or range and amplitude, tell how to read each row's number.

    So do day and year, or tension and compression, beside one stress that is `counted` in a load.
    """

    def meaning(cell: str) -> str | None:
        found = heading(cell)
        if len(cell) > 1 and (kind := kind_of(cell)) in ("stress", "force", "cycles"):
            return kind
        if len(cell) > 2 and found.is_load and found.role != "stress":
            return "measure"
        key = vocabulary.simplified(cell)
        if counted and re.fullmatch(f"{vocabulary.PERIODS}|{vocabulary.SIGNS}", key):
            return "period or sign"
        return "count" if key in _PARTS_OF_CYCLES else None

    few = 1 < len({cell.casefold() for cell in column.distinct}) < 6 and not column.is_numeric
    if few and all(map(meaning, column.distinct)):
        raise InputError(
            f"Column {column.name!r} of {table.source} holds {', '.join(sorted(column.distinct))}, "
            "so the rows' numbers may differ in meaning. Convert them all to one. If it has no "
            f"bearing on them, give {ignore_option(column.name)}."
        )
