"""Show how a table of tests is understood."""

import argparse

from bayesfatigue._format import exact
from bayesfatigue.cli import options
from bayesfatigue.cli.output import Output, table
from bayesfatigue.data.specimens import Specimens


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_specimens(parser)


def described(data: Specimens) -> Output:
    runouts = int(data.runout.sum())
    spans = {data.info.label_of(name): values for name, values in data.load.items()}
    spans["Cycles"] = data.cycles
    lines = [
        f"{data.source}: {len(data)} tests, {runouts} run-outs",
        *(f"  {note}" for note in data.notes),
        *(f"{name}: {exact(v.min())} to {exact(v.max())}" for name, v in spans.items()),
    ]
    return Output("\n".join(lines), {"n": len(data), "runouts": runouts, "notes": data.notes})


def run(args: argparse.Namespace) -> Output:
    data = options.specimens(args)
    frame = data.to_frame()[[*data.load, "cycles", "runout"]]
    shown = frame.drop(columns="runout").map(exact)
    shown["outcome"] = frame["runout"].map({True: "run-out", False: "failure"})
    shown.insert(0, "", data.rows)
    head = described(data)
    return Output(
        f"{head.text}\n\n{table(shown)}", {**head.values, "rows": frame.to_dict("records")}
    )
