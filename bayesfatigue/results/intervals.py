"""Confidence intervals for a point estimate's parameters and life quantiles."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesfatigue.data.specimens import Specimens, subset
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import EstimationError, InputError, warn
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.scatter import log_hazard_of

_SMALLEST_STRATUM = 4
_FEWEST_BEYOND = 10  # resamples beyond a bound

type Lives = Mapping[str, Floats]
"""Columns of loads and `probability`, one row per life quantile."""
type Refit = Callable[[Specimens], tuple[Field, *tuple[Any, ...]]]
"""The estimator again. It gives the field first."""
type Rows = NDArray[np.int64]


def quantities(field: Field, lives: Lives) -> Floats:
    """The reported parameters, then ln of each life quantile."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        logs = field.log_life(lives, log_hazard_of(lives["probability"]))
        return np.hstack([*field.reported().values(), logs])


def _refitted(
    data: Specimens, samples: Iterable[Rows], refit: Refit, lives: Lives
) -> tuple[Floats, list[str]]:
    found, reasons = [], []
    for rows in samples:
        try:
            found.append(quantities(refit(subset(data, rows))[0], lives))
        except InputError as error:
            reasons.append(str(error))
    return np.array(found), reasons


def bootstrap(
    data: Specimens,
    refit: Refit,
    lives: Lives,
    tails: Floats,
    resamples: int,
    rng: np.random.Generator,
    advance: Callable[[float], None],
) -> Floats:
    """Percentile bounds. Tests are resampled within their load, if every load has enough."""
    labels = np.unique(np.column_stack(list(data.load.values())), axis=0, return_inverse=True)[1]
    if np.bincount(labels).min() < _SMALLEST_STRATUM:
        labels = 0 * labels
    strata = [np.flatnonzero(labels == label) for label in np.unique(labels)]

    def samples() -> Iterable[Rows]:
        for _ in range(resamples):
            yield np.concatenate([rng.choice(rows, len(rows)) for rows in strata])
            advance(1)

    found, reasons = _refitted(data, samples(), refit, lives)
    if len(reasons) > resamples / 2:
        raise EstimationError(f"Most resamples have no estimate. {reasons[0]}")
    if reasons:
        text = f"{len(reasons)} of {resamples} resamples have no estimate and are left out."
        warn(f"{text} The first: {reasons[0]}")
    tail = tails.min()
    if round(tail * resamples, 9) < _FEWEST_BEYOND:
        error = np.sqrt(tail * (1 - tail) / len(found))
        warn(
            f"With {resamples:,} resamples, the share {tail:.3g} that a bound cuts off has a Monte "
            f"Carlo error of {max(error, 1 / len(found)):.2g}, and the interval tends to be too "
            f"narrow. Give resamples={5 * _FEWEST_BEYOND / tail:.0f} or more."
        )
    return np.quantile(found, tails, axis=0, method="inverted_cdf")


def jackknife(data: Specimens, refit: Refit, lives: Lives, tails: Floats, centre: Floats) -> Floats:
    """Normal bounds with the leave-one-out standard error."""
    rows = np.arange(len(data))
    found, reasons = _refitted(data, (np.delete(rows, i) for i in rows), refit, lives)
    if reasons:
        raise EstimationError(f"Leaving out one test leaves no estimate. {reasons[0]}")
    with np.errstate(invalid="ignore"):
        return centre + np.outer(
            scipy.special.ndtri(tails), found.std(axis=0) * np.sqrt(len(data) - 1)
        )
