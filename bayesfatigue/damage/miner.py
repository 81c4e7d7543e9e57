"""Miner's rule, and its Taylor dispersion, per draw of a field.

A specimen follows its own percentile curve: at index I its life under load i is exp((I - rᵢ) / sᵢ),
and its damage sum is D(I) = Σ nᵢ exp((rᵢ - I) / sᵢ).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.damage.classes import Classes
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, is_number
from bayesfatigue.fields.base import Field, IndexField
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.loads.schedule import Columns, Schedule, scaled

_COARSENESS = 0.05
_CELLS = 200_000


@dataclass(frozen=True)
class Critical:
    """The critical damage sum, as weighted values of its log."""

    logs: Floats
    weights: Floats

    @classmethod
    def of(cls, critical: Any) -> Self:
        if is_number(critical) and 0 < critical < np.inf:
            return cls(np.log([critical]), np.ones(1))
        if hasattr(critical, "ppf"):
            scores = np.linspace(-6, 6, 121)
            values = np.asarray(critical.ppf(scipy.special.ndtr(scores)), dtype=float)
            if np.isfinite(values).all() and (values > 0).all():
                weights = np.exp(-(scores**2) / 2)
                return cls(np.log(values), weights / weights.sum())
        raise InputError(
            "critical must be a positive number, or a frozen SciPy distribution of positive "
            "values such as scipy.stats.lognorm(0.3)."
        )


@dataclass(frozen=True)
class Spectrum:
    """Classes of load, and their cycles so far as (time, class)."""

    load: Columns
    counts: Floats

    @classmethod
    def of(cls, schedule: Schedule, times: Floats, earlier: Sequence[Schedule] = ()) -> Self:
        loads, counts = [], []
        for part in (*earlier, schedule):
            until = times if part is schedule else np.full(len(times), part.repeats)
            for run in part.runs:
                classes, ends = Classes.of(run, _COARSENESS), np.append(0, run.position(until))
                loads.append(classes.load)
                steps = [classes.counts(*pair) for pair in pairwise(ends)]
                counts.append(np.cumsum(steps, axis=0))
        if not loads:
            return cls({}, np.empty((len(times), 0)))
        points = np.column_stack([np.concatenate([x[name] for x in loads]) for name in loads[0]])
        distinct, labels = np.unique(points, axis=0, return_inverse=True)
        merged = np.array([np.bincount(labels, row, len(distinct)) for row in np.hstack(counts)])
        return cls(dict(zip(loads[0], distinct.T, strict=True)), merged)

    def scaled(self, factor: float) -> "Spectrum":
        return Spectrum(scaled(self.load, factor), self.counts)

    @property
    def columns(self) -> Columns:
        return {name: values[:, None] for name, values in self.load.items()}


@dataclass(frozen=True)
class _Sums:
    """The tables of some draws, with no damage written as r = -∞ and s = 1."""

    field: IndexField
    intercept: Floats
    inverse_rate: Floats

    def terms(self, index: Floats) -> Floats:
        """The damage of one cycle, as (class, draw)."""
        return np.exp(((self.intercept - index) * self.inverse_rate).clip(max=300))

    def index_at(self, counts: Floats, guess: Floats) -> Floats:
        """The index at which D = 1, and -∞ for no damage.

        ln D is convex and falling, so Newton's method converges from any point where D ≥ 1.
        """
        used = counts > 0
        part = _Sums(self.field, self.intercept[used], self.inverse_rate[used])
        each = part.intercept + np.log(counts[used])[:, None] / part.inverse_rate
        lowest = each.max(axis=0, initial=-np.inf)
        alive = np.isfinite(lowest)
        index = np.where(alive, np.maximum(lowest, guess), 0)
        for _ in range(100):
            terms = part.terms(index)
            total = np.where(alive, counts[used] @ terms, 1)
            slope = np.where(alive, counts[used] @ (terms * part.inverse_rate), 1) / total
            index = index + np.log(total) / slope
            if np.abs(np.log(total)).max() < 1e-7:
                break
        return np.where(alive, index, -np.inf)


def _in_parts(field: IndexField, draws: int, spectrum: Spectrum) -> Iterator[_Sums]:
    classes = spectrum.counts.shape[1]
    width = max(_CELLS // max(classes, 1), 1)
    for first in range(0, draws, width):
        part, count = field.part(slice(first, first + width)), min(width, draws - first)
        r, s = part.tables(spectrum.load, count) if classes else np.empty((2, 0, count))
        yield _Sums(part, np.where(s > 0, r, -np.inf), 1 / np.where(s > 0, s, 1))


def sums_at(field: IndexField, draws: int, spectrum: Spectrum, index: Floats) -> Floats:
    """D at each draw's index, as (draw, time)."""
    index, found, done = np.broadcast_to(index, draws), [], 0
    for part in _in_parts(field, draws, spectrum):
        count = part.intercept.shape[1]
        found.append(spectrum.counts @ part.terms(index[done : done + count]))
        done += count
    return np.hstack(found).T


def median_sums(field: Field, draws: int, spectrum: Spectrum) -> Floats:
    """Σ n / N on the median curve, as (draw, time)."""
    load, sums = spectrum.columns, []
    if not spectrum.counts.size:
        return np.zeros((draws, len(spectrum.counts)))
    width = max(_CELLS // spectrum.counts.shape[1], 1)
    for first in range(0, draws, width):
        lives = field.part(slice(first, first + width)).nominal_life(load)
        sums.append(spectrum.counts @ np.exp(-lives.clip(-300)))
    return np.hstack(sums).T


def miner_hazard(
    field: IndexField,
    draws: int,
    spectrum: Spectrum,
    critical: Critical,
    advance: Callable[[float], None],
) -> Floats:
    """ln H of P(D ≥ critical), as (draw, time)."""
    nodes = critical.logs
    if np.ptp(nodes) > 0:  # The index is so smooth in ln(critical) that a few values give the rest.
        nodes = nodes.min() + np.ptp(nodes) * (1 + np.cos(np.linspace(0, np.pi, 9))) / 2
    nodes = np.unique(nodes)[::-1]
    spread = None
    if len(nodes) > 1:
        spread = scipy.interpolate.BarycentricInterpolator(nodes, np.eye(len(nodes)))(critical.logs)
    found = []
    for part in _in_parts(field, draws, spectrum):
        index = np.full((len(nodes), part.intercept.shape[1]), -np.inf)
        records = []
        for counts in spectrum.counts:
            starts = zip(nodes, index, strict=True)
            index = np.array([part.index_at(counts / np.exp(n), last) for n, last in starts])
            if spread is None:
                records.append(part.field.scatter.log_hazard(index[0]))
                continue
            alive = np.isfinite(index[0])
            each = probability_of(part.field.scatter.log_hazard(spread @ np.where(alive, index, 0)))
            records.append(log_hazard_of(np.minimum(critical.weights @ each, 1) * alive))
        found.append(records)
        advance(index.shape[1] / draws)
    return np.hstack(found).T


def taylor_moments(field: IndexField, draws: int, spectrum: Spectrum) -> tuple[Floats, Floats]:
    """The second-order mean of D and its first-order coefficient of variation, as (draw, time).

    These are Ferreira and Freire's (8.3) and (8.4), with the specimen's index as the one random
    property. Each ln Nᵢ then has the deviation σᵢ = sd(I) / sᵢ, and all are perfectly correlated.
    """
    means, variations = [], []
    for part in _in_parts(field, draws, spectrum):
        mean, deviation = part.field.scatter.moments()
        terms, sigma = part.terms(mean), deviation * part.inverse_rate
        typical = spectrum.counts @ terms
        means.append(typical + spectrum.counts @ (terms * sigma**2) / 2)
        variations.append(spectrum.counts @ (terms * sigma) / np.where(typical > 0, typical, 1))
    return np.hstack(means).T, np.hstack(variations).T


def lognormal_hazard(mean: Floats, variation: Floats, critical: Critical) -> Floats:
    """ln H of P(D ≥ critical) for a lognormal D with a mean and a coefficient of variation."""
    sigma = np.sqrt(np.log1p(variation**2)).clip(1e-12)
    with limits_allowed():
        median = np.log(mean) - sigma**2 / 2
        if len(critical.logs) == 1:
            return np.log(-scipy.special.log_ndtr((critical.logs[0] - median) / sigma) + 0.0)
        pairs = zip(critical.weights, critical.logs, strict=True)
        return log_hazard_of(
            np.minimum(sum(w * scipy.special.ndtr((median - x) / sigma) for w, x in pairs), 1)
        )
