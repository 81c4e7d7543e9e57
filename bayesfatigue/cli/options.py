"""Options that several commands share."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bayesfatigue._files import check_destination
from bayesfatigue.data.lives import CYCLES_UNITS
from bayesfatigue.data.reading import read_specimens
from bayesfatigue.data.specimens import MEASURES, Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.fields.mean_stress import SCALES, SUBMODELS
from bayesfatigue.inference.mean_stress import MeanStressModel
from bayesfatigue.inference.model import Model
from bayesfatigue.inference.models import MODELS
from bayesfatigue.prediction import Predictor

_READING: dict[str, dict] = {
    "stress_column": {"metavar": "COLUMN", "help": "name, or position from 1"},
    "cycles_column": {"metavar": "COLUMN", "help": "name, or position from 1"},
    "runout_column": {"metavar": "COLUMN", "help": "a column in which 1 means survived"},
    "failure_column": {"metavar": "COLUMN", "help": "a column in which 1 means failed"},
    "size_column": {"metavar": "COLUMN", "help": "lengths, areas or volumes, for the size effect"},
    "cycles_unit": {"choices": tuple(CYCLES_UNITS), "help": "the unit of the lives in the file"},
    "runout_at": {"metavar": "N", "type": float, "help": "lives of N cycles or more are run-outs"},
    "no_runouts": {"action": "store_true", "help": "every specimen failed"},
    "measure": {"choices": MEASURES, "help": "what the stress column holds"},
    "unit": {"help": "the stress unit, for plots and reports"},
    "sheet": {"help": "of a workbook: name, or position from 1"},
    "decimal": {"choices": (".", ","), "metavar": "MARK", "help": "a point or a comma"},
    "encoding": {"help": "of a text file, such as cp1250"},
    "specimen_column": {"metavar": "COLUMN", "help": "name, or position from 1"},
    "length_column": {"metavar": "COLUMN", "help": "name, or position from 1"},
    "load_column": {"metavar": "COLUMN", "help": "of a history: name, or position from 1"},
    "frequency_column": {"metavar": "COLUMN", "help": "of a PSD: name, or position from 1"},
    "psd_column": {"metavar": "COLUMN", "help": "of a PSD: name, or position from 1"},
}
FILE = ("sheet", "decimal", "encoding")
BLOCKS = ("stress_column", "cycles_column", "cycles_unit", "measure")
PSD = ("frequency_column", "psd_column")
PATHS = ("specimen_column", "length_column", "cycles_column", "cycles_unit", *FILE)
_SPECIMENS = tuple(name for name in _READING if name not in ("load_column", *PSD, *PATHS[:2]))


def add_reading(parser: argparse.ArgumentParser, names: tuple[str, ...]) -> None:
    group = parser.add_argument_group("reading the file")
    for name in names:
        group.add_argument(f"--{name.replace('_', '-')}", **_READING[name])


def values(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names}


def given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The options that the user set."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def add_size(parser: argparse.ArgumentParser) -> None:
    text = "the part's length, area or volume (default: the largest tested)"
    parser.add_argument("--size", metavar="L", type=float, help=text)


def sized(fit: Predictor, args: argparse.Namespace) -> Predictor:
    return fit if args.size is None else fit.at_size(args.size)


def add_specimens(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of tests: stress, cycles, runout")
    add_reading(parser, _SPECIMENS)


def specimens(args: argparse.Namespace) -> Specimens:
    return read_specimens(args.file, **values(args, _SPECIMENS))


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", choices=MODELS, default="weibull", help="(default: weibull)")
    group = parser.add_argument_group("the σmin/σmax models")
    group.add_argument("--submodel", choices=SUBMODELS, help="(default: general)")
    group.add_argument("--stress-scale", choices=SCALES, help="(default: log if every σmin > 0)")
    group.add_argument(
        "--domain",
        nargs=4,
        type=float,
        metavar=("MIN_LOW", "MIN_HIGH", "MAX_LOW", "MAX_HIGH"),
        help="the spans of σmin and σmax to keep physical (default: the tested ones)",
    )


def model(args: argparse.Namespace, priors: str) -> Model:
    chosen = given(args, ("submodel", "stress_scale", "domain"))
    if chosen and not issubclass(MODELS[args.model], MeanStressModel):
        flag = "--" + next(iter(chosen)).replace("_", "-")
        raise InputError(
            f"{flag} is for the σmin/σmax models. Drop it, or choose one with --model."
        )
    if "domain" in chosen:
        chosen["domain"] = {"stress_min": args.domain[:2], "stress_max": args.domain[2:]}
    return MODELS[args.model](priors, **chosen)


def add_design(parser: argparse.ArgumentParser) -> None:
    text = "of the design values (default: 0.9)"
    parser.add_argument("--reliability", metavar="R", type=float, default=0.9, help=text)
    parser.add_argument("--confidence", metavar="C", type=float, default=0.9, help=text)


def check_outputs(inputs: list[str], outputs: list[str | None]) -> None:
    """Before any work: each output can be written, and overwrites no input or other output."""
    taken = [Path(name).expanduser().resolve() for name in inputs]
    for name in filter(None, outputs):
        target = check_destination(name)
        if target in taken:
            raise InputError(f"Writing {name} would overwrite another file of this run. Rename it.")
        taken.append(target)
