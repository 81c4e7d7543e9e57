"""Show how a table of tests is understood."""

import argparse
from collections.abc import Iterable

from bayesfatigue.cli import inputs
from bayesfatigue.cli.output import Output
from bayesfatigue.cli.summaries import table
from bayesfatigue.data.pooling import doubts_of_tests
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import DataWarning, Doubt, warn
from bayesfatigue.support.text import exact


def noted(title: str, notes: Iterable[str]) -> str:
    """How a file was read, under a line that names it. Doubts come as warnings."""
    return "\n  ".join([title, *(note for note in notes if not isinstance(note, Doubt))])


def described(data: Specimens) -> Output:
    runouts = int(data.runout.sum())
    spans = {data.info.label_of(name): values for name, values in data.load.items()}
    spans["Cycles"] = data.cycles
    lines = [
        noted(f"{data.source}: {len(data)} tests, {runouts} run-outs", data.notes),
        *(f"{name}: {exact(v.min())} to {exact(v.max())}" for name, v in spans.items()),
    ]
    return Output("\n".join(lines), {"n": len(data), "runouts": runouts, "notes": data.notes})


def run(args: argparse.Namespace) -> Output:
    data = inputs.specimens(args)
    frame = data.to_frame()[[*data.load, "cycles", "runout"]]
    shown = frame.drop(columns="runout").map(exact)
    shown["outcome"] = frame["runout"].map({True: "run-out", False: "failure"})
    shown.insert(0, "", data.rows)
    head = described(data)
    for message in doubts_of_tests(data):
        warn(message, DataWarning)
    values = {**head.values, "rows": frame.to_dict("records")}
    return Output(f"{head.text}\n\n{table(shown)}", values)
