"""Miner's rule for a field without a damage index: each part stays on its own percentile curve.

The damage sum D = Σ n / N falls as the percentile rises. The share of parts that has failed is the
percentile at which D is critical.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.damage.miner import Critical, Spectrum
from bayesfatigue.data.cycle import term
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field, IndexField, Load
from bayesfatigue.fields.ops import Value, limits_allowed
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.scatter import WeibullScatter, log_hazard_of, probability_of
from bayesfatigue.loads.schedule import Columns, scaled

_CELLS, _PAIRS = 60_000, 200_000
# The span of ln H that is searched. Above it, the probability rounds to 1.
_LOWEST, _HIGHEST = -700.0, 6.5
# Of the values of ln(critical sum) that are solved for. A spline gives the others.
_SPACING = 0.25
# Many classes are merged into steps of 2% in stress, at the mean of S⁸. That changes a sum by under
# 0.2% up to a slope of 15, and by 1% at 30. Whole cycles take steps of 4%, and of this angle in
# the Haigh diagram.
_MOST_CLASSES, _STEP, _POWER, _ANGLE = 100, 0.02, 8, 0.25


@dataclass(frozen=True)
class Past:
    """A past known only by the hazard that it left. It is taken to be cycles at one load."""

    log_hazard: float
    load: Load


def _merged(field: Field, spectrum: Spectrum) -> Spectrum:
    """The classes in rising order of their typical stress, and merged if they are many."""
    if not spectrum.load:
        return Spectrum({name: np.empty(0) for name in field.load_names}, spectrum.counts)
    few = field.part(slice(50))

    def severity(load: Columns) -> Floats:
        return few.severity({name: values[:, None] for name, values in load.items()}).mean(axis=1)

    x, load, counts = severity(spectrum.load), spectrum.load, spectrum.counts
    if len(x) <= _MOST_CLASSES:
        order = np.argsort(x, kind="stable")
        return Spectrum({name: values[order] for name, values in load.items()}, counts[:, order])
    keys = np.round(x / _STEP)
    if "stress" not in load:
        angle = np.arctan2(term(load, "stress_mean"), term(load, "stress_amplitude"))
        keys = np.round(x / _STEP / 2) * 100 + np.round(angle / _ANGLE)
    labels, totals = np.unique(keys, return_inverse=True)[1], counts.max(axis=0) + 1e-100

    def mean(values: Floats) -> Floats:
        return np.bincount(labels, totals * values) / np.bincount(labels, totals)

    middle = mean(x)
    wanted = middle + np.log(mean(np.exp(_POWER * (x - middle[labels])))) / _POWER
    load = {name: mean(values) for name, values in load.items()}
    rate = (severity(scaled(load, np.exp(0.01))) - severity(load)) / 0.01
    factors = np.exp((wanted - severity(load)) / np.maximum(rate, 0.3))
    load = {name: factors * values for name, values in load.items()}
    return Spectrum(load, np.array([np.bincount(labels, row) for row in counts]))


class Sums:
    """The damage sums of a flattened field's draws at several times."""

    def __init__(
        self, field: PercentileField, draws: int, spectrum: Spectrum, past: Past | None
    ) -> None:
        self.field, self.draws, self.past = field, draws, past
        merged = _merged(field, spectrum)
        self.load, self.counts = merged.load, merged.counts
        pairs = self.load.items()
        terms = field.terms(
            {k: np.append(v, past.load[k] if past else [])[:, None] for k, v in pairs}
        )
        # A table has a row per draw. What is the same for every class has one column.
        self._terms = [np.broadcast_to(t.T, (draws, len(t))).copy() for t in np.atleast_2d(*terms)]
        # As (class, draw): which of the classes up to this one is the harshest in that draw.
        stress = field.severity(merged.columns)
        records = (stress == np.maximum.accumulate(stress)) * np.arange(len(stress))[:, None]
        self._harshest = np.broadcast_to(np.maximum.accumulate(records), (len(stress), draws))
        self._past_cycles = np.zeros(draws)
        if past:
            life = field.log_life(past.load, past.log_hazard)
            self._past_cycles += np.where(np.isfinite(life), np.exp(life.clip(max=300)), 0)

    def at(self, log_hazard: Floats, time: Any, draw: Any) -> Floats:
        """D on the percentile curves of these hazards, for flat lists of times and draws."""
        failed, classes = self.field.log_failed(log_hazard)[:, None], self.counts.shape[1]
        found, height = np.empty(len(draw)), max(_CELLS // (classes + 1), 1)
        for first in range(0, len(draw), height):
            rows = slice(first, first + height)
            terms = tuple(table[draw[rows]] for table in self._terms)
            each = np.exp(-self.field.specimen_life(terms, failed[rows]).clip(-300))
            found[rows] = np.einsum("pc,pc->p", each[:, :classes], self.counts[time[rows]])
            if self.past:
                found[rows] += each[:, -1] * self._past_cycles[draw[rows]]
        return found

    def _bracket(self, time: Any, draw: Any, log_critical: Floats) -> tuple[Floats, Floats]:
        """The hazards from the harshest class alone, and from all cycles at its stress."""
        top = self.counts.shape[1] - 1 - (self.counts[:, ::-1] > 0).argmax(axis=1)
        field, alone = self.field.part(draw), self.counts[np.arange(len(top)), top][time]
        every = np.log(self.counts.sum(axis=1)[time] + self._past_cycles[draw]) - log_critical
        ends = (top[time], np.log(alone) - log_critical), (self._harshest[top[time], draw], every)
        low, high = (
            field.log_hazard({name: values[row] for name, values in self.load.items()}, log_cycles)
            for row, log_cycles in ends
        )
        if self.past:
            high = np.maximum(high, field.log_hazard(self.past.load, every))
        return low.clip(_LOWEST, _HIGHEST), high.clip(_LOWEST, _HIGHEST)

    def _root(self, time: Any, draw: Any, log_critical: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root

        def gap(log_hazard: Floats, time: Any, draw: Any, critical: Floats) -> Floats:
            # Nearly linear in ln H, and finite where a fatigue limit leaves no damage.
            return np.log((self.at(log_hazard, time, draw) / critical + 0.01) / 1.01)

        low, high = self._bracket(time, draw, log_critical)
        if (wide := high - low > 1e-9).any():
            args = time[wide], draw[wide], np.exp(log_critical[wide])
            tolerances = {"xatol": 1e-7, "fatol": 1e-7}
            found = find_root(gap, (low[wide], high[wide]), args=args, tolerances=tolerances)
            end = np.where(found.f_bracket[0] > 0, high[wide], low[wide])
            low[wide] = np.where(found.success, found.x, end)
        return low

    def _reaching(self, log_critical: Floats) -> Floats:
        """ln H at which D reaches each value, as (value, draw, time)."""
        found = np.full((len(log_critical), self.draws, len(self.counts)), -np.inf)
        working = np.broadcast_to(self.counts.any(axis=1), found.shape)
        cells = np.flatnonzero(working)
        for first in range(0, len(cells), _PAIRS):
            value, draw, time = np.unravel_index(cells[first : first + _PAIRS], found.shape)
            found[value, draw, time] = self._root(time, draw, log_critical[value])
        return np.maximum(found, self.past.log_hazard) if self.past else found

    def log_hazard(self, critical: Critical) -> Floats:
        """ln H of P(D ≥ critical), as (draw, time)."""
        if np.ptp(logs := critical.logs) == 0:
            return self._reaching(logs[:1])[0]
        count = int(np.clip(np.ptp(logs) / _SPACING, 5, len(logs)))
        nodes = np.linspace(logs.min(), logs.max(), count)
        solved, spread = self._reaching(nodes), scipy.interpolate.CubicSpline(nodes, np.eye(count))
        alive = np.isfinite(solved[0])
        solved, total = np.where(alive, solved, 0), np.zeros(alive.shape)
        for weight, row in zip(critical.weights, spread(logs), strict=True):
            total += weight * probability_of(np.tensordot(row, solved, 1))
        return log_hazard_of(np.minimum(total, 1) * alive)

    def log_spent(self, log_hazard: Floats) -> Floats:
        """ln D at the last time, for hazards whose first axis is the draw."""
        draw = np.repeat(np.arange(self.draws), log_hazard.size // self.draws)
        with limits_allowed():
            spent = np.log(self.at(log_hazard.ravel(), np.full(len(draw), -1), draw))
        return spent.reshape(log_hazard.shape)


@dataclass(frozen=True, eq=False, kw_only=True)
class OneCurve(IndexField):
    """One percentile curve of each draw. Its index is ln D, so the recursion is Miner's rule."""

    kind = "one curve"

    whole: PercentileField

    @classmethod
    def of(cls, field: PercentileField, log_hazard: Floats) -> Self:
        return cls({**field.parameters, "curve": log_hazard}, whole=field)

    @property
    def scatter(self) -> WeibullScatter:
        return WeibullScatter(0.0)

    def line(self, load: Load) -> tuple[Value, Value]:
        field = replace(self.whole, parameters=self.parameters)
        life = field.log_life(load, self.parameters["curve"])
        damaging = np.isfinite(life)
        return np.where(damaging, -life, 0.0), damaging * 1.0

    def reported(self) -> dict[str, Value]:
        return {}

    def log_sums(self, start: Floats, spectrum: Spectrum) -> Floats:
        """The index as (draw, time), without following the cycles one by one."""
        merged = _merged(replace(self.whole, parameters=self.parameters), spectrum)
        with limits_allowed():
            lives = self.log_life_at_index(merged.columns, 0.0).clip(-300)
            return np.logaddexp(start, np.log(merged.counts @ np.exp(-lives))).T
