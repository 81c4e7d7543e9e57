"""Count a load history by rainflow."""

import argparse

from bayesfatigue._format import exact
from bayesfatigue.cli import options
from bayesfatigue.cli.inspect import noted
from bayesfatigue.cli.output import Output, table
from bayesfatigue.loads.reading import read_history

_SHOWN = 40
_READING = ("load_column", *options.FILE)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("history", metavar="HISTORY", help="a table with load, and perhaps time")
    options.add_reading(parser, _READING)
    parser.add_argument("--repeated", action="store_true", help="count a pass after the first")


def run(args: argparse.Namespace) -> Output:
    history = read_history(args.history, **options.values(args, _READING))
    cycles = history.rainflow(repeated=args.repeated)
    merged = cycles.groupby(["range", "mean"]).sum().iloc[::-1].reset_index()
    lines = [
        noted(f"{len(history):,} points, {exact(cycles['count'].sum())} cycles", history.notes)
    ]
    if len(merged):
        lines.append(table(merged.head(_SHOWN).map(exact)))
    if len(merged) > _SHOWN:
        lines.append(f"and {len(merged) - _SHOWN:,} smaller ones; --json lists all, in order")
    listed = cycles.to_dict("records") if args.json else []
    return Output("\n".join(lines), {"cycles": listed, "notes": history.notes})
