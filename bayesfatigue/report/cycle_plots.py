"""S-N curves at a held term of the cycle, and the Haigh diagram."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.data.cycle import extremes, term
from bayesfatigue.data.series import SAME, default_series, position, series_label
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import Load
from bayesfatigue.fields.cycle import CycleField
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.queries import labelled
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.fields.strengths import check_held
from bayesfatigue.report import style
from bayesfatigue.report.plots import draw_tests, percentiles
from bayesfatigue.report.style import Axes
from bayesfatigue.support.draws import summarise
from bayesfatigue.support.text import exact, percent

_DRAWS = 1000


def _in_domain(field: CycleField, load: Load) -> Any:
    """Within the box, or just beyond it, so that a series along its edge is drawn."""
    box = field.domain
    inside = True
    for (low, high), values in zip(box, load.values(), strict=True):
        inside = inside & (abs(values - (low + high) / 2) <= 0.53 * (high - low))
    return inside & ((load["stress_min"] > 0) | (not field.tension_only))


def curves(
    field: CycleField,
    data: Specimens,
    probabilities: ArrayLike | None,
    held: Mapping[str, Any],
    ax: Axes | None,
) -> Axes:
    ((name, values),) = check_held(field, dict(held) or default_series(data)).items()
    levels = percentiles(probabilities, values.size)
    middle = levels[len(levels) // 2]
    ax, tested = style.axes(ax), term(data.load, "stress_amplitude")
    shown = np.zeros(len(data), dtype=bool)
    for value, colour in zip(np.atleast_1d(values), cycle(style.COLOURS)):
        offset = position(data, name, term(data.load, name)) - position(data, name, value)
        members = np.abs(offset) <= SAME
        shown |= members
        draw_tests(ax, data, tested, members, colour)
        span = tested[members] if members.any() else tested
        amplitude = np.geomspace(span.min() / 1.3, span.max() * 1.3, 200)
        amplitude = amplitude[
            _in_domain(field, extremes({name: value, "stress_amplitude": amplitude}))
        ]
        load = extremes({name: value, "stress_amplitude": xr.DataArray(amplitude, dims="point")})
        label = series_label(name, value) + ("" if len(amplitude) else " (outside the domain)")
        ax.plot([], [], color=colour, label=label)
        for level in levels if len(amplitude) else []:
            with limits_allowed():
                life = summarise(np.exp(field.log_life(load, log_hazard_of(level)).clip(-60, 60)))
            ax.plot(life["median"], amplitude, color=colour, **_line(level == middle))
            if level == middle:
                bounds = life["lower"], life["upper"]
                ax.fill_betweenx(amplitude, *bounds, color=colour, alpha=0.2, lw=0)
    if not held:
        draw_tests(ax, data, tested, ~shown, "grey")
    ax.plot([], [], color=style.INK, label=f"{percent(middle)}% failed", **_line(True))
    if others := [f"{percent(level)}%" for level in levels if level != middle]:
        ax.plot([], [], color=style.INK, label=", ".join(others), **_line(False))
    style.band_legend(ax, field.is_posterior)
    ax.set(xscale="log", xlim=(data.cycles.min() / 5, data.cycles.max() * 10), xlabel="Cycles")
    ax.set_ylabel(style.literal(data.info.label_of("stress_amplitude")))
    style.log_stress_axis(ax, tested.min() / 1.15, tested.max() * 1.15)
    style.legend_beside(ax)
    return ax


def _line(main: bool) -> dict[str, Any]:
    return {"lw": 1.6} if main else {"lw": 0.7, "ls": "--"}


def haigh(
    field: CycleField,
    data: Specimens,
    cycles: ArrayLike | None,
    probability: float,
    ax: Axes | None,
) -> Axes:
    if cycles is None:
        decades = np.log10(np.quantile(data.cycles[~data.runout], [0.05, 0.95])).round()
        cycles = 10.0 ** np.arange(decades[0], decades[1] + 1)
    lives = np.atleast_1d(labelled("cycles", cycles))
    ax = style.axes(ax)
    low, high, bottom, top = field.domain.flat
    held = {
        "stress_mean": xr.DataArray(np.linspace(low + bottom, high + top, 120) / 2, dims="point")
    }
    for life, colour in zip(lives, cycle(style.COLOURS)):
        with limits_allowed():
            each = field.thinned(_DRAWS).amplitude(held, np.log(life), log_hazard_of(probability))
        band = summarise(each.clip(max=10 * (top - low)))
        band = band.where(_in_domain(field, extremes({**held, "stress_amplitude": band["median"]})))
        ax.plot(held["stress_mean"], band["median"], color=colour, label=f"{exact(life)} cycles")
        ax.fill_between(
            held["stress_mean"], band["lower"], band["upper"], color=colour, alpha=0.2, lw=0
        )
    corners = {
        "stress_min": np.array([low, low, high, high, low]),
        "stress_max": np.array([bottom, top, top, bottom, bottom]),
    }
    names = ("stress_mean", "stress_amplitude")
    ax.plot(*(term(corners, name) for name in names), ":", color="grey", label="domain")
    mean, amplitude = (term(data.load, name) for name in names)
    ax.plot(mean, amplitude, ".", ms=3, color=style.INK, label="tested load")
    style.band_legend(ax, field.is_posterior)
    ax.set_xlabel(style.literal(data.info.label_of(names[0])))
    ax.set_ylabel(style.literal(f"{data.info.label_of(names[1])}, {percent(probability)}% failed"))
    ax.set_ylim(0, amplitude.max() * 1.25)
    style.legend_beside(ax)
    return ax
