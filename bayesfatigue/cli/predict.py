"""Predict lives, strengths and failure probabilities at constant loads, from a saved fit."""

import argparse
import warnings
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.cli import inputs
from bayesfatigue.damage.notes.review import EVIDENCE, EVIDENCE_ENDS
from bayesfatigue.data.cycle import EXTREMES
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import check_lengths
from bayesfatigue.errors import FatigueWarning, InputError, warn
from bayesfatigue.loads.blocks import Blocks
from bayesfatigue.models.saved import load_as
from bayesfatigue.results.damage import course_of
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.predictor import Predictor
from bayesfatigue.support.text import design_label, exact, number, zero_notes
from bayesfatigue.views.design import held_terms
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import (
    aligned,
    probability_summary,
    status_of,
    table,
    value_summary,
)

type Row = tuple[dict[str, Any], dict[str, str]]
"""As JSON values, and as words under their headings."""


def _lists(args: argparse.Namespace) -> tuple[str, dict[str, list[float]]]:
    """The fit's file, which may be the last word after any of the flags, and their numbers."""
    path, lists = args.fit, dict[str, list[float]]()
    for name in ("stress", *EXTREMES, "cycles"):
        for place, word in enumerate(words := getattr(args, name) or (), 1):
            try:
                lists[name] = [*lists.get(name, ()), float(word)]
            except ValueError:
                if path is not None or not 1 < place == len(words):
                    flag = name.replace("_", "-")
                    raise InputError(f"--{flag} takes numbers, not {word!r}.") from None
                path = word
    if path is None:
        raise InputError("Give the fit: a file F.nc saved by `fit --out` or `assess --out`.")
    return path, lists


def _pooled(part: Predictor, load: Any, cycles: float, draws: Any) -> tuple[float, float]:
    """One block is the S-N field, whose far tail the damage rules integrate."""
    with warnings.catch_warnings(action="ignore", category=FatigueWarning):  # said already
        damage = part.damage(
            Blocks(**load, cycles=min(cycles, 1e100)), rule="miner", below_limit="none"
        )
    mean, error = course_of(damage).judged_end
    return float(draws.mean()) if np.isclose(mean, draws.mean(), 1e-3, 0) else mean, error


def _life(part: Predictor, load: dict[str, Any], cycles: float | None, design: Any) -> Row:
    median, words = value_summary(part.life(**load))
    bound = part.design_life(**load, **design)
    values: dict[str, Any] = {
        "life_median": median["median"],
        "life_median_interval": [median["lower"], median["upper"]],
        "design_life": bound,
        "extrapolated": bound["extrapolated"],
        "failure_probability": None,
        "notes": (),
    }
    shown = {f"Design life {design_label(**design)}, cycles": number(float(bound))}
    shown["Median life, cycles"] = words
    if cycles is not None:
        draws = part.failure_probability(**load, cycles=cycles)
        risk, shown["Failure probability"] = probability_summary(
            draws, _pooled(part, load, cycles, draws)
        )
        values["failure_probability"] = risk
        values["notes"] = [EVIDENCE] * (risk["mean"] < EVIDENCE_ENDS) + list(zero_notes(draws))
        if not risk["mean"]:
            warn(values["notes"][-1])
    return values, shown


def _strength(
    part: Predictor, held: dict[str, Any], cycles: float, design: Any, info: StressInfo
) -> Row:
    median, words = value_summary(part.strength(cycles, **held))
    bound = part.design_strength(cycles, **held, **design)
    values = {
        "strength_median": median["median"],
        "strength_median_interval": [median["lower"], median["upper"]],
        "design_strength": bound,
        "extrapolated": bound["extrapolated"],
    }
    what = info.label_of("stress_amplitude" if held else "stress")
    what = what[0].lower() + what[1:]
    label = f"Design strength {design_label(**design)}, {what}"
    return values, {label: number(float(bound)), "Median strength": words}


def run(args: argparse.Namespace) -> Output:
    path, loads = _lists(args)
    counts: Any = loads.pop("cycles", [None])
    if not loads and counts == [None]:
        raise InputError(
            "Give the load with --stress, or with --stress-min and --stress-max. For a strength, "
            "give --cycles alone."
        )
    if loads and args.ratio is not None:
        raise InputError("--ratio is for a strength. Drop it, or drop the stresses.")
    fit, design = load_as(Fit, path), inputs.design(args)
    part, info = inputs.sized(fit, args), fit.data.info
    if loads:
        check_lengths({name: own for name, own in loads.items() if len(own) > 1} or {"": ()})
        places = [dict(zip(loads, row, strict=True)) for row in product(*loads.values())]
        if all(len(own) > 1 for own in loads.values()):
            places = pd.DataFrame(loads).to_dict("records")
    else:
        places = held_terms(fit) if args.ratio is None else [{"ratio": args.ratio}]
    rows, texts = [], []
    for place, count in product(places, counts):
        asked = part, place, count, design
        values, shown = _life(*asked) if loads else _strength(*asked, info)
        at = place | ({} if count is None else {"cycles": count})
        rows.append(at | values)
        texts.append({info.label_of(name): exact(value) for name, value in at.items()} | shown)
    notes = list(dict.fromkeys(note for row in rows for note in row.pop("notes", ())))
    fixed = {info.label_of(k): exact(v) for k, v in fit.details.get("held", {}).items()}
    fixed |= {"Size": exact(size)} if (size := args.size or fit.details.get("size")) else {}
    lines = [aligned(fixed | texts[0])]
    if len(rows) > 1:
        lines = [*([aligned(fixed)] if fixed else []), table(pd.DataFrame(texts))]
    values = (rows[0] if len(rows) == 1 else {}) | design | {"rows": rows, "notes": notes}
    return Output("\n".join([*lines, *notes]), values, status_of(fit))
