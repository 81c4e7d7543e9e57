"""The cross-check, and the course of a Benders decomposition."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesfatigue.data.validation import Floats
from bayesfatigue.report import style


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


def bounds(history: pd.DataFrame, best: float, label: str, ax: Axes | None) -> Axes:
    ax, steps = style.axes(ax), np.arange(1, len(history) + 1)
    ax.plot(steps, history["objective"], "o-", ms=3, color=style.BLUE, label="subproblem")
    ax.plot(
        steps, history["bound"], "s-", ms=3, color=style.VERMILION, label="master problem's bound"
    )
    if not history["valid"].all():
        invalid = ~history["valid"]
        ax.plot(
            steps[invalid],
            history["objective"][invalid],
            "x",
            ms=8,
            color=style.INK,
            label="invalid cut",
        )
    # The first bounds are far out, and would flatten the rest.
    reach = 3 * np.median(np.abs(history["objective"][4:12] - best)) + 10 + 1e-6
    ax.set(xlabel="Iteration", ylabel=label, ylim=(best - reach, best + reach))
    ax.legend(fontsize="small")
    return ax


def surface(
    solve: Callable[[float, float], Any],
    box: Floats,
    history: pd.DataFrame,
    best: Any,
    ax: Axes | None,
) -> Axes:
    ax = style.axes(ax)
    B, C = (np.linspace(low, high, 45) for low, high in box)
    excess = np.array([[solve(b, c).cost for b in B] for c in C]) - best.cost
    levels = np.geomspace(0.1, max(excess.max(), 1), 9)
    filled = ax.contourf(
        B, C, excess.clip(levels[0] / 2), [0, *levels], norm="symlog", cmap="Blues_r"
    )
    ax.figure.colorbar(filled, ax=ax, label="Objective's distance from the best", format="%.2g")
    ax.plot(history["B"], history["C"], ".", ms=4, color=style.VERMILION, label="iterations")
    ax.plot(*best.parameters[:2], "*", ms=13, color="white", mec=style.INK, label="estimate")
    ax.set(xlabel="B", ylabel="C")
    ax.legend(fontsize="small")
    return ax
