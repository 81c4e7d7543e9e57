"""What the shared options stand for."""

import argparse
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bayesfatigue.cli import options
from bayesfatigue.data.reading import read_specimens
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError, check_fraction
from bayesfatigue.models.base import Model
from bayesfatigue.models.saved import defined, load_as
from bayesfatigue.results.posterior import Posterior
from bayesfatigue.results.predictor import Predictor


def sized(fit: Predictor, args: argparse.Namespace) -> Predictor:
    return fit if args.size is None else fit.at_size(args.size)


def specimens(args: argparse.Namespace) -> Specimens:
    return read_specimens(args.file, **options.given(args, options.SPECIMENS))


def model(args: argparse.Namespace, priors: str) -> Model:
    chosen = options.given(args, ("submodel", "stress_scale", "domain", "curve", "slope"))
    kind = defined(args.model).model
    for name in sorted(set(chosen) - set(inspect.signature(kind).parameters)):
        owners = {"curve": "the model walker", "slope": "the models basquin and basquin-weibull"}
        owner = owners.get(name, "the σmin/σmax models of the papers")
        flag = "--" + name.replace("_", "-")
        raise InputError(f"{flag} is for {owner}. Drop it, or choose one with --model.")
    if "domain" in chosen:
        chosen["domain"] = {"stress_min": args.domain[:2], "stress_max": args.domain[2:]}
    return kind(priors, **chosen)


def design(args: argparse.Namespace) -> dict[str, Any]:
    return {name: check_fraction(name, getattr(args, name)) for name in options.DESIGN}


def fitted[T: Posterior](
    args: argparse.Namespace,
    kind: type[T],
    model: Callable[..., Any],
    choices: tuple[str, ...],
    read: Callable[..., Any],
    reading: tuple[str, ...],
) -> T:
    """For a command whose file is a table to fit, or else a saved fit."""
    chosen, sampling, how = (
        options.given(args, own) for own in (choices, options.SAMPLING, reading)
    )
    if Path(args.file).suffix != ".nc":
        return model(**chosen).fit(read(args.file, **how), **sampling)
    if unused := list(chosen | sampling | how):
        flag = options.flag(unused[0])
        raise InputError(f"{args.file} is fitted already. Drop --{flag}, or give the table.")
    return load_as(kind, args.file)
