"""Stratified sampling along rarity: the probability of a realization that is more severe."""

from typing import Any

import numpy as np

from bayesfatigue.data.validation import Floats

_RAREST = 1e-13
# Mild realizations that are rarer than this lower the mean by less than this share.
_MILDEST = 0.002


def edges(size: int, earlier: Any = None, errors: Any = None) -> Floats:
    """Even strata, ones that reach into both tails, and more where `earlier` ones had `errors`."""
    logs = np.linspace(np.log(_RAREST), 0, 10_000)
    mild = np.log(1 - np.exp(logs) * (1 - _MILDEST)) / np.log(_MILDEST)
    measure = np.exp(logs) + (1 - logs / logs[0]) + mild / 2
    if earlier is not None and errors[1:].any():
        wanted = np.interp(logs, np.log(earlier[1:]), np.append(0, errors[1:].cumsum()))
        measure += 5 * wanted / wanted[-1]
    levels = np.arange(1, size + 1) / size
    return np.append(0, np.exp(np.interp(levels, measure / measure[-1], logs)))


def tails(size: int) -> Floats:
    """Strata for what a plain sample of this size is likely to miss, with one between them."""
    mild = 1 - np.array([1, 0.3, 0.1, 0]) / size
    return np.concatenate([[0], np.geomspace(_RAREST, 1 / size, 12), mild])


def variances(values: Floats, weights: Floats) -> Floats:
    """What each stratum adds to the variance of the mean, for one value each as (stratum, time).

    It is judged from the second differences between neighbours, so no step between two is missed.
    """
    ends = (values[[0, -1]] - values[[1, -2]]) ** 2 / 2
    inner = np.diff(values, 2, axis=0) ** 2 / 6
    return weights[:, None] ** 2 * np.vstack([ends[0], inner, ends[1]])


def calibrated(weights: Floats, values: Floats, mean: float) -> Floats | None:
    """Nearby positive weights that give the values a known mean, if there are any."""
    miss = mean - weights @ values
    if abs(miss) <= 1e-9 * mean:
        return weights
    lever = values / (values + (mean or 1))
    lever -= weights @ lever
    reach = weights @ (lever * values)
    if reach <= 0 or (miss * lever <= -reach).any():
        return None
    return weights * (1 + miss / reach * lever)
