"""Every classical estimator of the Weibull field, behind one call."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from bayesfatigue.data.series import count_levels
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import EstimationError
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.weibull import benders, direct, subproblems
from bayesfatigue.models.weibull.benders_estimate import BendersEstimate
from bayesfatigue.models.weibull.field import WeibullSN
from bayesfatigue.models.weibull.likelihood_intervals import likelihood_bounds
from bayesfatigue.models.weibull.two_step import two_step
from bayesfatigue.results.estimate import Estimate

_FEWEST_FAILURES = 6
_SHORTFALL = 0.01


def _solve(data: Specimens, method: str) -> tuple[WeibullSN, float, list[str], Any]:
    """The field, the objective, notes, and the search that found them."""
    _check(data, method)
    tests = Centred.of(data)
    if method in ("pwm", "castillo-hadi"):
        return *two_step(tests, method), None
    solve = direct.maximum_likelihood if method.endswith("mle") else direct.least_squares
    if not method.startswith("benders"):
        found = solve(tests)
        return found.field, found.objective, found.limits, found

    sign = -1 if method == "benders-mle" else 1
    subproblem = subproblems.likelihood_subproblem if sign < 0 else subproblems.squares_subproblem
    result = benders.decompose(tests, subproblem)
    notes = result.notes
    # A cut can hide the optimum without passing above any point that was evaluated.
    with suppress(EstimationError):
        if sign * (other := solve(tests).objective) < result.best.cost - _SHORTFALL:
            notes.append(f"This is not the optimum: the direct method reaches {other:.6g}. Use it.")
    field = WeibullSN.from_reported(*result.best.parameters)
    return field, sign * result.best.cost, notes, (result, partial(subproblem, tests), sign)


def estimate(data: Specimens, method: str) -> Estimate:
    field, objective, notes, search = _solve(data, method)
    found = field, data, method, objective, notes + _negative(field)
    refit = partial(_solve, method=method)
    if method.startswith("benders"):
        return BendersEstimate(*found, refit=refit, search=search)
    bounds = partial(likelihood_bounds, search) if method == "mle" else None
    return Estimate(*found, refit=refit, likelihood=bounds)


def _check(data: Specimens, method: str) -> None:
    if data.runout.any() and not method.endswith("mle"):
        raise EstimationError(
            f"The method {method} cannot use run-outs, and the tests have {data.runout.sum()}. "
            "Dropping them or counting them as failures would bias it. Use the method mle."
        )
    stress = data.stress[~data.runout]
    if count_levels(stress) < 3 or len(stress) < _FEWEST_FAILURES:
        raise EstimationError(
            f"Five parameters need at least {_FEWEST_FAILURES} failures at three stress levels, "
            f"but there are {len(stress)} at {count_levels(stress)}. Use the Bayesian fit."
        )


def _negative(field: WeibullSN) -> list[str]:
    _, k, s, kappa, xi = field.coordinates
    if xi * k >= s * kappa or np.isclose(xi * k, s * kappa):
        return []
    return [
        "λ is negative, so the failure probability jumps at the endurance limit and the lowest "
        "percentile curves bend the wrong way near it."
    ]
