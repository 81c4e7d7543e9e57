"""Count a load history by rainflow."""

import argparse

from bayesfatigue.cli import options
from bayesfatigue.errors import DataWarning, doubts, warn
from bayesfatigue.loads.reading import read_history
from bayesfatigue.support.text import exact
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import noted, table

_SHOWN = 40


def run(args: argparse.Namespace) -> Output:
    history = read_history(args.history, **options.values(args, options.HISTORY))
    for message in doubts(history.notes):
        warn(message, DataWarning)
    cycles = history.rainflow(repeated=args.repeated)
    merged = cycles.groupby(["range", "mean"]).sum().iloc[::-1].reset_index()
    title = f"{len(history):,} points, {exact(cycles['count'].sum())} cycles"
    lines = [noted(title, history.notes)]
    if len(merged):
        lines.append(table(merged.head(_SHOWN).map(exact)))
    if len(merged) > _SHOWN:
        lines.append(f"and {len(merged) - _SHOWN:,} smaller ones; --json lists all, in order")
    listed = cycles.to_dict("records") if args.json else []
    return Output("\n".join(lines), {"cycles": listed, "notes": history.notes})
