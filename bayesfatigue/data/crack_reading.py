"""Reading crack paths: one row per reading, or one column per specimen."""

import inspect
import re
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.data.cracks import CrackPaths
from bayesfatigue.data.lives import life_column, read_lives
from bayesfatigue.data.pooling import depends_on
from bayesfatigue.data.reading import read_specimens
from bayesfatigue.data.specimens import Specimens, same_unit
from bayesfatigue.errors import Doubt, InputError
from bayesfatigue.tables import columns, files, trends
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.further import Further
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.opening import Headings, Ignored, open_table
from bayesfatigue.tables.rows import Floats, require
from bayesfatigue.tables.table import Source, Table
from bayesfatigue.tables.units import is_length, kind_of

_SPECIMEN = "(specimen|unit|sample|path|probe|test|eprouvette|probeta|provino)(id|no|nr|number)?|id"
_LENGTH = "crack(length|size|depth)?a?|length|a|riss(lange|laenge|tiefe)?a?"
# Paths of one test series start within this factor of each other.
_ALIKE = 4


def read_crack_paths(
    source: Source,
    *,
    specimen_column: Column | None = None,
    cycles_column: Column | None = None,
    length_column: Column | None = None,
    cycles_unit: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    headings: Headings = None,
    ignore_columns: Ignored = None,
) -> CrackPaths:
    """Read a file or DataFrame with one row per reading, or with one column per specimen.

    In the second form each specimen's lengths stand beside one column of cycles, or its cycles
    beside one column of lengths.

    Parameters
    ----------
    source
        A text table, an xlsx workbook or a DataFrame.
    specimen_column, cycles_column, length_column
        A column by name, or by position counted from 1.
    cycles_unit
        "cycles", "thousands", "millions", "reversals", "log10" or "ln".
    sheet
        A workbook's sheet, by name or position.
    decimal, encoding
        The decimal mark, and a text file's encoding.
    headings
        Headings to read in place of the table's own, by column.
    ignore_columns
        Columns to leave out. They raise no question.

    Returns
    -------
    CrackPaths
        Its `notes` say how the table was understood.

    Examples
    --------
    >>> bf.read_crack_paths("paths.csv")
    <CrackPaths: 100 readings of 10 specimens>
    """
    table = open_table(source, files.TESTS, sheet, decimal, encoding, headings, ignore_columns)
    if specimen_column is None and not _named(table, _SPECIMEN):
        for lengths, given in ((True, cycles_column), (False, length_column)):
            axis = _axis(table, lengths, given, length_column if lengths else cycles_column)
            if axis is not None:
                return _side_by_side(table, axis, lengths, cycles_unit)
    name = columns.required(table, "specimen", _named(table, _SPECIMEN), specimen_column)
    life = life_column(table, columns.every(table, "cycles"), cycles_column)
    matches = [i for i in _named(table, _LENGTH) if i != name]
    growing = [i for i in matches if _grows(table, name, life, i)]
    length = columns.required(table, "length", growing or matches, length_column)
    if len({name, life, length}) < 3:
        raise InputError("Specimen, cycles and crack length need a column each. Choose again.")
    _check_one_load(table, [name, life, length])
    cycles, lengths_read = _exact_cycles(table, life, cycles_unit), table.numbers(length)
    if length_column is None and not growing and len(set(table.text(name))) < len(table.rows):
        raise InputError(
            f"The lengths in column {table.header[length]!r} do not grow with the cycles, so it "
            f"seems to be no crack length. Choose one with {option('length_column')}."
        )
    table.notes.append(
        f"Specimens: column {table.header[name]!r}. Crack lengths: column {table.header[length]!r}."
    )
    columns.note_unused(table, [name, life, length])
    _doubt_conditions(table, [name, life, length], cycles, lengths_read)
    return CrackPaths(
        specimen=table.text(name),
        cycles=cycles,
        crack_length=lengths_read,
        unit=table.heading(length).unit,
        rows=table.rows,
        source=table.source,
        notes=table.notes,
    )


def _named(table: Table, pattern: str) -> list[int]:
    names = (simplified(table.heading(i).name) for i in range(len(table.header)))
    return [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]


def _grows(table: Table, name: int, life: int, length: int) -> bool:
    """Whether some specimen's last reading is above its first."""
    readings = pd.DataFrame(
        {"name": table.text(name), "cycles": table.roughly(life), "length": table.roughly(length)}
    )
    paths = readings.sort_values("cycles").groupby("name")["length"]
    return bool((paths.last() > paths.first()).any())


def _check_one_load(table: Table, used: list[int]) -> None:
    for i, name in enumerate(table.header):
        found = table.heading(i)
        # A single letter beside a path, such as F, need not be a load.
        loading = (found.is_load or found.role == "ratio") and (found.sure or name[1:])
        if loading and i not in used and len(set(table.text(i))) > 1:
            raise InputError(
                f"Column {name!r} varies, but the paths must share one load. Fit each load's "
                "specimens on their own."
            )


def _doubt_conditions(table: Table, used: list[int], cycles: Floats, lengths: Floats) -> None:
    """A column with one value per specimen may be its load or its temperature, under any name."""
    others = [i for i in range(len(table.header)) if i not in (*used, *table.aside)]
    if not others or not table.rows:
        return
    readings = pd.DataFrame({"n": cycles, "a": lengths} | {i: table.text(i) for i in others})
    paths = readings.sort_values("n").groupby(pd.Series(table.text(used[0])))
    first, last = paths.first(), paths.last()
    with np.errstate(all="ignore"):
        taken, grown = (np.log((last[k] - first[k]).to_numpy(float)) for k in ("n", "a"))
    known = np.nan_to_num(np.column_stack([np.ones(len(grown)), grown]), neginf=0.0)
    for i in (i for i in others if (paths[i].nunique() == 1).all()):
        column = Further(table.header[i] or str(i + 1), first[i].tolist())
        if not column.varies or column.is_label or column.follows(last["n"].to_numpy()):
            continue
        if column.is_temperature or depends_on(column, taken, known, np.isfinite(taken + grown), 1):
            table.note(
                Doubt(
                    f"Column {column.name!r} differs between the specimens and is not used, but "
                    "their growth may depend on it. Fit each kind of specimen alone. If it has no "
                    f"bearing, give {columns.ignore_option(column.name)}."
                )
            )


def _exact_cycles(table: Table, column: int, unit: str | None) -> Floats:
    cycles, marked = read_lives(table, column, unit)
    require(~marked, "A reading needs its exact cycles", table.columns[column], table.rows)
    return cycles


def _is_word(table: Table, column: int) -> bool:
    """A letter, such as A or N, may also name a specimen."""
    return len(simplified(table.heading(column).name)) > 1


def _axis(table: Table, lengths: bool, given: Column | None, other: Column | None) -> int | None:
    """The column that all specimens share: the cycles beside `lengths`, or else the lengths."""
    named = columns.every(table, "cycles"), _named(table, _LENGTH)
    own, rival = named if lengths else named[::-1]
    worded = [i for i in own if _is_word(table, i)]
    found = (worded or own)[:1] if given is None else [columns.chosen(table, given)]
    if not found or other is not None:
        return None
    if given is None and len(worded) != 1 and rival and rival[0] < found[0]:
        return None
    filled = [i for i in range(len(table.header)) if not np.isnan(table.roughly(i)).all()]
    # One column with the name of the other quantity is one path, whatever stands beside it.
    lone = len(rival) == 1 and _is_word(table, rival[0])
    values = table.roughly(found[0])
    steady = trends.rises(values) and len(set(values)) == len(values)
    return found[0] if steady and len(filled) > 2 and not lone else None


def _side_by_side(table: Table, axis: int, lengths: bool, cycles_unit: str | None) -> CrackPaths:
    paths = _path_columns(table, axis, lengths)
    _check_one_load(table, [axis, *paths])
    counted = Counter(table.heading(i).name for i in paths)
    parts: dict[str, list] = {"specimen": [], "cycles": [], "crack_length": [], "rows": []}
    for i in paths:
        name = table.heading(i).name
        name = name if name and counted[name] == 1 else f"{name} (column {i + 1})".strip()
        read = table.where([cell not in ("", "nan", "-") for cell in table.text(i)])
        life, length = (axis, i) if lengths else (i, axis)
        parts["specimen"] += [name] * len(read.rows)
        parts["cycles"] += list(_exact_cycles(read, life, cycles_unit))
        parts["crack_length"] += list(read.numbers(length))
        parts["rows"] += [f"{row} of {name!r}" for row in read.rows]
    units = [unit for i in (paths if lengths else [axis]) if (unit := table.heading(i).unit)]
    if not same_unit(*units):
        raise InputError(f"The lengths are in unlike units: {', '.join(units)}. Keep one.")
    plain = {f"Cycles: column {table.header[i]!r}." for i in paths}  # The next note lists them.
    table.notes[:] = [note for note in dict.fromkeys(table.notes) if note not in plain]
    shown = ", ".join(map(repr, dict.fromkeys(parts["specimen"])))
    table.notes.append(f"One column of {'lengths' if lengths else 'cycles'} per specimen: {shown}.")
    table.notes += [f"Crack lengths: column {table.header[axis]!r}."] * (not lengths)
    if missing := len(paths) * len(table.rows) - len(parts["rows"]):
        table.notes.append(f"{missing} empty cells are no readings.")
    columns.note_unused(table, [axis, *paths])
    return CrackPaths(**parts, unit=next(iter(units), None), source=table.source, notes=table.notes)


def _other_quantity(unit: str | None, lengths: bool) -> bool:
    """Whether the unit is known, and not one of lengths or else of cycles."""
    if unit is None or kind_of(unit) is None:
        return False
    return not (is_length(unit) if lengths else kind_of(unit) == "cycles" or unit == "N")


def _zigzags(values: Floats) -> bool:
    """Whether several readings fall back by a quarter: more than noise, and more than one slip."""
    return bool((values[1:] < 0.75 * values[:-1]).sum() > 1)


def _path_columns(table: Table, axis: int, lengths: bool) -> list[int]:
    """Every other column of numbers that vary must look like a path."""
    found = {}
    for i in (i for i in range(len(table.header)) if i != axis and i not in table.aside):
        values = table.roughly(i)
        values, head = values[~np.isnan(values)], table.heading(i)
        worded = head.role not in (None, "cycles") and len(simplified(head.name)) > 2
        if len(values) and not worded:
            found[i] = values
    units = {i: table.heading(i).unit for i in found}
    if len(set(units.values())) > 1:  # All may share an odd unit, such as an area's.
        found = {i: v for i, v in found.items() if not _other_quantity(units[i], lengths)}
    if len(found) < 2:
        raise InputError(
            f"{table.source} has no specimen column among {columns.listing(table)}, nor a column "
            f"for each specimen. Choose it with {option('specimen_column')}."
        )
    firsts = {i: next(iter(values[values > 0]), np.nan) for i, values in found.items()}
    usual = pd.Series(firsts, dtype=float).median()
    for i, values in found.items():
        grows = values[-1] >= values.max() * 0.9 and (values[-1] > values[0] or len(values) < 3)
        if _zigzags(values) or not (grows and usual / _ALIKE <= firsts[i] <= usual * _ALIKE):
            raise InputError(
                f"{table.source} has no specimen column, and column {table.header[i]!r} does not "
                f"run like one of several paths. Remove it, or give {option('specimen_column')}."
            )
    return list(found)


def tests_or_paths(source: Source, **reading: Any) -> Specimens | CrackPaths:
    """Paths, if a column is headed as a crack's length and specimens repeat. Else tests."""
    if set(reading) <= set(inspect.signature(read_crack_paths).parameters):
        how = {name: reading.get(name) for name in ("sheet", "decimal", "encoding", "headings")}
        if _named(open_table(source, files.TESTS, **how), _LENGTH):
            with suppress(InputError):
                paths = read_crack_paths(source, **reading)
                if len(paths) > 2 * len(set(paths.specimen)):
                    return paths
    return read_specimens(source, **reading)
