"""How much each member counts."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats

# The lead in log evidence at which a member keeps 61% of its weight; at twice this, 14%.
_PATIENCE = 6.0
_NEGLIGIBLE = 0.01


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


def hopeless(learned: Floats, log_evidence: Mapping[str, float]) -> set[str]:
    """The members that would get no weight even if a better run raised their evidence."""
    raised = np.array(list(log_evidence.values()))[:, None] + _PATIENCE * np.eye(len(learned))
    best = np.diag(weighted(learned[:, None], raised))
    return {name for name, weight in zip(log_evidence, best, strict=True) if not weight}


def allotted(weights: Floats, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """The member of each draw: in exact proportion, and shuffled so that any subset is fair."""
    members = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + 0.5) / count)
    return rng.permutation(members)
