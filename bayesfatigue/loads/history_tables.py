"""A table as a load history: which column is the load, and which the time."""

import re

import numpy as np

from bayesfatigue.data.remarks import doubt_remarks_on_unit
from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.loads.further_columns import doubt_further_channels
from bayesfatigue.loads.history import History
from bayesfatigue.tables import columns, times, trends
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.rows import Floats, list_rows, require
from bayesfatigue.tables.table import Table
from bayesfatigue.tables.units import is_load_unit, kind_of
from bayesfatigue.tables.vocabulary import PROCESSED, QUALIFIERS, SIZES

_GAP = re.compile(r"[-–—]*|[-+]?nan|#?n[/.]?a\.?|#nv|null|none|missing", re.IGNORECASE)
_PEAKS = ("stress_max", "stress_min")


def history_of(table: Table, column: Column | None, join_gaps: bool = False) -> History:
    load = columns.required(table, "load", load_columns(table) if column is None else [], column)
    table = _without_gaps(table, load, join_gaps)
    values, name, unit = table.numbers(load), table.header[load], table.heading(load).unit
    require(np.isfinite(values), f"Column {name!r} must be finite", values, table.rows)
    table.notes.append(f"A history of {len(values):,} points. Load: column {name!r}.")
    used, time = _time(table, load)
    if len(values) > 2 and not trends.turns(values):
        for i in other_numbers(table, [load, *used]) if column is None else []:
            if trends.turns(table.roughly(i)):
                raise InputError(
                    f"Column {name!r} of {table.source} never turns, as a load does, but "
                    f"{table.header[i]!r} does. Choose the load with {option('load_column')}."
                )
        table.notes.append("The load never turns, so it is half a cycle at most.")
    if time is not None and len(values) > 3:
        _refuse_channels(table, [load, *used], time)
    columns.note_unused(table, [load, *used])
    _doubt_heading(table, load, values, bool(used))
    doubt_remarks_on_unit(table, load, unit)
    doubt_further_channels(table, [load, *used], load if column is None else None)
    unit = "MPa" if str(unit).casefold() == "mpa" else unit
    return History(values, time, unit=unit, notes=table.notes)


def _doubt_heading(table: Table, load: int, values: Floats, timed: bool) -> None:
    """A channel may bear any name, but some say that it is not the signal itself."""
    name, head = table.header[load], table.heading(load)
    bare = name.replace(head.unit, "") if head.unit and is_load_unit(head.unit) else name
    kinds = ("cumulative", "other", *("halved",) * head.is_load)
    altered = any(words.search(bare) for words in (PROCESSED, *(QUALIFIERS[k] for k in kinds)))
    # Peaks without a time are turning points. A signal that changes its sign is no size.
    sized = head.role in ("stress_range", "stress_amplitude", "stress_mean", *_PEAKS * timed)
    if altered or ((sized or SIZES.search(name)) and (values >= 0).all()):
        table.note(
            Doubt(
                f"Column {name!r} is counted as the load at each instant, but its heading "
                "suggests a size, a statistic or a scaled value. Ranges or amplitudes are blocks, "
                "and need a column of cycles; anything else must first be turned into the load. "
                f"If it is the load itself, give {columns.heading_option(name, 'Load')}."
            )
        )


def _without_gaps(table: Table, load: int, join: bool) -> Table:
    missing, cells = np.isnan(table.roughly(load)), table.columns[load]
    gaps = np.flatnonzero(missing)
    if not len(gaps) or missing.all() or not all(_GAP.fullmatch(str(cells[i])) for i in gaps):
        return table
    rule = f"Column {table.header[load]!r} must hold numbers, and has gaps"
    remedy = f"To count across them, give {option('join_gaps')}."
    require(~missing | bool(join), rule, cells, table.rows, remedy)
    count = int((np.diff(gaps, prepend=-2) > 1).sum())
    table.note(
        f"Joined across {count:,} gap{'s' * (count > 1)}: {len(gaps):,} of {len(missing):,} points "
        f"({100 * missing.mean():.2g}%) are missing, and any cycles within them are not counted."
    )
    return table.where((~missing).tolist())


def _refuse_channels(table: Table, used: list[int], time: Floats) -> None:
    """In a long table each time has a row for every channel."""
    repeated = np.flatnonzero(np.diff(time[:2000]) == 0)
    if len(repeated) < 0.4 * len(time[:2000]):
        return
    for i in (i for i in range(len(table.header)) if i not in used):
        cells = np.array(table.text(i, slice(2000)))
        name, each = table.header[i] or str(i + 1), len(cells) / len(set(time[:2000]))
        if len(set(cells)) <= each + 1 and (cells[repeated] != cells[repeated + 1]).all():
            raise InputError(
                f"In {table.source} each time has a row for several values of {name!r}, as if "
                "that named channels. Keep one channel's rows. If all are one load, give "
                f"{columns.ignore_option(name)}."
            )


def load_columns(table: Table) -> list[int]:
    """The columns that may be the load, by their names or else by their units."""
    every = [i for i in range(len(table.header)) if i not in table.aside]
    every = [i for i in every if table.header[i] or not table.is_empty(i)]
    roles = {i: table.heading(i).role for i in every}
    if named := [i for i in every if roles[i] == "stress"]:
        return named
    if any(role in ("cycles", "count", "psd", "ratio") for role in roles.values()) and not any(
        role == "time" for role in roles.values()
    ):
        return []
    terms = [i for i in every if table.heading(i).is_load]
    alone = len(every) == 1 + sum(role == "time" for role in roles.values())
    if terms:
        # Ranges or amplitudes are a list of cycles, unless their signs show them to be a signal.
        signal = roles[terms[0]] in _PEAKS or (table.roughly(terms[0]) < 0).any()
        return terms if alone and signal else []
    unnamed = [i for i in every if roles[i] is None]
    loads = [i for i in unnamed if kind_of(table.heading(i).unit) in ("stress", "force")]
    plain = [i for i in unnamed if re.fullmatch("signal|values?|wert", simplified(table.header[i]))]
    if len(every) == 1:  # "a,b" above "400,10" is two columns, and no decimal comma.
        split = "," in table.header[every[0]] and "," in table.marks
        return loads or ([] if split else unnamed)
    return loads or (plain if alone else [])


def other_numbers(table: Table, used: list[int]) -> list[int]:
    others = (i for i in range(len(table.header)) if i not in used and i not in table.aside)
    return [i for i in others if len(table.rows) and np.isfinite(table.roughly(i)).all()]


def time_columns(table: Table) -> list[int]:
    """By their names, or else by their units or their cells."""
    unnamed = [i for i in range(len(table.header)) if not table.heading(i).role]
    return columns.every(table, "time") or [
        i
        for i in unnamed
        if _is_clock(table, i)
        or (kind_of(table.heading(i).unit) == "time" and trends.rises(table.roughly(i)))
    ]


def _is_clock(table: Table, column: int) -> bool:
    return bool(table.rows) and times.looks_like_time(table.columns[column][0])


def _time(table: Table, load: int) -> tuple[list[int], Floats | None]:
    """The columns that give the time, and its values."""
    found = [i for i in time_columns(table) if i != load]
    clocks = [i for i in found if _is_clock(table, i)]
    # Only a column that is called the time in a word must hold one: T may be a temperature.
    needed = [i for i in found if table.heading(i).sure and table.heading(i).role]
    needed = [i for i in needed if len(simplified(table.heading(i).name)) > 1]
    plain = [i for i in found if i not in clocks and trends.rises(table.roughly(i))]
    if numeric := [i for i in needed if i not in clocks] or plain[:1]:
        columns.one_of(table, numeric, "Keep one.")
        used = numeric[:1]
        readings = [table.numbers(used[0])]
    elif clocks:
        used, cells = _stamps(table, clocks)
        readings = times.readings(cells)
        for seconds in readings:
            for row in times.undo_clock_changes(seconds, cells):
                table.note(f"The clock goes back an hour at {table.rows[row]}, as in autumn.")
    else:
        return [], None
    names = " and ".join(repr(table.header[i] or i + 1) for i in used)
    sound = [
        np.isfinite(one) & np.append(True, one[1:] >= one[:-1])[: len(one)] for one in readings
    ]
    good = [one for one, fine in zip(readings, sound, strict=True) if fine.all()]
    best = max(sound, key=np.sum)
    ignoring = columns.ignore_option(*(table.header[i] or str(i + 1) for i in used))
    if not good and set(used) & set(needed):
        rule = f"Column {names} must hold times that do not go back"
        remedy = f"Sort the rows by time; or, if they are in order, give {ignoring}."
        require(best, rule, table.columns[used[-1]], table.rows, remedy)
    if not good and any(np.isfinite(one).all() for one in readings):
        where = list_rows(table.rows, table.columns[used[-1]], ~best)
        text = (
            f"The time in column {names} goes back at {where}. The rows are counted as they stand"
        )
        table.note(Doubt(f"{text}: sort them if they are out of order, or else give {ignoring}."))
        return used, None
    if len({float(np.ptp(one)) if len(one) else 0 for one in good}) != 1:
        table.notes.append(f"Column {names} gives no clear time. Write dates like 2024-03-31.")
        return used, None
    table.notes.append(f"Time: column {names}{', in seconds' * (used[0] in clocks)}.")
    return used, good[0]


def _stamps(table: Table, clocks: list[int]) -> tuple[list[int], list[str]]:
    """A column of dates is joined to one of clock times."""
    cells = {i: table.text(i) for i in clocks}
    days = {i: [cell.removesuffix(" 00:00:00") for cell in cells[i]] for i in clocks}
    dates = [i for i in clocks if not any(":" in cell for cell in days[i])]
    hours = [i for i in clocks if re.match(r"\d+:", cells[i][0])]
    if dates and hours:
        pairs = zip(days[dates[0]], cells[hours[0]], strict=True)
        return [dates[0], hours[0]], [f"{day} {hour}" for day, hour in pairs]
    column = next((i for i in clocks if i not in dates), clocks[0])
    return [column], cells[column]
