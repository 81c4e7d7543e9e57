"""Campaigns simulated from a prior or a posterior, and stopped as the real tests were."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field

CAMPAIGNS = 500


def stopping_counts(data: Specimens) -> Floats:
    """Where each test was or would have been stopped.

    For a failure that is not on record. It is taken as the next run-out count above its life, at
    its own load if there is one. Past every run-out, or without any, the test ran to failure.
    """
    loads = np.unique(np.column_stack(list(data.load.values())), axis=0, return_inverse=True)[1]
    later = np.where(data.runout & (data.cycles >= data.cycles[:, None]), data.cycles, np.inf)
    own = np.where(loads == loads[:, None], later, np.inf).min(axis=1)
    return np.where(np.isfinite(own), own, later.min(axis=1))


@dataclass(frozen=True)
class Replicates:
    """As (test, campaign)."""

    cycles: Floats
    runout: NDArray[np.bool_]

    @classmethod
    def of(cls, field: Field, data: Specimens, rng: np.random.Generator) -> Self:
        thinned = field.thinned(CAMPAIGNS)
        load = {name: values[:, None] for name, values in data.load.items()}
        log_hazard = -rng.gumbel(size=(len(data), thinned.template.size))
        with np.errstate(over="ignore"):
            lives = np.exp(thinned.flattened().log_life(load, log_hazard))
        stop = stopping_counts(data)[:, None]
        return cls(np.minimum(lives, stop), lives >= stop)
