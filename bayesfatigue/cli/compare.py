"""Rank the models that suit a table of tests, with each one's design lives."""

import argparse

from bayesfatigue._format import number
from bayesfatigue.checks.compare import compare
from bayesfatigue.cli import inspect, options
from bayesfatigue.cli.output import DONE, FAILED_DIAGNOSTICS, Output, table
from bayesfatigue.inference.models import MODELS


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_specimens(parser)
    parser.add_argument("--models", nargs="+", choices=MODELS, metavar="M", help=", ".join(MODELS))
    parser.add_argument("--stress", metavar="S", type=float, nargs="+", help="for the design lives")
    parser.add_argument("--refits", metavar="N", type=int, default=20, help="at most (default: 20)")
    parser.add_argument("--seed", metavar="N", type=int, help="makes the result repeatable")
    options.add_design(parser)


def run(args: argparse.Namespace) -> Output:
    data = options.specimens(args)
    chosen = {
        name: getattr(args, name)
        for name in ("reliability", "confidence", "refits", "seed", "stress")
    }
    ranking, head = compare(data, args.models, **chosen), inspect.described(data)
    lives = [name for name in ranking if " at " in name]
    shown = ranking.drop(columns=["ok", "unreliable"]).round(1).assign(**ranking[lives].map(number))
    text = (
        f"{head.text}\n\n{table(shown)}\n\nA difference within about twice its standard error does "
        "not separate two models.\nWhere such models give unlike design lives, take the shorter."
    )
    models = ranking.drop(columns=lives).assign(design_life=ranking[lives].to_dict("records"))
    status = DONE if ranking["ok"].all() else FAILED_DIAGNOSTICS
    return Output(text, {**head.values, "models": models.to_dict("records")}, status)
