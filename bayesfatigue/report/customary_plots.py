"""The plot of a customary S-N curve."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.report import style
from bayesfatigue.report.plots import draw_tests
from bayesfatigue.report.style import Axes


def curve(
    data: Specimens,
    stress: np.ndarray,
    lives: Mapping[str, xr.DataArray],
    band: xr.Dataset,
    ax: Axes | None,
) -> Axes:
    ax = style.axes(ax)
    for (label, values), colour in zip(lives.items(), (style.BLUE, style.VERMILION), strict=False):
        ax.plot(values, stress, color=colour, label=label)
    label = "confidence band of the median"
    lower, upper = band.values()
    ax.fill_betweenx(stress, lower, upper, color=style.BLUE, alpha=0.2, lw=0, label=label)
    draw_tests(ax, data, data.stress)
    ax.set(xscale="log", xlabel="Cycles", ylabel=style.literal(data.info.label))
    ax.set_xlim(right=max(ax.get_xlim()[1], 2 * data.cycles.max()))
    style.log_stress_axis(ax, data.stress.min() / 1.08, data.stress.max() * 1.08)
    ax.legend(loc="upper right", fontsize="small", handlelength=3)
    return ax
