"""Every classical estimator of the Weibull field, behind one call."""

from contextlib import suppress
from functools import partial

import numpy as np

from bayesfatigue.classical import benders, direct, subproblems
from bayesfatigue.classical.centred import Centred
from bayesfatigue.classical.estimate import BendersEstimate, Estimate
from bayesfatigue.classical.two_step import two_step
from bayesfatigue.data.series import count_levels
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import EstimationError
from bayesfatigue.fields.weibull import WeibullSN

METHODS = ("mle", "pwm", "castillo-hadi", "least-squares", "benders-mle", "benders-least-squares")
_FEWEST_FAILURES = 6
_SHORTFALL = 0.01


def estimate(data: Specimens, method: str) -> Estimate:
    _check(data, method)
    tests, refit = Centred.of(data), partial(estimate, method=method)
    if method in ("pwm", "castillo-hadi"):
        field, objective, notes = two_step(tests, method)
        return Estimate(field, data, method, objective, notes + _negative(field), refit=refit)
    solve = direct.maximum_likelihood if method.endswith("mle") else direct.least_squares
    if not method.startswith("benders"):
        found = solve(tests)
        notes, search = found.limits + _negative(found.field), found if method == "mle" else None
        return Estimate(
            found.field, data, method, found.objective, notes, refit=refit, likelihood=search
        )

    sign = -1 if method == "benders-mle" else 1
    subproblem = subproblems.likelihood_subproblem if sign < 0 else subproblems.squares_subproblem
    result = benders.decompose(tests, subproblem)
    field = WeibullSN.from_reported(*result.best.parameters)
    notes = result.notes + _negative(field)
    # A cut can hide the optimum without passing above any point that was evaluated.
    with suppress(EstimationError):
        if sign * (other := solve(tests).objective) < result.best.cost - _SHORTFALL:
            notes.append(f"This is not the optimum: the direct method reaches {other:.6g}. Use it.")
    estimated = BendersEstimate(field, data, method, sign * result.best.cost, notes, refit=refit)
    estimated._attach(result, partial(subproblem, tests), sign)
    return estimated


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
