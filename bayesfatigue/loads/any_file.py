"""Reading a load file of any kind, as the options direct."""

from contextlib import suppress
from typing import Any

from bayesfatigue.errors import DataWarning, InputError, warn
from bayesfatigue.loads.block_tables import blocks_of
from bayesfatigue.loads.blocks import Blocks, Histogram
from bayesfatigue.loads.history import History
from bayesfatigue.loads.history_tables import history_of, time_columns
from bayesfatigue.loads.opening import Options, open_load
from bayesfatigue.loads.options import BLOCKS, PSD
from bayesfatigue.loads.psd_tables import TabulatedLoad, psd_of
from bayesfatigue.loads.reading import block_lengths, kind_of_load
from bayesfatigue.tables import trends
from bayesfatigue.tables.recordings.formats import format_of
from bayesfatigue.tables.table import Source, Table


def _some(options: Options, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: options.get(name) for name in names}


def _kind(table: Table, options: Options) -> str:
    if "load_column" in options:
        return "history"
    return "blocks" if "cycles_column" in options else kind_of_load(table)


def service_load(source: Source, options: Options) -> Blocks | Histogram | History | TabulatedLoad:
    table, options = open_load(source, options)
    kind = "psd" if set(options) & set(PSD) else _kind(table, options)
    if kind != "psd":
        if unused := [name for name in ("duration", "mean") if name in options]:
            raise InputError(f"--{unused[0]} is for a PSD, and {table.source} is none. Drop it.")
        return _counted(table, kind, options)
    if "duration" not in options:
        raise InputError(
            f"{table.source} is a PSD. Give one repeat's seconds with duration= (--duration)."
        )
    _note_idle(table, options, BLOCKS)
    return psd_of(table, options["duration"], options.get("mean", 0.0), **_some(options, PSD))


def earlier_load(source: Source, options: Options) -> Blocks | Histogram | History:
    """The options serve both files, but do not turn one that is plain into the other's kind."""
    (table, options), kind = open_load(source, options), None
    with suppress(InputError):
        kind = "history" if format_of(source) else kind_of_load(table)
    if kind == "psd":
        raise InputError("--earlier-load must be what the part has borne, not a PSD.")
    return _counted(table, kind or _kind(table, options), options)


def _counted(table: Table, kind: str, options: Options) -> Blocks | Histogram | History:
    if kind == "blocks":
        return blocks_of(table, **_some(options, BLOCKS))
    _note_idle(table, options, ("cycles_column", "cycles_unit", "measure"))
    column = options.get("load_column") or options.get("stress_column")
    history = history_of(table, column, bool(options.get("join_gaps")))
    if not time_columns(table) and (found := block_lengths(table)):
        warn(
            f"{table.source} is read as a history, so its column {table.header[found[0]]!r} counts "
            "for nothing. If it holds blocks, give --stress-column in place of --load-column.",
            DataWarning,
        )
    elif len(history) and not trends.turns(history.load):
        warn(
            f"{table.source} is read as a history, which never turns and so is half a cycle at "
            "most. If it holds blocks, add their column of cycles.",
            DataWarning,
        )
    return history


def _note_idle(table: Table, options: Options, names: tuple[str, ...]) -> None:
    for name in (name for name in names if name in options):
        table.notes.append(f"--{name.replace('_', '-')} has no effect on this kind of load.")
