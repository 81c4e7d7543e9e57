"""A table as counted cycles: blocks in order, or a rainflow table or matrix without one."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bayesfatigue.data import remarks
from bayesfatigue.data.cycle import NAMES, term
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.stated import with_stated_term
from bayesfatigue.data.stress_terms import Stresses
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.errors import InputError
from bayesfatigue.loads import applied_cycles
from bayesfatigue.loads.applied_cycles import counting_columns
from bayesfatigue.loads.blocks import Blocks, Histogram
from bayesfatigue.loads.class_bounds import as_classes, refuse_abutting
from bayesfatigue.loads.further_columns import doubt_further_columns, question_measure
from bayesfatigue.loads.matrices import as_rows, refuse_bare_matrix
from bayesfatigue.tables import classes, columns
from bayesfatigue.tables.columns import Column
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.table import Table

_START_END = re.compile(r"start end|start(stress|load|level) (end|target)\1")
_UNORDERED = "A histogram: its cycles have no order, and are taken as evenly interleaved."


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
        if stress_column is None:
            refuse_bare_matrix(table)
        table, ordered = _without_classes(as_classes(table, stress_column), stress_column)
    chosen = None if stress_column is None else table.heading(columns.chosen(table, stress_column))
    ends = is_rainflow(table)
    # One end of a cycle needs the other.
    if ends and (chosen is None or chosen.role in ("from", "to")):
        load, ordered = _from_to(table), False
    else:
        load = read_stresses(table, stress_column, measure, None)
        refuse_abutting(table, load.used)
        load = with_stated_term(table, load)
        question_measure(table, load)
        if measure is None:
            remarks.doubt_remarks_on_stress(table, load, load=True)
    remarks.doubt_remarks_on_unit(table, load.used[0], load.info.unit)
    if cycles_column is None and ends and len(table.header) == 2:
        cycles, used = np.ones(len(table.rows)), load.used
        table.notes.append("Each row is one cycle.")
    else:
        column = applied_cycles.cycles_column(table, load.used, cycles_column, ends)
        if cycles_column is None and cycles_unit != "cumulative" and not ends:
            applied_cycles.refuse_counter(table, column)
        size = load.load["stress"] if "stress" in load.load else term(load.load, "stress_range")
        cycles, in_order = applied_cycles.applied_cycles(table, column, cycles_unit, size)
        if cycles_unit is None:
            remarks.doubt_remarks_on_cycles(table, column, load)
        ordered &= in_order and table.heading(column).role != "frequency"
        used = [*load.used, column]
    table.notes.append("Blocks, in the order of the rows." if ordered else _UNORDERED)
    columns.note_unused(table, used)
    doubt_further_columns(table, load, used, cycles)
    kind = Blocks if ordered else Histogram
    stated: dict[str, Any] = load.labels | load.load
    return kind(**stated, cycles=cycles, rows=table.rows, notes=table.notes)


def _without_classes(table: Table, stress_column: Column | None) -> tuple[Table, bool]:
    """The table with the middles of its classes, and whether it had none."""
    chosen = [] if stress_column is None else [columns.chosen(table, stress_column)]
    ends = [i for end in _ends(table) for i in end] if is_rainflow(table) else []
    loads = chosen + ends + columns.surest(table, stress_columns(table))
    found = {i: classes.middles(table, i) for i in loads if classes.has_classes(table, i)}
    cells = [found.get(i, column) for i, column in enumerate(table.columns)]
    return (replace(table, columns=cells) if found else table), not found


def _from_to(table: Table) -> Stresses:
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
    return Stresses(load, StressInfo(unit=next(iter(units), None)), used)
