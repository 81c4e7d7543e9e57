"""Options that several commands share."""

import argparse
import re
from collections.abc import Iterable, Sequence
from typing import Any

from bayesfatigue.damage import BELOW_LIMIT, CORRECTIONS
from bayesfatigue.data import CYCLES_UNITS, LOAD_CYCLES_UNITS, MEASURES
from bayesfatigue.loads.options import FILE, PREFIXED, PSD, SIGNAL
from bayesfatigue.models import MODELS
from bayesfatigue.models.mean_stress import SCALES, SUBMODELS
from bayesfatigue.models.walker import CURVES

_READING: dict[str, dict] = {
    "stress_column": {"metavar": "COLUMN", "help": "name, or position from 1"},
    "cycles_column": {"metavar": "COLUMN", "help": "name, or position from 1"},
    "runout_column": {"metavar": "COLUMN", "help": "a column in which 1 means survived"},
    "failure_column": {"metavar": "COLUMN", "help": "a column in which 1 means failed"},
    "size_column": {"metavar": "COLUMN", "help": "lengths, areas or volumes, for the size effect"},
    "cycles_unit": {"choices": CYCLES_UNITS, "help": "the unit of the lives in the file"},
    "runout_at": {"metavar": "N", "type": float, "help": "lives of N cycles or more are run-outs"},
    "no_runouts": {"action": "store_true", "default": None, "help": "every specimen failed"},
    "first_blocks": {
        "action": "store_true",
        "default": None,
        "help": "of retests and two-block tests, read each specimen's first block",
    },
    "measure": {"choices": MEASURES, "help": "what the stress column holds"},
    "unit": {"help": "the stress unit, for plots and reports"},
    "sheet": {"help": "of a workbook: name, or position from 1"},
    "decimal": {"choices": (".", ","), "metavar": "MARK", "help": "a point or a comma"},
    "encoding": {"help": "of a text file, such as cp1250"},
    "headings": {
        "metavar": ("COLUMN", "HEADING"),
        "nargs": 2,
        "action": "append",
        "help": "read a column under another heading, such as R. May be repeated",
    },
    "ignore_columns": {
        "metavar": "COLUMN",
        "action": "append",
        "help": "a column that has no bearing. May be repeated",
    },
    "specimen_column": {"metavar": "COLUMN", "help": "name, or position from 1"},
    "length_column": {"metavar": "COLUMN", "help": "name, or position from 1"},
    "load_column": {"metavar": "COLUMN", "help": "or channel: name, or position from 1"},
    "join_gaps": {"action": "store_true", "default": None, "help": "leave out a history's gaps"},
    "frequency_column": {"metavar": "COLUMN", "help": "of a PSD: name, or position from 1"},
    "psd_column": {"metavar": "COLUMN", "help": "of a PSD: name, or position from 1"},
}
HISTORY = (*SIGNAL, *FILE)
CHANNELS = ("sheet", "decimal", "encoding")
DESIGN = ("reliability", "confidence")
PATHS = ("specimen_column", "length_column", "cycles_column", "cycles_unit", *FILE)
SPECIMENS = tuple(name for name in _READING if name not in (*SIGNAL, *PSD, *PATHS[:2]))
OUTCOMES = tuple(
    name for name in SPECIMENS if name not in ("size_column", "no_runouts", "first_blocks")
)
SERVICE = (
    "scale",
    "scale_scatter",
    "bias_scatter",
    "critical",
    "below_limit",
    "mean_stress",
    "tested_ratio",
)
RESULTS = (
    "stress",
    "stress_min",
    "stress_max",
    "cycles",
    "category",
    *DESIGN,
    "out",
    "report",
    "export",
)
SAMPLING = {
    "seed": (int, "makes the result repeatable"),
    "draws": (int, "kept draws per chain (default: 1000)"),
    "tune": (int, "tuning draws per chain (default: 400)"),
    "chains": (int, "(default: 4)"),
    "target_accept": (float, "(default: by the model and the data)"),
}


def flag(name: str) -> str:
    """An option's flag, without its dashes. One that is repeated takes one column at a time."""
    return (name[:-1] if _READING.get(name, {}).get("action") == "append" else name).replace(
        "_", "-"
    )


def joined_critical(words: Sequence[str]) -> list[str]:
    """`--critical` takes a second number, but no file that follows its first."""
    found = list(words)
    for i, word in reversed(list(enumerate(words[:-2]))):
        if word == "--critical" and re.fullmatch(r"-?\.?\d[\d.]*(e[-+]?\d+)?", words[i + 2], re.I):
            found[i + 1 : i + 3] = [" ".join(words[i + 1 : i + 3])]
    return found


def add_reading(parser: argparse.ArgumentParser, names: tuple[str, ...]) -> None:
    group = parser.add_argument_group("reading the file")
    for name in names:
        group.add_argument(f"--{flag(name)}", dest=name, **_READING[name])


def add_load_reading(parser: argparse.ArgumentParser, prefixed: bool) -> None:
    group = parser.add_argument_group("reading the load")
    for name in (*PREFIXED, *SIGNAL, *PSD):
        prefix = "load_" * (prefixed and name in PREFIXED)
        how: Any = _READING[name] | (
            {"choices": LOAD_CYCLES_UNITS} if name == "cycles_unit" else {}
        )
        group.add_argument(f"--{flag(prefix)}{flag(name)}", dest=prefix + name, **how)


def add_psd(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("a PSD")
    group.add_argument("--duration", metavar="T", type=float, help="of one repeat, in seconds")
    group.add_argument("--mean", metavar="S", type=float, help="the mean stress (default: 0)")
    return group


def add_service(parser: argparse.ArgumentParser, critical: str, small_cycles: str) -> None:
    group = parser.add_argument_group("the load as it is")
    group.add_argument("--scale", metavar="F", type=float, help="a factor on all its stresses")
    text = "makes that factor lognormal, with this deviation of its log: 0.1 is about 10%%"
    group.add_argument("--scale-scatter", metavar="V", type=float, help=text)
    text = "a lognormal factor on the stresses that all parts share: the deviation of its log"
    group.add_argument("--bias-scatter", metavar="S", type=float, help=text)
    text = (
        f"the damage sum at failure (default: {critical}). With SD, lognormal of that mean. "
        "“learned” is its law in real spectrum tests"
    )
    group.add_argument("--critical", metavar="C [SD]", help=text)
    text = f"how cycles below the endurance limit count (default: {small_cycles})"
    group.add_argument("--below-limit", choices=BELOW_LIMIT, help=text)
    text = (
        f"a correction ({', '.join(CORRECTIONS)}), then its parameter (γ; none; the tensile "
        "strength; M), and perhaps that one's standard deviation"
    )
    group.add_argument("--mean-stress", metavar=("NAME", "VALUE"), nargs="+", help=text)
    text = "of the tests, if their file did not say"
    group.add_argument("--tested-ratio", metavar="R", type=float, help=text)
    text = "also give the factor on the load at which the failure probability is P"
    group.add_argument("--allowable", metavar="P", type=float, help=text)


def add_results(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stress", metavar="S", type=float, nargs="+", help="for the lives")
    parser.add_argument("--cycles", metavar="N", type=float, nargs="+", help="for the strengths")
    for flag in ("--stress-min", "--stress-max"):
        parser.add_argument(flag, metavar="S", type=float, nargs="+", help="in place of --stress")
    text = "also give the probability that a weld reaches this detail category, such as 71"
    parser.add_argument("--category", metavar="C", type=float, help=text)
    parser.add_argument("--priors", default="default", help="a prior set's name, or a TOML file")
    parser.add_argument("--out", metavar="F.nc", help="save the fit, for predict and damage")
    parser.add_argument("--report", metavar="F.html", help="write a report")
    parser.add_argument("--export", metavar="F", help="write the design curve as .csv or .xlsx")


def values(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names}


def given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The options that the user set."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def add_size(parser: argparse.ArgumentParser) -> None:
    text = "the part's length, area or volume (default: the largest tested)"
    parser.add_argument("--size", metavar="L", type=float, help=text)


def add_specimens(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of tests: stress, cycles, runout")
    add_reading(parser, SPECIMENS)


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", choices=MODELS, default="weibull", help="(default: weibull)")
    parser.add_argument("--slope", metavar="M", type=float, help="a fixed one, for basquin")
    group = parser.add_argument_group("the σmin/σmax models")
    group.add_argument("--curve", choices=CURVES, help="of the model walker (default: knee)")
    group.add_argument("--submodel", choices=SUBMODELS, help="(default: general)")
    group.add_argument("--stress-scale", choices=SCALES, help="(default: log if every σmin > 0)")
    corners = ("MIN_LOW", "MIN_HIGH", "MAX_LOW", "MAX_HIGH")
    spans = "the spans of σmin and σmax to keep physical (default: the tested ones)"
    group.add_argument("--domain", nargs=4, type=float, metavar=corners, help=spans)


def add_saving(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--priors", help="a prior set's name, or a TOML file")
    parser.add_argument("--out", metavar="F.nc", help="save the fit")
    parser.add_argument("--report", metavar="F.html", help="write a report")


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="F.png", help=f"draw {what}; also .pdf or .svg")


def add_design(parser: argparse.ArgumentParser) -> None:
    text = "of the design values (default: 0.9)"
    parser.add_argument("--reliability", metavar="R", type=float, default=0.9, help=text)
    parser.add_argument("--confidence", metavar="C", type=float, default=0.9, help=text)


def add_sampling(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("sampling")
    for name, (kind, text) in SAMPLING.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar="N", type=kind, help=text)
