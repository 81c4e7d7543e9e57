"""The plot and the report of a crack growth fit."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.data.cracks import CrackPaths, later_readings
from bayesfatigue.data.validation import Floats
from bayesfatigue.models.crack.checks import CrackChecks
from bayesfatigue.report import style
from bayesfatigue.report.page import Picture, Plot, Section
from bayesfatigue.report.style import Axes
from bayesfatigue.support.draws import quantile
from bayesfatigue.support.text import exact, number, percent

type Query = Callable[[Any, Any], xr.DataArray]
"""A fit's cycles, from lengths and probabilities."""

LIMITS = (
    "The results hold for parts like the specimens, with like initial cracks, at the tested load."
)


def _lengths(data: CrackPaths, count: int) -> np.ndarray:
    read = later_readings(data)["crack_length"]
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


def plot_forecast(
    data: CrackPaths,
    readings: tuple[Floats | None, Floats],
    ahead: Floats,
    left: Mapping[float, Floats],
    target: float,
    ax: Axes | None,
) -> Axes:
    """`left` holds quantiles of the further cycles to the lengths `ahead`."""
    ax, (ages, lengths) = style.axes(ax), readings
    now, way = 0.0 if ages is None else ages.max(), np.append(lengths.max(), ahead)
    at = {level: now + np.append(0, cycles) for level, cycles in left.items()}
    ax.plot([0] if ages is None else ages, lengths, "o", ms=4, color=style.INK, label="readings")
    ax.plot(at[0.5], way, color=style.BLUE, label="median forecast")
    band: dict[str, Any] = {"alpha": 0.2, "lw": 0, "label": "its 90% interval"}
    ax.fill_betweenx(way, at[0.05], at[0.95], color=style.BLUE, **band)
    ax.plot(at[target], way, ":", color=style.VERMILION, label=f"fastest {percent(target)}%")
    due = f"inspect within {number(left[target][-1])} cycles"
    ax.axvline(at[target][-1], color=style.VERMILION, label=due)
    ax.axhline(ahead[-1], color=style.INK, lw=0.8, ls="--", label="critical length")
    ax.set(
        xlabel="Cycles from now" if ages is None else "Cycles", ylabel=style.literal(_label(data))
    )
    style.legend_beside(ax)
    return ax


def heading(model: str, data: CrackPaths) -> tuple[str, str]:
    subtitle = f"{model}, fitted to {len(set(data.specimen))} specimens."
    return f"Crack growth report: {data.source or 'paths'}", subtitle


def sections(
    data: CrackPaths, predictive: Query, plot: Plot, checks: CrackChecks | None
) -> tuple[str, list[Section]]:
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
    picture = Picture.of(plot, "The band also holds the doubt about the curves.")
    lives = Section("Cycles to a crack length", [table, picture])
    parts = [lives, Section("Readings", [*data.notes, pd.DataFrame(readings)])]
    if checks:
        picture = Picture.of(
            checks.plot_loo_pit, "Each path's second half, as the others predict it."
        )
        parts.insert(1, Section("Checks", [*repr(checks).splitlines(), picture]))
    return finding, parts
