"""A load's cycles gathered into classes, and a few classes that can stand for many."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import Indices, Run, Schedule

MOST_DISTINCT = 1000
_COARSENESS = 0.05
# The RMS error of the damage sums at which no further class is added, and the most that are.
# Rows after the largest may have four times that error.
_TOLERANCE, _MOST_STANDING = 1e-3, 100


@dataclass(frozen=True, eq=False)
class Classes:
    """Of one run's blocks."""

    run: Run
    load: Cycles
    labels: Indices
    per_pass: Floats

    @classmethod
    def of(cls, run: Run, coarseness: float = _COARSENESS) -> Self:
        """The distinct loads if they are few. Otherwise bins, each at the mean of its cycles."""
        working = run.work > 0
        load = run.load.rows(working)
        keys = load.identities
        distinct = np.unique(keys[: 100 * MOST_DISTINCT])
        if len(distinct) > MOST_DISTINCT or len(np.unique(keys)) > MOST_DISTINCT:
            span = max(np.abs(column).max() for column in load.values())
            keys = np.round(keys / (span * coarseness / (10 if load.has_means else 50)))
            keys = (keys.real * 2**26 + keys.imag).astype(np.int64)  # which sort much faster
        found, work = np.unique(keys, return_inverse=True)[1], run.work[working]
        per_pass = np.bincount(found, work)
        means = {name: np.bincount(found, work * v) / per_pass for name, v in load.items()}
        labels = np.zeros(len(working), dtype=np.int64)
        labels[working] = found
        return cls(run, Cycles(means), labels, per_pass)

    def __len__(self) -> int:
        return len(self.per_pass)

    def counts(self, first: float, last: float) -> Floats:
        """The cycles of each class between two positions of the run."""
        size = len(self.labels)
        passes, rest = divmod(last - first, size)
        counts = passes * self.per_pass
        for numbers, cycles in self.run.blocks(first % size, first % size + rest):
            counts = counts + np.bincount(self.labels[numbers], cycles, len(self))
        return counts


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Classes of load, and several sets of their cycles as (row, class). It may have no class."""

    load: Cycles
    counts: Floats

    @classmethod
    def of(cls, schedule: Schedule, times: Floats, earlier: Schedule | None = None) -> Self:
        """A row holds the cycles up to one of the times."""
        parts = []
        for own in (earlier, schedule):
            for run in own.runs if own else ():
                until = times if own is schedule else np.full(len(times), run.end)
                classes, ends = Classes.of(run), np.append(0, run.position(until))
                steps = [classes.counts(*pair) for pair in pairwise(ends)]
                parts.append((classes.load, np.cumsum(steps, axis=0)))
        if not parts:
            return cls(Cycles({"stress": np.empty(0)}), np.empty((len(times), 0)))
        load, counts = Cycles.joined([load for load, _ in parts]), np.hstack([n for _, n in parts])
        _, first, labels = np.unique(load.identities, return_index=True, return_inverse=True)
        return cls(load.rows(first), np.array([np.bincount(labels, n, len(first)) for n in counts]))

    @classmethod
    def stacked(cls, spectra: Sequence[Self]) -> Self:
        """Spectra of one row each, on common classes."""
        load = Cycles.joined([own.load for own in spectra])
        counts = np.concatenate([own.counts[0] for own in spectra])
        rows = np.repeat(np.arange(len(spectra)), [own.load.count for own in spectra])
        classes = Classes.of(Run(load, counts, 0, 1))
        found = np.zeros((len(spectra), len(classes)))
        np.add.at(found, (rows, classes.labels), counts)
        return cls(classes.load, found)

    def represented(self, damage: Floats) -> Self:
        """By a few of its classes, with counts that give the same sums.

        `damage` holds one cycle's, as (trial, class), for many draws, percentiles and scales.
        """
        found = fewer(self.counts, damage)
        used = found.any(axis=0)
        return type(self)(self.load.rows(used), found[:, used])


def fewer(amounts: Floats, effects: Floats, tolerance: float = _TOLERANCE) -> Floats:
    """Other amounts as (row, class), most of them 0, that have the same effect in every trial.

    Classes are added one by one, and their amounts found by non-negative least squares.
    """
    chosen = [int(np.bincount(effects.argmax(axis=1)).argmax())]
    found = np.zeros_like(amounts)
    for row in np.argsort(-amounts.sum(axis=1)):
        counts = amounts[row]
        sums = effects @ counts
        if not (harmful := sums > 1e-30 * counts.sum()).any():
            found[row, chosen] = counts[chosen]
            continue
        shares = effects[harmful] / sums[harmful, None] * (counts > 0)
        norms = np.linalg.norm(shares, axis=0) + 1e-300
        shares, ones = shares / norms, np.ones(len(shares))
        for tries in reversed(range(4 * _MOST_STANDING)):
            weights, error = scipy.optimize.nnls(shares[:, chosen], ones, maxiter=10_000)
            best = int(((ones - shares[:, chosen] @ weights) @ shares).argmax())
            full = np.count_nonzero(weights) >= _MOST_STANDING or best in chosen or not tries
            if full or error < tolerance * len(ones) ** 0.5 * (4 if found.any() else 1):
                break
            needed = (weights > 0) | found[:, chosen].any(axis=0)
            chosen = [*np.array(chosen)[needed], best]
        found[row, chosen] = weights / norms[chosen]
    return found
