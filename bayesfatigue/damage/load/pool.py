"""Realizations of an urn that are chosen by their severity, so that rare ones are not missed.

Counting how often each row is drawn is cheap, and carrying the draws of a field through a
realization is not. So many candidates are counted, by importance sampling that reaches far into the
tail, and ranked by Miner's sum. One is then picked from each stratum of that ranking. The ranking
decides only how fast the average settles, not what it settles on.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.assumptions.conversion import realize
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.rules import cycle_damage
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.schedule import Indices, Schedule
from bayesfatigue.loads.urn import Urn, counted

_RANKING_DRAWS, _RANKING_CURVE = 50, 0.01
_HEAVY = 0.02  # of the life on that curve
_LIKELY = 0.01  # The expected number of draws from which a row counts as part of the load.
_SHIFTS = np.array([1.0, 2.0, 4.0, 6.0, 8.0])  # in standard deviations
_PER_STRATUM, _MOST_CANDIDATES = 1000, 1_000_000
_MOST_CELLS, _CELLS_OF_SPECTRA, _CELLS_AT_ONCE = 20_000_000, 1_200_000, 500_000


@dataclass(frozen=True)
class Picks:
    """One realization for each stratum, the most severe first."""

    counts: Indices
    doubt: Floats
    """The variance of each stratum's probability, since the candidates are a sample too."""


class Pool:
    """`urn` is the given one in the field's terms, less the `dropped` share of its rarest rows."""

    def __init__(self, given: Urn, case: Case, sample: Sample) -> None:
        self._case, self._refusal = case, InputError()
        # The far tail of a distribution may lie where the model has no answer.
        for floor in (0, *np.geomspace(1e-14, 1e-3, 23), np.inf):
            kept = given.shares > floor
            if not kept.any():
                raise self._refusal
            self._given, self.dropped = given.part(kept), float(given.shares[~kept].sum())
            try:
                (run,) = self.average(1).runs
                break
            except InputError as error:
                self._refusal = error
        self.working = run.work > 0
        self.severity, load = np.zeros(len(run.cycles)), run.load.rows(self.working)
        few = sample.thinned(_RANKING_DRAWS)
        curve = np.full(few.count, log_hazard_of(_RANKING_CURVE))
        self.severity[self.working] = cycle_damage(few, load, curve).mean(axis=0)
        self.severity *= self._given.cycles
        self.urn = replace(self._given, load=run.load, heavy=self.severity > _HEAVY)

    def average(self, repeats: float) -> Schedule:
        return realize(self._given, repeats, np.random.default_rng(0), self._case, True)[0]

    def judged(self, repeats: float, risky: Any = False) -> tuple[Schedule, bool]:
        """Refuse or warn as `realize` does, for the rows that are likely or `risky`."""
        total = float(self.urn.total(repeats))
        if self.dropped * total > _LIKELY:
            raise self._refusal
        rows = risky | (self.urn.shares >= min(_LIKELY / total, self.urn.shares.max()))
        return realize(self._given.part(rows), repeats, np.random.default_rng(0), self._case)

    @cached_property
    def _directions(self) -> Floats:
        """The severities, capped at the row that reaches each decade of rarity, and scaled to 1."""
        order = np.argsort(-self.severity, kind="stable")
        decades = np.floor(np.log10(self.urn.shares[order].cumsum()))
        caps = np.unique(self.severity[order][np.unique(decades, return_index=True)[1]])
        caps = caps[caps > 0, None]
        return np.minimum(self.severity, caps) / caps

    def _tilts(self, total: int) -> Floats:
        """ln of the factors on the shares, as (law, row). A third of the laws are the true one.

        The others are exponential tilts, each as strong as moves the counts by one of `_SHIFTS`.
        """
        shares, along = self.urn.shares, np.repeat(self._directions, len(_SHIFTS), axis=0)
        wanted = np.resize(_SHIFTS, len(along))[:, None] ** 2 / 4  # a squared Hellinger distance
        low, high = np.full((2, len(along), 1), [[[-25.0]], [[4.0]]])
        for _ in range(12):
            middle = (low + high) / 2
            tilts = np.exp(middle) * along
            tilts -= np.log1p(np.expm1(tilts) @ shares)[:, None]
            short = total * (np.expm1(tilts / 2) ** 2 @ shares)[:, None] < wanted
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.vstack([np.zeros((len(along) // 2 + 1, len(shares))), tilts])

    def candidates(self, strata: int) -> int:
        return min(_PER_STRATUM * strata, _MOST_CANDIDATES, _MOST_CELLS // len(self.severity) + 1)

    def _counted(self, total: int, count: int, seed: Sequence[int]) -> Iterator[Indices]:
        """The candidates, in chunks. All of them might not fit into memory."""
        tilts, rng = self._tilts(total), np.random.default_rng([*seed, 1])
        each, height = -(-count // len(tilts)), max(_CELLS_AT_ONCE // max(tilts.shape), 1)
        for law in self.urn.shares * np.exp(tilts):
            for first in range(0, each, height):
                yield counted(total, law / law.sum(), rng, min(height, each - first))

    def _ranked(self, total: int, chunks: Iterable[Indices]) -> Floats:
        """The candidates' sums, and ln of their weights."""
        tilts, logsumexp = self._tilts(total).T, scipy.special.logsumexp
        return np.hstack([(c @ self.severity, -logsumexp(c @ tilts, axis=1)) for c in chunks])

    def spectra(self, total: int, seed: Sequence[int]) -> tuple[Floats, Floats, Floats]:
        """For bins of like severity: the mean counts, the probability, and its variance."""
        count = min(_CELLS_OF_SPECTRA // len(self.severity) + 1000, _MOST_CANDIDATES // 10)
        counts = np.vstack(list(self._counted(total, count, seed)))
        sums, log_weights = self._ranked(total, [counts])
        weights = scipy.special.softmax(log_weights)
        logs = np.log(sums.clip(1e-300))
        low, middle, high = np.quantile(
            logs, [0.16, 0.5, 0.84], weights=weights, method="inverted_cdf"
        )
        width = np.clip((high - low) / 4, 0.01, 0.1)
        labels = np.unique(
            np.round(5 * np.arcsinh((logs - middle) / width / 5)), return_inverse=True
        )[1]
        shares = scipy.sparse.csr_array((weights, (labels, np.arange(len(labels)))))
        chances = shares.sum(axis=1)
        kept = chances > 1e-16
        means = (shares @ counts)[kept] / chances[kept, None]
        return means, chances[kept], np.bincount(labels, weights**2)[kept]

    def picks(self, repeats: float, edges: Floats, seed: Sequence[int]) -> Picks:
        """For strata whose `edges`, from 0 to 1, are probabilities of a more severe realization."""
        total, shares = self.urn.total(repeats), self.urn.shares
        chunks = partial(self._counted, total, self.candidates(len(edges) - 1), seed)
        sums, log_weights = self._ranked(total, chunks())
        rng = np.random.default_rng([*seed, 2])
        order = np.lexsort((rng.random(len(sums)), -sums))
        weights = np.exp(log_weights[order] - scipy.special.logsumexp(log_weights))
        places = np.searchsorted(weights.cumsum()[:-1], rng.uniform(edges[:-1], edges[1:]))
        chosen = order[places]
        counts, first = np.empty((len(chosen), len(shares)), dtype=np.int64), 0
        for part in chunks():
            here = (first <= chosen) & (chosen < first + len(part))
            counts[here], first = part[chosen[here] - first], first + len(part)
        return Picks(counts, np.diff(edges) * weights[places])
