"""Give a classical point estimate."""

import argparse

import pandas as pd

from bayesfatigue._format import model_details, number
from bayesfatigue.classical import intervals
from bayesfatigue.classical.curves import rank_curves
from bayesfatigue.cli import inspect, options
from bayesfatigue.cli.output import Output, table
from bayesfatigue.errors import InputError
from bayesfatigue.inference.models import MODELS


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_specimens(parser)
    methods = dict.fromkeys(method for model in MODELS.values() for method in model._methods)
    text = "curves ranks the literature's S-N curves (default: mle)"
    parser.add_argument("--method", choices=[*methods, "curves"], default="mle", help=text)
    parser.add_argument("--intervals", choices=intervals.METHODS, help="add 90%% intervals")
    parser.add_argument("--stress", metavar="S", type=float, nargs="+", help="add 10%% lives here")
    parser.add_argument("--seed", metavar="N", type=int, help="of the bootstrap")
    options.add_model(parser)


def run(args: argparse.Namespace) -> Output:
    model, data = options.model(args, "default"), options.specimens(args)
    head = inspect.described(data)
    lines, values = [head.text + "\n"], {**head.values, "method": args.method}
    if args.method == "curves":
        ranking = rank_curves(data)
        estimate = ranking["estimate"].iloc[0]
        if estimate is None:
            raise InputError(f"No curve has a fit. {ranking['note'].iloc[0]} Add tests.")
        ranking = ranking.drop(columns="estimate").reset_index()
        values["curves"] = ranking.to_dict("records")
        lines += [table(ranking.drop(columns="note").round(2).fillna("")), ""]
        lines += [f"{row.curve}: {row.note}" for row in ranking.itertuples() if row.note]
        lines.append(f"\nBest: {estimate.method}, {estimate.details['formula']}")
    else:
        estimate = model.estimate(data, args.method)
        values |= {"model": model.name, **estimate.details}
        lines += [f"{model._title}, method {estimate.method}", *model_details(estimate.details)]

    parameters = {str(name): float(value) for name, value in estimate.parameters.items()}
    values |= {"parameters": parameters, "objective": estimate.objective}
    shown = pd.DataFrame({"estimate": parameters})
    if args.stress and not args.intervals:
        raise InputError("--stress names the lives that get intervals. Add --intervals.")
    if args.intervals:
        where = {"stress": args.stress} if args.stress else {}
        shown = estimate.intervals(args.intervals, seed=args.seed, **where)
        values["intervals"] = shown.to_dict("index")
    shown = shown.map(lambda value: number(value, 6)).rename_axis("").reset_index()
    lines += [table(shown), f"\nObjective: {number(estimate.objective, 6)}"]
    return Output("\n".join(lines), values)
