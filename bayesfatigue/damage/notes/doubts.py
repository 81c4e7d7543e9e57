"""Where the doubt about a failure comes from."""

import numpy as np
import scipy

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.draws import shared_scores
from bayesfatigue.damage.simulation.average import Average
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.mixture import MixedField, between_members
from bayesfatigue.support.text import number

_NOTABLE_PRIORS, _BINS = 1.5, 20


def variance_shares(case: Case, average: Average, each: Floats) -> dict[str, float]:
    """Of one part's outcome, 0 or 1, from each draw's probability and its mean squares."""
    levels = [each**2, *(square / average.weight for square in average.squares.values()), each]
    load, scale, critical, scatter = np.diff(np.mean(levels, axis=1)).clip(0)
    parts = {"scatter": scatter, "load": load, "data": 0.0}
    parts |= {"scale": scale} if case.scale.uncertain else {}
    parts |= {"critical": critical} if case.critical.uncertain else {}
    for name, variance in _shared(case, each).items():
        parts[name] = parts.get(name, 0) + variance
    return _as_shares(parts)


def doubt_shares(case: Case, values: Floats) -> dict[str, float]:
    """Of a figure's spread over the draws. Its normal scores count, since it may be endless."""
    scores = scipy.special.ndtri((scipy.stats.rankdata(values) - 0.5) / len(values))
    return _as_shares(_shared(case, scores))


def _shared(case: Case, each: Floats) -> dict[str, float]:
    """The variance over the draws, by its sources."""
    parts = {}
    if isinstance(case.curves, MixedField):
        parts["model"] = float(between_members(case.curves, each))
    for name, scores in zip(case.shared_names, shared_scores(case).T, strict=False):
        if name != "mean":
            bins = np.array_split(each[np.argsort(scores)], _BINS)
            parts[name] = float(np.var([own.mean() for own in bins]))
    return {"data": max(each.var() - sum(parts.values()), 0), **parts}


def _as_shares(parts: dict[str, float]) -> dict[str, float]:
    total = sum(parts.values())
    return {name: float(part / total) if total else 0.0 for name, part in parts.items()}


def of_priors(factor: float) -> tuple[bool, str] | None:
    """Whether a probability rests little on the priors, from its factor under looser ones."""
    if np.isnan(factor):
        return None
    if (times := max(factor, 1 / factor)) < _NOTABLE_PRIORS:
        return (
            True,
            f"Priors half as firm would change this probability by under {_NOTABLE_PRIORS} times.",
        )
    change = f"{number(times, 2)} times {'larger' if factor > 1 else 'smaller'}"
    return (
        False,
        f"This probability rests on the priors: half as firm, they make it about {change}.",
    )
