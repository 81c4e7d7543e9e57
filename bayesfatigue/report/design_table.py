"""A report's one table of design values: the Bayesian ones beside the customary ones."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.data.cycle import term
from bayesfatigue.data.series import SAME, default_series, position, series, series_label
from bayesfatigue.data.specimens import Specimens, outcome_columns
from bayesfatigue.errors import InputError
from bayesfatigue.report.design import Design
from bayesfatigue.report.page import Section
from bayesfatigue.support.draws import summarise
from bayesfatigue.support.text import design_label, exact, marked, number, percent

type Regress = Callable[[Specimens], Any]
"""From tests at one stress ratio to their StandardCurve."""
type Held = tuple[str, float] | None
type Row = tuple[str, str, str, str, float, float]
"""Its name, the Bayesian cells, and the customary design value and median."""

_NONE = np.nan, np.nan


def _curves(data: Specimens, regress: Regress) -> tuple[dict[Held, Any], str]:
    """One for each series that has enough failures, in amplitudes; or why there is none."""
    if not len(data):
        return {}, "They need tests."
    if "stress" in data.load:
        try:
            return {None: regress(data)}, ""
        except InputError as error:
            return {}, str(error)
    found: dict[Held, Any] = {}
    columns: dict[str, Any] = {"stress": term(data.load, "stress_amplitude")}
    columns |= outcome_columns(data)
    for one in series(data):
        with suppress(InputError):
            own = Specimens(**{name: values[one.members] for name, values in columns.items()})
            found[one.name, one.value] = regress(own)
    return found, "No series has three exact failures on a falling line."


def _cells(design: xr.DataArray, draws: xr.DataArray) -> Iterator[tuple[str, str, str]]:
    median = summarise(draws)
    bounds = zip(median["lower"].values, median["upper"].values, strict=True)
    spans = [f"{number(lower)} to {number(upper)}" for lower, upper in bounds]
    return zip(marked(design), marked(median["median"]), spans, strict=True)


def _holds(data: Specimens, load: dict[str, Any], name: str, value: float) -> bool:
    with np.errstate(divide="ignore"):
        return bool(np.ptp(position(data, name, np.array([term(load, name), value]))) <= SAME)


def _life_rows(design: Design, curves: dict[Held, Any]) -> Iterator[Row]:
    data = design.fit.data
    for i, cells in enumerate(_cells(design.lives, design.fit.life(**design.loads))):
        load, customary = {name: values[i] for name, values in design.loads.items()}, _NONE
        stress = load["stress"] if "stress" in load else term(load, "stress_amplitude")
        for held, curve in curves.items():
            if held is None or _holds(data, load, *held):
                customary = float(curve.design_life(stress)), float(curve.life(stress))
        ends = [load[name] for name in ("stress", "stress_min", "stress_max") if name in load]
        yield f"Life at {' to '.join(exact(float(f'{v:.6g}')) for v in ends)}", *cells, *customary


def _strength_rows(design: Design, curves: dict[Held, Any]) -> Iterator[Row]:
    fit, cycles = design.fit, design.cycles
    each: list[Held] = [None]
    if "stress" not in fit.data.load:
        each = [(name, v) for name, values in default_series(fit.data).items() for v in values]
    for held in each:
        fixed, curve = dict([held] if held else []), curves.get(held)
        if held:
            yield f"With {series_label(*held)}:", "", "", "", *_NONE
        bounds = fit.design_strength(cycles, **design.wanted, **fixed)
        for count, cells in zip(cycles, _cells(bounds, fit.strength(cycles, **fixed)), strict=True):
            own = (
                (float(curve.design_strength(count)), float(curve.strength(count)))
                if curve
                else _NONE
            )
            yield f"Strength at {exact(count)}", *cells, *own


def _why(design: Design, curves: dict[Held, Any], customary: np.ndarray) -> str:
    data = design.fit.data
    reasons = ["is straight and has one scatter at all stresses", "has no priors"]
    if any(curve.linearity_f > curve.linearity_critical for curve in curves.values()):
        reasons[0] += ", though the tests reject a straight line"
    if data.runout.any():
        reasons.insert(0, f"leaves out the run-outs ({data.runout.sum()} of {len(data)} tests)")
    if None not in curves:
        reasons.append("takes each series alone")
    ratios = design.lives.values / customary
    text = ""
    if len(ratios := ratios[np.isfinite(ratios)]):
        span = " to ".join(dict.fromkeys(number(end, 2) for end in (ratios.min(), ratios.max())))
        text = f"The Bayesian design lives are {span} times the customary ones. "
    return (
        f"{text}They differ because the regression {'; '.join(reasons[:-1])}; and {reasons[-1]}. "
        "The customary median is the line of ASTM E739, and its bound is a tolerance bound after "
        "ISO 12107, by the noncentral t at each stress."
    )


def design_values(design: Design, regress: Regress) -> Section:
    data, label = design.fit.data, design_label(design.reliability, design.confidence)
    curves, reason = _curves(data, regress)
    headings = ["", f"Bayesian {label}", "Bayesian median", "Its 90% interval"]
    customary = [f"Customary {label}", "Customary median"]
    rows = [*_life_rows(design, curves), *_strength_rows(design, curves)]
    table = pd.DataFrame(rows, columns=[*headings, *customary])
    why = f"There are no customary values. {reason}"
    if curves:
        why = _why(design, curves, table[customary[0]].to_numpy()[: design.lives.size])
        table[customary] = table[customary].map(lambda v: "none" if np.isnan(v) else number(v))
        table.loc[table[headings[1]] == "", customary] = ""
        headings = [*headings[:2], customary[0], *headings[2:], customary[1]]
    measure = data.info.label_of("stress" if "stress" in data.load else "stress_amplitude")
    table.attrs["figures"] = True
    cycles = "" if "stress" in data.load else " Their loads run from σmin to σmax."
    meaning = (
        f"{label} is the value that {percent(design.reliability)}% of parts reach, with "
        f"{percent(design.confidence)}% confidence. Lives are in cycles, and “inf” is below the "
        f"endurance limit.{cycles} Strengths: {measure[0].lower()}{measure[1:]}. A * marks a value "
        "outside the tested stresses, which rests on the model's form and the priors."
    )
    return Section("Design values", [table[headings], why, meaning])
