"""A field's curves, continued below the endurance limit for the small cycles of a spectrum.

A curve with a knee goes on from there with Haibach's slope 2k - 1, or with k by the elementary
rule. A curve that bends smoothly has no knee. It is followed until it is that flat, and at least
down to the mildest load that broke a specimen, and goes on straight from there. k is its slope
amid the failures.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.data.cycle import extremes, haigh_angle, term
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field, IndexField, Load
from bayesfatigue.fields.cycle import CycleField
from bayesfatigue.fields.equivalent import Equivalent
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.fields.ops import NUMPY, Value
from bayesfatigue.fields.scatter import Scatter, log_hazard_of

type Slope = Callable[[Value], Value]

SLOPES: dict[str, Slope] = {
    "haibach": lambda k: np.maximum(2 * k - 1, k),
    "elementary": lambda k: k,
}
# Without tests, the lives that stand for the middle of the failures and for the longest.
_UNTESTED = np.log([1e5, 2e6])
_MEDIAN, _STEP, _NEVER = log_hazard_of(0.5), 1e-4, -1e3


def _straight(field: IndexField, load: Load) -> tuple[Value, Value]:
    """a and b of ln N = a + b I. They are NaN where the load does no damage."""
    intercept, rate = field.line(load)
    spread = 1 / NUMPY.where(rate > 0, rate, np.nan)
    return -intercept * spread, spread


def _tangent(field: IndexField, load: Load) -> tuple[Value, Value, Value, Value]:
    """a and b, and how fast each grows as ln of the whole load falls."""
    a, b = _straight(field, load)
    higher = _straight(field, {name: v * np.exp(_STEP) for name, v in load.items()})
    return a, b, (a - higher[0]) / _STEP, np.maximum(b - higher[1], 0) / _STEP


@dataclass(frozen=True, eq=False, kw_only=True)
class _Continued(IndexField):
    """Every percentile goes on along its own tangent, so that no life becomes longer."""

    curve: IndexField
    median: float
    """ln H of the parts, on the curve that is the median of the specimens."""

    @cached_property
    def inner(self) -> IndexField:
        return replace(self.curve, parameters=self.parameters)

    @property
    def scatter(self) -> Scatter:
        return self.inner.scatter

    def reported(self) -> dict[str, Value]:
        return self.inner.reported()

    def to_reported_index(self, index: Value) -> Value:
        return self.inner.to_reported_index(index)

    def from_reported_index(self, index: Value) -> Value:
        return self.inner.from_reported_index(index)

    def _line(self, load: Load, depth: Value, *tangent: Value) -> tuple[Value, Value]:
        """For a load that lies `depth` below the point of the tangent, in ln."""
        (intercept, rate), (a, b, by_a, by_b) = self.inner.line(load), tangent
        below, depth = (depth > 0) & np.isfinite(a), np.maximum(depth, 0)
        a, b, index = a + depth * by_a, b + depth * by_b, self.scatter.index(self.median)
        below = below & ((rate <= 0) | (intercept + rate * (a + b * index) < index))
        return NUMPY.where(below, -a / b, intercept), NUMPY.where(below, 1 / b, rate)


class _OneStress(_Continued):
    def line(self, load: Load) -> tuple[Value, Value]:
        knee, *tangent = (self.parameters[f"tangent_{i}"] for i in range(5))
        return self._line(load, knee - np.log(load["stress"]), *tangent)


def _one_stress(field: Field, slope: Slope, log_stress: Floats | None, median: float) -> Field:
    """`log_stress` holds the failures', as (failure, draw) or one column."""
    flat, template = field.flattened(), field.template
    if log_stress is None:
        centre, lowest = (np.log(flat.strength(y, median)) for y in _UNTESTED)
    else:
        centre, lowest = log_stress.mean(axis=0), log_stress.min(axis=0)

    def per_draw(values: Value) -> xr.DataArray:
        return template.copy(data=np.broadcast_to(values, template.size).reshape(template.shape))

    if not isinstance(flat, IndexField):
        return field.continued(slope, per_draw(np.exp(centre)))
    limited = flat.line({"stress": np.exp(lowest - 100)})[1] <= 0
    if not np.any(limited):
        return field
    index = flat.scatter.index(median)

    def steepness(x: Floats) -> Floats:
        _, _, by_a, by_b = _tangent(flat, {"stress": np.exp(x)})
        return np.nan_to_num(by_a + by_b * index, nan=np.inf)

    wanted, knee = slope(steepness(centre)), lowest
    for step in 8 / 2.0 ** np.arange(16):
        knee = np.where(steepness(knee - step) < wanted, knee - step, knee)
    a, b, by_a, by_b = _tangent(flat, {"stress": np.exp(knee)})
    share = np.fmin(wanted / steepness(knee).clip(1e-100), 1)
    own = np.where(limited, knee, _NEVER), a, b, share * by_a, share * by_b
    added = {f"tangent_{i}": per_draw(values) for i, values in enumerate(own)}
    return _OneStress({**field.parameters, **added}, curve=field, median=median)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False, kw_only=True)
class _Rays(_Continued):
    """The curves at each stress ratio. All draws leave theirs at the same amplitude.

    A cycle beyond the tested ratios takes the nearest. On its own, a small cycle at a high mean
    would have its knee at a mean stress that no part bears.
    """

    load_names = CycleField.load_names

    angles: Floats
    log_knees: Floats
    shares: Floats

    def line(self, load: Load) -> tuple[Value, Value]:
        angle = np.minimum(np.maximum(haigh_angle(load), self.angles[0]), self.angles[-1])
        knee, share = (
            xr.apply_ufunc(lambda x, v=values: np.interp(x, self.angles, v), angle)
            for values in (self.log_knees, self.shares)
        )
        depth, size = knee - np.log(term(load, "stress_amplitude")), np.exp(knee)
        raised = extremes({"stress_amplitude": size, "stress_mean": size * np.tan(angle)})
        a, b, by_a, by_b = _tangent(self.inner, raised)
        return self._line(load, depth, a, b, share * by_a, share * by_b)


def _rays(field: Any, slope: Slope, failures: Load | None, curve: float) -> Field:
    few = field.thinned(100)
    flat, lives, span = few.flattened(), _UNTESTED, (0.8 if field.tension_only else -1.0, 1.4)
    if failures is not None:
        each = flat.log_life({name: v[:, None] for name, v in failures.items()}, curve)
        each, span = (
            np.median(each, axis=1),
            (haigh_angle(failures).min(), haigh_angle(failures).max()),
        )
        lives = np.array([each[np.isfinite(each)].mean(), each.max()])
    angles = np.linspace(*span, 24)
    ratios = (np.tan(angles) - 1) / (np.tan(angles) + 1 + 1e-9)
    centres = few.amplitude({"ratio": xr.DataArray(ratios, dims="ray")}, lives[0], curve)
    centres = np.median(centres.transpose("ray", ...).values.reshape(len(angles), -1), axis=1)
    rows, fall = [], 0.01 * np.arange(400)
    for angle, ratio, centre in zip(angles, ratios, centres, strict=True):
        if not 0 < centre < np.inf:
            continue
        load = extremes({"ratio": ratio, "stress_amplitude": centre * np.exp(-fall[:, None])})
        table = flat.log_life(load, curve).clip(max=1e6)
        median, longest = np.quantile(table, [0.5, 0.9], axis=1, method="inverted_cdf")
        steepness = np.diff(median) / fall[1]
        if steepness[0] > 0:
            wanted = slope(steepness[0])
            ends = ((steepness >= wanted) & (median[:-1] >= lives[1])) | (longest[1:] >= 1e6)
            last = np.append(np.flatnonzero(ends), len(ends) - 1)[0]
            share = wanted / max(steepness[max(last - 1, 0)], wanted)
            rows.append((angle, np.log(centre) - fall[last], share))
    if not rows:
        return field
    named = dict(zip(("angles", "log_knees", "shares"), np.transpose(rows), strict=True))
    return _Rays(field.parameters, curve=field, median=curve, **named)


def continued(
    field: Field, rule: str, failures: Load | None, size: float = 1.0, like: Field | None = None
) -> Field:
    """`failures` holds the loads that broke specimens. A field without a limit stays as it is.

    The field is of parts `size` times the specimen. `like` is the result for other draws of the
    same model, which are to leave their curves at the same amplitudes.
    """
    if rule not in SLOPES or field.prescribed:
        return field
    if isinstance(field, MixedField):
        likes = iter(like.members.values() if isinstance(like, MixedField) else ())
        return field.mapped(lambda own: continued(own, rule, failures, size, next(likes, None)))
    slope, median = SLOPES[rule], _MEDIAN + np.log(size)
    if isinstance(field, CycleField) and not isinstance(field, Equivalent):
        if like is not None:
            return replace(like, parameters=field.parameters)
        return _rays(field, slope, failures, median)
    columns = failures and {name: values[:, None] for name, values in failures.items()}
    log_stress = field.flattened().severity(columns) if columns else None
    if isinstance(field, Equivalent):
        return field.on(_one_stress(field.inner, slope, log_stress, median))
    return _one_stress(field, slope, log_stress, median)
