"""Rank the models that suit a table of tests, with each one's design lives."""

import argparse

from bayesfatigue.cli import options
from bayesfatigue.data.crack_reading import tests_or_paths
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.models.compare import compare
from bayesfatigue.support.text import number
from bayesfatigue.views.output import DONE, FAILED_DIAGNOSTICS, Output
from bayesfatigue.views.summaries import table, tests_described


def run(args: argparse.Namespace) -> Output:
    reading = {k: v for k, v in options.given(args, options.SPECIMENS).items() if v is not False}
    data = tests_or_paths(args.file, **reading)
    chosen = options.values(args, ("reliability", "confidence", "refits", "seed", "stress"))
    ranking = compare(data, args.models, **chosen)
    if isinstance(data, Specimens):
        head = tests_described(data)
    else:
        head = Output("\n".join(data.notes), {"n": len(data), "notes": data.notes})
    lives = [name for name in ranking if " at " in name]
    shown = ranking.drop(columns=["ok", "unreliable"]).round(1).assign(**ranking[lives].map(number))
    text = (
        f"{head.text}\n\n{table(shown)}\n\nA difference within about twice its standard error does "
        "not separate two models.\nWhere such models give unlike design lives, take the shorter."
    )
    models = ranking.drop(columns=lives).assign(design_life=ranking[lives].to_dict("records"))
    status = DONE if ranking["ok"].all() else FAILED_DIAGNOSTICS
    return Output(text, {**head.values, "models": models.to_dict("records")}, status)
