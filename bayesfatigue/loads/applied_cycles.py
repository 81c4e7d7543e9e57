"""Which column holds a load's applied cycles, and whether they are shares or running sums."""

import re
from itertools import permutations

import numpy as np

from bayesfatigue.data import LOAD_CYCLES_UNITS
from bayesfatigue.data.lives import doubt_cycles_heading, read_cycles
from bayesfatigue.errors import Doubt, InputError, check_choice
from bayesfatigue.loads.history_tables import load_columns, time_columns
from bayesfatigue.tables import columns, trends
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.further import adds_up, further_columns, is_quotient, sampled_rows
from bayesfatigue.tables.rows import Floats, require
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.vocabulary import TO_FAILURE, simplified

_RUNNING = re.compile("total|elapsed|counter|index")
_SINGULAR = re.compile("(cycle|zyklus)(n[or]|number)?")
_IF_SUMMED = "If each row includes the rows before or above it, the unit is cumulative. "


def counting_columns(table: Table) -> list[int]:
    found = [i for role in ("cycles", "count", "occurrences") for i in columns.every(table, role)]
    sizes = [*columns.every(table, "stress_range"), *columns.every(table, "stress_amplitude")]
    # Statisticians call a class's count its frequency. The first column of a spectrum is in Hz.
    sizes = sizes or [i for i in columns.every(table, "stress") if i == 0]
    if found or not sizes or columns.every(table, "psd") or time_columns(table):
        return found
    return [
        i
        for i in columns.every(table, "frequency")
        if i > min(sizes) and "hz" not in simplified(table.header[i]) and not table.heading(i).unit
    ]


def is_counter(table: Table, column: int) -> bool:
    """Whether a column may count the cycles so far, as a test machine's log does."""
    values, head = table.roughly(column), table.heading(column)
    if len(values) < 3 or not trends.rises(values):
        return False
    key, steps = simplified(head.name), np.diff(np.unique(values))
    even = len(steps) > 1 and steps.min() == steps.max()
    if _RUNNING.search(key) or "cumulative" in head.qualifiers:
        return True
    if even and steps[0] <= 1 and (len(steps) > 2 or values[0] > 10):
        return True
    # A spectrum whose cycles rise has its stresses in order too.
    loads = (i for i in range(len(table.header)) if table.heading(i).is_load)
    if any(_in_order(table.roughly(i)) for i in loads):
        return False
    long = (even and len(steps) > 2) or (len(steps) > 2 and len(values) > 7)
    return long or bool(_SINGULAR.fullmatch(key) or time_columns(table))


def _in_order(stress: Floats) -> bool:
    return not trends.turns(stress) and not np.isclose(stress[0], stress[-1], rtol=0.05)


def _is_life(table: Table, column: int) -> bool:
    return bool(re.search(TO_FAILURE, simplified(table.heading(column).name)))


def cycles_column(table: Table, used: list[int], given: Column | None, ends: bool) -> int:
    """`ends` says that each row is a cycle from one load to another, and so no row of a log."""
    matches = counting_columns(table)
    _refuse_halves_apart(table, matches)
    lengths = [i for i in matches if ends or not is_counter(table, i)] if given is None else []
    # A counter beside the cycles numbers the rows, unless it is the one that is called cycles.
    if all(table.heading(i).role != "cycles" for i in lengths) and len(matches) > 1:
        lengths = [i for i in matches if i in lengths or not trends.numbers_rows(table.roughly(i))]
    matches = lengths or matches
    matches = [i for i in matches if not table.heading(i).qualifiers - {"half"}] or matches
    matches = [i for i in matches if not _is_life(table, i)] or matches
    advice = f"If it is cumulative or counts half cycles, also give {option('cycles_unit')}."
    column = columns.required(table, "cycles", matches, given, advice)
    if column in used:
        raise InputError(
            f"Column {table.header[column]!r} cannot be both the stress and the cycles."
        )
    if given is None:
        _refuse_rivals(table, column, used, [i for i in matches if i != column])
    return column


def _refuse_halves_apart(table: Table, matches: list[int]) -> None:
    """Some counters list whole cycles and the residue's half cycles side by side."""
    halves = [i for i in matches if "half" in table.heading(i).qualifiers]
    rest = [i for i in matches if not table.heading(i).qualifiers and not _is_life(table, i)]
    rest = [i for i in rest if not trends.numbers_rows(table.roughly(i))]
    if len(halves) != 1 or len(rest) != 1:
        return
    half, whole = (np.nan_to_num(table.roughly(i)) for i in (*halves, *rest))
    if half.any() and not np.allclose(half, 2 * whole, rtol=0.01):
        first, second = table.header[rest[0]], table.header[halves[0]]
        raise InputError(
            f"{table.source} has both {first!r} and {second!r}. If both were applied, add half of "
            f"the second to the first. Once {first!r} holds all cycles, give "
            f"{columns.ignore_option(second)}."
        )


def _refuse_rivals(table: Table, column: int, used: list[int], rivals: list[int]) -> None:
    """A sheet for Miner's sum has the allowable cycles too, often under a plain N."""
    name, own = table.header[column], table.roughly(column)[sampled_rows(table)]
    others = [c for c in further_columns(table, [*used, column]) if c.is_numeric and not c.is_label]
    choose = f"Name the column of the applied cycles with {option('cycles_column')}."
    for over, share in permutations(others, 2):
        if is_quotient(share, over.values, own):
            raise InputError(
                f"In {table.source}, {share.name!r} is {over.name!r} over {name!r}. So {name!r} "
                f"may be the allowable cycles, and {over.name!r} the applied ones. {choose}"
            )
    for other in others:
        sums = np.cumsum(other.values), np.cumsum(other.values[::-1])[::-1]
        if any(np.allclose(own, summed, rtol=1e-3) for summed in sums):
            raise InputError(f"In {table.source}, {name!r} sums up {other.name!r}. {choose}")
    if _is_life(table, column):
        raise InputError(f"Column {name!r} of {table.source} is headed as a life. {choose}")
    for i in (i for i in rivals if not trends.numbers_rows(table.roughly(i))):
        if not any(c.name == table.header[i] and c.follows(own) for c in others):
            raise InputError(f"{table.source} has both {name!r} and {table.header[i]!r}. {choose}")


def refuse_counter(table: Table, column: int) -> None:
    """A column that is named like cycles may not hold those of each block."""
    found, values = table.heading(column), table.roughly(column)
    key = simplified(found.name)
    plain = found.role == "cycles" and len(key) > 1 and not _SINGULAR.fullmatch(key)
    timed = any(not trends.turns(table.roughly(i)) for i in time_columns(table))
    turning = any(trends.turns(table.roughly(i)) > 2 for i in load_columns(table))
    if is_counter(table, column) and ("cumulative" not in found.qualifiers or (timed and turning)):
        doubt = "only rises, so it may be a running count"
    elif key.startswith("weight"):
        doubt = "may be a mass"
    elif timed and turning and (not plain or 2 * len(set(values)) <= len(values) + 1):
        doubt = "stands beside a time and a load that turns, as in a history"
    else:
        return
    raise InputError(
        f"Column {table.header[column]!r} of {table.source} {doubt}. If it holds each block's "
        f"own cycles, name it with {option('cycles_column')}; if their running sum, give "
        f"{option('cycles_unit')} as cumulative. If the table is a history, read it with "
        f"{option('load_column')}."
    )


def applied_cycles(
    table: Table, column: int, unit: str | None, size: Floats
) -> tuple[Floats, bool]:
    """Each row's cycles, and whether they can have an order. `size` is that of each row's cycle."""
    if unit is not None:
        check_choice("cycles unit", unit, LOAD_CYCLES_UNITS)
    name, head = table.header[column], table.heading(column)
    summed = unit == "cumulative" or "cumulative" in head.qualifiers
    if unit is None and summed and not head.role:
        raise InputError(
            f"Column {name!r} of {table.source} may be cumulative. Say so with "
            f"{option('cycles_unit')}, or give cycles there if each row has its own."
        )
    summed = summed and bool(head.role or unit == "cumulative")
    if unit == "cumulative":
        unit = "cycles" if head.cycles_unit == "?" else None
    cycles, marked = read_cycles(table, column, unit, _IF_SUMMED)
    if unit is None and not summed and "share" not in head.qualifiers:
        doubt_cycles_heading(table, column, _IF_SUMMED, unknown=True)
    require(~marked, "A block needs an exact number of cycles", table.columns[column], table.rows)
    ordered = True
    if summed:
        cycles, ordered = _differences(table, name, cycles, size)
    total = cycles.sum()
    if "share" in head.qualifiers or (adds_up(total) and (cycles * 2 % 1).any()):
        table.note(
            Doubt(
                f"Column {name!r} holds shares of the cycles, so one repeat is {total:.4g} cycles. "
                f"Give the number of all cycles, divided by {total:.4g}, as {option('repeat')}."
            )
        )
        ordered = False
    return cycles, ordered


def _differences(table: Table, name: str, sums: Floats, size: Floats) -> tuple[Floats, bool]:
    """Sums along a sequence of blocks keep its order. Those along the stress are a spectrum's."""
    rising = np.argsort(size, kind="stable")
    orders = [np.arange(len(sums)), rising[::-1], rising]
    order = next((own for own in orders if (np.diff(sums[own]) >= 0).all()), None)
    if order is None:
        raise InputError(
            f"Column {name!r} of {table.source} is cumulative, but grows neither down the rows nor "
            "with the stress. Correct it, or give each row its own cycles under the heading Cycles."
        )
    spectrum = not trends.turns(size[order])
    if len(sums) > 1 and sums[order[0]] == 0 and not spectrum:
        raise InputError(
            f"Column {name!r} of {table.source} starts at 0, so each row may begin at its count or "
            "end there. Give each block its own cycles under the heading Cycles."
        )
    cycles = np.empty(len(sums))
    cycles[order] = np.diff(sums[order], prepend=0)
    table.note(f"Column {name!r} is cumulative, so each row counts by what it adds.")
    return cycles, not spectrum
