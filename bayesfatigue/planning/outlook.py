"""How wide a target's interval would be after further tests, by reweighting the draws.

A test's outcome is one of a few dozen classes of life, or a run-out. So its likelihood is a look-up
in a table, and a simulated campaign costs one multiplication per draw and test.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.support.draws import INTERVAL

type Weigh = Callable[[Floats], Floats]
"""The models' weights, from what further tests add to their log evidence, as (model, case)."""

TAILS = ((1 - INTERVAL) / 2,)
# Fine in the tails, since tests may move the whole interval there.
_LEVELS = 1 / (1 + np.exp(-np.linspace(-10, 10, 241)))
_TINY = np.float32(1e-30)


@dataclass(frozen=True)
class Member:
    """One model's draws."""

    target: Floats
    chances: Floats
    """Of each outcome, as (candidate stress, outcome, draw)."""


class Prospect:
    """The draws in the order of their targets, so that a weighted quantile is a running sum."""

    def __init__(self, members: Sequence[Member], weigh: Weigh) -> None:
        self.weigh, self.shares = weigh, weigh(np.zeros((len(members), 1)))[:, 0]
        orders = [np.argsort(member.target) for member in members]
        pairs = list(zip(members, orders, strict=True))
        self.chances = [np.ascontiguousarray(m.chances[..., o], np.float32) for m, o in pairs]
        targets = [member.target[order] for member, order in pairs]
        every = np.concatenate(targets)
        self.edges = np.unique(np.quantile(every, [0, *_LEVELS, 1], method="inverted_cdf"))
        self.ends = [np.searchsorted(own, self.edges, side="right") for own in targets]

    def widths(
        self, weights: Sequence[Floats], gains: Floats, tails: Sequence[float]
    ) -> tuple[Floats, Floats]:
        """Per case: the mean width of the intervals with these tails, and the effective draws."""
        below, squares = np.zeros(1), np.zeros(1)
        for own, ends, share in zip(weights, self.ends, self.weigh(gains), strict=True):
            starts = np.unique(np.append(0, ends))[:-1]
            sums = np.add.reduceat(own, starts, axis=1).cumsum(axis=1, dtype=float)
            sums = np.hstack([np.zeros((len(own), 1)), sums])
            factor = share / sums[:, -1]
            below = below + factor[:, None] * sums[:, np.searchsorted(starts, ends)]
            squares = squares + factor**2 * np.einsum("ij,ij->i", own, own)
        levels = np.array([tails, np.subtract(1, tails)])
        lower, upper = np.mean([np.interp(levels, row, self.edges) for row in below], axis=-1).T
        return upper - lower, 1 / squares


@dataclass(frozen=True)
class Campaigns:
    """Simulated futures. In each, one draw is the truth, and its tests weight the others."""

    prospect: Prospect
    truths: Floats
    """Each case's running sum of the chances, as (candidate, outcome, case)."""
    weights: list[np.ndarray]
    """Per member, as (case, draw), with a mean of 1."""
    gains: Floats
    seed: int
    tests: int = 0

    @classmethod
    def of(cls, prospect: Prospect, cases: int, seed: int) -> Self:
        rng, evenly = np.random.default_rng(seed), (np.arange(cases) + 0.5) / cases
        owners = np.searchsorted(np.cumsum(prospect.shares)[:-1], evenly)
        truths, weights = [], []
        for i, chances in enumerate(prospect.chances):
            rows, size = np.flatnonzero(owners == i), chances.shape[-1]
            draws = (np.arange(len(rows)) + rng.random(len(rows))) * size // max(len(rows), 1)
            truths.append(chances[..., draws.astype(int)].cumsum(axis=1))
            weights.append(np.ones((cases, size), np.float32))
            weights[-1][rows, draws.astype(int)] = 0  # The truth would flatter its own outcomes.
        gains = np.zeros((len(weights), cases))
        return cls(prospect, np.concatenate(truths, axis=-1), weights, gains, seed)

    def after(self, candidate: int) -> Self:
        """With one more test. Each case has the same luck at every candidate."""
        cases, rng = self.truths.shape[-1], np.random.default_rng([self.seed, self.tests])
        luck = (rng.permutation(cases) + rng.random(cases)) / cases
        outcomes = (self.truths[candidate, :-1] < luck).sum(axis=0)
        weights, means = [], []
        for before, chances in zip(self.weights, self.prospect.chances, strict=True):
            own = chances[candidate, outcomes]
            own *= before
            own += _TINY
            means.append(own.mean(axis=1))
            own /= means[-1][:, None]
            weights.append(own)
        return replace(
            self, weights=weights, gains=self.gains + np.log(means), tests=self.tests + 1
        )

    def widths(self, tails: Sequence[float] = TAILS) -> tuple[Floats, Floats]:
        return self.prospect.widths(self.weights, self.gains, tails)
