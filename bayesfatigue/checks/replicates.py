"""Campaigns simulated from a prior or a posterior, inspected and stopped as the real one was."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.data.observations import exact_failures, inspected
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field

CAMPAIGNS = 500


def _loads(data: Specimens) -> NDArray[np.int64]:
    return np.unique(np.column_stack(list(data.load.values())), axis=0, return_inverse=True)[1]


def stopping_counts(data: Specimens) -> Floats:
    """Where each test was or would have been stopped.

    For a failure that is not on record. It is taken as the next run-out count above its life, at
    its own load if there is one. Past every run-out, or without any, the test ran to failure.
    """
    loads = _loads(data)
    later = np.where(data.runout & (data.cycles >= data.cycles[:, None]), data.cycles, np.inf)
    own = np.where(loads == loads[:, None], later, np.inf).min(axis=1)
    return np.where(np.isfinite(own), own, later.min(axis=1))


def _as_found(lives: Floats, data: Specimens) -> Floats:
    """An inspected specimen's crack is found at the next inspection on record at its load."""
    loads, found = _loads(data), lives.copy()
    for load in np.unique(loads[inspected(data)]):
        own = (loads == load) & ~exact_failures(data)
        counts = np.unique([data.intact_at[own], data.cycles[own]])
        later = counts[np.searchsorted(counts, lives[own]).clip(max=len(counts) - 1)]
        found[own] = np.maximum(later, lives[own])
    return found


@dataclass(frozen=True)
class Replicates:
    """As (test, campaign)."""

    cycles: Floats
    runout: NDArray[np.bool_]

    @classmethod
    def of(
        cls, field: Field, data: Specimens, rng: np.random.Generator, about: int = CAMPAIGNS
    ) -> Self:
        thinned = field.thinned(about)
        load = {name: values[:, None] for name, values in data.load.items()}
        log_hazard = -rng.gumbel(size=(len(data), thinned.template.size))
        with np.errstate(over="ignore"):
            lives = np.exp(thinned.flattened().log_life(load, log_hazard))
        stop = stopping_counts(data)[:, None]
        return cls(np.minimum(_as_found(lives, data), stop), lives >= stop)
