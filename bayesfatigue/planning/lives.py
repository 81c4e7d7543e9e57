"""What an S-N field expects of a test at each candidate stress."""

from typing import Any

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_positive
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.scatter import log_hazard_of, probability_of

_CANDIDATES, _CLASSES = 10, 28


def candidates(limits: Any, tested: Floats, target: float) -> Floats:
    """Round stresses across the limits: by default those of the tests, and the target's stress."""
    if limits is None:
        limits = min(tested.min(), target), max(tested.max(), target)
    try:
        low, high = limits
    except (TypeError, ValueError):
        raise InputError(f"stress_limits must be two stresses, not {limits!r}.") from None
    check_positive(**{"The lower stress limit": low, "The upper stress limit": high})
    if low > high:
        raise InputError(f"Give the lower stress limit first: {high:g}, then {low:g}.")
    inner = [*np.geomspace(low, high, _CANDIDATES)[1:-1], target]
    return np.unique(np.clip([low, *(float(f"{stress:.3g}") for stress in inner), high], low, high))


def class_edges(field: Field, stress: float, log_runout: float) -> Floats:
    """Of ln N, for a flattened field: as fine as its predictions, with the tails told apart."""
    few = field.part(slice(None, None, max(_size(field) // 400, 1)))
    levels = np.random.default_rng(0).permutation((np.arange(_size(few)) + 0.5) / _size(few))
    with limits_allowed():
        lives = few.log_life({"stress": stress}, log_hazard_of(levels))
    broken = np.append(lives[lives < log_runout], log_runout)
    return np.quantile(broken, np.sin(np.linspace(0.1, 1, _CLASSES) * np.pi / 2) ** 2)


def _size(field: Field) -> int:
    return max(np.size(value) for value in field.parameters.values())


def chances(field: Field, stress: float, edges: Floats) -> Floats:
    """Of each class of life, and last of a run-out, as (outcome, draw)."""
    with limits_allowed():
        reached = probability_of(field.log_hazard({"stress": np.array(stress)}, edges[:, None]))
    return np.diff(np.atleast_2d(reached), axis=0, prepend=0, append=1).clip(0)


def mean_cycles(shares: Floats, edges: Floats) -> float:
    """From the classes' probabilities. A class counts with the mean of its ends."""
    ends = np.exp([edges[0], *edges, edges[-1]])
    return float(shares @ (ends[1:] + ends[:-1]) / 2)
