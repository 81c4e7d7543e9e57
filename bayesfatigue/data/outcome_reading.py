"""Reading the table of a staircase, which need not have lives."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesfatigue.data.counts import read_counts
from bayesfatigue.data.outcomes import Outcomes, outcomes_of
from bayesfatigue.data.questions import question_further_columns
from bayesfatigue.data.reading import extra_columns, specimens_in, table_of_tests
from bayesfatigue.data.remarks import doubt_remarks_on_stress
from bayesfatigue.data.runouts import Choice, read_outcomes
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.stated import with_stated_term
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.data.tallies import read_tallies, refuse_hidden_tallies, tally_columns
from bayesfatigue.errors import InputError
from bayesfatigue.tables import columns, trends
from bayesfatigue.tables.columns import Column, option
from bayesfatigue.tables.opening import Headings, Ignored
from bayesfatigue.tables.table import Source, Table


def read_staircase(
    source: Source,
    *,
    stress_column: Column | None = None,
    cycles_column: Column | None = None,
    runout_column: Column | None = None,
    failure_column: Column | None = None,
    cycles_unit: str | None = None,
    runout_at: float | None = None,
    measure: str | None = None,
    unit: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    headings: Headings = None,
    ignore_columns: Ignored = None,
) -> Outcomes:
    """Read the stresses and outcomes of a staircase.

    The table needs no lives. If it has one for every test, they give the stopping count. A row may
    be a level, with its numbers tested and failed.

    Parameters
    ----------
    source
        A text table, an xlsx workbook or a DataFrame.
    stress_column, cycles_column
        A column by name, or by position counted from 1.
    runout_column, failure_column
        A column in which 1 means that the specimen survived, or that it failed; or one with each
        level's number of those.
    cycles_unit
        "cycles", "thousands", "millions", "reversals", "log10" or "ln".
    runout_at
        The stopping count.
    measure, unit
        Whether the stress is a "range", "amplitude" or "maximum", and its unit.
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
    Outcomes
        For `Staircase.fit`. It has each test's `stress` and `runout`, the count that they were
        `stopped_at` if that is known, and `notes`.

    Examples
    --------
    >>> outcomes = bf.read_staircase("staircase.csv", runout_at=1e7)
    >>> outcomes.stress, outcomes.runout
    """
    table = table_of_tests(source, sheet, decimal, encoding, headings, ignore_columns)
    flags = Choice(runout_column, failure_column, None, False)
    stop = Choice(None, None, runout_at, False)
    tallies = tally_columns(table, runout_column, failure_column)
    if tallies or (cycles_column is None and not _has_lives(table)):
        return _without_lives(table, stress_column, measure, unit, flags, tallies, runout_at)
    choice = flags if runout_at is None or (runout_column, failure_column) != (None, None) else stop
    found = specimens_in(
        table, choice, stress_column, cycles_column, None, cycles_unit, measure, unit
    )
    if runout_at is not None and (found.cycles[found.runout] < runout_at * (1 - 1e-9)).any():
        raise InputError(
            f"Some run-outs were stopped before {runout_at:,.10g} cycles, so their outcome at that "
            f"count is unknown. Drop {option('runout_at')}, or those tests."
        )
    return outcomes_of(found, runout_at)


def _has_lives(table: Table) -> bool:
    """Many sheets give the cycles of the failures only, and some number their tests under n."""
    return any(
        not {"", "nan", "-", "–"} & set(table.text(i)) and not trends.numbers_rows(table.roughly(i))
        for i in columns.every(table, "cycles")
    )


def _without_lives(
    table: Table,
    column: Column | None,
    measure: str | None,
    unit: str | None,
    choice: Choice,
    tallies: dict[str, int],
    stopped_at: float | None,
) -> Outcomes:
    stresses = with_stated_term(table, read_stresses(table, column, measure, unit))
    if measure is None:
        doubt_remarks_on_stress(table, stresses)
    others = [i for i in range(len(table.header)) if i not in stresses.used]
    if tallies:
        flags, counting = list(tallies.values()), list[int]()
        counts = np.column_stack(read_tallies(table, tallies)).astype(int).ravel()
        rows, runout = np.divmod(np.repeat(np.arange(len(counts)), counts), 2)
    else:
        each, counting = read_counts(table, others)
        outcomes, flags = read_outcomes(table, [i for i in others if i not in counting], choice)
        size = next(iter(stresses.load.values()))
        refuse_hidden_tallies(table, size, flags[0], [i for i in others if i not in flags])
        rows = np.repeat(np.arange(len(each)), each.astype(int))
        runout = outcomes[rows]
    question_further_columns(table, stresses, [*counting, *flags])
    columns.note_unused(table, [*stresses.used, *counting, *flags], "Kept as text")
    load: dict[str, Any] = {name: values[rows] for name, values in stresses.load.items()}
    # As tests of one cycle each, the rows pass every check that other tests do.
    tests = Specimens(
        **load,
        **stresses.labels,
        quantity=stresses.info.quantity,
        cycles=np.ones(len(rows)),
        runout=runout,
        extra=extra_columns(table, [i for i in others if i not in (*counting, *flags)], rows),
        rows=[table.rows[int(i)] for i in rows],
        source=table.source,
    )
    return replace(outcomes_of(tests), stopped_at=stopped_at, notes=tuple(table.notes))


def as_outcomes(data: Outcomes | Specimens | Source) -> Outcomes:
    if isinstance(data, Specimens):
        return outcomes_of(data)
    return data if isinstance(data, Outcomes) else read_staircase(data)
