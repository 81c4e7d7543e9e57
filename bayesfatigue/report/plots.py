"""The S-N field, Weibull paper, and the failure probability along a load."""

from itertools import cycle
from typing import Any

import numpy as np
import scipy
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.checks.residuals import log_hazard_by
from bayesfatigue.data.observations import exact_failures, inspected
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.survival import plotting_positions, turnbull_positions
from bayesfatigue.fields.base import Field, IndexField
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.queries import labelled
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.report import style
from bayesfatigue.report.style import Axes
from bayesfatigue.support.draws import quantile, summarise
from bayesfatigue.support.text import percent


def percentiles(probabilities: ArrayLike | None, curves: int = 1) -> np.ndarray:
    if probabilities is None:
        probabilities = (0.05, 0.5, 0.95) if curves <= 3 else 0.5
    return np.sort(np.atleast_1d(labelled("probability", probabilities)))


def field(fitted: Field, data: Specimens, probabilities: ArrayLike | None, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    average = fitted if isinstance(fitted, MixedField) else None
    if not isinstance(fitted, IndexField | PercentileField | MixedField):
        fitted = fitted.thinned(300)  # Its lives take a search each.
    tested = data.stress.min(), data.stress.max()
    margin = max(tested[1] / tested[0], 1.2) ** 0.15
    # The members of an average part below the tests, so more of that is shown.
    stress = np.geomspace(tested[0] / margin ** (3 if average else 1), tested[1] * margin, 120)
    limits = data.cycles.min() / 5, data.cycles.max() * (100 if average else 10)
    draw_percentiles(ax, fitted, stress, probabilities)
    if average:
        _draw_members(ax, average, stress)
    _draw_by_size(ax, data, fitted.size)
    ax.axhspan(stress[0], tested[0], color=style.SHADE, zorder=0, label="not tested")
    ax.axhspan(tested[1], stress[-1], color=style.SHADE, zorder=0)
    ax.set(xscale="log", xlim=limits, xlabel="Cycles", ylabel=style.literal(data.info.label))
    style.log_stress_axis(ax, stress[0], stress[-1])
    ax.legend(loc="upper right", fontsize="small", handlelength=3)
    return ax


def draw_percentiles(
    ax: Axes, fitted: Field, stress: np.ndarray, probabilities: ArrayLike | None
) -> None:
    levels = percentiles(probabilities)
    for level, colour in zip(levels, cycle(style.COLOURS)):
        with limits_allowed():
            load = {"stress": xr.DataArray(stress, dims="point")}
            # An infinite life must run off the page, not leave a gap in the curve.
            life = np.exp(fitted.log_life(load, log_hazard_of(level)).clip(-60, 60))
        band = summarise(life)
        ax.plot(band["median"], stress, color=colour, label=f"{percent(level)}% failed")
        if fitted.is_posterior:
            ax.fill_betweenx(stress, band["lower"], band["upper"], color=colour, alpha=0.2, lw=0)
    style.band_legend(ax, fitted.is_posterior)


def _draw_members(ax: Axes, average: MixedField, stress: np.ndarray) -> None:
    for (name, member), dashes in zip(average.members.items(), cycle(("--", ":", "-."))):
        if weight := average.weights[name]:
            with limits_allowed():
                flat = member.thinned(1000).flattened()
                lives = flat.log_life({"stress": stress[:, None]}, log_hazard_of(0.5))
            median, label = np.median(lives.clip(-60, 60), axis=1), f"{name} alone ({weight:.0%})"
            ax.plot(np.exp(median), stress, dashes, color=style.INK, lw=0.9, label=label)


def _draw_by_size(ax: Axes, data: Specimens, drawn: float) -> None:
    """Tests of another size than the curves' are grey, since they need not lie among them."""
    own = np.isclose(data.load.get("size", np.full(len(data), drawn)), drawn, atol=0)
    if own.any():
        draw_tests(ax, data, data.stress, own)
    if not own.all():
        draw_tests(ax, data, data.stress, ~own, "#aaaaaa")
        ax.plot([], [], "o", ms=3.5, color="#aaaaaa", label=f"size other than {drawn:g}")


def draw_tests(
    ax: Axes, data: Specimens, y: np.ndarray, rows: Any = slice(None), colour: str = style.INK
) -> None:
    """Dots, bars and run-out arrows. Only those in the plain colour enter the legend."""
    hidden = "" if colour == style.INK else "_"
    x, y, runout, failed = data.cycles[rows], y[rows], data.runout[rows], exact_failures(data)[rows]
    between = ~failed & ~runout
    if failed.any() or not between.any():
        ax.plot(x[failed], y[failed], "o", ms=3.5, color=colour, label=f"{hidden}failure")
    if between.any():
        spans = np.column_stack([data.intact_at[rows], x, y])[between]
        _draw_inspected(ax, spans, colour, hidden)
    if not runout.any():
        return
    points, counts = np.unique(np.column_stack([x, y])[runout], axis=0, return_counts=True)
    look: dict[str, Any] = {"ms": 26, "mfc": "none", "mec": colour, "mew": 0.9, "ls": ""}
    ax.plot(*points.T, marker=style.runout_marker(), label=f"{hidden}run-out", **look)
    for point, count in zip(points, counts, strict=True):
        if count > 1:
            offset: dict[str, Any] = {"xytext": (16, -3), "textcoords": "offset points"}
            ax.annotate(f"×{count}", tuple(point), fontsize="small", **offset)


def _draw_inspected(ax: Axes, spans: np.ndarray, colour: str, hidden: str) -> None:
    """A bar for each interval, with the number of cracks in it. The first has an open end."""
    spans, counts = np.unique(spans, axis=0, return_counts=True)
    labels = {False: "failure within", True: "failure before"}
    for (low, high, y), count in zip(spans, counts, strict=True):
        label, start = labels.pop(bool(low == 0), ""), low or high / 2
        look: dict[str, Any] = {
            "color": colour,
            "lw": 1.2,
            "ms": 6,
            "label": label and hidden + label,
        }
        ax.plot([start, high], [y, y], "|-" if low else "|:", markevery=[0, 1][not low :], **look)
        if count > 1:
            offset: dict[str, Any] = {"xytext": (0, 2), "textcoords": "offset points"}
            ax.annotate(str(count), ((start * high) ** 0.5, y), size=7, ha="center", **offset)


def weibull_paper(fitted: Field, data: Specimens, ax: Axes | None) -> Axes:
    """ln H of the field against ln H of the tests' ranks. H is ((V - λ) / δ)^β."""
    ax = style.axes(ax)
    load = {name: xr.DataArray(values, dims="specimen") for name, values in data.load.items()}
    each = fitted.log_hazard(load, xr.DataArray(np.log(data.cycles), dims="specimen"))
    pooled = quantile(each, 0.5).values
    failed = ~data.runout
    ranks = plotting_positions(pooled, data.runout)
    if inspected(data).any():
        columns = {name: values[:, None] for name, values in data.load.items()}
        earlier = np.median(log_hazard_by(fitted.flattened(), columns, data.intact_at), axis=1)
        ranks = turnbull_positions(np.where(inspected(data), earlier, pooled), pooled, data.runout)
    observed = log_hazard_of(ranks[failed])
    band = summarise(each.isel(specimen=failed))
    limits = observed.min() - 1, max(observed.max(), pooled[failed].max()) + 0.5
    left = max(min(limits[0], pooled[failed].min() - 0.5), limits[0] - 8)
    if fitted.is_posterior:
        lower = band["lower"].clip(left, None)
        ax.hlines(observed, lower, band["upper"], color=style.BLUE, alpha=0.3, label="90% interval")
    ax.axline((0, 0), slope=1, color=style.VERMILION, label="fitted field")
    ax.plot(pooled[failed].clip(left), observed, "o", ms=3.5, color=style.INK, label="failure")
    ticks = np.array([0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.95, 0.999])
    ax.set_yticks(log_hazard_of(ticks), [f"{percent(tick)}%" for tick in ticks])
    ax.set(xlim=(left, limits[1]), ylim=limits, ylabel="Share failed, from the ranks")
    ax.set_xlabel("Pooled life: ln of the field's cumulative hazard")
    ax.legend(loc="upper left", fontsize="small")
    return ax


def dispersion(
    samples: np.ndarray, typical: float, mean: float, sd: float, ax: Axes | None
) -> Axes:
    ax = style.axes(ax)
    levels = np.linspace(0.001, 0.999, 400)
    ax.plot(np.quantile(samples, levels), levels, color=style.BLUE, label="Monte Carlo")
    sigma = np.sqrt(np.log1p((sd / mean) ** 2))
    lognormal = mean * np.exp(sigma * scipy.special.ndtri(levels) - sigma**2 / 2)
    ax.plot(lognormal, levels, "--", color=style.VERMILION, label="lognormal, hybrid moments")
    ax.axvline(typical, color=style.INK, lw=0.8, label="typical damage")
    ax.set(xscale="log", xlabel="Miner's sum for one history", ylabel="Cumulative probability")
    ax.legend(loc="upper left", fontsize="small")
    return ax
