"""Every learning campaign's posterior under one model, as draws that can take other priors."""

from dataclasses import dataclass

import numpy as np
from real_data import Case
from scipy import special

from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.fields.scatter import probability_of
from bayesfatigue.models.average.members import MEMBERS
from bayesfatigue.sampling.distributions import Distribution
from bayesfatigue.sampling.evidence import proposals
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Space

KEPT = 500
_ROUNDS = (500, 700, 1000, 2500)
# A family's log density is linear in two functions of the value.
_STATISTICS = {
    "normal": lambda x: (x, x**2),
    "lognormal": lambda x: (np.log(x), np.log(x) ** 2),
    "gamma": lambda x: (np.log(x), x),
    "beta": lambda x: (np.log(x), np.log1p(-np.minimum(x, 1 - 1e-12))),
}

type Laws = dict[str, Distribution]


def _posterior(space: Space, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Draws and the log evidence, by importance sampling that adapts in rounds."""
    centre, covariance = np.array([0.3, 0, 0, 0.5, 0]), np.diag([0.3, 1.5, 0.2, 2, 2])
    for count in _ROUNDS:
        free, logs = proposals(space, centre, covariance, count, rng)
        for power in 0.6 ** np.arange(12):  # Flatter weights, while only a few draws count.
            weights = special.softmax(power * logs)
            if (effective := 1 / (weights @ weights)) > 25 or count == _ROUNDS[-1]:
                break
        centre = weights @ free
        found = ((free - centre).T * weights) @ (free - centre)
        covariance = (effective * found + 3 * covariance) / (effective + 3)
    rows = np.searchsorted(weights.cumsum()[:-1], (np.arange(KEPT) + 0.5) / KEPT)
    return space.coordinates(free[rows]), special.logsumexp(logs) - np.log(count)


def natural(laws: Laws) -> np.ndarray:
    """The factors of the statistics in the log prior, and last its constant."""
    at, factors, constant = np.array([0.2, 0.5, 0.8]), [], 0.0
    for law in laws.values():
        rows = np.column_stack([*_STATISTICS[law.family](at), np.ones(3)])
        *own, offset = np.linalg.solve(rows, law.log_density(at))
        factors, constant = factors + own, constant + offset
    return np.array([*factors, constant])


@dataclass(frozen=True)
class Samples:
    """`statistics` as (case, draw, statistic); `likelihood` and `reached` as (test, draw).

    `log_evidence` is per case, and `alone` holds each kept test's leave-one-out likelihood.
    """

    laws: Laws
    statistics: np.ndarray
    log_evidence: np.ndarray
    likelihood: np.ndarray
    reached: np.ndarray
    alone: list[np.ndarray]

    @classmethod
    def of(cls, member: str, laws: Laws, cases: list[Case]) -> "Samples":
        rng, rows = np.random.default_rng(0), []
        for case in cases:
            space = MEMBERS[member].problem(case.specimens(), Priors("", laws, {}), member).space
            draws, evidence = _posterior(space, rng)
            field, (load, y, runout) = space.field(NUMPY, draws.T, space.constants), case.observed()
            pairs = zip(laws.values(), draws.T, strict=True)
            statistics = np.vstack([_STATISTICS[law.family](x) for law, x in pairs]).T
            kept = space.log_likelihood(list(draws.T[..., None]), NUMPY, space.constants)
            rows.append(
                (
                    statistics,
                    evidence,
                    np.exp(field.log_likelihood(load, y, runout)),
                    probability_of(field.log_hazard(load, y)),
                    1 / np.exp(-kept).mean(axis=0),
                )
            )
        statistics, evidence, likelihood, reached, alone = zip(*rows, strict=True)
        stacked = np.vstack(likelihood).astype("f4"), np.vstack(reached).astype("f4")
        return cls(laws, np.array(statistics, "f4"), np.array(evidence), *stacked, list(alone))

    def reweighted(self, laws: Laws) -> tuple[np.ndarray, np.ndarray]:
        """The draws' weights under other priors, and the log evidence."""
        change = natural(laws) - natural(self.laws)
        logs = self.statistics @ change[:-1].astype("f4")
        total = special.logsumexp(logs, axis=1, keepdims=True)
        return np.exp(logs - total), self.log_evidence + total[:, 0] - np.log(KEPT) + change[-1]
