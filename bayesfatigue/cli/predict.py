"""Predict life and failure probability at a constant load, from a saved fit."""

import argparse
from typing import Any

from bayesfatigue.cli import inputs
from bayesfatigue.cli.output import Output
from bayesfatigue.cli.summaries import aligned, probability_summary, status_of, value_summary
from bayesfatigue.data.cycle import EXTREMES
from bayesfatigue.errors import InputError, warn
from bayesfatigue.models.saved import load_as
from bayesfatigue.results.fit import Fit
from bayesfatigue.support.text import design_label, exact, number, zero_notes


def run(args: argparse.Namespace) -> Output:
    given = {name: getattr(args, name) for name in ("stress", *EXTREMES)}
    given = {name: value for name, value in given.items() if value is not None}
    if not given:
        raise InputError("Give the load with --stress, or with --stress-min and --stress-max.")
    fit = load_as(Fit, args.fit)
    part = inputs.sized(fit, args)
    design = {"reliability": args.reliability, "confidence": args.confidence}
    label = design_label(**design)
    median, words = value_summary(part.life(**given))
    design_life = part.design_life(**given, **design)
    values: dict[str, Any] = {
        "life_median": median["median"],
        "life_median_interval": [median["lower"], median["upper"]],
        "design_life": design_life,
        **design,
        "extrapolated": design_life["extrapolated"],
        "failure_probability": None,
    }
    rows = {
        **{fit.data.info.label_of(name): exact(value) for name, value in given.items()},
        **{fit.data.info.label_of(k): exact(v) for k, v in fit.details.get("held", {}).items()},
        **({"Size": exact(size)} if (size := args.size or fit.details.get("size")) else {}),
        "Median life, cycles": words,
        f"Design life {label}, cycles": number(float(design_life)),
    }
    notes: tuple[str, ...] = ()
    if args.cycles is not None:
        draws = part.failure_probability(**given, cycles=args.cycles)
        values["failure_probability"], text = probability_summary(draws)
        rows[f"Failure probability by {exact(args.cycles)} cycles"] = text
        if (notes := zero_notes(draws)) and not draws.any():
            warn(notes[0])
    return Output("\n".join([aligned(rows), *notes]), values | {"notes": notes}, status_of(fit))
