"""What the shared options stand for."""

import argparse
import inspect
from pathlib import Path

from bayesfatigue.cli import options
from bayesfatigue.data.reading import read_specimens
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.models.base import Model
from bayesfatigue.models.saved import defined
from bayesfatigue.results.predictor import Predictor
from bayesfatigue.support.files import check_destination


def sized(fit: Predictor, args: argparse.Namespace) -> Predictor:
    return fit if args.size is None else fit.at_size(args.size)


def specimens(args: argparse.Namespace) -> Specimens:
    return read_specimens(args.file, **options.values(args, options.SPECIMENS))


def model(args: argparse.Namespace, priors: str) -> Model:
    chosen = options.given(args, ("submodel", "stress_scale", "domain", "curve"))
    kind = defined(args.model).model
    for name in sorted(set(chosen) - set(inspect.signature(kind).parameters)):
        owner = "the model walker" if name == "curve" else "the σmin/σmax models of the papers"
        flag = "--" + name.replace("_", "-")
        raise InputError(f"{flag} is for {owner}. Drop it, or choose one with --model.")
    if "domain" in chosen:
        chosen["domain"] = {"stress_min": args.domain[:2], "stress_max": args.domain[2:]}
    return kind(priors, **chosen)


def check_outputs(inputs: list[str], outputs: list[str | None]) -> None:
    """Before any work: each output can be written, and overwrites no input or other output."""
    taken = [Path(name).expanduser().resolve() for name in inputs]
    for name in filter(None, outputs):
        target = check_destination(name)
        if target in taken:
            raise InputError(f"Writing {name} would overwrite another file of this run. Rename it.")
        taken.append(target)
