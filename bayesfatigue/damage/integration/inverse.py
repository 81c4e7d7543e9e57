"""Where a probability reaches its target: at which time, or at which factor on the load."""

from collections.abc import Callable
from functools import cache
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.damage.integration.predictive import Figures
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, warn
from bayesfatigue.support.text import number, rounded

_WIDEST, _LARGE_ERROR = np.log(1e9), 0.04


class Estimated(np.float64):
    """A number that carries its standard error, as `monte_carlo_error`."""

    monte_carlo_error: float

    @classmethod
    def of(cls, value: float, error: float) -> Self:
        found = cls(value)
        found.monte_carlo_error = error
        return found

    def __repr__(self) -> str:
        return repr(float(self))


def judged_factor(log_factor: float, error: float) -> Estimated:
    factor = np.exp(log_factor)
    if error > _LARGE_ERROR:
        warn(
            f"The allowable factor {rounded(factor, error * factor)} rests on few draws, and may "
            f"be too high by {error:.0%} or more. Allow for that, or fit again with more draws."
        )
    return Estimated.of(factor, error * factor)


def score(probability: Any) -> Floats:
    return scipy.special.ndtri(np.clip(probability, 1e-300, 1 - 1e-16))


def solve(gap: Callable[[Floats], Floats], start: Floats, step: float, limit: float) -> Floats:
    """The roots of rising functions, all at once; ±∞ for those beyond ±`limit`.

    Secants, which are nearly exact on normal scores, give way to halving where they stall.
    """
    x, low, high = start.clip(-limit, limit), *np.outer([-np.inf, np.inf], np.ones(len(start)))
    before, last = np.full((2, len(x)), np.nan)
    for count in range(80):
        now = gap(x)
        low, high = np.where(now < 0, x, low), np.where(now < 0, high, x)
        done = (abs(now) < 1e-6) | (high - low < 1e-7) | (low >= limit) | (high <= -limit)
        if done.all():
            break
        with np.errstate(all="ignore"):
            secant, reach = x - now * (x - before) / (now - last), step * 3.0**count
            sound = (low < secant) & (secant < high) & (count < 8 or count % 2 == 1)
            other = np.where(np.isfinite(high - low), (low + high) / 2, x - np.sign(now) * reach)
        ahead = np.where(sound, secant.clip(x - 3 * reach, x + 3 * reach), other)
        before, last, x = x, now, np.where(done, x, ahead.clip(-limit, limit))
    return np.where(low >= limit, np.inf, np.where(high <= -limit, -np.inf, x))


def allowable(
    figure: Callable[[float], Figures], target: float, start: float = 0.0, spacing: float = 0.0
) -> tuple[float, float]:
    """ln of the factor at which a `figure` of that ln is the target, and its standard error.

    With a `spacing`, only its multiples are asked for.
    """
    at = cache(figure)

    def gap(x: Floats) -> Floats:
        if not spacing:
            return score(at(x.item()).mean) - score(target)
        near = spacing * (x.item() // spacing + np.arange(-1, 3))
        scores = [score(at(own).mean[0]) for own in near]
        return scipy.interpolate.pchip_interpolate(near, scores, x) - score(target)

    found = solve(gap, np.array([start]), 0.1, _WIDEST).item()
    if np.isinf(found):
        cause = "The part's past exceeds it" if found < 0 else "The load does too little damage"
        raise InputError(
            f"No factor on the load gives a failure probability of {number(target)}. {cause}: "
            "check the load, or choose another probability."
        )
    own = at(spacing * (found // spacing) if spacing else found)
    if not own.error[0]:
        return found, 0.0
    slope = (gap(np.array([found])) - gap(np.array([found - 0.01]))).item() / 0.01
    return found, float((score(own.mean + own.error) - score(own.mean))[0] / max(slope, 1e-9))
