"""Reading service loads."""

from typing import Any

from bayesfatigue.data import columns
from bayesfatigue.data.columns import Column
from bayesfatigue.data.stresses import read_stresses
from bayesfatigue.data.table import Source, Table, read_table
from bayesfatigue.errors import InputError
from bayesfatigue.loads.blocks import Blocks
from bayesfatigue.loads.history import History

_COUNTS = {"cycles", "count"}
_ONE = "Keep one of them."
_LOADS = {"load", "stress", "strain"}


def read_blocks(source: Source, *, measure: str | None = None) -> Blocks:
    """Read blocks from a file or a DataFrame: `stress` or two terms of a cycle, and `cycles`."""
    return _blocks(read_table(source), measure)


def _blocks(table: Table, measure: str | None) -> Blocks:
    stresses = read_stresses(table, None, measure, None)
    cycles = table.numbers(columns.required(table, "cycles", _COUNTS))
    load: dict[str, Any] = stresses.load
    return Blocks(**load, cycles=cycles, measure=stresses.info.measure, rows=table.rows)


def read_history(source: Source, *, load_column: Column | None = None) -> History:
    """Read a history from a file or a DataFrame: `load`, and perhaps `time`."""
    return _history(read_table(source, empty=True), load_column)


def _history(table: Table, column: Column | None) -> History:
    time = columns.find(table, {"time"}, _ONE)
    load = table.numbers(columns.required(table, "load", _LOADS, column))
    return History(load, None if time is None else table.numbers(time))


def read_load(source: Source, column: Column | None, measure: str | None) -> Blocks | History:
    """Blocks if the table counts cycles, and otherwise a history."""
    table = read_table(source, empty=True)
    if column is None and columns.find(table, _COUNTS, _ONE) is not None:
        return _blocks(table, measure)
    # A lone `stress` may belong to a block file whose counts have an unknown name.
    if column is None and all(columns.find(table, {n}, _ONE) is None for n in ("time", "load")):
        raise InputError(
            f"{table.source} is neither a block file, with stress and cycles, nor a history, "
            f"with load. For a history, name its column with {columns.option('load_column')}."
        )
    return _history(table, column)
