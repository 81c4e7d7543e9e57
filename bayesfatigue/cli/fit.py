"""Fit a model to a table of tests."""

import argparse
from dataclasses import asdict
from typing import Any

from bayesfatigue._format import model_details, parameter_table
from bayesfatigue.cli import inspect, options
from bayesfatigue.cli.output import Output, status_of, table
from bayesfatigue.errors import check_fraction
from bayesfatigue.inference.fit import Fit
from bayesfatigue.inference.posterior import Posterior
from bayesfatigue.report.export import check_format

SAMPLING = {
    "seed": (int, "makes the result repeatable"),
    "draws": (int, "kept draws per chain (default: 1000)"),
    "tune": (int, "tuning draws per chain (default: 400)"),
    "chains": (int, "(default: 4)"),
    "target_accept": (float, "(default: by the model and the data)"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_specimens(parser)
    options.add_model(parser)
    parser.add_argument("--priors", default="default", help="a prior set's name, or a TOML file")
    parser.add_argument("--out", metavar="F.nc", help="save the fit, for predict and damage")
    parser.add_argument("--report", metavar="F.html", help="write a report")
    parser.add_argument("--export", metavar="F", help="write the design curve as .csv or .xlsx")
    options.add_design(parser)
    add_sampling(parser)


def add_sampling(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("sampling")
    for name, (kind, text) in SAMPLING.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar="N", type=kind, help=text)


def posterior(fit: Posterior, details: list[str]) -> Output:
    summary = fit.summary()
    lines = [
        f"{fit._about('model')['title']}, seed {fit.seed}",
        *details,
        table(parameter_table(summary)),
        f"\nDiagnostics {fit.diagnostics}",
    ]
    values = {
        "model": fit.model,
        "seed": fit.seed,
        "parameters": summary[["median", "lower", "upper"]].to_dict("index"),
        "diagnostics": {**asdict(fit.diagnostics), "ok": fit.diagnostics.ok},
    }
    return Output("\n".join(lines), values, status_of(fit))


def described(fit: Fit) -> Output:
    head, body = inspect.described(fit.data), posterior(fit, model_details(fit.details))
    return Output(
        f"{head.text}\n\n{body.text}", head.values | fit.details | body.values, body.status
    )


def run(args: argparse.Namespace) -> Output:
    options.check_outputs([args.file, args.priors], [args.out, args.report, args.export])
    design: dict[str, Any] = {
        name: check_fraction(name, getattr(args, name)) for name in ("reliability", "confidence")
    }
    if args.export:
        check_format(args.export)
    given = options.given(args, SAMPLING)
    fit = options.model(args, args.priors).fit(options.specimens(args), **given)
    if args.out:
        fit.save(args.out)
    if args.report:
        fit.report(args.report, **design)
    if args.export:
        fit.export(args.export, **design)
    output = described(fit)
    written = "".join(f"\nWrote {name}" for name in (args.out, args.report, args.export) if name)
    return Output(output.text + written, output.values, output.status)
