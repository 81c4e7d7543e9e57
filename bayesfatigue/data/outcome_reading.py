"""Reading the table of a staircase, which need not have lives."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesfatigue.data.counts import read_counts
from bayesfatigue.data.outcomes import Outcomes, outcomes_of
from bayesfatigue.data.reading import further_columns, specimens_in, table_of_tests
from bayesfatigue.data.runouts import Choice, read_outcomes
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.stated import with_stated_term
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.errors import InputError
from bayesfatigue.tables import columns, trends
from bayesfatigue.tables.columns import Column, option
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
) -> Outcomes:
    """Read stresses and outcomes. The options are those of `read_specimens`.

    The table needs no lives. If it has one for every test, they give the stopping count.
    `runout_at` states that count.
    """
    table = table_of_tests(source, sheet, decimal, encoding)
    flags = Choice(runout_column, failure_column, None, False)
    stop = Choice(None, None, runout_at, False)
    if cycles_column is None and not _has_lives(table):
        return _without_lives(table, stress_column, measure, unit, flags, runout_at)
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
    stopped_at: float | None,
) -> Outcomes:
    stresses = with_stated_term(table, read_stresses(table, column, measure, unit))
    others = [i for i in range(len(table.header)) if i not in stresses.used]
    counts, counting = read_counts(table, others)
    others = [i for i in others if i not in counting]
    runout, flags = read_outcomes(table, others, choice)
    columns.note_unused(table, [*stresses.used, *counting, *flags], "Kept as text")
    rows = np.repeat(np.arange(len(counts)), counts.astype(int))
    load: dict[str, Any] = {name: values[rows] for name, values in stresses.load.items()}
    # As tests of one cycle each, the rows pass every check that other tests do.
    tests = Specimens(
        **load,
        **stresses.labels,
        quantity=stresses.info.quantity,
        cycles=np.ones(len(rows)),
        runout=runout[rows],
        extra=further_columns(table, [i for i in others if i not in flags], rows),
        rows=[table.rows[int(i)] for i in rows],
        source=table.source,
    )
    return replace(outcomes_of(tests), stopped_at=stopped_at, notes=tuple(table.notes))


def as_outcomes(data: Outcomes | Specimens | Source) -> Outcomes:
    if isinstance(data, Specimens):
        return outcomes_of(data)
    return data if isinstance(data, Outcomes) else read_staircase(data)
