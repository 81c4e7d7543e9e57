"""Leave-one-out prediction of every test: by PSIS, and by exact refits where that is unreliable."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import logsumexp

from bayesfatigue import _progress
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import FatigueWarning, InputError
from bayesfatigue.fields import Field
from bayesfatigue.fields.scatter import probability_of

if TYPE_CHECKING:
    from bayesfatigue.inference.fit import Fit

LARGEST_K = 0.7
_SHORT = 0.005


@dataclass(frozen=True)
class Loo:
    """Per test."""

    elpd: Floats
    """The log predictive density of ln N, or log probability of survival."""
    reached: Floats
    """The predictive probability of failing by the test's count."""
    pareto_k: Floats
    refitted: Floats

    @property
    def unreliable(self) -> int:
        return int(((self.pareto_k > LARGEST_K) & (self.refitted == 0)).sum())


def _pointwise(field: Field, data: Specimens) -> tuple[Floats, Floats]:
    """The log-likelihood and the failure probability, as (test, draw)."""
    flat, y = field.flattened(), np.log(data.cycles)[:, None]
    load = {name: values[:, None] for name, values in data.load.items()}
    with np.errstate(over="ignore"):
        return flat.log_likelihood(load, y, data.runout[:, None]), probability_of(
            flat.log_hazard(load, y)
        )


def _smoothed(log_likelihood: Floats) -> tuple[Floats, float]:
    from arviz_stats.base import array_stats

    plain = -log_likelihood - logsumexp(-log_likelihood)
    if plain.max() < np.log(3 / len(plain)):  # such as a run-out that survives for certain
        return plain, 0.0
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            weights, k = array_stats.psislw(log_likelihood)
    except ValueError:
        return plain, np.inf
    return (weights - logsumexp(weights), float(k)) if np.isfinite(k) else (plain, np.inf)


def leave_one_out(fit: "Fit", most_refits: int, progress: bool | None = None) -> Loo:
    """A threshold hangs on the shortest tests, whose weights have tails that PSIS cannot mend."""
    data = fit.data
    likelihood, reached = _pointwise(fit._field, data)
    weights, k = map(np.array, zip(*map(_smoothed, likelihood), strict=True))
    loo = Loo(
        logsumexp(weights + likelihood, axis=1),
        (np.exp(weights) * reached).sum(axis=1),
        k,
        np.zeros(len(k)),
    )
    # Without a very short test the threshold moves above it, where no draw of this fit lies, and
    # Pareto k need not show that.
    short = ~data.runout & (loo.reached < _SHORT)
    worst = [i for i in np.lexsort((-k, ~short))[:most_refits] if short[i] or k[i] > LARGEST_K]
    rows = np.arange(len(data))
    with _progress.bar("Refitting", len(worst), progress if worst else False) as advance:
        for i in worst:
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", FatigueWarning)
                    refit = fit._specification().fit(
                        data._take(np.delete(rows, i)), seed=fit.seed, progress=False
                    )
            except InputError:  # The other tests cannot carry the model alone.
                continue
            if refit.diagnostics.ok:
                (own,), (share,) = _pointwise(refit._field, data._take(rows[i : i + 1]))
                loo.elpd[i], loo.reached[i] = logsumexp(own) - np.log(len(own)), share.mean()
                loo.refitted[i] = 1
            advance(1)
    return loo
