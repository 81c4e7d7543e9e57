"""Reading a table of tests."""

from dataclasses import asdict
from typing import Any

from bayesfatigue.data import columns
from bayesfatigue.data.columns import Column
from bayesfatigue.data.runouts import read_runouts
from bayesfatigue.data.specimens import MEASURES, Specimens
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.data.table import Source, read_table
from bayesfatigue.errors import InputError, check_choice

CYCLES_UNITS = {"cycles": 1.0, "thousands": 1e3, "millions": 1e6, "reversals": 0.5}
_CYCLES_NAMES = {"cycles", "life", "n"}


def read_specimens(
    source: Source,
    *,
    stress_column: Column | None = None,
    cycles_column: Column | None = None,
    runout_column: Column | None = None,
    failure_column: Column | None = None,
    cycles_unit: str | None = None,
    runout_at: float | None = None,
    no_runouts: bool = False,
    measure: str | None = None,
    unit: str | None = None,
) -> Specimens:
    """Read constant-amplitude tests from a CSV file or a DataFrame.

    The columns `stress` (or `strain`, or two terms of a cycle), `cycles` and `runout` are found
    by name.

    Parameters
    ----------
    stress_column, cycles_column
        Another column, by name or by position counted from 1.
    runout_column, failure_column
        A column in which 1 means that the specimen survived, or that it failed.
    cycles_unit
        "cycles", "thousands", "millions" or "reversals".
    runout_at
        Lives of at least this many cycles are run-outs.
    no_runouts
        Every specimen failed, even if the table looks otherwise.
    measure, unit
        Whether the stress is a "range", "amplitude" or "maximum", and its unit.
    """
    table = read_table(source)
    check_choice("cycles unit", cycles_unit or "cycles", CYCLES_UNITS)
    if measure is not None:
        check_choice("measure", measure, MEASURES)
    stresses = read_stresses(table, stress_column, measure, unit)
    life = columns.required(table, "cycles", _CYCLES_NAMES, cycles_column)
    if life in stresses.used:
        raise InputError(
            f"Column {table.header[life]!r} cannot be both the stress and the life. Choose two."
        )
    cycles = table.numbers(life) * CYCLES_UNITS[cycles_unit or "cycles"]
    others = [i for i in range(len(table.header)) if i not in (*stresses.used, life)]
    runout, flag = read_runouts(
        table,
        cycles,
        others,
        runout_column=runout_column,
        failure_column=failure_column,
        runout_at=runout_at,
        no_runouts=no_runouts,
    )
    described: dict[str, Any] = {**stresses.load, **asdict(stresses.info)}
    return Specimens(
        **described,
        cycles=cycles,
        runout=runout,
        extra={table.header[i]: table.columns[i] for i in others if i != flag},
        rows=table.rows,
        source=table.source,
    )


def as_specimens(data: Specimens | Source) -> Specimens:
    return data if isinstance(data, Specimens) else read_specimens(data)
