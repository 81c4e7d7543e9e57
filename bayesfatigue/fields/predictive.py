"""Quantiles of the posterior predictive life."""

import numpy as np
import xarray as xr

from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.support.draws import draw_dims, mean

# A life past e^700 cycles is at the end of floating point, and counts as infinite.
_LONGEST = 700.0


def predictive_log_life(field: Field, load: Load, probability: xr.DataArray) -> xr.DataArray:
    """The ln N at which the mean failure probability over the draws reaches `probability`.

    It lies between the extremes of the draws' own quantiles, and is found by bisection. It is
    infinite where too many draws put the load below the endurance limit.
    """
    each = field.log_life(load, log_hazard_of(probability))
    dims = draw_dims(each)
    lower = each.min(dims).clip(-_LONGEST, _LONGEST)
    upper = each.max(dims).clip(-_LONGEST, _LONGEST)
    for _ in range(44):
        middle = (lower + upper) / 2
        reached = mean(probability_of(field.log_hazard(load, middle))) >= probability
        lower, upper = xr.where(reached, lower, middle), xr.where(reached, middle, upper)
    return upper.where(upper < _LONGEST, np.inf)
