"""Unused columns that would change the meaning of the used ones. Each is a question."""

from collections.abc import Collection

import numpy as np

from bayesfatigue.data.stress_terms import Stresses
from bayesfatigue.errors import InputError
from bayesfatigue.tables.columns import heading_option, ignore_option, option
from bayesfatigue.tables.further import Further, further_columns, refuse_row_meanings, sampled_rows
from bayesfatigue.tables.rows import Floats
from bayesfatigue.tables.table import Table


def question_further_columns(
    table: Table, stresses: Stresses, used: Collection[int], cycles: Floats | None = None
) -> list[Further]:
    """Refuse what is a question in tests and loads alike, and return the columns that vary."""
    found = list(further_columns(table, [*stresses.used, *used]))
    load = {name: values[sampled_rows(table)] for name, values in stresses.load.items()}
    for column in found:
        refuse_row_meanings(table, column)
        if "stress" in load and not column.follows(load["stress"]):
            _refuse_ratios(table, column)
    if cycles is not None:
        _refuse_second_block(table, found, load, cycles[sampled_rows(table)])
    return found


def _refuse_ratios(table: Table, column: Further) -> None:
    if column.like_ratios and ("ratio" in column.hints or (column.values == -1).any()):
        raise InputError(
            f"Column {column.name!r} of {table.source} varies, and may be the stress ratio. If it "
            f"is, give {heading_option(column.name, 'R')}. If it has no bearing, give "
            f"{ignore_option(column.name)}."
        )


def _refuse_second_block(
    table: Table, further: list[Further], load: dict[str, Floats], cycles: Floats
) -> None:
    """Another stress and other cycles: by their names, or by levels that the first has too."""
    terms = [load[name] for name in load if name != "size"]
    levels = np.abs(terms)
    numeric = [c for c in further if c.is_numeric and not c.is_label]

    def is_stress(column: Further) -> bool:
        values = np.abs(column.values[column.filled])
        values = values[values > 0]
        named = "stress" in column.hints or column.heading.is_load
        met = len(values) > 1 and np.isin(values, levels).mean() >= 0.5
        derived = column.follows(*terms) and (column.values != 0).all() and column.filled.all()
        return bool(met or (named and "property" not in column.hints)) and not derived

    counts = [c for c in numeric if c.heading.role in (None, "cycles", "count", "occurrences")]
    for stress in filter(is_stress, numeric):
        applied = np.nan_to_num(stress.values) != 0
        for count in (c for c in counts if c is not stress and not c.follows(cycles)):
            values, named = np.nan_to_num(count.values), count.heading.role == "cycles"
            named = named or "cycles" in count.hints
            alike = ((values > 0) == applied).mean() > 0.8 and values.max() > cycles.min() / 10
            twins = (named and not stress.heading.role) or not applied.all()
            # Single cycles, as counted by rainflow, are small enough for any column to be alike.
            alike = alike and (named or cycles.max() > 1)
            if alike and (twins or np.isin(np.abs(stress.values), levels).mean() >= 0.5):
                raise InputError(
                    f"Columns {stress.name!r} and {count.name!r} of {table.source} look like a "
                    "second block of load. A specimen that went on to it did not fail in the "
                    f"first. To fit the tests, head the blocks like stress_1, cycles_1, stress_2, "
                    f"cycles_2 and give {option('first_blocks')}; in a load, give "
                    f"each block a row. If they are no block, give "
                    f"{ignore_option(stress.name, count.name)}."
                )
