"""Leave-one-out prediction of every test: by PSIS, and by exact refits where that is unreliable."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesfatigue.checks.residuals import log_hazard_by
from bayesfatigue.data.observations import inspected, observed
from bayesfatigue.data.specimens import Specimens, subset
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.fields.scatter import probability_of
from bayesfatigue.sampling.importance import LARGEST_K, smoothed
from bayesfatigue.support.progress import progress_bar

REFIT_DRAWS = 4000
_SHORT = 0.005
# A score adds up its errors, which all flatter. So it also refits a test whose weights keep less
# than this share of the draws, or that is next to a threshold in over this share of them.
_LEAST_EFFECTIVE, _NEXT_TO_THRESHOLD = 0.6, 0.005
# The effective draws of a refit below which the mean likelihood of a test is too noisy.
_FEWEST_DRAWS = 400
# All reweighted tests share the fit's draws, so their Monte Carlo errors add up in a score.
_TOLERANCE, _MOST_DRAWS, _BATCHES = 0.04, 20_000, 40


@dataclass(frozen=True)
class Refit:
    """A fit without one test."""

    field: Field
    log_ratio: Callable[[], float]
    """ln of the marginal likelihood with that test over the one without; NaN if unknown."""
    sound: bool
    """Whether it passed its diagnostics. If not, it still scores better than reweighted draws."""


class Refitter(Protocol):
    def __call__(self, data: Specimens, draws: int = ...) -> Refit | None:
        """With `draws` in all chains together. None if these tests cannot carry the model."""


@dataclass(frozen=True)
class Loo:
    """Per test."""

    elpd: Floats
    """The log predictive density of ln N, or log probability of survival."""
    shares: Floats
    """The predictive probability of failing by each of the test's two counts, as (count, test)."""
    pareto_k: Floats
    doubtful: NDArray[np.bool_]
    """Whether importance sampling cannot be trusted to leave the test out."""
    refitted: NDArray[np.bool_]
    draws_needed: int
    """For the sum of `elpd` over the tests that are not doubtful to be within its tolerance."""

    @property
    def reached(self) -> Floats:
        """By the later one."""
        return self.shares[1]

    @property
    def unreliable(self) -> int:
        return int((self.doubtful & ~self.refitted).sum())


def _pointwise(field: Field, data: Specimens) -> tuple[Floats, Floats]:
    """The log-likelihood as (test, draw); and the failure probabilities, with the count first."""
    flat, load = field.flattened(), {name: values[:, None] for name, values in data.load.items()}
    with np.errstate(over="ignore"):
        counts = (data.intact_at, data.cycles)[not inspected(data).any() :]
        shares = np.array([probability_of(log_hazard_by(flat, load, own)) for own in counts])
        likelihood = flat.log_likelihood(load, *observed(data, as_column=True))
    return likelihood, np.broadcast_to(shares, (2, *likelihood.shape))


def rough_shares(field: Field, data: Specimens) -> Floats:
    """`Loo.shares` by plain importance sampling, which needs no heavy import."""
    likelihood, shares = _pointwise(field, data)
    return (scipy.special.softmax(-likelihood.clip(-1e300), axis=1) * shares).sum(axis=-1)


def _next_to_threshold(reached: Floats, runout: NDArray[np.bool_]) -> Floats:
    """The share of draws in which each test is the earliest failure, and a very early one."""
    failures = np.where(runout[:, None], 1, reached)
    earliest = failures.argmin(axis=0)[failures.min(axis=0) < 2 * _SHORT]
    return np.bincount(earliest, minlength=len(runout)) / reached.shape[1]


def _log_predictive(log_likelihood: Floats, refit: Refit | None) -> float:
    """A far-off test is likely in a few of the refit's draws only, and their mean is then chance.

    The ratio of the two marginal likelihoods is the same figure, and needs no such draws.
    """
    total, squares = (np.logaddexp.reduce(power * log_likelihood) for power in (1, 2))
    few = total == -np.inf or 2 * total - squares < np.log(_FEWEST_DRAWS)
    if refit and few and np.isfinite(ratio := refit.log_ratio()):
        return ratio
    return float(total - np.log(len(log_likelihood)))


def _draws_needed(weights: Floats) -> int:
    """From weights as (test, draw). The means of long runs allow for autocorrelation."""
    each = weights.sum(axis=0) * weights.shape[1]
    means = [run.mean() for run in np.array_split(each, min(_BATCHES, len(each)))]
    return int(min(len(each) * np.var(means) / len(means) / _TOLERANCE**2, _MOST_DRAWS))


def _reweighted(field: Field, data: Specimens, score: bool) -> tuple[Loo, Floats]:
    """By importance sampling alone, and with each test's turn for a refit: the lowest first."""
    likelihood, shares = _pointwise(field, data)
    weights, k = map(np.array, zip(*map(smoothed, -likelihood), strict=True))
    left_out = (np.exp(weights) * shares).sum(axis=-1)
    effective = np.exp(-scipy.special.logsumexp(2 * weights, axis=1)) / weights.shape[1]
    short = ~data.runout & (left_out[1] < _SHORT)
    doubtful = short | (k > LARGEST_K)
    if score:
        short |= _next_to_threshold(shares[1], data.runout) > _NEXT_TO_THRESHOLD
        doubtful |= short | (effective < _LEAST_EFFECTIVE)
    elpd = scipy.special.logsumexp(weights + likelihood, axis=1)
    needed = _draws_needed(np.exp(weights[~doubtful]))
    return Loo(elpd, left_out, k, doubtful, np.zeros_like(doubtful), needed), effective - short


def _by_members(
    field: MixedField, data: Specimens, weigh: Callable[[Floats], Floats]
) -> tuple[Loo, Floats]:
    """Reweighting the pooled draws would move the weights by Bayes' rule, which a refit does not.

    Without a test, a member's log evidence is less by its score of that test.
    """
    loos, turns = zip(*(_reweighted(m, data, True) for m in field.members.values()), strict=True)
    elpd, reached, k, doubtful = (
        np.array([getattr(loo, name) for loo in loos])
        for name in ("elpd", "shares", "pareto_k", "doubtful")
    )
    shares = weigh(-elpd)
    counts = shares > 0
    doubts = (counts & doubtful).any(axis=0)
    pooled = (
        scipy.special.logsumexp(elpd, axis=0, b=shares),
        (shares[:, None] * reached).sum(axis=0),
    )
    needed = int(shares.mean(axis=1) ** 2 @ [loo.draws_needed for loo in loos])
    largest = np.where(counts, k, -np.inf).max(axis=0)
    loo = Loo(*pooled, largest, doubts, np.zeros_like(doubts), needed)
    return loo, np.where(counts, turns, np.inf).min(axis=0)


def leave_one_out(
    field: Field,
    data: Specimens,
    refit: Refitter,
    most_refits: int,
    progress: bool | None = None,
    *,
    score: bool = True,
    weigh: Callable[[Floats], Floats] | None = None,
) -> Loo:
    """Without a test that holds it down, a threshold moves to where no draw of the fit lies.

    No weighting can make up for draws that are missing, and Pareto k need not show it. Without
    `score`, only as much is refitted as it takes to tell which tests are suspect. `weigh` gives an
    average's weights from changes to its members' log evidence.
    """

    def reweighted(field: Field) -> tuple[Loo, Floats]:
        if weigh and isinstance(field, MixedField):
            return _by_members(field, data, weigh)
        return _reweighted(field, data, score)

    loo, turns = reweighted(field)
    too_few = score and most_refits and loo.draws_needed > 1.5 * field.template.size
    if too_few and (longer := refit(data, max(loo.draws_needed, REFIT_DRAWS))) and longer.sound:
        loo, turns = reweighted(longer.field)
    worst = [i for i in np.argsort(turns, kind="stable") if loo.doubtful[i]][:most_refits]
    rows = np.arange(len(data))
    with progress_bar("Refitting", len(worst), progress if worst else False) as advance:
        for i in worst:
            if (other := refit(subset(data, np.delete(rows, i)))) and (other.sound or score):
                (own,), shares = _pointwise(other.field, subset(data, rows[i : i + 1]))
                loo.elpd[i] = _log_predictive(own, other if score else None)
                loo.shares[:, i] = shares.mean(axis=(1, 2))
                loo.refitted[i] = other.sound
            advance(1)
    return loo
