"""Count a load history by rainflow."""

import argparse

from bayesfatigue._format import exact
from bayesfatigue.cli.output import Output, table
from bayesfatigue.loads.reading import read_history

_SHOWN = 40


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("history", metavar="HISTORY", help="a table with load, and perhaps time")
    parser.add_argument("--load-column", metavar="COLUMN", help="name, or position from 1")
    parser.add_argument("--repeated", action="store_true", help="count a pass after the first")


def run(args: argparse.Namespace) -> Output:
    history = read_history(args.history, load_column=args.load_column)
    cycles = history.rainflow(repeated=args.repeated)
    merged = cycles.groupby(["range", "mean"]).sum().iloc[::-1].reset_index()
    lines = [f"{len(history):,} points, {exact(cycles['count'].sum())} cycles"]
    if len(merged):
        lines.append(table(merged.head(_SHOWN).map(exact)))
    if len(merged) > _SHOWN:
        lines.append(f"and {len(merged) - _SHOWN:,} smaller ones; --json lists all, in order")
    return Output("\n".join(lines), {"cycles": cycles.to_dict("records") if args.json else []})
