"""The columns of a load's table that have no part in the load."""

from itertools import permutations

import numpy as np

from bayesfatigue.data.questions import question_further_columns
from bayesfatigue.data.specimens import same_unit
from bayesfatigue.data.stress_terms import Stresses
from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.loads.applied_cycles import is_quotient
from bayesfatigue.tables.columns import heading_option, ignore_option, option
from bayesfatigue.tables.further import Further, sampled_rows
from bayesfatigue.tables.rows import Floats
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.units import kind_of
from bayesfatigue.tables.vocabulary import hints

_NO_BEARING = ("time", "frequency", "cycles")


def doubt_further_columns(table: Table, load: Stresses, used: list[int], cycles: Floats) -> None:
    """A load has no lives to show what matters, so any number that is news is a doubt."""
    found = question_further_columns(table, load, used, cycles)
    found = [column for column in found if column.is_numeric and not column.is_label]
    own, terms = cycles[sampled_rows(table)], [v[sampled_rows(table)] for v in load.load.values()]
    miner = [pair for pair in permutations(found, 2) if is_quotient(pair[0], own, pair[1].values)]
    sums = own, np.cumsum(own), np.cumsum(own[::-1])[::-1]
    for column in found:
        head = column.heading
        harmless = head.role in _NO_BEARING or kind_of(head.unit) in _NO_BEARING
        harmless |= "result" in column.hints or any(column in pair for pair in miner)
        checked = len(terms) > 1 and (head.is_load or head.role in ("ratio", "from", "to"))
        if harmless or checked or _restates(column, load, terms) or any(map(column.follows, sums)):
            continue
        if column.is_temperature:
            remedy = "The tests must hold for each of its temperatures"
        else:
            remedy = (
                f"If it is a term of the cycle, head it so, as with "
                f"{heading_option(column.name, 'Mean stress')}; if it is the applied cycles, name "
                f"it with {option('cycles_column')}; if it is a factor on them, multiply it in"
            )
        table.note(
            Doubt(
                f"The load's column {column.name!r} varies and is not used. {remedy}. If it has no "
                f"bearing, give {ignore_option(column.name)}."
            )
        )


def _restates(column: Further, load: Stresses, terms: list[Floats]) -> bool:
    """As a force or a class's bound does. A mean in proportion to the range is news."""
    unit = column.heading.unit
    if not column.follows(*terms):
        return False
    if len(terms) > 1 or not (unit and load.info.unit and same_unit(unit, load.info.unit)):
        return True
    slope = np.polyfit(terms[0][column.filled], column.values[column.filled], 1)[0]
    return bool(np.isclose(slope, [0.5, 1, 2], rtol=0.03).any())


def question_measure(table: Table, load: Stresses) -> None:
    """A load that does not state its measure takes that of the tests, which may be another."""
    column = load.used[0]
    name, head = table.header[column], table.heading(column)
    if "stress" not in load.load or load.info.measure or name.startswith("column "):
        return
    say = f"Say with {option('measure')} whether it is a range, an amplitude or a maximum."
    if not head.role and ("measure" in hints(name) or head.qualifiers - {"share"}):
        raise InputError(f"The heading {name!r} in {table.source} is only partly understood. {say}")
    if not head.role and (len(head.name) > 1 or not head.name.isascii()):
        table.note(Doubt(f"The load's column {name!r} is taken in the measure of the tests. {say}"))
