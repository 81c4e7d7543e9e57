"""The plots, the table and the report of a staircase."""

from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.customary.dixon_mood import DixonMood
from bayesfatigue.data.outcomes import Outcomes
from bayesfatigue.report import style
from bayesfatigue.report.page import Picture, Section
from bayesfatigue.report.sections import table_of_tests
from bayesfatigue.report.style import Axes
from bayesfatigue.support.draws import floats, summarise, summarise_probability
from bayesfatigue.support.text import design_label, exact, number, percent

LIMITS = (
    "The results hold at the stopping count, for parts like the specimens in size, surface, "
    "environment and stress ratio. They do not say that survivors last for ever. Shares far below "
    "10% rest on the form of the law, which outcomes near the median cannot test."
)


class Fitted(Protocol):
    @property
    def data(self) -> Outcomes: ...
    @property
    def dixon_mood(self) -> DixonMood | None: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    def summary(self) -> pd.DataFrame: ...
    def strength(self) -> xr.DataArray: ...
    def design_strength(self, reliability: Any, confidence: float) -> xr.DataArray: ...
    def failure_probability(self, stress: Any) -> xr.DataArray: ...


def plot_staircase(fit: Fitted, reliability: float, confidence: float, ax: Axes | None) -> Axes:
    ax, data, median = style.axes(ax), fit.data, floats(summarise(fit.strength()))
    order, design = np.arange(1, len(data) + 1), float(fit.design_strength(reliability, confidence))
    ax.plot(order, data.stress, color="#999999", lw=0.8)
    ax.plot(order[~data.runout], data.stress[~data.runout], "x", color=style.INK, label="failure")
    look: dict[str, Any] = {"mfc": "white", "mec": style.INK, "label": "run-out"}
    ax.plot(order[data.runout], data.stress[data.runout], "o", **look)
    ax.axhline(median["median"], color=style.BLUE, label="median strength")
    band: dict[str, Any] = {"alpha": 0.15, "lw": 0, "label": "its 90% interval"}
    ax.axhspan(median["lower"], median["upper"], color=style.BLUE, **band)
    ax.axhline(design, color=style.VERMILION, label=design_label(reliability, confidence))
    if fit.dixon_mood:
        ax.axhline(fit.dixon_mood.mean, color=style.GREEN, ls="--", label="Dixon and Mood's mean")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(xlabel="Test, in the table's order", ylabel=style.literal(data.info.label))
    style.legend_beside(ax)
    return ax


def _plot_shares(fit: Fitted, lowest: float, ax: Axes | None) -> Axes:
    ax, data = style.axes(ax), fit.data
    levels, level, counts = np.unique(data.stress, return_inverse=True, return_counts=True)
    stress = np.linspace(0.95 * min(lowest, levels[0]), 1.1 * levels[-1], 100)
    band = summarise_probability(fit.failure_probability(stress))
    ax.plot(stress, band["mean"], color=style.BLUE, label="one part, all doubt included")
    ax.fill_between(stress, band["lower"], band["upper"], color=style.BLUE, alpha=0.2, lw=0)
    style.band_legend(ax, True)
    shares = np.bincount(level, ~data.runout) / counts
    ax.scatter(levels, shares, 15 * counts, style.INK, label="share failed; area by tests")
    ax.set(xlabel=style.literal(data.info.label), ylabel="Failure probability")
    ax.legend(loc="upper left", fontsize="small")
    return ax


def values(fit: Fitted, reliability: float, confidence: float) -> pd.DataFrame:
    """The Bayesian figures beside the customary ones, as text."""
    summary, label = fit.summary().loc[["median", "sd"]], design_label(reliability, confidence)
    design = float(fit.design_strength(reliability, confidence))
    spans = [f"{number(row.lower)} to {number(row.upper)}" for row in summary.itertuples()]
    table = {
        fit.data.info.label: [f"{label} strength", "Median strength", "Standard deviation"],
        "Bayesian": [number(value) for value in (design, *summary["median"])],
        "90% interval": ["", *spans],
    }
    if rule := fit.dixon_mood:
        customary = rule.design_strength(reliability, confidence), rule.mean, rule.sd
        table["Dixon and Mood"] = [number(value) for value in customary]
    return pd.DataFrame(table)


def heading(data: Outcomes) -> tuple[str, str]:
    subtitle = f"{len(data)} tests, of which {data.runout.sum()} ran out."
    return f"Staircase report: {data.source or 'tests'}", subtitle


def finding(fit: Fitted, reliability: float, confidence: float) -> str:
    data, design = fit.data, float(fit.design_strength(reliability, confidence))
    count = f"{exact(data.stopped_at)} cycles" if data.stopped_at else "the stopping count"
    return (
        f"With {percent(confidence)}% confidence, {percent(reliability)}% of parts reach {count} "
        f"at {number(design)}{f' {data.info.unit}' if data.info.unit else ''} "
        f"({design_label(reliability, confidence)})."
    )


def sections(fit: Fitted, reliability: float, confidence: float) -> list[Section]:
    data, lowest = fit.data, float(fit.design_strength(reliability, confidence))
    steps = Picture.of(partial(plot_staircase, fit, reliability, confidence), "The staircase.")
    caption = "The probability of failing before the stopping count."
    why = (
        "The customary design strength is the mean less k deviations, with the tolerance factor "
        "of as many measured strengths. But an outcome says less than a measurement, and the "
        "deviation tends to come out too small. The Bayesian one allows for both, so it is "
        "usually the lower."
    )
    table = [values(fit, reliability, confidence), fit.notes[1], *[why] * bool(fit.dixon_mood)]
    return [
        Section("Up and down", [steps]),
        Section("Design values", [*table, Picture.of(partial(_plot_shares, fit, lowest), caption)]),
        table_of_tests(data, {data.info.label: data.stress}),
    ]
