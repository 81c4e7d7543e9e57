"""Give a classical point estimate."""

import argparse

import pandas as pd

from bayesfatigue._format import model_details, number
from bayesfatigue.cli import inspect, options
from bayesfatigue.cli.output import Output, table
from bayesfatigue.inference.models import MODELS


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_specimens(parser)
    methods = dict.fromkeys(method for model in MODELS.values() for method in model._methods)
    parser.add_argument("--method", choices=methods, default="mle", help="(default: mle)")
    options.add_model(parser)


def run(args: argparse.Namespace) -> Output:
    model = options.model(args, "default")
    estimate = model.estimate(options.specimens(args), args.method)
    parameters = {str(name): float(value) for name, value in estimate.parameters.items()}
    shown = pd.DataFrame({"parameter": parameters.keys(), "value": parameters.values()})
    shown["value"] = shown["value"].map(lambda value: number(value, 6))
    head = inspect.described(estimate.data)
    lines = [
        f"{head.text}\n\n{model._title}, method {estimate.method}",
        *model_details(estimate.details),
        table(shown),
        f"\nObjective: {number(estimate.objective, 6)}",
    ]
    values = {"model": model.name, "method": estimate.method, **estimate.details}
    values |= {"parameters": parameters, "objective": estimate.objective}
    return Output("\n".join(lines), head.values | values)
