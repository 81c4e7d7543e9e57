"""The factor on a load at which the mean failure probability reaches a target."""

import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy

from bayesfatigue.errors import FatigueWarning, InputError
from bayesfatigue.support.text import number

_WIDEST = np.log(1e9)


def allowable_factor(probability: Callable[[float, bool], float], target: float) -> float:
    """`probability` takes a factor, and whether it is the answer. Only that one may warn."""
    wanted = scipy.special.ndtri(target)

    @cache
    def gap(x: float) -> float:
        try:
            with warnings.catch_warnings(action="ignore", category=FatigueWarning):
                found = probability(np.exp(x), False)
        except InputError:
            if x <= 0:
                raise
            found = 1.0  # A larger load has left the model. If the answer lies there, it raises.
        return float(scipy.special.ndtri(np.clip(found, target * 1e-30, 1 - 1e-16)) - wanted)

    near, far = 0.0, -0.15 if gap(0.0) > 0 else 0.15
    while (gap(far) > 0) == (gap(near) > 0):
        if abs(far) > _WIDEST:
            cause = "The part's past exceeds it" if far < 0 else "The load does too little damage"
            raise InputError(
                f"No factor on the load gives a failure probability of {number(target)}. {cause}: "
                "check the load, or choose another probability."
            )
        near, far = far, 2 * far
    found = scipy.optimize.brentq(gap, near, far, xtol=2e-5)
    probability(np.exp(found + 1e-4 * (abs(gap(found)) > 0.1)), True)
    return float(np.exp(found))
