"""Fit a model to a table of tests."""

import argparse
from importlib import import_module
from typing import Any

from bayesfatigue.checks.verdicts import suspects
from bayesfatigue.cli import design, inputs, options
from bayesfatigue.cli.output import Output
from bayesfatigue.data.cycle import EXTREMES
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import DataWarning, InputError, check_positive, warn
from bayesfatigue.report.categories import check_classable
from bayesfatigue.report.export import check_format
from bayesfatigue.results.damage import Damage
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.record import field_of


def checked_tests(args: argparse.Namespace, *other_inputs: str) -> Specimens:
    """The tests, once all is checked that would else fail after the sampling."""
    inputs.check_outputs([args.file, args.priors, *other_inputs], outputs(args))
    inputs.design(args)
    for name in ("stress", "cycles"):
        for value in getattr(args, name) or ():
            check_positive(**{name: value})
    if args.export:
        check_format(args.export)
    if args.report:  # Its import walks through every loaded module, so it is quickest early.
        import_module("arviz_base")
    data = inputs.specimens(args)
    if args.category is not None:
        check_classable(data, args.category)
    return data


def outputs(args: argparse.Namespace) -> list[str | None]:
    return [args.out, args.report, args.export]


def _loads(args: argparse.Namespace) -> dict[str, Any]:
    return options.given(args, ("stress", *EXTREMES))


def results(fit: Fit, args: argparse.Namespace) -> list[Output]:
    """Design values that the user did not ask for must not cost them the fit."""
    for message in suspects(field_of(fit.idata), fit.data) if fit.diagnostics.ok else ():
        warn(message, DataWarning)
    try:
        values = design.design_values(fit, _loads(args), args.cycles, inputs.design(args))
    except InputError as error:
        if _loads(args) or args.cycles:
            raise
        return [Output(f"There are no design values. {error}", {"lives": [], "strengths": []})]
    return [values, *design.category(fit, args.category)]


def write(fit: Fit, args: argparse.Namespace, risk: Damage | None = None) -> None:
    where = _loads(args) | inputs.design(args)
    if args.out:
        fit.save(args.out)
    if args.report:
        fit.report(args.report, load=risk, category=args.category, cycles=args.cycles, **where)
    if args.export:
        fit.export(args.export, **where)


def run(args: argparse.Namespace) -> Output:
    data = checked_tests(args)
    fit = inputs.model(args, args.priors).fit(data, **options.given(args, options.SAMPLING))
    found = results(fit, args)
    write(fit, args)
    return design.described(fit, found).with_files(*outputs(args))
