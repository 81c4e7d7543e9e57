"""Summaries over posterior draws that survive infinite values."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from bayesfatigue.errors import InputError, check_fraction
from bayesfatigue.support.text import bound, with_error

DRAW_DIMS = ("chain", "draw")
INTERVAL = 0.9


def lattice(count: int, size: int) -> np.ndarray:
    """Points that fill the unit cube more evenly than random ones, as (point, axis)."""
    root = 2.0
    for _ in range(40):  # The golden ratio, and its kin for more axes.
        root = (1 + root) ** (1 / (size + 1))
    return (0.5 + np.outer(np.arange(count), root ** -np.arange(1.0, size + 1))) % 1


def draw_dims(values: xr.DataArray | xr.Dataset) -> list[Hashable]:
    return [dim for dim in DRAW_DIMS if dim in values.dims]


def quantile(values: xr.DataArray, level: float) -> xr.DataArray:
    """The quantile over the draws as an order statistic: interpolating infinities gives NaN."""
    dims = draw_dims(values)
    if not dims:
        return values
    # Rounding keeps 1 - 0.95 from landing one draw above 0.05.
    return values.reduce(np.quantile, dims, q=round(level, 12), method="inverted_cdf")


def design_level(confidence: float, count: int) -> float:
    """The quantile of `count` draws that is a lower bound with this confidence."""
    level = 1 - check_fraction("confidence", confidence)
    if round((tail := min(level, confidence)) * count, 9) < 2:
        raise InputError(
            f"{count} draws cannot resolve a confidence of {confidence:g}. Fit again with "
            f"about {20 / tail:.2g} draws over all chains, or ask for one nearer to 0.5."
        )
    return level


def mean(values: xr.DataArray) -> xr.DataArray:
    return values.mean(draw_dims(values), skipna=False)


def summarise(values: xr.DataArray, interval: float = INTERVAL) -> xr.Dataset:
    """The median and the equal-tailed interval over the draws."""
    tail = (1 - check_fraction("interval", interval)) / 2
    levels = {"median": 0.5, "lower": tail, "upper": 1 - tail}
    return xr.Dataset({name: quantile(values, level) for name, level in levels.items()})


def summarise_probability(values: xr.DataArray, interval: float = INTERVAL) -> xr.Dataset:
    """As `summarise`, led by the mean: the probability for one part, all uncertainty included."""
    return xr.Dataset({"mean": mean(values), **summarise(values, interval)})


def floats(summary: xr.Dataset) -> dict[str, float]:
    return {str(name): float(value) for name, value in summary.items()}


def probability_text(draws: xr.DataArray, predictive: float, error: float) -> str:
    end = floats(summarise(draws))
    interval = f"{INTERVAL:.0%} interval {bound(end['lower'])} to {bound(end['upper'])}"
    return f"failure probability {with_error(predictive, error)}" + f" ({interval})" * bool(
        draws.ndim
    )
