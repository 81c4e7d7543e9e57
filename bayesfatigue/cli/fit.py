"""Fit a model to a table of tests."""

import argparse
from dataclasses import asdict
from importlib import import_module
from typing import Any

from bayesfatigue.cli import inputs, inspect, options
from bayesfatigue.cli.output import Output
from bayesfatigue.cli.summaries import status_of, table
from bayesfatigue.errors import check_fraction
from bayesfatigue.report.export import check_format
from bayesfatigue.results import record
from bayesfatigue.results.families import family
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.posterior import Posterior
from bayesfatigue.support.text import parameter_table


def posterior(fit: Posterior) -> Output:
    summary, described_model = fit.summary(), record.described(fit.idata, "model")
    lines = [
        f"{described_model['title']}, seed {fit.seed}",
        *family(fit.model).describe(fit.details),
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
    head, body = inspect.described(fit.data), posterior(fit)
    values = head.values | fit.details | body.values
    return Output(f"{head.text}\n\n{body.text}", values, body.status)


def run(args: argparse.Namespace) -> Output:
    inputs.check_outputs([args.file, args.priors], [args.out, args.report, args.export])
    design: dict[str, Any] = {
        name: check_fraction(name, getattr(args, name)) for name in ("reliability", "confidence")
    }
    if args.export:
        check_format(args.export)
    if args.report:  # Its import walks through every loaded module, so it is quickest early.
        import_module("arviz_base")
    given = options.given(args, options.SAMPLING)
    fit = inputs.model(args, args.priors).fit(inputs.specimens(args), **given)
    if args.out:
        fit.save(args.out)
    if args.report:
        fit.report(args.report, **design)
    if args.export:
        fit.export(args.export, **design)
    output = described(fit)
    written = "".join(f"\nWrote {name}" for name in (args.out, args.report, args.export) if name)
    return Output(output.text + written, output.values, output.status)
