"""Importance weights."""

import warnings

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats

LARGEST_K = 0.7


def smoothed(log_weights: Floats) -> tuple[Floats, float]:
    """ln of the weights after ArviZ's Pareto smoothing, which sum to 1; and their Pareto k."""
    plain = log_weights - scipy.special.logsumexp(log_weights)
    if plain.max() < np.log(3 / len(plain)):  # such as a run-out that survives for certain
        return plain, 0.0
    from arviz_stats.base import array_stats

    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            weights, k = array_stats.psislw(-log_weights)
    except ValueError:
        return plain, np.inf
    if not np.isfinite(k):
        return plain, np.inf
    return weights - scipy.special.logsumexp(weights), float(k)


def effective_count(log_weights: Floats) -> float:
    """Of draws of equal weight that would tell as much."""
    return float(1 / (scipy.special.softmax(log_weights) ** 2).sum())


def in_proportion(weights: Floats, count: int, offset: float = 0.5) -> np.ndarray:
    """So many rows, at even steps along their summed weights. `offset` is a share of a step."""
    totals = weights.cumsum()
    return np.searchsorted(totals, totals[-1] * (np.arange(count) + offset) / count)
