"""Give an S-N curve by a customary procedure."""

import argparse
import warnings
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.cli import inputs, options
from bayesfatigue.customary import CLASSING_CYCLES, categories
from bayesfatigue.errors import ExtrapolationWarning
from bayesfatigue.results.standard import StandardCurve, standard_curve
from bayesfatigue.support.text import exact, marked, number
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import aligned, table, tests_described

_FIGURES = ("slope", "intercept", "sd", "curvature", "scatter_range")


def _lives(curve: StandardCurve, stress: Any) -> tuple[list[dict[str, Any]], pd.DataFrame]:
    median, band = curve.life(stress), curve.band(stress)
    found = {"median": median, **{str(side): lives for side, lives in band.items()}}
    shown = {curve.data.info.label: list(map(exact, stress))}
    if curve.method != "e739":
        found["design_life"] = curve.design_life(stress)
        shown["design life  "] = marked(found["design_life"], "  ")
    shown["median life  "] = marked(median, "  ")
    bounds = zip(band["lower"].values, band["upper"].values, strict=True)
    shown["its confidence band"] = [f"{number(low)} to {number(high)}" for low, high in bounds]
    found["extrapolated"] = median["extrapolated"]
    rows = pd.DataFrame({"stress": stress} | {name: v.values for name, v in found.items()})
    return rows.to_dict("records"), pd.DataFrame(shown)


def _classed(curve: StandardCurve) -> tuple[dict[str, Any], dict[str, str]]:
    """The strengths at 2e6 cycles."""
    median, at = curve.strength([CLASSING_CYCLES]), f"at {exact(CLASSING_CYCLES)} cycles"
    values: dict[str, Any] = {"strength_median": median[0], "characteristic_strength": None}
    rows = {}
    if curve.method != "e739":
        design = curve.design_strength([CLASSING_CYCLES])
        values |= {"characteristic_strength": design[0], "extrapolated": design["extrapolated"][0]}
        rows[f"Characteristic strength {at}"] = marked(design)[0]
        if curve.method == "characteristic" and (factor := categories.range_factor(curve.data)):
            found = values["detail_category"] = categories.highest_category(factor * design.item())
            rows["As a welded steel detail, category"] = str(found or "none")
    return values, rows | {f"Median strength {at}": marked(median)[0]}


def run(args: argparse.Namespace) -> Output:
    chosen = options.values(args, ("slope", *options.DESIGN, "quadratic", "predictive"))
    curve = standard_curve(inputs.specimens(args), args.method, **chosen)
    data, head = curve.data, tests_described(curve.data)
    levels = np.unique(data.stress[~data.runout])[::-1]
    levels = levels[np.unique(np.linspace(0, len(levels) - 1, 6).round().astype(int))]
    with warnings.catch_warnings():
        if args.stress is None:
            warnings.simplefilter("ignore", ExtrapolationWarning)
        lives, shown = _lives(curve, args.stress or levels)
        warnings.simplefilter("ignore", ExtrapolationWarning)  # They are marked.
        values, rows = _classed(curve)
    rows["Line"] = f"log10 N = {curve.intercept:.5f} - {curve.slope:.5f} log10 S"
    if args.quadratic:
        rows["Added to it"] = f"{curve.curvature:.5f} (log10 S - the failures' mean of it)²"
    rows["Deviation of log10 N"] = f"{curve.sd:.5f}  (TN = {number(curve.scatter_range)})"
    names = *_FIGURES, "linearity_f", "linearity_critical", "method", "convention"
    values |= {name: getattr(curve, name) for name in names} | {"lives": lives}
    body = f"{aligned(rows)}\n\n{table(shown)}"
    body += "\n* Outside the regressed stresses." * ("*" in body)
    parts = ["\n".join([curve.convention, *curve.notes]), body, head.text]
    return Output("\n\n".join(parts), head.values | values | {"notes": [*data.notes, *curve.notes]})
