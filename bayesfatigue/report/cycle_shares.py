"""The damage of a load by the range and mean of its cycles."""

import numpy as np

from bayesfatigue.damage.course import Course
from bayesfatigue.data.cycle import term
from bayesfatigue.data.validation import Floats
from bayesfatigue.report import style
from bayesfatigue.report.style import Axes

_BINS = 24


def _edges(values: Floats, least: float, from_zero: bool) -> Floats:
    low, high = 0.0 if from_zero else values.min(), values.max()
    pad = max((least - (high - low)) / 2, (high - low) / (2 * _BINS))
    return np.linspace(low if from_zero else low - pad, high + pad, _BINS + 1)


def plot(course: Course, ax: Axes | None) -> Axes:
    ax, found, info = style.axes(ax), course.review.shares, course.loading.load.info
    load, cycles, shares = found.given, found.counts, found.damage
    info = info if info.measure else course.case.scope.info
    if not shares.any():
        ax.set_title("No cycle does damage", fontsize="medium")
    if not len(cycles):
        return ax
    if not load.has_means:
        edges = _edges(load["stress"], load["stress"].max() / 10, False)
        harm, often = (
            100 * np.histogram(load["stress"], edges, weights=weights)[0]
            for weights in (shares, cycles / cycles.sum())
        )
        ax.stairs(harm, edges, fill=True, color=style.VERMILION, label="of the damage")
        ax.stairs(often, edges, color=style.BLUE, lw=1.5, label="of the cycles")
        ax.set(xlabel=style.literal(info.label), ylabel="Share, %")
        style.legend_beside(ax)
        return ax
    mean, size = term(load, "stress_mean"), term(load, "stress_range")
    grid = _edges(mean, size.max() / 2, False), _edges(size, 0, True)
    damage, counts = (np.histogram2d(mean, size, grid, weights=w)[0].T for w in (shares, cycles))
    shown = np.ma.masked_where(counts == 0, 100 * damage)
    top = max(100 * damage.max(), 1e-9)
    mesh = ax.pcolormesh(*grid, shown, cmap="YlOrRd", vmin=0, vmax=top, ec="#ffffff", lw=0.3)
    ax.figure.colorbar(mesh, ax=ax, label="Share of the damage, %")
    ax.set(facecolor=style.SHADE, xlabel=style.literal(info.label_of("stress_mean")))
    ax.set_ylabel(style.literal(info.label_of("stress_range")))
    ax.grid(False)
    return ax
