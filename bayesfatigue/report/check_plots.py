"""The plots of the predictive checks."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bayesfatigue.checks.replicates import Replicates
from bayesfatigue.data.cycle import term
from bayesfatigue.data.observations import exact_failures, inspected
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.survival import kaplan_meier
from bayesfatigue.data.validation import Floats
from bayesfatigue.report import style
from bayesfatigue.report.style import Axes


def survival(
    data: Specimens, replicates: Replicates, groups: Mapping[str, Any], ax: Axes | None
) -> Axes:
    ax = style.axes(ax)
    grid = np.geomspace(data.cycles.min() / 10, data.cycles.max() * 5, 300)
    for (name, members), colour in zip(groups.items(), cycle(style.COLOURS)):
        campaigns = zip(replicates.cycles[members].T, replicates.runout[members].T, strict=True)
        curves = [kaplan_meier(*campaign, grid) for campaign in campaigns]
        band = np.quantile(curves, [0.05, 0.95], axis=0)
        ax.fill_between(grid, *band, color=colour, alpha=0.18, lw=0)
        observed = kaplan_meier(data.cycles[members], data.runout[members], grid)
        ax.plot(grid, observed, color=colour, drawstyle="steps-post", label=name)
    ax.fill_between([], [], color="grey", alpha=0.3, lw=0, label="90% of replicates")
    ax.set(xscale="log", xlim=(grid[0], grid[-1]), xlabel="Cycles")
    ax.set_ylabel(
        f"Share {'not yet found cracked' if inspected(data).any() else 'surviving'} (Kaplan-Meier)"
    )
    style.legend_beside(ax)
    return ax


def runouts(levels: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    look: dict[str, Any] = {"color": style.BLUE, "alpha": 0.35, "lw": 10, "capstyle": "projecting"}
    lower, upper = levels["runouts_lower"], levels["runouts_upper"]
    ax.hlines(levels.index, lower, upper, label="90% of replicates", **look)
    ax.plot(levels["runouts"], levels.index, "o", color=style.INK, label="observed")
    ax.locator_params(axis="x", integer=True, nbins=10)
    ax.set(xlabel="Run-outs", xlim=(-0.5, max(upper.max(), levels["runouts"].max()) + 1))
    style.legend_beside(ax)
    return ax


def residuals(data: Specimens, specimens: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    name = "stress" if "stress" in data.load else "stress_amplitude"
    x = data.stress if name == "stress" else term(data.load, name)
    y = specimens["residual"].to_numpy()
    ax.axhspan(-1.645, 1.645, color=style.BLUE, alpha=0.12, lw=0, label="90% of tests")
    if (own := exact_failures(data)).any():
        ax.plot(x[own], y[own], "o", ms=3.5, color=style.INK, label="failure")
    if (own := inspected(data)).any():
        label = "found at an inspection, as expected"
        ax.plot(x[own], y[own], "s", ms=4, mfc="none", color=style.INK, label=label)
    if data.runout.any():
        label = "run-out, as expected"
        ax.plot(x[data.runout], y[data.runout], "^", mfc="none", color=style.INK, label=label)
    for i in np.flatnonzero(specimens["suspect"]):
        ax.plot(x[i], y[i], "o", ms=10, mfc="none", color=style.VERMILION)
        ax.annotate(style.literal(data.rows[i]), (x[i], y[i]), (8, -3), textcoords="offset points")
    ax.set(xlabel=style.literal(data.info.label_of(name)), ylabel="Residual (normal score)")
    style.legend_beside(ax)
    return ax


def loo_pit(pit: Floats, ax: Axes | None) -> Axes:
    ax, grid = style.axes(ax), np.linspace(0, 1, 401)
    reach = scipy.stats.kstwo(len(pit)).ppf(0.95)
    ax.axhspan(-reach, reach, color=style.BLUE, alpha=0.12, lw=0, label="95% simultaneous band")
    ax.plot(grid, (pit[:, None] <= grid).mean(axis=0) - grid, color=style.INK, label="tests")
    ax.set(xlim=(0, 1), xlabel="Leave-one-out probability of a shorter life")
    ax.set_ylabel("Observed share less expected share")
    style.legend_beside(ax)
    return ax


def cross_check(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """Each classical value at its percentile of the posterior, which puts all on one scale."""
    ax, table = style.axes(ax), table.dropna(subset="median")
    names = list(dict.fromkeys(table["quantity"]))
    ax.axvspan(5, 95, color=style.BLUE, alpha=0.12, lw=0, label="90% interval")
    methods = table.groupby("method", sort=False)
    for i, ((method, rows), colour, marker) in enumerate(
        zip(methods, cycle(style.COLOURS), cycle("os^Dv"))
    ):
        height = rows["quantity"].map(names.index) + 0.16 * (i - (len(methods) - 1) / 2)
        ax.plot(100 * rows["share_below"], height, marker, ms=5, color=colour, label=method)
    ax.set_yticks(range(len(names)), names, fontsize="small")
    ax.set(xlim=(-3, 103), ylim=(max(len(names), 1) - 0.4, -0.6))
    ax.set_xlabel("Share of the posterior below the classical value [%]")
    style.legend_beside(ax)
    return ax
