"""Blocks or cycles drawn at random from a table: first how many of each, then their order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import Indices, Run, Schedule, ServiceLoad

MOST_COUNTED = 2**62
_MOST_SINGLED = 16


@dataclass(frozen=True, eq=False)
class Urn(ServiceLoad):
    """The rows that a random load draws from. As a load itself, it is one average repeat.

    Attributes
    ----------
    load, cycles, shares
        Of each row: its stresses, its cycles, and the probability of drawing it.
    per_repeat
        The number of rows drawn in one repeat.
    listed
        About how many draws are applied one by one. The later ones are gathered into spans.
    shuffled
        Whether each repeat holds every row once.
    heavy
        The rows of which one draw does so much damage that it must not be spread over a span.
    """

    info: StressInfo = field()  # without the default of a ServiceLoad
    load: Cycles
    cycles: Floats
    shares: Floats
    per_repeat: int
    listed: int
    shuffled: bool = False
    heavy: Any = False

    def schedule(self, repeats: float, rng: Any) -> Schedule:
        return self.average(repeats)

    def average(self, repeats: float) -> Schedule:
        cycles = self.cycles * self.shares * self.per_repeat
        return Schedule([Run.mixed(self.load, cycles, 0, repeats, 1)], repeats)

    def part(self, rows: Any) -> Self:
        shares = self.shares[rows] / self.shares[rows].sum()
        return replace(self, load=self.load.rows(rows), cycles=self.cycles[rows], shares=shares)

    @property
    def mean_cycles(self) -> float:
        """Of one repeat."""
        return float(self.per_repeat * self.shares @ self.cycles)

    def total(self, repeats: float) -> int:
        return math.ceil(repeats * self.per_repeat)

    def draw(self, repeats: float, rng: np.random.Generator) -> "Drawn":
        if self.shuffled:
            size = self.per_repeat
            passes = min(math.ceil(repeats), max(self.listed // size, 1))
            order = rng.permuted(np.tile(np.arange(size), (passes, 1)), axis=1).ravel()
            runs = [Run(self.load.rows(order), self.cycles[order], 0, min(passes, repeats), passes)]
            if repeats > passes:  # By now the order within a repeat hardly matters.
                runs.append(Run.mixed(self.load, self.cycles, passes, repeats, 1))
            return Drawn(runs, repeats, self, np.ones(size))
        total = self.total(repeats)
        if total > MOST_COUNTED:
            return Drawn(self.average(repeats).runs, repeats, self, self.shares * float(total))
        return self.arrange(counted(total, self.shares, rng), repeats, rng)

    def in_order(self, order: Indices, repeats: float) -> "Drawn":
        run = Run(self.load.rows(order), self.cycles[order], 0, repeats)
        return Drawn([run], repeats, self, np.ones(len(order)))

    def arrange(self, counts: Indices, repeats: float, rng: np.random.Generator) -> "Drawn":
        """So many of each row, in random order."""
        first = rng.binomial(counts, min(self.listed / counts.sum(), 1))
        order = rng.permutation(np.repeat(np.arange(len(counts)), first))
        done, end = len(order), len(order) / self.per_repeat
        runs = [Run(self.load.rows(order), self.cycles[order], 0, min(end, repeats), end)]
        for span in self._spans(counts - first, done, rng):
            used, size = span > 0, int(span.sum())
            start, done = done / self.per_repeat, done + size
            end, cycles = done / self.per_repeat, span[used] * self.cycles[used]
            if start < min(end, repeats):
                times = start, min(end, repeats), end - start
                runs.append(Run.mixed(self.load.rows(used), cycles, *times))
        return Drawn(runs, repeats, self, counts)

    def _spans(self, left: Indices, done: int, rng: np.random.Generator) -> Iterator[Indices]:
        """The counts in spans of doubling length, cut where the first heavy rows fall.

        A random order is that of a uniform random time for each draw, so a span that takes a share
        of the time left takes a binomial count of each row.
        """
        singled = 0
        while left.any():
            heavy = left * (self.heavy & (singled < _MOST_SINGLED))
            wait = rng.beta(1, heavy.sum()) if heavy.any() else np.inf
            share = min(done / left.sum(), 1)
            spans = [rng.binomial(left - heavy, min(wait, share))]
            if wait <= share:
                spans.append(counted(1, heavy / heavy.sum(), rng))
                singled += 1
            for span in spans:
                left, done = left - span, done + int(span.sum())
                yield span


@dataclass(frozen=True)
class Drawn(Schedule):
    """One realization, with the urn that it came from and how often each row was drawn."""

    urn: Urn
    counts: Any


def usual_runs(load: ServiceLoad) -> Sequence[Run]:
    """The first pass and the further ones, or an urn's average. No seed changes them."""
    schedule = load.schedule(2, np.random.default_rng(0))
    return schedule.urn.average(1).runs if isinstance(schedule, Drawn) else schedule.runs


def counted(total: int, shares: Floats, rng: np.random.Generator, size: Any = None) -> Indices:
    """Multinomial counts. The rare rows go first, or rounding in the remainder would swamp them."""
    order = np.argsort(shares, kind="stable")
    return rng.multinomial(total, shares[order], size)[..., np.argsort(order)]
