"""Fit crack growth paths, or open their saved fit, and predict."""

import argparse
from pathlib import Path
from typing import Any

from bayesfatigue._format import exact
from bayesfatigue.cli import fit as fitting
from bayesfatigue.cli import options
from bayesfatigue.cli.output import Output, interval_summary, value_summary
from bayesfatigue.data.crack_reading import read_crack_paths
from bayesfatigue.errors import InputError
from bayesfatigue.inference.crack import FORMS, CrackGrowth
from bayesfatigue.inference.crack_fit import CrackFit
from bayesfatigue.inference.loading import load_as

_LEVELS = [0.5, 0.05, 0.95]
_MODEL = ("model", "form", "priors")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="specimen, cycles, crack_length; or F.nc")
    options.add_reading(parser, options.PATHS)
    parser.add_argument("--model", type=int, choices=(1, 2), help="(default: 2)")
    parser.add_argument("--form", choices=FORMS, help="(default: gumbel)")
    parser.add_argument("--priors", help="a prior set's name, or a TOML file")
    parser.add_argument("--out", metavar="F.nc", help="save the fit")
    parser.add_argument("--report", metavar="F.html", help="write a report")
    parser.add_argument("--length", metavar="A", type=float, help="give the cycles to this length")
    parser.add_argument("--cycles", metavar="N", type=float, help="give the median length then")
    parser.add_argument(
        "--measured",
        nargs=2,
        action="append",
        type=float,
        metavar=("N", "A"),
        help="a reading of one part: give its remaining life to --length. May be repeated",
    )
    fitting.add_sampling(parser)


def _fit(args: argparse.Namespace) -> CrackFit:
    model, sampling = options.given(args, _MODEL), options.given(args, fitting.SAMPLING)
    reading = options.given(args, options.PATHS)
    if Path(args.file).suffix != ".nc":
        return CrackGrowth(**model).fit(read_crack_paths(args.file, **reading), **sampling)
    if unused := list(model | sampling | reading):
        flag = unused[0].replace("_", "-")
        raise InputError(f"{args.file} is fitted already. Drop --{flag}, or give the readings.")
    return load_as(CrackFit, args.file)


def run(args: argparse.Namespace) -> Output:
    options.check_outputs([args.file, args.priors or args.file], [args.out, args.report])
    if args.measured and args.length is None:
        raise InputError("--measured needs the critical length. Add --length.")
    fit = _fit(args)
    head = fitting.posterior(fit, [])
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
