"""The columns of a load's table that have no part in the load."""

import re
from itertools import permutations

import numpy as np

from bayesfatigue.data.questions import question_further_columns
from bayesfatigue.data.specimens import same_unit
from bayesfatigue.data.stress_terms import Stresses
from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.tables.columns import heading_option, ignore_option, option
from bayesfatigue.tables.further import (
    Further,
    adds_up,
    further_columns,
    is_quotient,
    refuse_row_meanings,
    sampled_rows,
)
from bayesfatigue.tables.rows import Floats
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.units import kind_of
from bayesfatigue.tables.vocabulary import hints, simplified

_NO_BEARING = ("time", "frequency", "cycles")
_HOT = "The tests must hold for each of its temperatures"
_ONE_PLACE = "If it names places or channels, keep the rows of one"
_MIDDLE = "class|klass|bin|interval"
_WARM, _DEGREES = 120, 30


def doubt_further_columns(table: Table, load: Stresses, used: list[int], cycles: Floats) -> None:
    """A load has no lives to show what matters, so any number that is news is a doubt."""
    found = question_further_columns(table, load, used, cycles)
    for column in (c for c in found if not c.is_quantity):
        refuse_row_meanings(table, column, counted="stress" in load.load)
        if "stress" in load.load and not load.info.held and column.names_ratios:
            _doubt(table, column, "Give each row's ratio as a plain number in a column R")
        elif column.groups_rows and ("place" in column.hints or column.is_temperature):
            _doubt(table, column, _HOT if column.is_temperature else _ONE_PLACE)
    found = [column for column in found if column.is_quantity and not column.is_label]
    own, terms = cycles[sampled_rows(table)], [v[sampled_rows(table)] for v in load.load.values()]
    miner = [pair for pair in permutations(found, 2) if is_quotient(pair[0], own, pair[1].values)]
    sums = [own, np.cumsum(own), np.cumsum(own[::-1])[::-1]]
    sums += [np.cumsum(np.nan_to_num(damage.values)) for damage, _ in miner]
    for column in found:
        head = column.heading
        harmless = head.role in _NO_BEARING or kind_of(head.unit) in _NO_BEARING
        # A frequency without a unit, or a probability that adds up, may say how often a row occurs.
        harmless &= head.role != "frequency" or "hz" in column.name.casefold() or bool(head.unit)
        weight = "chance" in column.hints and adds_up(np.nansum(column.values))
        harmless |= "result" in column.hints and not weight
        harmless |= any(column in pair for pair in miner)
        checked = len(terms) > 1 and (head.is_load or head.role in ("ratio", "from", "to"))
        if harmless or checked or _restates(column, load, terms) or any(map(column.follows, sums)):
            continue
        if column.is_temperature:
            remedy = _HOT
        elif "place" in column.hints:
            remedy = _ONE_PLACE
        else:
            remedy = (
                f"If it is a term of the cycle, head it so, as with "
                f"{heading_option(column.name, 'Mean stress')}; if it is the applied cycles, name "
                f"it with {option('cycles_column')}; if it is a factor on them, multiply it in"
            )
        _doubt(table, column, remedy)


def doubt_further_channels(table: Table, used: list[int], load: int | None) -> None:
    """A logger has many channels, so only those that bear on the used one are doubts.

    `load` is the column of the load, if it was not the user who chose it.
    """
    unit = None if load is None else table.heading(load).unit
    for column in further_columns(table, used):
        refuse_row_meanings(table, column)
        own, few = column.heading.unit, column.groups_rows
        hot = column.is_temperature and column.is_numeric and np.nanmax(column.values) > _WARM
        if load is not None and unit and own and same_unit(unit, own) and column.is_numeric:
            if not column.follows(table.roughly(load)[sampled_rows(table)]):
                _doubt(table, column, f"If it is the load, name it with {option('load_column')}")
        elif own and kind_of(own) in ("stress", "force", "strain", "density"):
            continue
        elif hot and own != "K" and np.ptp(column.values[column.filled]) >= _DEGREES:
            _doubt(table, column, _HOT)
        elif "factor" in column.hints:
            _doubt(table, column, "If it is a factor on the load, or repeats it, work that in")
        elif few and "validity" in column.hints:
            _doubt(table, column, "If it marks readings that are not valid, empty those cells")
        elif few and "place" in column.hints and not _alternates(column):
            _doubt(table, column, _ONE_PLACE)


def _alternates(column: Further) -> bool:
    """As a gauge's own readings do, unlike its name above a run of rows."""
    cells = np.array(column.cells)
    return bool((cells[1:] != cells[:-1]).sum() >= len(column.distinct))


def _doubt(table: Table, column: Further, remedy: str) -> None:
    table.note(
        Doubt(
            f"The load's column {column.name!r} varies and is not used. {remedy}. If it has no "
            f"bearing, give {ignore_option(column.name)}."
        )
    )


def _restates(column: Further, load: Stresses, terms: list[Floats]) -> bool:
    """As a force or a class's bound does. A mean in proportion to the range is news."""
    unit = column.heading.unit
    if not column.follows(*terms) or "factor" in column.hints or column.is_temperature:
        return False
    if len(terms) > 1:
        return True
    if "mean" in column.hints and not re.search(_MIDDLE, simplified(column.name)):
        return False
    slope, offset = np.polyfit(terms[0][column.filled], column.values[column.filled], 1)
    alike = unit and load.info.unit and same_unit(unit, load.info.unit)
    proportional = abs(offset) < 0.05 * np.nanmax(np.abs(column.values))
    other = not alike and (proportional or unit)
    return bool(other or np.isclose(slope, [0.5, 1, 2], rtol=0.03).any())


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
