"""Show how a table of tests is understood."""

import argparse

from bayesfatigue.cli import inputs
from bayesfatigue.data.observations import life_texts
from bayesfatigue.data.pooling import doubts_of_tests
from bayesfatigue.data.specimens import outcome_columns
from bayesfatigue.errors import DataWarning, warn
from bayesfatigue.support.text import exact
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import table, tests_described


def run(args: argparse.Namespace) -> Output:
    data = inputs.specimens(args)
    frame = data.to_frame()[[*data.load, *outcome_columns(data)]]
    shown = frame[list(data.load)].map(exact).assign(cycles=life_texts(data))
    shown["outcome"] = frame["runout"].map({True: "run-out", False: "failure"})
    shown.insert(0, "", data.rows)
    head = tests_described(data)
    for message in doubts_of_tests(data):
        warn(message, DataWarning)
    values = {**head.values, "rows": frame.to_dict("records")}
    return Output(f"{head.text}\n\n{table(shown)}", values)
