"""The frequencies of stress ranges over K histories, and their variance: (4.1) to (5.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.data.cycle import term
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.loads.blocks import LoadTable
from bayesfatigue.loads.history import History

ESTIMATORS = ("classical", "bendat", "mardia")


def _ranges(load: Any, repeated: bool) -> tuple[Floats, Floats]:
    if isinstance(load, History):
        cycles = load.rainflow(repeated=repeated)
        return cycles["range"].to_numpy(), cycles["count"].to_numpy()
    if not isinstance(load, LoadTable):
        raise InputError(f"Give histories, blocks or histograms, not a {type(load).__name__}.")
    if "stress" not in load.load:
        return term(load.load, "stress_range"), load.cycles
    if load.info.measure not in ("range", "amplitude"):
        raise InputError('Say with measure= whether the stress is a "range" or an "amplitude".')
    return load.load["stress"] * (1 if load.info.measure == "range" else 2), load.cycles


@dataclass(frozen=True)
class Frequencies:
    ranges: Floats
    counts: Floats
    """As (history, class)."""

    @classmethod
    def of(cls, loads: Sequence[Any], classes: int, repeated: bool = False) -> Self:
        """Equal classes, each at the mean of its cycles; or the distinct ranges, if no more.

        With `repeated`, the cycles are those of every pass after a history's first.
        """
        counted = (_ranges(load, repeated) for load in loads)
        parts = [(r[(r > 0) & (n > 0)], n[(r > 0) & (n > 0)]) for r, n in counted]
        for number, (ranges, _) in enumerate(parts, 1):
            if not len(ranges):
                raise InputError(f"Load {number} has no cycles, so no frequencies. Leave it out.")
        if not parts:
            raise InputError("The list of loads is empty. Give at least one.")
        ranges, counts = map(np.concatenate, zip(*parts, strict=True))
        few = len(np.unique(ranges)) <= classes
        labels = np.unique(
            ranges if few else np.ceil(ranges / ranges.max() * classes), return_inverse=True
        )[1]
        owner = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
        table = np.zeros((len(parts), labels.max() + 1))
        np.add.at(table, (owner, labels), counts)
        return cls(np.bincount(labels, ranges * counts) / table.sum(axis=0), table)

    @property
    def total(self) -> float:
        """The mean number of cycles in a history."""
        return float(self.counts.sum(axis=1).mean())

    @property
    def each(self) -> Floats:
        return self.counts / self.counts.sum(axis=1, keepdims=True)

    @property
    def mean(self) -> Floats:
        return self.each.mean(axis=0)

    def covariance(self, estimator: str) -> Floats:
        """(5.1), (5.2) or (5.3). One history shows no scatter, except to Bendat's formula."""
        if estimator == "bendat":
            return np.diag(self.mean * (1 - self.mean) / self.total)
        centred, histories = self.each - self.mean, len(self.counts)
        if estimator == "classical":
            return np.diag((centred**2).sum(axis=0) / max(histories - 1, 1))
        return centred.T @ centred / histories

    def sums(self, damage: Floats, estimator: str, levels: Floats) -> Floats:
        """Miner's sum per trial, from one cycle's damage as (trial, class) and a quantile for each.

        The sum has the mean and variance that the estimator gives it. Its law is a gamma law that
        starts at the mildest history, since a normal one reaches below zero. Bendat's formula knows
        nothing of the histories, so there it starts at zero.
        """
        mean = damage @ self.mean
        variance = ((damage @ self.covariance(estimator)) * damage).sum(axis=1)
        least = 0 * mean if estimator == "bendat" else (damage @ self.each.T).min(axis=1)
        scatters = (variance > (1e-9 * mean) ** 2) & (least < mean)
        room = (mean - least)[scatters]
        shape = room**2 / variance[scatters]
        mean[scatters] = (
            least[scatters] + room * scipy.special.gammaincinv(shape, levels[scatters]) / shape
        )
        return self.total * mean
