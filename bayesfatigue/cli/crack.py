"""Fit crack growth paths, or open their saved fit, and predict."""

import argparse
from pathlib import Path
from typing import Any

from bayesfatigue.cli import fit as fitting
from bayesfatigue.cli import inputs, options
from bayesfatigue.cli.output import Output
from bayesfatigue.cli.summaries import interval_summary, value_summary
from bayesfatigue.data.crack_reading import read_crack_paths
from bayesfatigue.errors import InputError
from bayesfatigue.models.crack.fit import CrackFit
from bayesfatigue.models.crack.model import CrackGrowth
from bayesfatigue.models.saved import load_as
from bayesfatigue.support.text import exact

_LEVELS = [0.5, 0.05, 0.95]
_MODEL = ("model", "form", "priors")


def _fit(args: argparse.Namespace) -> CrackFit:
    model, sampling = options.given(args, _MODEL), options.given(args, options.SAMPLING)
    reading = options.given(args, options.PATHS)
    if Path(args.file).suffix != ".nc":
        return CrackGrowth(**model).fit(read_crack_paths(args.file, **reading), **sampling)
    if unused := list(model | sampling | reading):
        flag = unused[0].replace("_", "-")
        raise InputError(f"{args.file} is fitted already. Drop --{flag}, or give the readings.")
    return load_as(CrackFit, args.file)


def run(args: argparse.Namespace) -> Output:
    inputs.check_outputs([args.file, args.priors or args.file], [args.out, args.report])
    if args.measured and args.length is None:
        raise InputError("--measured needs the critical length. Add --length.")
    fit = _fit(args)
    head = fitting.posterior(fit)
    lines = [*fit.data.notes, head.text]
    values: dict[str, Any] = {"n": len(fit.data), "notes": fit.data.notes, **head.values}
    values["crack_model"] = fit.details
    if args.cycles is not None:
        values["crack_length"], words = value_summary(fit.crack_length(args.cycles))
        lines.append(f"Median crack length at {exact(args.cycles)} cycles: {words}")
    if args.length is not None:
        values["cycles"], words = interval_summary(*fit.predictive_cycles(args.length, _LEVELS))
        lines.append(f"A new part's cycles to {exact(args.length)}: {words}")
    if args.measured:
        cycles, lengths = zip(*args.measured, strict=True)
        left = fit.remaining_life(
            args.length, _LEVELS, measured_cycles=cycles, measured_length=lengths
        )
        values["remaining_life"], words = interval_summary(*left)
        lines.append(f"The measured part's remaining cycles: {words}")
    for name, write in ((args.out, fit.save), (args.report, fit.report)):
        if name:
            write(name)
            lines.append(f"Wrote {name}")
    return Output("\n".join(lines), values, head.status)
