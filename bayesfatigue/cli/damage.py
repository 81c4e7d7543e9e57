"""Give the failure probability under a service load, from a saved fit."""

import argparse
from typing import Any

import xarray as xr

from bayesfatigue.assessment.laws import assumptions
from bayesfatigue.cli import inputs, options
from bayesfatigue.damage.load.loading import chosen_seed
from bayesfatigue.errors import InputError, check_fraction
from bayesfatigue.loads import any_file
from bayesfatigue.loads.options import PLAIN, PREFIXED
from bayesfatigue.models.saved import load_as
from bayesfatigue.results.fit import Fit
from bayesfatigue.support.files import check_outputs
from bayesfatigue.views import risk
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import noted, status_of, value_summary


def run(args: argparse.Namespace) -> Output:
    check_outputs([args.fit, args.load, args.earlier_load], [args.report, args.export])
    fit, seed = load_as(Fit, args.fit), chosen_seed(args.seed)
    case = assumptions(**options.values(args, options.SERVICE), rule=args.rule, seed=seed)
    if args.size is not None and args.report:
        raise InputError("A report is for the fit's own size. Drop --size, or drop --report.")
    if args.allowable is not None:
        check_fraction("allowable", args.allowable)
        if args.initial_probability:
            raise InputError("--allowable scales the past too. Give that as --earlier-load.")
    part, reading = inputs.sized(fit, args), options.given(args, (*PREFIXED, *PLAIN))
    load = any_file.service_load(args.load, reading)
    notes, read = list(load.notes), [noted(f"{args.load}:", load.notes)]
    if args.earlier_load:
        case["earlier_load"] = earlier = any_file.earlier_load(args.earlier_load, reading)
        notes += [f"Earlier load: {note}" for note in earlier.notes]
        read.append(noted(f"{args.earlier_load}, the earlier load:", earlier.notes))
    along: dict[str, Any] = {"repeat": args.repeat, "exact": args.exact}
    damage = part.damage(load, **case, **along, initial_probability=args.initial_probability)
    output = risk.described(damage)
    lines, values = [output.text, ""], {**output.values, "notes": notes}
    if args.target is not None:
        with risk.without_repeating(damage):
            repeats = part.repeats_to_failure(
                load, args.target, **case, initial_probability=args.initial_probability
            )
        # The realizations of a random load are pooled with the draws.
        values["repeats"], words = value_summary(xr.DataArray(repeats.values.ravel(), dims="draw"))
        lines.append(f"Repeats to a failure probability of {args.target:g}: {words}")
    if args.allowable is not None:
        with risk.without_repeating(damage):
            factor = part.allowable_scale(load, args.allowable, **case, **along)
        more = risk.allowable(factor, args.allowable)
        lines, values = [*lines, more.text], values | more.values
    if args.duration is not None:
        values["seed"] = seed
        lines.append(f"Simulated with seed {seed}")
    if args.export:
        damage.export(args.export)
    if args.report:
        fit.report(args.report, load=damage)
    return Output("\n".join([*lines, *read]), values, status_of(fit)).with_files(
        args.export, args.report
    )
