"""Quantiles of simulated parts, and how far off they may be."""

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import warn

_LARGEST_ERROR = 0.05
_FEWEST_DRAWS = 50


def bracketed_quantiles(cycles: Floats, weights: Floats, levels: Floats) -> Floats:
    """Quantiles of parts given as (part, draw), between those a standard error to either side.

    The parts of one draw are not independent, so the error is judged from whole draws.
    """
    order = np.argsort(cycles, axis=None)
    ranked, shares = cycles.ravel()[order], weights.ravel()[order].cumsum() / weights.sum()

    def quantile(level: Floats) -> Floats:
        return ranked[np.searchsorted(shares, level).clip(max=len(ranked) - 1)]

    pairs = zip(quantile(levels), levels, strict=True)
    misses = [(weights * ((cycles <= value) - level)).sum(axis=0) for value, level in pairs]
    errors = np.linalg.norm(misses, axis=1) / weights.sum()
    return quantile(levels + np.outer([-1, 0, 1], errors))


def check_simulation(bracketed: Floats, weights: Floats) -> None:
    low, found, high = bracketed
    by_draw = weights.sum(axis=0)
    effective = by_draw.sum() ** 2 / (by_draw @ by_draw)
    with np.errstate(invalid="ignore", divide="ignore"):  # A quantile may be 0 or infinite.
        error = np.nan_to_num((high - low) / 2 / found, posinf=np.inf).max()
    if effective < _FEWEST_DRAWS:
        warn(
            f"In effect this quantile rests on {effective:.0f} of the fit's {len(by_draw):,} "
            "draws, too few to trust it. Fit again with more draws, or with this part's readings "
            "among the paths."
        )
    elif error > _LARGEST_ERROR:
        warn(
            f"A simulated quantile has a Monte Carlo error of {error:.0%}. Allow for it, or ask "
            "for a probability nearer to 0.5."
        )
