"""Miner's rule on a field with an index.

A specimen follows its own percentile curve: at index I its life under load i is exp((I - rᵢ) / sᵢ),
and its damage sum is D(I) = Σ nᵢ exp((rᵢ - I) / sᵢ).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayesfatigue.damage.draws import Draws
from bayesfatigue.damage.rules.base import FURTHER_HAZARDS, Lives, Rule
from bayesfatigue.damage.spectrum import Spectrum
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.cycles import Cycles

_CELLS, _MOST_NODES = 200_000, 40
_HAZARDS = np.log([1e-14, 25])


def in_parts(draws: Draws, classes: int) -> Iterator[tuple[slice, Draws]]:
    """So that a table of classes by draws stays small."""
    width = max(_CELLS // max(classes, 1), 1)
    cuts = (slice(first, first + width) for first in range(0, draws.count, width))
    return ((cut, draws.part(cut)) for cut in cuts)


@dataclass(frozen=True)
class Lines:
    """r and 1 / s as (class, draw), with no damage written as r = -∞ and s = 1."""

    intercept: Floats
    inverse_rate: Floats

    @classmethod
    def of(cls, draws: Draws, load: Cycles) -> Self:
        r, s = draws.lines(load) if load.count else np.empty((2, 0, draws.count))
        return cls(np.where(s <= 0, -np.inf, r), 1 / np.where(s <= 0, 1, s))

    def damage(self, index: Any) -> Floats:
        """Of one cycle."""
        return np.exp(((self.intercept - index) * self.inverse_rate).clip(max=300))

    def index_at(self, counts: Floats, log_multiple: Floats, guess: Floats) -> Floats:
        """The index at which D = 1, and -∞ for no damage.

        ln D is convex and falling, so Newton's method converges from any point where D ≥ 1.
        """
        used = counts > 0
        rates = self.inverse_rate[used]
        part = Lines(self.intercept[used] + log_multiple / rates, rates)
        lowest = (part.intercept + np.log(counts[used])[:, None] / rates).max(0, initial=-np.inf)
        alive = lowest != -np.inf
        index = np.where(alive, np.maximum(lowest, guess), 0)
        for _ in range(100):
            terms = part.damage(index)
            total = np.where(alive, counts[used] @ terms, 1)
            slope = np.where(alive, counts[used] @ (terms * rates), 1) / total
            index = index + np.log(total) / slope
            if not (np.abs(np.log(total)) > 1e-7).any():
                break
        return np.where(alive, index, -np.inf)


def index_nodes(rule: Rule) -> Floats:
    """As (draw, node), over all the index at which parts fail: even in a small power of H."""
    scatter, count = rule.field.scatter, rule.draws.count
    shares = np.linspace(0, 1, min(rule.nodes, _MOST_NODES))[:, None]
    power = np.maximum(np.zeros(count) + getattr(scatter, "inverse_shape", 0) / 3, 0.08)
    low, high = np.exp(np.outer(_HAZARDS, power))
    logs = np.log(low + shares * (high - low)) / power
    if rule.exposure.of_piece:
        logs = np.vstack([logs, np.outer(np.log(FURTHER_HAZARDS), np.ones(count))])
    return np.ascontiguousarray(scatter.index(logs).T)


def lives_by_index(draws: Draws, logs: Floats, index: Floats) -> Lives:
    scatter = draws.field.scatter
    return Lives.by_hazard(logs, index, lambda z: np.exp(scatter.log_hazard(z.mT).clip(max=500)).mT)


class IndexMiner(Rule):
    name = "miner"

    def log_hazard(self, log_multiple: Floats) -> Floats:
        spectrum = self.exposure.spectrum
        found = np.empty((self.draws.count, len(spectrum.counts)))
        for cut, part in in_parts(self.draws, spectrum.load.count):
            lines, index = Lines.of(part, spectrum.load), np.full(part.count, -np.inf)
            for row, counts in enumerate(spectrum.counts):
                last = index if self.exposure.schedule else -np.inf
                index = lines.index_at(counts, log_multiple[cut], last)  # type: ignore[arg-type]
                found[cut, row] = part.field.scatter.log_hazard(index)
            self.advance(part.count / self.draws.count)
        return found

    def tabulate(self) -> Lives:
        few, index = self.exposure.few, index_nodes(self)
        lines = Lines.of(self.draws, few.load)
        sums = np.stack([few.counts @ lines.damage(node) for node in index.T], axis=-1)
        return lives_by_index(self.draws, -np.log(sums.clip(1e-300)), index)


def median_sums(draws: Draws, spectrum: Spectrum) -> Floats:
    """Σ n / N on the median curve, as (draw, row)."""
    found = np.zeros((draws.count, len(spectrum.counts)))
    for cut, part in in_parts(draws, spectrum.load.count) if spectrum.load.count else ():
        lives = part.filled(part.field.nominal_life(part.at(spectrum.load)), spectrum.load.count)
        found[cut] = (spectrum.counts @ np.exp(-lives.clip(-300))).T
    return found
