"""Miner's rule for a field without a damage index: each part stays on its own percentile curve.

The damage sum D = Σ n / N falls as the percentile rises. The share of parts that has failed is the
percentile at which D is 1.
"""

from functools import cached_property
from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage.draws import Draws
from bayesfatigue.damage.rules.base import Lives, Rule, hazard_among
from bayesfatigue.damage.spectrum import Spectrum
from bayesfatigue.data.cycle import haigh_angle
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Load
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.scatter import probability_of
from bayesfatigue.loads.cycles import Cycles

_CELLS, _PAIRS = 60_000, 200_000
# The span of ln H that is searched. Above it, the probability rounds to 1.
_LOWEST, _HIGHEST = -700.0, 6.5
_FURTHER_SCORES = np.geomspace(18, 600, 7)
# Many classes are merged into steps of 2% in stress, at the mean of S⁸. That changes a sum by under
# 0.2% up to a slope of 15, and by 1% at 30. Whole cycles take steps of 4%, and of this angle in
# the Haigh diagram.
_MOST_CLASSES, _STEP, _POWER, _ANGLE = 100, 0.02, 8, 0.25


def merged(draws: Draws, spectrum: Spectrum) -> Spectrum:
    """The classes in rising order of their typical stress, and merged if they are many."""
    few, load, counts = draws.part(slice(50)), spectrum.load, spectrum.counts
    if not load.count:
        return spectrum

    def severity(load: Cycles) -> Floats:
        return few.field.severity(few.at(load)).mean(axis=1)

    if len(x := severity(load)) <= _MOST_CLASSES:
        order = np.argsort(x, kind="stable")
        return Spectrum(load.rows(order), counts[:, order])
    keys = np.round(x / _STEP)
    if load.has_means:
        keys = np.round(x / _STEP / 2) * 100 + np.round(haigh_angle(load) / _ANGLE)
    labels, totals = np.unique(keys, return_inverse=True)[1], counts.max(axis=0) + 1e-100

    def mean(values: Floats) -> Floats:
        return np.bincount(labels, totals * values) / np.bincount(labels, totals)

    middle = mean(x)
    wanted = middle + np.log(mean(np.exp(_POWER * (x - middle[labels])))) / _POWER
    load = Cycles({name: mean(values) for name, values in load.items()})
    rate = (severity(load.scaled(np.exp(0.01))) - severity(load)) / 0.01
    load = load.scaled(np.exp((wanted - severity(load)) / np.maximum(rate, 0.3)))
    return Spectrum(load, np.array([np.bincount(labels, row) for row in counts]))


class PercentileMiner(Rule):
    name = "miner"

    @cached_property
    def _spectrum(self) -> Spectrum:
        return merged(self.draws, self.exposure.spectrum)

    @cached_property
    def _load(self) -> Load:
        """As (class, draw). A last class holds a past that is known only by its hazard."""
        cycles, past, draws = self._spectrum.load, self.exposure.past.load, self.draws
        load = draws.at(cycles)
        return {
            name: np.vstack(
                [draws.filled(v, len(v)), *([np.full(draws.count, past[name])] if past else [])]
            )
            for name, v in load.items()
        }

    @cached_property
    def _terms(self) -> list[Floats]:
        """A table has a row per draw. What is the same for every class has one column."""
        terms = np.atleast_2d(*self.field.terms(self._load))
        return [np.broadcast_to(t.T, (self.draws.count, len(t))).copy() for t in terms]

    @cached_property
    def _past_cycles(self) -> Floats:
        past, cycles = self.exposure.past, np.zeros(self.draws.count)
        if past.load is None:
            return cycles
        life = self.field.log_life(past.load, past.log_hazard)
        return cycles + np.where(np.isfinite(life), np.exp(life.clip(max=300)), 0)

    def sums(self, log_hazard: Floats, row: Any, draw: Any) -> Floats:
        """D on the percentile curves of these hazards, for flat lists of rows and draws."""
        failed, counts = self.field.log_failed(log_hazard)[:, None], self._spectrum.counts
        found, classes = np.empty(len(draw)), counts.shape[1]
        for first in range(0, len(draw), height := max(_CELLS // (classes + 1), 1)):
            cut = slice(first, first + height)
            terms = tuple(table[draw[cut]] for table in self._terms)
            each = np.exp(-self.field.specimen_life(terms, failed[cut]).clip(-300))
            found[cut] = np.einsum("pc,pc->p", each[:, :classes], counts[row[cut]])
            if self.exposure.past.load:
                found[cut] += each[:, -1] * self._past_cycles[draw[cut]]
        return found

    def _bracket(self, row: Any, draw: Any, log_multiple: Floats) -> tuple[Floats, Floats]:
        """The hazards from the top class alone, and from all cycles at the harshest stress."""
        counts, field = self._spectrum.counts, self.field.part(draw)
        top = counts.shape[1] - 1 - (counts[:, ::-1] > 0).argmax(axis=1)
        stress = self.field.severity(self._load)
        records = (stress == np.maximum.accumulate(stress)) * np.arange(len(stress))[:, None]
        alone = np.log(counts[row, top[row]]) + log_multiple
        every = np.log(counts.sum(axis=1)[row] + self._past_cycles[draw]) + log_multiple
        ends = [(top[row], alone), (np.maximum.accumulate(records)[top[row], draw], every)]
        low, *high = (
            field.log_hazard({name: v[own, draw] for name, v in self._load.items()}, log_cycles)
            for own, log_cycles in ends + [(-1, every)] * bool(self.exposure.past.load)
        )
        return low.clip(_LOWEST, _HIGHEST), np.max(high, axis=0).clip(_LOWEST, _HIGHEST)

    def _root(self, row: Any, draw: Any, log_multiple: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root

        def gap(log_hazard: Floats, row: Any, draw: Any, multiple: Floats) -> Floats:
            # Nearly linear in ln H, and finite where a fatigue limit leaves no damage.
            return np.log((self.sums(log_hazard, row, draw) * multiple + 0.01) / 1.01)

        low, high = self._bracket(row, draw, log_multiple)
        if (wide := high - low > 1e-9).any():
            args = row[wide], draw[wide], np.exp(log_multiple[wide])
            tolerances = {"xatol": 1e-7, "fatol": 1e-7}
            found = find_root(gap, (low[wide], high[wide]), args=args, tolerances=tolerances)
            end = np.where(found.f_bracket[0] > 0, high[wide], low[wide])
            low[wide] = np.where(found.success, found.x, end)
        return low

    def log_hazard(self, log_multiple: Floats) -> Floats:
        counts, past = self._spectrum.counts, self.exposure.past.log_hazard
        found = np.full((self.draws.count, len(counts)), -np.inf)
        cells = np.flatnonzero(np.broadcast_to(counts.any(axis=1), found.shape))
        for first in range(0, len(cells), _PAIRS):
            draw, row = np.unravel_index(cells[first : first + _PAIRS], found.shape)
            found[draw, row] = self._root(row, draw, log_multiple[draw])
            self.advance(len(draw) / len(cells))
        return found if past is None else np.maximum(found, past)

    def log_spent(self, log_hazard: Floats) -> Floats:
        """ln D in the last row, for hazards whose first axis is the draw."""
        draw = np.repeat(np.arange(self.draws.count), log_hazard.size // self.draws.count)
        with limits_allowed():
            spent = np.log(self.sums(log_hazard.ravel(), np.full(len(draw), -1), draw))
        return spent.reshape(log_hazard.shape)

    def tabulate(self) -> Lives:
        """The scores are log odds among the parts whose fatigue limit the load exceeds."""
        few, draws, field = self.exposure.few, self.draws, self.field
        scores = 3 * np.sinh(np.linspace(-3, 2.2, self.nodes)) - 2
        scores = np.append(scores, _FURTHER_SCORES[: None if self.exposure.of_piece else 0])
        sums, harmed = np.zeros((len(few.counts), draws.count, len(scores))), np.zeros(draws.count)
        law = scipy.special.expit, scipy.special.log_expit
        if few.load.count:
            load = {name: draws.filled(v, len(v)) for name, v in draws.at(few.load).items()}
            top = field.severity(load).argmax(axis=0), np.arange(draws.count)
            harshest = {name: values[top] for name, values in load.items()}
            harmed = probability_of(field.log_hazard(harshest, np.full(draws.count, np.inf)))
            terms, hazards = field.terms(load), hazard_among(harmed, scores[:, None], *law)
            for node, failed in enumerate(field.log_failed(np.log(hazards + 1e-300))):
                lives = field.specimen_life(terms, failed)
                sums[..., node] = few.counts @ np.exp(np.minimum(-lives, 300))
        logs = -np.log(sums.clip(1e-300))
        return Lives.among(logs, scores, harmed, *law)
