"""Reading service loads. The file options are those of `read_specimens`."""

from typing import Any

from bayesfatigue.data.lives import read_cycles
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.data.validation import require
from bayesfatigue.errors import InputError
from bayesfatigue.loads.blocks import Blocks
from bayesfatigue.loads.history import History
from bayesfatigue.tables import columns, files
from bayesfatigue.tables.columns import Column
from bayesfatigue.tables.names import simplified
from bayesfatigue.tables.table import Source, Table, read_table


def read_blocks(
    source: Source,
    *,
    stress_column: Column | None = None,
    cycles_column: Column | None = None,
    cycles_unit: str | None = None,
    measure: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Blocks:
    """Read blocks from a file or a DataFrame: `stress` or two terms of a cycle, and `cycles`."""
    table = read_table(source, files.LOADS, sheet=sheet, decimal=decimal, encoding=encoding)
    return blocks_of(table, stress_column, cycles_column, cycles_unit, measure)


def _counting(table: Table) -> list[int]:
    return columns.every(table, "cycles") + columns.every(table, "count")


def blocks_of(
    table: Table,
    stress_column: Column | None,
    cycles_column: Column | None,
    cycles_unit: str | None,
    measure: str | None,
) -> Blocks:
    stresses = read_stresses(table, stress_column, measure, None)
    column = columns.required(table, "cycles", _counting(table), cycles_column)
    if column in stresses.used:
        raise InputError(
            f"Column {table.header[column]!r} cannot be both the stress and the cycles."
        )
    cycles, marked = read_cycles(table, column, cycles_unit)
    require(~marked, "A block needs an exact number of cycles", table.columns[column], table.rows)
    load: dict[str, Any] = {
        **stresses.load,
        "measure": stresses.info.measure,
        "unit": stresses.info.unit,
    }
    return Blocks(**load, cycles=cycles, rows=table.rows)


def read_history(
    source: Source,
    *,
    load_column: Column | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> History:
    """Read a history from a file or a DataFrame: `load`, and perhaps `time`."""
    table = read_table(source, files.LOADS, sheet=sheet, decimal=decimal, encoding=encoding)
    return history_of(table, load_column)


def history_of(table: Table, column: Column | None) -> History:
    alone = [0] if len(table.header) == 1 and table.heading(0).role is None else []
    load = columns.required(table, "load", columns.every(table, "stress") or alone, column)
    time = columns.one_of(
        table, [i for i in columns.every(table, "time") if i != load], "Keep one."
    )
    times = None if time is None else table.numbers(time)
    return History(table.numbers(load), times, unit=table.heading(load).unit)


def is_history(table: Table) -> bool:
    """For a table that may hold either blocks or a history."""
    if _counting(table):
        return False
    named = any(
        simplified(table.heading(i).name) in ("load", "last")
        for i in columns.every(table, "stress")
    )
    # A lone `stress` beside other columns may have counts under an unknown name.
    if named or columns.every(table, "time") or len(table.header) == 1:
        return True
    raise InputError(
        f"{table.source} is neither a block file, with stress and cycles, nor a history, "
        "with load. "
        f"Name its {columns.option('cycles_column')} or its {columns.option('load_column')}."
    )
