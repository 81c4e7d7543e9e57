"""Reading a table of tests."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.data.counts import read_counts
from bayesfatigue.data.inspections import (
    count_columns,
    question_inspections,
    read_counts_between,
    refuse_cracked_survivors,
    without,
)
from bayesfatigue.data.lives import life_column, read_cycles, read_lives
from bayesfatigue.data.questions import question_further_columns
from bayesfatigue.data.remarks import doubt_remarks_on_cycles, doubt_remarks_on_stress
from bayesfatigue.data.retests import ADVICE, BlockTests, block_columns, read_block_tests
from bayesfatigue.data.runouts import Choice, has_outcomes, read_runouts
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.stated import with_stated_term
from bayesfatigue.data.stress_terms import Stresses, as_one_stress
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.tables import columns, files, trends
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.opening import Headings, Ignored, open_table
from bayesfatigue.tables.table import Source, Table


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
    first_blocks: bool = False,
    measure: str | None = None,
    unit: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    headings: Headings = None,
    ignore_columns: Ignored = None,
) -> Specimens:
    """Read constant-amplitude tests from a text table, an xlsx workbook or a DataFrame.

    Columns are found by their usual names. The result's `notes` say how the table was understood.
    Where it is ambiguous, an `InputError` names the option that settles it.

    Parameters
    ----------
    source
        A file's path, or a DataFrame.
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
    first_blocks
        Of retested run-outs and two-block tests, read each specimen's first block alone. The rest
        is for `ServiceLife.update`.
    measure, unit
        Whether the stress is a "range", "amplitude" or "maximum", and its unit.
    sheet
        A workbook's sheet, by name or position.
    decimal, encoding
        The decimal mark, and a text file's encoding.
    headings
        Headings to read in place of the table's own, by column, such as {"Ratio 2": "R"}.
    ignore_columns
        Columns that have no bearing on the tests. They are left out, and raise no question.

    Returns
    -------
    Specimens

    Examples
    --------
    >>> tests = bf.read_specimens("welds.csv")
    >>> print(*tests.notes)
    >>> bf.read_specimens("wires.csv", size_column="length", unit="MPa")
    """
    choice = Choice(runout_column, failure_column, runout_at, bool(no_runouts))
    table = table_of_tests(source, sheet, decimal, encoding, headings, ignore_columns)
    if isinstance(source, pd.DataFrame) and {"load", "cycles", "fracture"} <= set(table.header):
        measure = measure or "amplitude"  # pyLife's fatigue data
    chosen = stress_column, cycles_column, size_column
    how = *chosen, cycles_unit, measure, unit
    if first_blocks:
        return block_tests_in(table, choice, *how).first_blocks()
    if stress_column is None and block_columns(table) and not columns.every(table, "cycles"):
        raise InputError(f"{table.source} holds several blocks for a specimen. {ADVICE}")
    return specimens_in(table, choice, *how)


def block_tests_in(table: Table, choice: Choice, *how: Any) -> BlockTests:
    """`how` is as for `specimens_in`."""

    def read(own: Table, outcomes: bool) -> Specimens:
        if outcomes:
            return specimens_in(own, choice, *how)
        return specimens_in(own, Choice(None, None, None, True), None, None, None, *how[3:])

    return read_block_tests(table, read)


def table_of_tests(source: Source, *how: Any) -> Table:
    """`how` is as for `open_table`."""
    table = open_table(source, files.TESTS, *how)
    if not table.rows:
        raise InputError(f"{table.source} holds no data. It needs at least one row of tests.")
    return table


def specimens_in(
    table: Table,
    choice: Choice,
    stress_column: Column | None,
    cycles_column: Column | None,
    size_column: Column | None,
    cycles_unit: str | None,
    measure: str | None,
    unit: str | None,
) -> Specimens:
    named = columns.every(table, "cycles")
    named = named if cycles_column is None else [columns.chosen(table, cycles_column)]
    earlier, later = count_columns(table, named)
    stresses = read_stresses(without(table, earlier, later), stress_column, measure, unit)
    life = _life_column(without(table, earlier), cycles_column, choice) if later is None else later
    timing = [life] if earlier is None else [life, earlier]
    if life in stresses.used:
        raise InputError(
            f"Column {table.header[life]!r} cannot be both the stress and the life. Choose two."
        )
    stresses = with_stated_term(table, stresses, timing)
    lives = read_counts_between(table, life, earlier, partial(_cycles, cycles_unit, later is None))
    cycles = lives.cycles
    if cycles_unit is None:
        doubt_remarks_on_cycles(table, life)
    if measure is None:
        doubt_remarks_on_stress(table, stresses)
    others = [i for i in range(len(table.header)) if i not in (*stresses.used, *timing)]
    stresses, sizes = _with_sizes(table, stresses, others, size_column)
    counts, counting = read_counts(table, [i for i in others if i not in sizes])
    others = [i for i in others if i not in (*sizes, *counting)]
    question_inspections(table, others, cycles)
    question_further_columns(table, stresses, [*timing, *sizes, *counting], cycles)
    # Cracks that were found at one inspection share a count, and are no run-outs for that.
    exact = counts * np.isnan(lives.intact_at)
    runout, flags = read_runouts(table, cycles, lives.survived, exact, others, choice)
    refuse_cracked_survivors(table, lives, runout, earlier)
    columns.note_unused(table, [*stresses.used, *timing, *sizes, *counting, *flags], "Kept as text")
    if "stress" in stresses.load:  # The column of a held term stays among the further ones.
        others = sorted({*others, *stresses.used[1:]})

    rows = np.repeat(np.arange(len(counts)), counts.astype(int))
    described: dict[str, Any] = {name: values[rows] for name, values in stresses.load.items()}
    return Specimens(
        **described,
        **stresses.labels,
        quantity=stresses.info.quantity,
        cycles=cycles[rows],
        runout=runout[rows],
        intact_at=lives.intact_at[rows],
        extra=extra_columns(table, [i for i in others if i not in flags], rows),
        rows=[table.rows[int(i)] for i in rows],
        source=table.source,
        notes=table.notes,
    )


def _cycles(unit: str | None, doubted: bool, table: Table, column: int) -> Floats:
    return (read_lives if doubted else read_cycles)(table, column, unit)[0]


def extra_columns(table: Table, unused: list[int], rows: np.ndarray) -> dict[str, list[str]]:
    extra: dict[str, list[str]] = {}
    for i in (i for i in unused if i not in table.aside and any(table.text(i))):
        name, cells = table.header[i], table.text(i)
        extra[name if name and name not in extra else f"{name} (column {i + 1})".strip()] = [
            cells[j] for j in rows
        ]
    return extra


def _life_column(table: Table, column: Column | None, choice: Choice) -> int:
    found = columns.every(table, "cycles")
    try:
        life = life_column(table, found, column)
        if (
            column is None
            and table.roughly(life)[0] == 1
            and trends.numbers_rows(table.roughly(life))
        ):
            raise InputError(
                f"Column {table.header[life]!r} runs 1, 2, 3, so it may only number the rows. Name "
                f"the lives with {option('cycles_column')}."
            )
    except InputError as error:
        if column is not None or len(found) > 1 or not has_outcomes(table, choice):
            raise
        raise InputError(
            f"{error} Outcomes without lives are a staircase: use Staircase (the command "
            "`staircase`)."
        ) from None
    return life


def _with_sizes(
    table: Table, stresses: Stresses, others: list[int], column: Column | None
) -> tuple[Stresses, list[int]]:
    """The load with the specimens' sizes, if the table gives them, and their column."""
    named = [i for i in others if simplified(table.heading(i).name) == "size"]
    # Under any but the plain name, a size may be a label such as M12.
    named = [i for i in named if table.header[i] == "size" or (table.roughly(i) > 0).all()]
    if column is None and not named:
        return stresses, []
    size = columns.required(table, "size", named, column)
    name, stresses = table.header[size], as_one_stress(table, stresses)
    if column is None and "stress" not in stresses.load:
        if len(set(table.text(size))) > 1:
            raise InputError(
                f"Column {name!r} varies, and sizes go with one stress per test. Read one size at "
                f"a time; or one series of mean stress, with its {option('measure')}."
            )
        table.notes.append(f"The size in column {name!r} is not used beside σmin and σmax.")
        return stresses, []
    table.notes.append(f"Sizes, as stressed lengths, areas or volumes: column {name!r}.")
    return replace(stresses, load={**stresses.load, "size": table.numbers(size)}), [size]


def as_specimens(data: Specimens | Source) -> Specimens:
    return data if isinstance(data, Specimens) else read_specimens(data)
