"""Give a classical point estimate."""

import argparse

import pandas as pd

from bayesfatigue.cli import inputs
from bayesfatigue.errors import InputError
from bayesfatigue.models.curves.ranking import rank_curves
from bayesfatigue.results.families import family
from bayesfatigue.support.text import number
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import table, tests_described


def run(args: argparse.Namespace) -> Output:
    model, data = inputs.model(args, "default"), inputs.specimens(args)
    head = tests_described(data)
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
        kind = family(model.name)
        lines += [f"{kind.title}, method {estimate.method}", *kind.describe(estimate.details)]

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
