"""A field of one stress, applied to whole cycles through an equivalent stress."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesfatigue.data.cycle import extremes
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field, IndexField, Load
from bayesfatigue.fields.cycle import BOX, CycleField
from bayesfatigue.fields.departure import SCORE, departure
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.fields.percentile import PercentileField, Terms
from bayesfatigue.fields.scatter import Scatter

# Walker's formula would give a cycle wholly in compression no damage at all. So a peak counts as
# at least this share of the amplitude, which it is at R = -7.
LEAST_PEAK = 0.25
_SPAN, _HALVINGS = 8.0, 36


def log_walker(
    ops: Ops, gamma: Value, amplitude: Value, peak: Value, least: float = LEAST_PEAK
) -> Value:
    """ln of the fully reversed amplitude that does the same damage: peak^(1 - γ) amplitude^γ."""
    return ops.log(amplitude) + (1 - gamma) * ops.log(ops.maximum(peak / amplitude, least))


@dataclass(frozen=True)
class Measure:
    """ln of the equivalent stress, from the operations, the parameters and the load."""

    log_stress: Callable[[Ops, Mapping[str, Value], Load], Value]
    reported: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Equivalent(CycleField):
    """The parameters are those of the `curve` and of the `measure`, side by side."""

    kind = "equivalent"

    curve: Field
    measure: Measure

    @cached_property
    def inner(self) -> Any:
        """The field of the equivalent stress."""
        return replace(self.curve, parameters=self.parameters, ops=self.ops)

    def severity(self, load: Load) -> Value:
        found = self.measure.log_stress(self.ops, self.parameters, load)
        return found + departure(self, load) if SCORE in self.parameters else found

    def _one(self, load: Load) -> Load:
        return {"stress": self.ops.exp(self.severity(load))}

    def on(self, curve: Field) -> "Equivalent":
        """The same measure on a field that was derived from `inner`."""
        return equivalent(curve, self.measure, {}, self.options)

    def log_law(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        return self.inner.log_law(self._one(load), log_cycles)

    def nominal_life(self, load: Load) -> Value:
        return self.inner.nominal_life(self._one(load))

    def search_amplitude(
        self, held: Load, log_cycles: Floats, log_hazard: Floats, start: Floats
    ) -> Floats:
        """The equivalent stress rises with the amplitude, so its strength is found only once."""
        wanted, low = np.log(self.inner.strength(log_cycles, log_hazard)), np.log(start) - _SPAN
        found = low
        for step in _SPAN / 2.0 ** np.arange(_HALVINGS):
            load = extremes({**held, "stress_amplitude": np.exp(found + step)})
            found = np.where(self.severity(load) < wanted, found + step, found)
        ends = found == low, found > low + 1.999 * _SPAN
        return np.select(ends, [0.0, np.inf], np.exp(found))

    def resized(self, size: float) -> Any:
        return self.on(self.inner.resized(size))

    @property
    def defining(self) -> list[str]:
        return [*self.inner.defining, *self.measure.reported]

    def with_reported(self, values: Mapping[str, Value]) -> Field:
        curve = self.inner.with_reported({name: values[name] for name in self.inner.defining})
        return self._with(**{**curve.parameters, **{k: values[k] for k in self.measure.reported}})

    def conditions(self, values: Mapping[str, Value]) -> dict[str, Value]:
        names = [name for name in self.measure.reported if name.endswith("gamma")]
        shares = {f"0 ≤ {name} ≤ 1": (values[name] >= 0) & (values[name] <= 1) for name in names}
        return self.inner.conditions(values) | shares

    def reported(self) -> dict[str, Value]:
        return self.inner.reported() | {k: self.parameters[k] for k in self.measure.reported}

    @property
    def domain(self) -> Floats:
        return np.reshape([float(self.parameters[name]) for name in BOX], (2, 2))


class _Indexed(Equivalent, IndexField):
    @property
    def scatter(self) -> Scatter:
        return self.inner.scatter

    def line(self, load: Load) -> tuple[Value, Value]:
        return self.inner.line(self._one(load))

    def to_reported_index(self, index: Value) -> Value:
        return self.inner.to_reported_index(index)

    def from_reported_index(self, index: Value) -> Value:
        return self.inner.from_reported_index(index)


class _Curves(Equivalent, PercentileField):
    def log_shares(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        return self.inner.log_shares(self._one(load), log_cycles)

    def terms(self, load: Load) -> Terms:
        return self.inner.terms(self._one(load))

    def specimen_life(self, terms: Terms, log_failed: Value) -> Value:  # type: ignore[override]
        return self.inner.specimen_life(terms, log_failed)


def equivalent(
    curve: Field, measure: Measure, parameters: Mapping[str, Value], options: Mapping[str, str]
) -> Equivalent:
    """It follows the same damage rules as the `curve`, which has an index or percentile curves."""
    kind = _Indexed if isinstance(curve, IndexField) else _Curves
    both = {**curve.parameters, **parameters}
    return kind(both, curve.ops, options, curve=curve, measure=measure)
