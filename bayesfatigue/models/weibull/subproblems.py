"""The Benders subproblems: the best λ, δ and β for given B and C, and the optimum's gradient."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats
from bayesfatigue.models.shared.centred import Centred

# λ is sought this many standard deviations below the smallest V. The ends are the limits β = 1
# and, to good accuracy, β = ∞.
_GAPS = np.geomspace(1e-6, 1e3, 28)


@dataclass(frozen=True)
class Solution:
    """`cost` is to be minimised: the sum of squares, or minus the log-likelihood."""

    cost: float
    gradient: Floats
    parameters: tuple[float, float, float, float, float]
    """B, C, λ, δ and β."""


def _with_multiplier(partial: Floats, by_threshold: float, life: float, stress: float) -> Floats:
    """Where λ rests on the smallest V it moves with B and C, which (38) and (39) leave out.

    Elsewhere the derivative in λ is zero, and so is this term.
    """
    return partial - by_threshold * np.array([stress, life])


def _weibull(x: Floats, failed: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The censored two-parameter estimates δ and β ≥ 1 of (14), for each row of x."""
    top = x.max(axis=-1, keepdims=True)
    logs = np.log(np.where(x > 0, x, top) / top)
    target = logs[..., failed].mean(axis=-1, keepdims=True)
    beta = np.maximum(1 / (logs[..., failed].std(axis=-1, keepdims=True) + 1e-9), 1)
    for _ in range(50):
        powers = np.exp(beta * logs) * (x > 0)
        total = powers.sum(axis=-1, keepdims=True)
        mean = (powers * logs).sum(axis=-1, keepdims=True) / total
        variance = (powers * (logs - mean) ** 2).sum(axis=-1, keepdims=True) / total
        step = (mean - 1 / beta - target) / (variance + beta**-2)
        beta, previous = np.maximum((beta - step).clip(beta / 3, beta * 3), 1), beta
        if np.abs(beta / previous - 1).max() < 1e-10:
            break
    return top * (total / failed.sum()) ** (1 / beta), beta


def likelihood_subproblem(tests: Centred, B: float, C: float) -> Solution:
    """(14) and (23), with the sensitivities (20) to (22) extended to run-outs."""
    life, stress, failed = tests.y - B, tests.u + tests.centre - C, tests.failed
    v = np.where(stress > 0, life * stress, -np.inf)
    lowest = int(np.flatnonzero(failed)[v[failed].argmin()])
    unit = v[failed].std() + 1e-12

    def at(gap: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The log-likelihood, its derivative in each V, δ and β."""
        x = (v - v[lowest] + unit * gap[:, None]).clip(0)
        delta, beta = _weibull(x, failed)
        hazard, safe = (x / delta) ** beta, np.where(x > 0, x, 1)
        each = failed * (np.log(beta / delta) + (beta - 1) * np.log(safe / delta)) - hazard
        return each.sum(axis=1), (failed * (beta - 1) - beta * hazard) / safe, delta, beta

    values, slopes, _, _ = at(_GAPS)
    rising = slopes.sum(axis=1) > 0
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    gap = _GAPS[0] if values[0] > values[-1] else _GAPS[-1]
    if len(peaks):
        i = peaks[values[peaks].argmax()]
        gap = scipy.optimize.brentq(
            lambda g: at(np.array([g]))[1].sum(), _GAPS[i], _GAPS[i + 1], rtol=1e-9
        )
    (value,), (by_v,), delta, beta = at(np.array([gap]))
    partial = -np.array([by_v @ stress, by_v @ life + np.sum(1 / stress[failed])])
    gradient = _with_multiplier(partial, -by_v.sum(), life[lowest], stress[lowest])
    parameters = B, C, v[lowest] - unit * gap, delta.item(), beta.item()
    return Solution(-value - np.log(stress[failed]).sum(), -gradient, parameters)


def squares_subproblem(tests: Centred, B: float, C: float) -> Solution:
    """(36) and (37). For a given β it is linear least squares with one bound."""
    life, stress = tests.y - B, tests.u + tests.centre - C
    hazard, lowest = -np.log1p(-tests.plotting_positions), int((life * stress).argmin())

    def at(xi: float) -> tuple[Floats, float, float]:
        """The residuals, λ and δ."""
        design = np.column_stack([1 / stress, hazard**xi / stress])
        threshold, delta = np.linalg.lstsq(design, life)[0]
        if threshold > life[lowest] * stress[lowest]:
            threshold = life[lowest] * stress[lowest]
            delta = design[:, 1] @ (life - threshold / stress) / (design[:, 1] @ design[:, 1])
        return life - design @ [threshold, delta], threshold, delta

    xi = scipy.optimize.minimize_scalar(
        lambda xi: np.sum(at(xi)[0] ** 2), bounds=(1e-3, 1), options={"xatol": 1e-9}
    ).x
    residual, threshold, delta = at(xi)
    partial = -2 * np.array([residual.sum(), residual @ ((life - residual) / stress)])
    gradient = _with_multiplier(
        partial, -2 * np.sum(residual / stress), life[lowest], stress[lowest]
    )
    return Solution(float(residual @ residual), gradient, (B, C, threshold, delta, 1 / xi))
