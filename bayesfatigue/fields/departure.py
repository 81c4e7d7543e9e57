"""How far an equivalent stress may be off at a stress ratio that was not tested.

In each draw, ln of the stress moves by a normal score, times a scale, times the gap to the tested
rays of the Haigh diagram. The gap is 0 at every test, so the tests say nothing of the score, and
its posterior is its prior.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy
import xarray as xr

from bayesfatigue.data.cycle import haigh_angle
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.ops import Value

SCORE, _SCALE, _ANGLES = "departure", "departure_scale", "tested_angles"


def with_departure(field: Field, tests: Load, scale: float, rng: np.random.Generator) -> Field:
    """`scale` is the standard deviation per radian of the gap."""
    template = field.template
    scores = scipy.special.ndtri((rng.permutation(template.size) + 0.5) / template.size)
    own = {SCORE: template.copy(data=scores.reshape(template.shape)), _SCALE: scale}
    angles = " ".join(map(str, np.unique(haigh_angle(tests).round(8))))
    return replace(
        field, parameters={**field.parameters, **own}, options={**field.options, _ANGLES: angles}
    )


@lru_cache(maxsize=32)
def _edges(angles: str) -> Floats:
    return np.array([-1e12, *angles.split(), 1e12], dtype=float)


def _gap(angle: Floats, edges: Floats) -> Floats:
    """The distance beyond the outer rays. Between two it peaks at a quarter of their distance."""
    after = np.searchsorted(edges, angle).clip(1, len(edges) - 1)
    below, above = angle - edges[after - 1], edges[after] - angle
    return below * above / (below + above)


def departure(field: Field, load: Load) -> Value:
    """In ln of the equivalent stress."""
    angle, edges = haigh_angle(load), _edges(field.options[_ANGLES])
    labelled = isinstance(angle, xr.DataArray)
    gap = angle.copy(data=_gap(angle.values, edges)) if labelled else _gap(angle, edges)
    return field.parameters[SCORE] * field.parameters[_SCALE] * gap
