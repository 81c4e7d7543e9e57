"""A table of parts in service or on a rig: how long each has lasted, and whether it failed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data import inspections, validation
from bayesfatigue.data.retests import NAMES, block_columns
from bayesfatigue.data.runouts import Choice, doubt_of_sense, read_runouts
from bayesfatigue.data.validation import Floats, require
from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.tables import columns
from bayesfatigue.tables.columns import Column, heading_option, ignore_option, option
from bayesfatigue.tables.further import Further
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.table import Table

_LIFE = re.compile("(service)?(life|lives|lifetime|age|time)|service|mileage|distance|odometer")
_COUNT = re.compile("(numberof|noof)?(parts|units|vehicles)|counts?|number|quantity|anzahl")
_SCALE = re.compile("(load)?(scale|factor)|severity")
_UNITS = {
    "km": "km|kilomet(er|re)s?",
    "miles": "mi|miles?",
    "hours": "h|hrs?|hours?",
    "days": "d|days?",
    "months": "months?",
    "years": "a|y|yrs?|years?",
    "flights": "flights?",
    "passes": "pass(es)?|repeats?|blocks?",
    "cycles": "cycles?|nf?|cyclestofailure",
}


@dataclass(frozen=True)
class Records:
    """Lives are in the unit of their load."""

    life: Floats
    intact_at: Floats
    """As for `Specimens`."""
    runout: NDArray[np.bool_]
    count: Floats
    scale: Floats
    names: frozenset[str]
    """Of the parts, if the table gives them."""
    rows: Sequence[str]
    notes: tuple[str, ...]


def _named(table: Table, pattern: re.Pattern[str]) -> list[int]:
    names = (simplified(table.heading(i).name) for i in range(len(table.header)))
    return [i for i, name in enumerate(names) if pattern.fullmatch(name) and i not in table.aside]


def _unit(word: str) -> str | None:
    return next((name for name, own in _UNITS.items() if re.fullmatch(own, simplified(word))), None)


def holds_stresses(table: Table) -> bool:
    """Then it is a table of tests, each with its own load."""
    rest = inspections.without(table, *_named(table, re.compile("lower|upper")))
    loads = (rest.heading(i).is_load for i in range(len(table.header)))
    return any(loads) or bool(block_columns(table))


def _per_unit(table: Table, column: int, unit: str, cycles: float | None) -> float:
    """How many of the column's counts make one `unit`."""
    head, wanted = table.heading(column), _unit(unit) or simplified(unit)
    stated = (_unit(head.unit) or simplified(head.unit)) if head.unit else _unit(head.name)
    if stated == "cycles" != wanted and cycles:
        table.note(f"Column {table.header[column]!r} counts cycles, {cycles:.10g} to a pass.")
        return cycles
    if stated not in (None, wanted) or (not stated and head.cycles_unit):
        raise InputError(
            f"Column {table.header[column]!r} of {table.source} does not count {unit}, as this "
            f"load does. Convert it, and head it 'life'."
        )
    return 1.0


def _optional(table: Table, pattern: re.Pattern[str], what: str) -> tuple[Floats, list[int]]:
    if (column := columns.one_of(table, _named(table, pattern), "Keep one.")) is None:
        return np.ones(len(table.rows)), []
    table.note(f"{what}: column {table.header[column]!r}.")
    return table.numbers(column, whole=pattern is _COUNT), [column]


def _names(table: Table, others: list[int]) -> frozenset[str]:
    for i in (
        i for i in others if table.header[i] and NAMES.fullmatch(simplified(table.header[i]))
    ):
        cells = [cell for cell in table.text(i) if cell not in ("", "nan")]
        if len(set(cells)) == len(cells):
            return frozenset(cells)
        if len(set(cells)) > 1:
            table.note(
                Doubt(
                    f"Column {table.header[i]!r} of {table.source} repeats a name, and each row "
                    "counts as another part. Give a part one row, with its last inspection."
                )
            )
    return frozenset()


def read_records(
    table: Table, choice: Choice, column: Column | None, unit: str, cycles: float | None
) -> Records:
    """`cycles` are those of one pass, if a count of them is as good as one of passes."""
    lives = _named(table, _LIFE) or [
        i
        for i in range(len(table.header))
        if _unit(name := table.heading(i).name) or simplified(name) == simplified(unit)
    ]
    lives = lives if column is None else [columns.chosen(table, column)]
    earlier, life = inspections.count_columns(table, lives, stresses=False)
    if life is None and (life := columns.one_of(table, lives, "Keep one.")) is None:
        raise InputError(
            f"{table.source} has no column of lives among {columns.listing(table)}. Head it "
            f"'life', or give {heading_option(table.header[0], 'life')}."
        )

    def convert(own: Table, i: int) -> Floats:
        return own.numbers(i) / _per_unit(own, i, unit, cycles)

    counts = inspections.read_counts_between(table, life, earlier, convert)
    table.note(f"Lives, in {unit}: column {table.header[life]!r}.")
    count, counting = _optional(table, _COUNT, "Parts per row")
    scale, scaling = _optional(table, _SCALE, "A factor on each row's load")
    others = [i for i in range(len(table.header)) if i not in (life, earlier, *counting, *scaling)]
    validation.require_positive("A life", counts.cycles, table.rows)
    validation.require_positive("scale", scale, table.rows)
    whole = np.isfinite(count) & (count >= 0) & (count == count.round())
    require(whole, "count must be a whole number of parts", count, table.rows)
    inspections.question_inspections(table, others, counts.cycles)
    runout, flags = read_runouts(table, counts.cycles, counts.survived, 0 * count, others, choice)
    told = flags or choice.no_runouts or choice.runout_at or counts.survived.any()
    if not told and np.isnan(counts.intact_at).any():
        raise InputError(
            f"{table.source} does not say which parts failed. Add a column runout, with 1 for a "
            f"part that is intact. If all failed, say so with {option('no_runouts')}."
        )
    inspections.refuse_cracked_survivors(table, counts, runout, earlier)
    used = [i for i in range(len(table.header)) if i not in others or i in flags]
    for own in (
        Further(table.header[i], table.text(i)) for i in others if i not in (*flags, *table.aside)
    ):
        if own.is_numeric and not own.is_label:
            raise InputError(
                f"Column {own.name!r} of {table.source} is not understood. Head it count, scale or "
                f"intact_at; or, if it has no bearing, give {ignore_option(own.name)}."
            )
    columns.note_unused(table, used)
    intact = validation.last_intact(counts.intact_at, counts.cycles, runout, table.rows)
    names = _names(table, [i for i in others if i not in flags])
    # In a fleet the survivors may well be the young parts.
    notes = tuple(note for note in table.notes if note != doubt_of_sense(counts.cycles, runout))
    return Records(counts.cycles, intact, runout, count, scale, names, table.rows, notes)
