"""How much each member counts."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats
from bayesfatigue.models.average.members import MEMBERS

# The lead in log evidence at which a member keeps 61% of its weight; at twice this, 14%.
_PATIENCE = 6.0
_NEGLIGIBLE = 0.01


def weight_before(member: str, priors: Mapping[str, Any]) -> float:
    """Before the tests are seen, from the priors as a dict."""
    if member.startswith("mean-stress"):
        return priors["mean-stress"]["weight"] / 2  # It has two forms.
    if not member.startswith("walker"):
        return priors[member]["weight"]
    curves = {curve: priors[curve]["weight"] for curve in MEMBERS}
    curves["knee"] *= priors["walker"].get("knee_factor", 1)
    own = curves[member.partition("-")[2] or "knee"]
    return priors["walker"]["weight"] * own / sum(curves.values())


def weighted(learned: Floats, log_evidence: Floats) -> Floats:
    """The learned weights, faded for the members that the tests speak clearly against.

    How well a model fits a dozen tests says little about how it extrapolates, so weights that
    follow the evidence, or stacking, predict long lives worse than fixed ones. With many tests a
    member that misses them must still go. The members are the first axis.
    """
    behind = log_evidence.max(axis=0) - log_evidence
    weights = learned * np.exp(-((behind / _PATIENCE) ** 2) / 2)
    weights = np.where(weights < _NEGLIGIBLE * weights.sum(axis=0), 0.0, weights)
    return weights / weights.sum(axis=0)


def judged(names: Iterable[str], log_evidence: Floats) -> Floats:
    """The evidence that counts: half of what lies between the curves on Walker's stress.

    A bending curve gains evidence by absorbing that stress's misfit between the ratios, which does
    not carry over to another ratio.
    """
    curves = np.array([name.startswith("walker") for name in names])
    found = np.array(log_evidence, dtype=float)
    if curves.any():
        found[curves] = (found[curves] + found[curves].max(axis=0)) / 2
    return found


def hopeless(learned: Floats, log_evidence: Mapping[str, float]) -> set[str]:
    """The members that would get no weight even if a better run raised their evidence."""
    raised = np.array(list(log_evidence.values()))[:, None] + _PATIENCE * np.eye(len(learned))
    best = np.diag(weighted(learned[:, None], judged(log_evidence, raised)))
    return {name for name, weight in zip(log_evidence, best, strict=True) if not weight}


def allotted(weights: Floats, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """The member of each draw: in exact proportion, and shuffled so that any subset is fair."""
    members = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + 0.5) / count)
    return rng.permutation(members)
