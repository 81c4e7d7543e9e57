"""The plot and the report of a crack growth fit."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.data.cracks import CrackPaths, fitted_readings
from bayesfatigue.report import style
from bayesfatigue.report.page import Picture, Plot, Section
from bayesfatigue.report.style import Axes
from bayesfatigue.support.draws import quantile
from bayesfatigue.support.text import exact, number

type Query = Callable[[Any, Any], xr.DataArray]
"""A fit's cycles, from lengths and probabilities."""

LIMITS = (
    "The results hold for parts like the specimens, with like initial cracks, at the tested load."
)


def _lengths(data: CrackPaths, count: int) -> np.ndarray:
    read = fitted_readings(data)["crack_length"]
    return np.linspace(read.min(), read.max(), count)


def _label(data: CrackPaths) -> str:
    return "Crack length" + (f" [{data.unit}]" if data.unit else "")


def plot_paths(data: CrackPaths, predictive: Query, cycles_to: Query, ax: Axes | None) -> Axes:
    ax, lengths = style.axes(ax), _lengths(data, 25)
    for _, path in data.to_frame().sort_values("cycles").groupby("specimen"):
        ax.plot(path["cycles"], path["crack_length"], ".-", color=style.INK, alpha=0.3, lw=0.5)
    ax.plot([], [], ".-", color=style.INK, alpha=0.3, lw=0.5, label="Readings")
    low, high = predictive(lengths, [0.05, 0.95]).T.values
    ax.fill_betweenx(lengths, low, high, color=style.BLUE, alpha=0.15, lw=0, label="90% of parts")
    for share, colour in zip((0.05, 0.5, 0.95), style.COLOURS, strict=False):
        cycles = quantile(cycles_to(lengths, share), 0.5)
        ax.plot(cycles, lengths, color=colour, label=f"{share:.0%} curve")
    ax.set(xlabel="Cycles", ylabel=style.literal(_label(data)))
    ax.set_xlim(0, 1.3 * data.cycles.max())
    style.legend_beside(ax)
    return ax


def heading(model: str, data: CrackPaths) -> tuple[str, str]:
    subtitle = f"{model}, fitted to {len(set(data.specimen))} specimens."
    return f"Crack growth report: {data.source or 'paths'}", subtitle


def sections(data: CrackPaths, predictive: Query, plot: Plot) -> tuple[str, list[Section]]:
    """The finding, and the sections that are a crack fit's own."""
    lengths = _lengths(data, 6)
    cycles = predictive(lengths, [0.05, 0.5, 0.95]).values
    table = pd.DataFrame(cycles, columns=["5% by", "50% by", "95% by"]).map(number)
    table.insert(0, _label(data), [number(length) for length in lengths])
    finding = (
        f"Nine parts in ten reach a crack of {exact(lengths[-1])} {data.unit or ''} between "
        f"{number(cycles[-1, 0])} and {number(cycles[-1, 2])} cycles."
    )
    readings = {"Specimen": data.specimen, "Cycles": map(exact, data.cycles)}
    readings[_label(data)] = map(exact, data.crack_length)
    picture = Picture.of(plot, "The band holds the noise; curves do not.")
    lives = Section("Cycles to a crack length", [table, picture])
    return finding, [lives, Section("Readings", [*data.notes, pd.DataFrame(readings)])]
