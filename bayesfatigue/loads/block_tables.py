"""A table as counted cycles: blocks in order, or a rainflow table or matrix without one."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bayesfatigue.data.cycle import NAMES
from bayesfatigue.data.lives import read_cycles
from bayesfatigue.data.stated import with_stated_term
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.errors import InputError
from bayesfatigue.loads.blocks import Blocks, Histogram
from bayesfatigue.loads.class_bounds import as_classes, refuse_abutting
from bayesfatigue.loads.history_tables import load_columns, time_columns
from bayesfatigue.loads.matrices import as_rows
from bayesfatigue.tables import classes, columns, trends
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.rows import Floats, require
from bayesfatigue.tables.table import Table

_RUNNING = re.compile("total|cum|elapsed|counter|index")
_SINGULAR = re.compile("(cycle|zyklus)(n[or]|number)?")
_START_END = re.compile(r"start end|start(stress|load|level) (end|target)\1")
_UNORDERED = "A histogram: its cycles have no order, and are taken as evenly interleaved."


def counting_columns(table: Table) -> list[int]:
    return [i for role in ("cycles", "count", "occurrences") for i in columns.every(table, role)]


def stress_columns(table: Table) -> list[int]:
    return [i for role in ("stress", *NAMES) if role != "ratio" for i in columns.every(table, role)]


def _ends(table: Table) -> tuple[list[int], list[int]]:
    """The columns of each end of a cycle. Start and end may be times, unless only cycles remain."""
    if len(table.header) == 3:
        rest = sorted({0, 1, 2} - set(counting_columns(table)))
        if _START_END.fullmatch(" ".join(simplified(table.heading(i).name) for i in rest)):
            return rest[:1], rest[1:]
    return columns.every(table, "from"), columns.every(table, "to")


def is_rainflow(table: Table) -> bool:
    """Whether each row is a cycle from one load to another."""
    start, end = _ends(table)
    others = [i for i in stress_columns(table) if i not in start + end]
    stated = [table.heading(i).role for i in others if table.heading(i).sure]
    return bool(start and end) and stated in ([], ["stress_mean"], ["stress_min"])


def is_counter(table: Table, column: int) -> bool:
    """Whether a column may count the cycles so far, as a test machine's log does."""
    values = table.roughly(column)
    if len(values) < 3 or not trends.rises(values) or is_rainflow(table):
        return False
    key, steps = simplified(table.heading(column).name), np.diff(np.unique(values))
    even = len(steps) > 1 and steps.min() == steps.max()
    if _RUNNING.search(key) or (even and steps[0] <= 1 and (len(steps) > 2 or values[0] > 10)):
        return True
    # A spectrum whose cycles rise has its stresses in order too.
    if any(_in_order(table.roughly(i)) for i in stress_columns(table)):
        return False
    long = (even and len(steps) > 2) or (len(steps) > 2 and len(values) > 7)
    return long or bool(_SINGULAR.fullmatch(key) or time_columns(table))


def _in_order(stress: Floats) -> bool:
    return not trends.turns(stress) and not np.isclose(stress[0], stress[-1], rtol=0.05)


def _doubt(table: Table, column: int) -> str | None:
    """Why a column that is named like cycles may not hold those of each block."""
    found, values = table.heading(column), table.roughly(column)
    key = simplified(found.name)
    if is_counter(table, column):
        return "only rises, so it may be a running count"
    if key.startswith("weight"):
        return "may be a mass"
    plain = found.role == "cycles" and len(key) > 1 and not _SINGULAR.fullmatch(key)
    timed = any(not trends.turns(table.roughly(i)) for i in time_columns(table))
    turning = any(trends.turns(table.roughly(i)) > 2 for i in load_columns(table))
    if timed and turning and (not plain or 2 * len(set(values)) <= len(values) + 1):
        return "stands beside a time and a load that turns, as in a history"
    return None


def blocks_of(
    table: Table,
    stress_column: Column | None,
    cycles_column: Column | None,
    cycles_unit: str | None,
    measure: str | None,
) -> Blocks | Histogram:
    if stress_column is None and cycles_column is None and classes.axis_columns(table):
        table, ordered = as_rows(table), False
    else:
        table, ordered = _without_classes(as_classes(table, stress_column), stress_column)
    labels: dict[str, Any]
    chosen = None if stress_column is None else table.heading(columns.chosen(table, stress_column))
    # One end of a cycle needs the other.
    if is_rainflow(table) and (chosen is None or chosen.role in ("from", "to")):
        (labels, used), ordered = _from_to(table), False
    else:
        stresses = read_stresses(table, stress_column, measure, None)
        refuse_abutting(table, stresses.used)
        stresses = with_stated_term(table, stresses)
        labels, used = {**stresses.load, **stresses.labels}, stresses.used
    if cycles_column is None and is_rainflow(table) and len(table.header) == 2:
        cycles = np.ones(len(table.rows))
        table.notes.append("Each row is one cycle.")
    else:
        cycles, used = _cycles(table, used, cycles_column, cycles_unit)
    table.notes.append("Blocks, in the order of the rows." if ordered else _UNORDERED)
    columns.note_unused(table, used)
    kind = Blocks if ordered else Histogram
    return kind(**labels, cycles=cycles, rows=table.rows, notes=table.notes)


def _cycles(
    table: Table, used: list[int], given: Column | None, unit: str | None
) -> tuple[Floats, list[int]]:
    """The cycles of each row, and `used` with their column."""
    matches = counting_columns(table)
    lengths = [i for i in matches if not is_counter(table, i)] if given is None else []
    # A counter beside the cycles numbers the rows, unless it is the one that is called cycles.
    if all(table.heading(i).role != "cycles" for i in lengths) and len(matches) > 1:
        lengths = [i for i in matches if i in lengths or not trends.numbers_rows(table.roughly(i))]
    column = columns.required(table, "cycles", lengths or matches, given)
    if column in used:
        raise InputError(
            f"Column {table.header[column]!r} cannot be both the stress and the cycles."
        )
    if given is None and (doubt := _doubt(table, column)):
        raise InputError(
            f"Column {table.header[column]!r} of {table.source} {doubt}. If it holds each block's "
            f"own cycles, name it with {option('cycles_column')}; a running count needs its "
            f"differences. If the table is a history, read it with {option('load_column')}."
        )
    cycles, marked = read_cycles(table, column, unit)
    require(~marked, "A block needs an exact number of cycles", table.columns[column], table.rows)
    return cycles, [*used, column]


def _without_classes(table: Table, stress_column: Column | None) -> tuple[Table, bool]:
    """The table with the middles of its classes, and whether it had none."""
    chosen = [] if stress_column is None else [columns.chosen(table, stress_column)]
    ends = [i for end in _ends(table) for i in end] if is_rainflow(table) else []
    loads = chosen + ends + columns.surest(table, stress_columns(table))
    found = {i: classes.middles(table, i) for i in loads if classes.has_classes(table, i)}
    cells = [found.get(i, column) for i, column in enumerate(table.columns)]
    return (replace(table, columns=cells) if found else table), not found


def _from_to(table: Table) -> tuple[dict[str, Any], list[int]]:
    used = [columns.required(table, "stress", end, None) for end in _ends(table)]
    start, end = (table.numbers(i) for i in used)
    names = " and ".join(repr(table.header[i]) for i in used)
    low, high = np.sort(start), np.sort(end)
    if len(start) > 1 and (end > start).all() and (low[1:] >= high[:-1]).all():
        raise InputError(
            f"Columns {names} of {table.source} never overlap, so they may bound classes and not "
            "cycles. Write classes like 300-400 under range or amplitude; for cycles, name the "
            "columns stress_min and stress_max."
        )
    units = {unit for i in used if (unit := table.heading(i).unit)}
    if len(units) > 1:
        raise InputError(f"Columns {names} are in unlike units. Convert one.")
    table.notes.append(f"Each cycle's two ends: columns {names}.")
    load = {"stress_min": np.minimum(start, end), "stress_max": np.maximum(start, end)}
    return {**load, "unit": next(iter(units), None)}, used
