"""Lives between two counts, as labs write them: two columns, `<25000`, or `25000-50000`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.runouts import OPEN_END
from bayesfatigue.data.validation import Floats, list_rows, require
from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.tables.columns import heading_option, ignore_option
from bayesfatigue.tables.header import RUNOUT_MARK
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.numbers import Cell, life_bounds
from bayesfatigue.tables.table import Table

_COUNT = "(?:cycles?|life|nf?|count|time|age|zyklen|schwingspiele|lastwechsel)"
_LOOK = "(?:inspection|inspected|check(?:ed)?|inspektion|pruee?fung)"
_SOUND = "(?:intact|ok|good|clear|uncracked|nocrack|crackfree|withoutcrack|rissfrei|ohneriss)"
_BROKEN = "(?:crack(?:ed)?|fail(?:ed|ure)|found|detect(?:ed|ion)|riss)"


def _named(words: str) -> re.Pattern[str]:
    return re.compile(f"{_COUNT}?(?:at|of)?(?:{words})(?:at|by)?{_COUNT}?")


_INTACT = _named(
    f"(?:last|letzte|previous|prior)(?:seen|known)?(?:{_LOOK}{_SOUND}?|{_SOUND}{_LOOK}?)|{_SOUND}at"
    f"|{_SOUND}(?={_COUNT})|(?<=[sn]){_SOUND}"
)
_FOUND = _named(f"(?:first|next)?(?:seen)?{_LOOK}?(?:with)?{_BROKEN}{{1,2}}{_LOOK}?|next{_LOOK}")
_LOWER = _named("(?:interval)?(?:lower|low|lo|left|start|from|von|min)(?:bound|limit)?")
_UPPER = _named("(?:interval)?(?:upper|high|hi|right|end|to|bis|max)(?:bound|limit)?")
_HINT = re.compile(f"{_LOOK}|intact|uncracked|rissfrei")
_NOTHING = ("", "nan", "na", "n/a", "-", "–", "*", "inf", "∞")

type Convert = Callable[[Table, int], Floats]
"""A column's counts."""


@dataclass(frozen=True)
class Counts:
    cycles: Floats
    intact_at: Floats
    """NaN where a life is exact."""
    survived: NDArray[np.bool_]
    """Where the counts themselves say so."""


def _matching(table: Table, pattern: re.Pattern[str]) -> list[int]:
    names = (simplified(table.heading(i).name) for i in range(len(table.header)))
    return [i for i, name in enumerate(names) if pattern.fullmatch(name) and i not in table.aside]


def _holds_counts(table: Table, column: int) -> bool:
    """Under a heading such as "failed", 0 and 1 are flags."""
    return bool(np.nanmax(table.roughly(column), initial=0) > 1)


def count_columns(
    table: Table, lives: list[int], stresses: bool = True
) -> tuple[int | None, int | None]:
    """The column of the earlier counts, and that of the later ones if its heading tells.

    `lives` are the columns that are headed as lives, or were chosen. `stresses` says that the
    table must hold those too.
    """
    intact, lower, upper = (_matching(table, own) for own in (_INTACT, _LOWER, _UPPER))
    found = [i for i in _matching(table, _FOUND) if _holds_counts(table, i)]
    intact = [i for i in intact if np.isfinite(table.roughly(i)).any()]  # and not dates
    if len(intact) > 1:
        names = " and ".join(repr(table.header[i]) for i in intact)
        raise InputError(f"{table.source} has both {names}. Keep one.")
    if intact:
        return intact[0], found[0] if len(found) == 1 and not set(lives) - set(intact) else None
    if len(lower) != 1 or len(upper) != 1 or set(lives) - {*lower, *upper}:
        return None, None
    # Beside no other stress, "min" and "max" are the cycle's own.
    others = (table.heading(i) for i in range(len(table.header)) if i not in (*lower, *upper))
    counted = re.search("cycle|life|zykl|^n", simplified(table.header[lower[0]]))
    bare = stresses and table.heading(lower[0]).is_load and not any(own.is_load for own in others)
    return (None, None) if bare and not counted else (lower[0], upper[0])


def without(table: Table, *columns: int | None) -> Table:
    """For readers that are not to see these columns."""
    header = ["" if i in columns else name for i, name in enumerate(table.header)]
    cells = [[""] * len(c) if i in columns else c for i, c in enumerate(table.columns)]
    return replace(table, header=header, columns=cells) if set(columns) - {None} else table


def _converted(table: Table, column: int, cells: list[Cell], convert: Convert) -> Floats:
    """NaN where a cell is empty."""
    empty = np.array([str(cell).casefold() in _NOTHING for cell in cells])
    columns = list(table.columns)
    columns[column] = [1.0 if gone else cell for cell, gone in zip(cells, empty, strict=True)]
    return np.where(empty, np.nan, convert(replace(table, columns=columns), column))


def read_counts_between(table: Table, life: int, earlier: int | None, convert: Convert) -> Counts:
    """`convert` may refuse a cell, and sees none of the marks."""
    cells = list(table.columns[life])
    bare = [RUNOUT_MARK.sub("", cell) if isinstance(cell, str) else cell for cell in cells]
    marked = np.array([isinstance(a, str) and a != b for a, b in zip(cells, bare, strict=True)])
    bounds = list(map(life_bounds, bare))
    if earlier is None and not (marked.any() or any(bounds)):
        return Counts(convert(table, life), np.full(len(cells), np.nan), marked)
    last = [own[1] if own else cell for own, cell in zip(bounds, bare, strict=True)]
    later, quiet = _converted(table, life, last, convert), replace(table, notes=[])
    intact = _converted(quiet, life, [own[0] if own else "" for own in bounds], convert)
    intact[[bool(own and not own[0]) for own in bounds]] = 0
    if any(bounds):
        table.note('Cracks found at inspections: lives written like "<25000" or "25000-50000".')
    found = Counts(later, intact, marked)
    found = found if earlier is None else _with_earlier(table, found, life, earlier, convert)
    rule = f"Column {table.header[life]!r} must hold numbers"
    require(~np.isnan(found.cycles), rule, cells, table.rows)
    return found


def _with_earlier(table: Table, found: Counts, life: int, earlier: int, convert: Convert) -> Counts:
    name, head = table.header[earlier], table.heading(earlier)
    header = list(table.header)
    header[earlier] = name if head.cycles_unit else header[life]  # for its unit
    cells = list(table.columns[earlier])
    own = _converted(replace(table, header=header, notes=[]), earlier, cells, convert)
    if (twice := ~np.isnan(found.intact_at) & ~np.isnan(own) & (found.intact_at != own)).any():
        rows = list_rows(table.rows, own, twice)
        raise InputError(f"Column {name!r} contradicts the lives at {rows}. Correct one of them.")
    intact, unbroken = np.where(np.isnan(own), found.intact_at, own), np.isnan(found.cycles)
    text = f"Cracks found at inspections: between the counts in {name!r} and {header[life]!r}."
    table.note(text + OPEN_END * bool(unbroken.any()))
    if (unseen := np.isnan(intact) & ~unbroken & ~found.survived).any():
        ours = simplified(name) == "intactat"
        exact = ours or not any(life in _matching(table, p) for p in (_UPPER, _FOUND))
        text = f"Where {name!r} is empty, a failure "
        text += "is exact." if exact else "was found at the first inspection."
        remedy = " Write 0 there for a crack that was found at the first inspection."
        table.note(Doubt(text + remedy) if exact and not ours else text)
        intact[unseen] = np.nan if exact else 0
    return Counts(np.where(unbroken, intact, found.cycles), intact, found.survived | unbroken)


def refuse_cracked_survivors(
    table: Table, lives: Counts, runout: NDArray[np.bool_], earlier: int | None
) -> None:
    """A cell such as <25000 tells of a crack, and so does a later count beside an earlier one."""
    cracked = lives.intact_at < lives.cycles
    by_count = any(note.startswith("Run-outs: lives of") for note in table.notes)
    if earlier is None or by_count:
        rule = "A crack that was found at an inspection is no run-out"
        remedy = "Mark the run-outs in a column of their own, or write them like >1e7."
        require(~(cracked & runout), rule, lives.cycles, table.rows, remedy)


def question_inspections(table: Table, others: list[int], cycles: Floats) -> None:
    """Left unused, such a column would let the count at a crack's discovery pass for its life."""
    for i in (i for i in others if i not in table.aside):
        values, name = table.roughly(i), table.header[i]
        lower = _HINT.search(key := simplified(name)) or _LOWER.fullmatch(key)
        below = not (values > cycles).any() and ((values > cycles / 10) & (values < cycles)).any()
        if lower and below:
            raise InputError(
                f"Column {name!r} of {table.source} may hold the last count at which a part was "
                f"intact. If so, give {heading_option(name, 'intact_at')}. If it has no bearing, "
                f"give {ignore_option(name)}."
            )
