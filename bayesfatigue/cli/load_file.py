"""Reading a load file of any kind, as the options direct."""

import argparse
from contextlib import suppress

from bayesfatigue.cli import options
from bayesfatigue.errors import DataWarning, InputError, warn
from bayesfatigue.loads.block_tables import blocks_of
from bayesfatigue.loads.blocks import Blocks, Histogram
from bayesfatigue.loads.history import History
from bayesfatigue.loads.history_tables import history_of, time_columns
from bayesfatigue.loads.psd_tables import TabulatedLoad, psd_of
from bayesfatigue.loads.reading import block_lengths, kind_of_load
from bayesfatigue.tables import files, trends
from bayesfatigue.tables.opening import open_table
from bayesfatigue.tables.table import Table


def _table(path: str, args: argparse.Namespace) -> Table:
    return open_table(path, files.LOADS, **options.values(args, options.FILE))


def _kind(table: Table, args: argparse.Namespace) -> str:
    return (
        "history" if args.load_column else "blocks" if args.cycles_column else kind_of_load(table)
    )


def service_load(args: argparse.Namespace) -> Blocks | Histogram | History | TabulatedLoad:
    table = _table(args.load, args)
    kind = "psd" if options.given(args, options.PSD) else _kind(table, args)
    if kind != "psd":
        if unused := list(options.given(args, ("duration", "mean"))):
            raise InputError(f"--{unused[0]} is for a PSD, and {table.source} is none. Drop it.")
        return _counted(table, kind, args)
    if args.duration is None:
        raise InputError(f"{table.source} is a PSD. Give one repeat's seconds with --duration.")
    _note_idle(table, args, options.BLOCKS)
    return psd_of(table, args.duration, args.mean or 0.0, **options.values(args, options.PSD))


def earlier_load(args: argparse.Namespace) -> Blocks | Histogram | History:
    """The options serve both files, but do not turn one that is plain into the other's kind."""
    table, kind = _table(args.earlier_load, args), None
    with suppress(InputError):
        kind = kind_of_load(table)
    if kind == "psd":
        raise InputError("--earlier-load must be what the part has borne, not a PSD.")
    return _counted(table, kind or _kind(table, args), args)


def _counted(table: Table, kind: str, args: argparse.Namespace) -> Blocks | Histogram | History:
    if kind == "blocks":
        return blocks_of(table, **options.values(args, options.BLOCKS))
    _note_idle(table, args, ("cycles_column", "cycles_unit", "measure"))
    history = history_of(table, args.load_column or args.stress_column, bool(args.join_gaps))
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


def _note_idle(table: Table, args: argparse.Namespace, names: tuple[str, ...]) -> None:
    for name in options.given(args, names):
        table.notes.append(f"--{name.replace('_', '-')} has no effect on this kind of load.")
