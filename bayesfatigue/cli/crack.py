"""Fit crack growth paths, or open their saved fit, and predict."""

import argparse
from functools import partial
from typing import Any

import numpy as np

from bayesfatigue.cli import inputs, options
from bayesfatigue.data.crack_reading import read_crack_paths
from bayesfatigue.errors import InputError, check_fraction, check_positive
from bayesfatigue.models.crack.fit import CrackFit
from bayesfatigue.models.crack.model import CrackGrowth
from bayesfatigue.report.figures import check_picture, write_picture
from bayesfatigue.results.families import family
from bayesfatigue.support.files import check_outputs
from bayesfatigue.support.text import exact, number
from bayesfatigue.views import summaries
from bayesfatigue.views.output import Output, joined
from bayesfatigue.views.summaries import interval_summary, probability_summary, value_summary

_LEVELS = [0.5, 0.05, 0.95]
_MODEL = ("model", "form", "priors")


def _readings(args: argparse.Namespace) -> dict[str, Any]:
    """Of the measured part, once the flags that need one agree."""
    if args.measured and args.measured_length is not None:
        raise InputError("Give --measured for a part of known age, or --measured-length, not both.")
    known = {} if args.measured_length is None else {"measured_length": args.measured_length}
    if args.measured:
        known = dict(
            zip(("measured_cycles", "measured_length"), np.transpose(args.measured), strict=True)
        )
    if known and args.length is None:
        raise InputError("--measured needs the critical length. Add --length.")
    for name in options.given(args, ("within", "target")):
        if not known:
            raise InputError(
                f"--{name} is for a measured part. Add --measured or --measured-length."
            )
    if args.within is not None:
        check_positive(within=args.within)
    if args.target is not None:
        check_fraction("target", args.target)
    return known


def _measured(fit: CrackFit, args: argparse.Namespace, known: dict[str, Any]) -> Output:
    values: dict[str, Any] = {}
    left = fit.remaining_life(args.length, _LEVELS, **known)
    values["remaining_life"], words = interval_summary(*left)
    values["extrapolated"] = left["extrapolated"]
    lines = [f"The measured part's remaining cycles: {words}"]
    if args.within is not None:
        draws = fit.failure_probability(args.length, args.within, **known)
        values["failure_probability"], words = probability_summary(draws)
        lines.append(
            f"Its probability of reaching that length within {exact(args.within)} cycles: {words}"
        )
    if args.target is not None:
        due = values["inspection_interval"] = fit.inspection_interval(
            args.length, args.target, **known
        )
        action = f"inspect it within {number(float(due))} cycles" if due else "no cycles are left"
        lines.append(f"For a probability of {args.target:g}, {action}.")
    return Output("\n".join(lines), values)


def _new(fit: CrackFit, args: argparse.Namespace) -> list[Output]:
    found = []
    if args.cycles is not None:
        length, words = value_summary(fit.crack_length(args.cycles))
        text = f"Median crack length at {exact(args.cycles)} cycles: {words}"
        found.append(Output(text, {"crack_length": length}))
    if args.length is not None:
        cycles, words = interval_summary(*fit.predictive_cycles(args.length, _LEVELS))
        found.append(
            Output(f"A new part's cycles to {exact(args.length)}: {words}", {"cycles": cycles})
        )
    return found


def run(args: argparse.Namespace) -> Output:
    files = args.out, args.report, args.plot
    check_outputs([args.file, args.priors or args.file], list(files))
    check_picture(args.plot)
    known = _readings(args)
    fit = inputs.fitted(args, CrackFit, CrackGrowth, _MODEL, read_crack_paths, options.PATHS)
    if args.out:  # A part that is refused below must not cost the fit.
        fit.save(args.out)
    parts = [*_new(fit, args), *([_measured(fit, args, known)] if known else [])]
    if args.check:
        checks = fit.check()
        parts.append(Output(repr(checks), {"checks": checks.verdicts.to_dict("index")}))
    about = {"n": len(fit.data), "notes": fit.data.notes, "crack_model": fit.details}
    notes = [*fit.data.notes, *family(fit.model).describe(fit.details)]
    if args.report:
        fit.report(args.report)
    if args.plot:
        forecast = partial(fit.plot_forecast, args.length, args.target or 0.001, **known)
        write_picture(args.plot, forecast if known else fit.plot_paths)
    return joined(*parts, summaries.posterior(fit), Output("\n".join(notes), about)).with_files(
        *files
    )
