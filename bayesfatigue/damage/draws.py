"""A case's draws as plain arrays, each with its own values of what all parts share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.assumptions.mean_stress import Correction
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import Indices
from bayesfatigue.support.draws import lattice


@dataclass(frozen=True, eq=False)
class Draws:
    """Of one model."""

    field: Any
    """Flattened."""
    count: int
    factor: Any = 1.0
    """On the load: one number, or one for each draw."""
    correction: Correction | None = None
    correcting: tuple[Any, ...] = ()
    """The correction's parameters, likewise."""
    log_critical: Any = 0.0
    """ln of the shared factor on the critical sum, likewise."""

    @classmethod
    def of(cls, case: Case, field: Field, scores: Floats) -> Self:
        """`scores` holds the normal scores of the case's shared doubts first, as (draw, doubt)."""
        named = dict(zip(case.shared_names, scores.T, strict=False))
        factor = np.exp(case.bias.logs(named["bias"])) if "bias" in named else 1.0
        logs = case.shared_critical.logs(named["critical"]) if "critical" in named else 0.0
        own: Any = ()
        if late := case.late_correction:
            own = late.parameters(named["mean"]) if late.uncertain else late.central
        return cls(field, len(scores), factor, late, tuple(own), logs)

    def part(self, rows: Any) -> Self:
        """Rows may recur."""
        shared = self.factor, self.log_critical, *self.correcting
        factor, logs, *own = (v[rows] if np.ndim(v) else v for v in shared)
        count = len(np.arange(self.count)[rows])
        return type(self)(self.field.part(rows), count, factor, self.correction, tuple(own), logs)

    def times(self, factor: Any) -> Self:
        return replace(self, factor=self.factor * factor)

    def at(self, cycles: Cycles) -> Load:
        """The field's load, as (cycle, draw) or as one column."""
        if not cycles.count:
            return dict.fromkeys(self.field.load_names, np.empty((0, 1)))
        load = cycles.rows((slice(None), None)).scaled(self.factor)
        if self.correction is None:
            return load
        return {"stress": np.exp(self.correction.log_stress(self.correcting, load))}

    def filled(self, table: Any, rows: int) -> Floats:
        """As (row, draw)."""
        shape = rows, self.count
        return table if np.shape(table) == shape else np.broadcast_to(table, shape).copy()

    def lines(self, cycles: Cycles) -> tuple[Floats, Floats]:
        """Of a field with an index: its intercepts and rates, as (cycle, draw)."""
        intercept, rate = self.field.line(self.at(cycles))
        return self.filled(intercept, cycles.count), self.filled(rate, cycles.count)


@dataclass(frozen=True, eq=False)
class Sample:
    """Draws of one model or several. Iterating gives where each model's are, and those draws."""

    models: list[tuple[Indices, Draws]]

    @classmethod
    def of(cls, case: Case) -> Self:
        """The fit's own draws, in their order."""
        scores = shared_scores(case)
        everyone, models = np.arange(len(scores)), case.curves.flattened().split()
        return cls([(everyone[i], Draws.of(case, field, scores[i])) for i, field in models])

    @classmethod
    def in_turn(cls, models: list[Draws]) -> Self:
        ends = np.cumsum([own.count for own in models])
        return cls(
            [(np.arange(n - own.count, n), own) for n, own in zip(ends, models, strict=True)]
        )

    def __iter__(self) -> Iterator[tuple[Indices, Draws]]:
        return iter(self.models)

    @property
    def count(self) -> int:
        return sum(own.count for _, own in self)

    def log_criticals(self, case: Case) -> Floats:
        """ln of each draw's median critical sum."""
        shared = self.gathered([np.broadcast_to(own.log_critical, own.count) for _, own in self])
        return np.log(case.critical.median) + shared

    def part(self, chosen: Indices) -> Self:
        """The draws with these numbers, which may recur."""
        models = []
        for rows, own in self:
            if len(places := np.flatnonzero(np.isin(chosen, rows))):
                models.append((places, own.part(np.searchsorted(rows, chosen[places]))))
        return type(self)(models)

    def thinned(self, about: int) -> Self:
        return self.part(np.arange(0, self.count, max(self.count // about, 1)))

    def times(self, factors: Any) -> Self:
        """With one more factor on the load: one number, or one for each draw."""
        each = np.ndim(factors)
        return type(self)([(i, own.times(factors[i] if each else factors)) for i, own in self])

    def at_each(self, factors: Floats) -> Self:
        """All draws under the first of these factors on the load, then under the next."""
        every = self.part(np.tile(np.arange(self.count), len(factors)))
        return every.times(np.repeat(factors, self.count))

    def in_pieces(self, most: int) -> Self:
        cuts = ((i, own, slice(n, n + most)) for i, own in self for n in range(0, own.count, most))
        return type(self)([(rows[cut], own.part(cut)) for rows, own, cut in cuts])

    def gathered(self, values: list[Floats]) -> Floats:
        """One array from those of the models, whose first axis is the draw."""
        found = np.empty((self.count, *values[0].shape[1:]))
        for (rows, _), own in zip(self, values, strict=True):
            found[rows] = own
        return found


def shared_scores(case: Case) -> Floats:
    """Of the fit's draws, as (draw, doubt): evenly spread, and in a fixed random order."""
    if case.update:
        return case.update.scores
    count, rng = case.curves.template.size, np.random.default_rng(0)
    levels = [(rng.permutation(count) + 0.5) / count for _ in range(case.shared_doubts)]
    if case.curves.prescribed and levels:  # Its draws differ in one number, so they can be paired.
        order = case.curves.flattened().nominal_life({"stress": 1e30}).argsort(kind="stable")
        ranks = lattice(count, len(levels)).argsort(axis=0).argsort(axis=0)
        levels = list((ranks[order.argsort()].T + 0.5) / count)
    return scipy.special.ndtri(np.reshape(levels[::-1], (-1, count)).T)
