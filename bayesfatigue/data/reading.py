"""Reading a table of tests."""

from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.data.lives import read_cycles
from bayesfatigue.data.runouts import Choice, read_runouts
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.data.validation import Floats, require
from bayesfatigue.errors import InputError
from bayesfatigue.tables import columns, files
from bayesfatigue.tables.columns import Column
from bayesfatigue.tables.table import Source, Table, read_table


def read_specimens(
    source: Source,
    *,
    stress_column: Column | None = None,
    cycles_column: Column | None = None,
    runout_column: Column | None = None,
    failure_column: Column | None = None,
    size_column: Column | None = None,
    cycles_unit: str | None = None,
    runout_at: float | None = None,
    no_runouts: bool = False,
    measure: str | None = None,
    unit: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Specimens:
    """Read constant-amplitude tests from a text table, an xlsx workbook or a DataFrame.

    Columns are found by their usual names. The result's `notes` say how the table was understood.
    Where it is ambiguous, an `InputError` names the option that settles it.

    Parameters
    ----------
    stress_column, cycles_column
        A column by name, or by position counted from 1.
    runout_column, failure_column
        A column in which 1 means that the specimen survived, or that it failed.
    size_column
        The specimens' lengths, areas or volumes, for the size effect. By default a column `size`.
    cycles_unit
        "cycles", "thousands", "millions", "reversals", "log10" or "ln".
    runout_at
        Lives of at least this many cycles are run-outs.
    no_runouts
        Every specimen failed, even if the table looks otherwise.
    measure, unit
        Whether the stress is a "range", "amplitude" or "maximum", and its unit.
    sheet, decimal, encoding
        A workbook's sheet by name or position; the decimal mark; a text file's encoding.
    """
    choice = Choice(runout_column, failure_column, runout_at, no_runouts)
    table = read_table(source, files.TESTS, sheet=sheet, decimal=decimal, encoding=encoding)
    if not table.rows:
        raise InputError(f"{table.source} holds no data. It needs at least one row of tests.")
    if isinstance(source, pd.DataFrame) and {"load", "cycles", "fracture"} <= set(table.header):
        measure = measure or "amplitude"  # pyLife's fatigue data
    stresses = read_stresses(table, stress_column, measure, unit)
    life = columns.required(table, "cycles", columns.every(table, "cycles"), cycles_column)
    if life in stresses.used:
        raise InputError(
            f"Column {table.header[life]!r} cannot be both the stress and the life. Choose two."
        )
    cycles, marked = read_cycles(table, life, cycles_unit)
    others = [i for i in range(len(table.header)) if i not in (*stresses.used, life)]
    load = dict(stresses.load)
    if size_column is not None or ("size" in table.header and "stress" in load):
        size = columns.chosen(table, "size" if size_column is None else size_column)
        load["size"], others = table.numbers(size), [i for i in others if i != size]
        table.notes.append(f"Sizes: column {table.header[size]!r}.")
    counts, others = _counts(table, others)
    runout, flags = read_runouts(table, cycles, marked, counts, others, choice)

    rows = np.repeat(np.arange(len(counts)), counts.astype(int))
    extra: dict[str, list[str]] = {}
    for i in (i for i in others if i not in flags and any(table.text(i))):
        name, cells = table.header[i], table.text(i)
        extra[name if name and name not in extra else f"{name} (column {i + 1})".strip()] = [
            cells[j] for j in rows
        ]
    described: dict[str, Any] = {name: values[rows] for name, values in load.items()}
    return Specimens(
        **described,
        **stresses.info._arguments,
        cycles=cycles[rows],
        runout=runout[rows],
        extra=extra,
        rows=[table.rows[int(i)] for i in rows],
        source=table.source,
        notes=table.notes,
    )


def _counts(table: Table, others: list[int]) -> tuple[Floats, list[int]]:
    """How many specimens each row stands for, and the columns still unclaimed."""
    column = columns.one_of(
        table, [i for i in columns.every(table, "count") if i in others], "Keep one."
    )
    if column is None:
        return np.ones(len(table.rows)), others
    counts, name = table.numbers(column, whole=True), table.header[column]
    whole = np.isfinite(counts) & (counts >= 1) & (counts == np.round(counts))
    require(whole, f"Column {name!r} must count specimens: 1 or more", counts, table.rows)
    if len(counts) > 3 and np.array_equal(counts, np.arange(1, len(counts) + 1)):
        raise InputError(
            f"Column {name!r} runs 1, 2, 3, so it may only number the rows. Rename it."
        )
    files.TESTS.check_rows(table.source, counts.sum())
    table.notes.append(f"Specimens per row: column {name!r}.")
    return counts, [i for i in others if i != column]


def as_specimens(data: Specimens | Source) -> Specimens:
    return data if isinstance(data, Specimens) else read_specimens(data)
