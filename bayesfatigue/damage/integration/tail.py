"""Further draws of the posterior, placed where a small risk lies, with importance weights.

A probability of 1e-7 comes from fields that the tests make rare, so a fit's own draws hold few of
them or none. Student proposals are adapted to the posterior times the risk, at several levels of
the probability. The draws from them and the fit's own are then weighted by the mixture of all those
laws, so no weight is larger than that of a plain draw.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.draws import Draws, Sample
from bayesfatigue.damage.points import Points, models_of
from bayesfatigue.damage.rules import applied
from bayesfatigue.damage.rules.base import Exposure
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.schedule import Indices
from bayesfatigue.sampling.evidence import Student, log_mass

# The levels under the load itself, and under a far smaller one, such as may be found allowable.
_SHIFTS, _LEVELS = (0.0, -1.2), np.array([1e-3, 1e-5, 1e-7, 1e-9, 1e-12, 1e-4, 1e-7])
_COLUMNS = slice(5), slice(5, None)
_WIDENINGS, _FIRST, _ROUNDS, _PER_LEVEL = (1.0, 1.7, 2.8), 400, 4, 100
_GAPS, _HARSH = 3, np.array([2.5, -1.0])
_FURTHEST = 60.0  # in ln of the multiple
_BRIDGED, _NEGLIGIBLE = 4000, 1e-22


@dataclass(frozen=True)
class Tail:
    sample: Sample
    weights: Floats
    """Of the fit's draws, and then of these. They sum to 1."""
    log_prior: Floats
    """Of these draws."""
    points: tuple[Floats, ...]
    """Likewise, for each model."""


class _Search:
    """One model's. A point holds its free numbers, the shared scores, and then a part's own two."""

    def __init__(self, case: Case, exposure: Exposure, model: int, rows: Indices, rng: Any) -> None:
        self._case, self._exposure, self._rng, self.rows = case, exposure, rng, rows
        self._space = space = Points(case, model)
        self.density, self._free, self._size = space.density, space.free, space.own.shape[1]
        self.points = space.own[rows]
        centre, root, self._log_mass = np.zeros(self._size + 2), np.eye(self._size + 2), 0.0
        if self.density:
            # Before any evidence, the shared scores have a known law of their own.
            first = slice(self._size if case.update else self._free)
            sound = space.own[np.isfinite(space.own).all(axis=1)][:_BRIDGED, first]
            sound = sound[:: 1 + 2 * bool(case.update)]  # Its density is dear.
            self._log_mass = log_mass(space.log_density, sound, rng)
            own = Student.around(sound)
            centre[first], root[first, first] = own.centre, own.root
        self._posterior = Student(centre.copy(), root)
        # The search starts among the parts with a large scale and a small critical sum.
        centre[-2:] = self._harsh = _HARSH * [case.scale.uncertain, case.critical.uncertain]
        self.laws = [Student(centre, widening * root) for widening in _WIDENINGS]
        self._used: list[tuple[Student, int]] = []
        self._tried, self._log_targets = np.empty((0, len(centre))), np.empty(0)
        self._batches: list[tuple[Any, Floats]] = []
        self.weights = np.empty(0)

    def _log_target(self, points: Floats) -> Floats:
        return self._space.log_density(points) - self._log_mass

    @cached_property
    def _own_targets(self) -> Floats:
        return self._log_target(self.points)

    def draws(self, points: Floats) -> Draws:
        return self._space.draws(points)

    def try_out(self, count: int) -> None:
        """So many points from each of the present laws. At first, the fit's own draws too."""
        case, points = self._case, np.vstack([law.draw(count, self._rng) for law in self.laws])
        targets = self._log_target(points)
        if not self._used:
            scores = self._harsh + self._rng.standard_normal((len(self.points), 2))
            points = np.vstack([points, np.hstack([self.points, scores])])
            targets = np.append(
                targets, self._own_targets - (scores**2 + np.log(2 * np.pi)).sum(axis=1) / 2
            )
        self._used += [(law, count) for law in self.laws]
        kept = targets > -100
        points = points[kept]
        draws = self.draws(points).times(np.exp(case.scale.logs(points[:, -2])))
        sums = np.log(case.critical.median) + draws.log_critical + case.critical.logs(points[:, -1])
        lives = [applied(case.rule, draws.times(np.exp(s)), self._exposure).lives for s in _SHIFTS]
        self._batches.append((lives, sums[:, None]))
        self._tried = np.vstack([self._tried, points])
        self._log_targets = np.append(self._log_targets, targets[kept])
        proposed = np.exp(_log_mixture(self._used, self._tried) - self._log_targets)
        own = np.exp(self._tried[:, -2:] @ self._harsh - self._harsh @ self._harsh / 2)
        self.weights = 1 / (len(self.points) * own + proposed)

    def risks(self, log_multiples: Floats) -> Floats:
        """Each tried point's weighted risk, as (point, level)."""
        each = [
            np.hstack(
                [
                    own.failed(log_multiples[i] - sums)[0]
                    for own, i in zip(lives, _COLUMNS, strict=True)
                ]
            )
            for lives, sums in self._batches
        ]
        return self.weights[:, None] * np.nan_to_num(np.vstack(each))

    def _fitted(self, weights: Floats) -> Student:
        """To weighted points. While few of them carry the weight, the largest are cut down."""
        weights = weights.clip(max=np.sort(weights)[-3 * self._tried.shape[1]])
        if not weights.any():
            return replace(self._posterior, root=2 * self._posterior.root)
        weights, usual = weights / weights.sum(), self._posterior.root @ self._posterior.root.T
        centre = weights @ self._tried
        spread = (self._tried - centre).T * weights @ (self._tried - centre)
        return Student(centre, np.linalg.cholesky(0.85 * spread + 0.05 * usual))

    def adapt(self, shares: Floats) -> None:
        """One law for each level, from the points' shares of it.

        A risk may have several sources. So further laws go where the others leave most variance.
        """
        self.laws = [self._fitted(own) for own in shares.T]
        covered, counted = np.full(len(shares), float(len(self.points))), 0
        for _ in range(_GAPS):
            new, counted = [(law, _PER_LEVEL) for law in self.laws[counted:]], len(self.laws)
            covered += np.exp(_log_mixture(new, self._tried) - self._log_targets)
            variances = np.nan_to_num((shares**2).sum(axis=1) / covered / self.weights)
            worst = replace(self._posterior, centre=self._tried[variances.argmax()])
            self.laws.append(
                self._fitted(variances**0.5 * np.exp(worst.log_density(self._tried) / 2))
            )

    def final(self, counts: Indices) -> tuple[Floats, Floats]:
        """Points from the laws, and the weights of the model's own draws and then of those."""
        laws = [(law.first(self._size), n) for law, n in zip(self.laws, counts, strict=True)]
        new = self._rng.permutation(np.vstack([law.spread(n, self._rng) for law, n in laws]))
        points, own = np.vstack([self.points, new]), len(self.points)
        targets = np.append(self._own_targets, self._log_target(new))
        weights = 1 / (own + np.exp(_log_mixture(laws, points) - targets))
        known = np.isfinite(self._own_targets)
        weights[:own] = np.where(known, weights[:own], 1 / own)
        kept = np.append(np.ones(own, dtype=bool), weights[own:] > _NEGLIGIBLE)
        return new[kept[own:]], weights[kept] / weights[kept].sum()

    def log_prior(self, points: Floats) -> Floats:
        if self.density is None:
            return np.zeros(len(points))
        return self.density.log_prior(points[:, : self._free])


def _log_mixture(laws: list[tuple[Student, int]], points: Floats) -> Floats:
    return np.log(sum(count * np.exp(law.log_density(points)) for law, count in laws))


def _multiples(searches: list[_Search], shares: Floats) -> Floats:
    """Where the probability reaches each level, as far as the tried points tell."""
    found = np.full(len(_LEVELS), -_FURTHEST)
    for step in _FURTHEST / 2.0 ** np.arange(9):
        reached = shares @ [own.risks(found + step).sum(axis=0) for own in searches]
        found = np.where(reached < _LEVELS, found + step, found)
    return found + step


def sample_tail(case: Case, sample: Sample, exposure: Exposure, size: int) -> Tail | None:
    """None, if nothing is uncertain or the posterior's density is not known."""
    known = case.scope.densities() if case.scope.field.is_posterior else case.shared_doubts
    if not known:
        return None
    # Its own draws seed a fit's tail, so that it is the same after saving.
    firsts = [np.ravel(value)[0] for value in sample.models[0][1].field.parameters.values()]
    rng = np.random.default_rng(np.array(firsts, dtype=float).view(np.uint64))
    with np.errstate(all="ignore"):
        pairs = zip(models_of(case), sample, strict=True)
        searches = [_Search(case, exposure.at_end, i, rows, rng) for i, (rows, _) in pairs]
        shares = np.array([len(own.rows) for own in searches]) / sample.count
        for count in (_FIRST, *[_PER_LEVEL] * _ROUNDS):
            for own in searches:
                own.try_out(count)
            multiples = _multiples(searches, shares)
            risks = [own.risks(multiples) for own in searches]
            needs = shares[:, None] * [each.sum(axis=0) for each in risks] + 1e-300
            for own, each in zip(searches, risks, strict=True):
                own.adapt(each / needs.sum(axis=0))
        needs = (needs / needs.sum(axis=0)) ** 0.75 + 0.04
        needs = np.hstack([needs, np.outer(needs.mean(axis=1), np.full(_GAPS, 0.7))])
        counts = np.ceil(size * needs / needs.sum()).astype(int)
        points, weights = zip(*map(_Search.final, searches, counts), strict=True)
        own_weights, further = np.empty(sample.count), []
        for own, share, each in zip(searches, shares, weights, strict=True):
            own_weights[own.rows] = share * each[: len(own.rows)]
            further.append(share * each[len(own.rows) :])
        models = list(map(_Search.draws, searches, points))
        priors = list(map(_Search.log_prior, searches, points))
    return Tail(
        Sample.in_turn(models), np.hstack([own_weights, *further]), np.hstack(priors), points
    )
