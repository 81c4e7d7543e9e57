"""Carrying the damage index of all draws through a load, in its order.

A short load is applied block by block. A long one is *condensed*: time is cut into steps that grow
with the time elapsed, and each step's cycles are gathered into classes, half applied in rising
order and half in falling order. That symmetric splitting has an error of second order in the step.
The steps are halved until the life that they give stops changing.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from threading import Event
from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage.draws import Draws
from bayesfatigue.damage.spectrum import Classes
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import warn
from bayesfatigue.fields.base import BilinearField
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import Indices, Schedule
from bayesfatigue.support.progress import Advance, idle

EXACT_UP_TO, COARSE_FROM = 200_000, 10_000
# The change of ln(life) between a step and its half that ends the halving.
_TOLERANCE = 5e-4
_COARSEST, _HALVINGS, _TRIAL_DRAWS = 0.2, 7, 100
_CELLS = 50_000  # per table of blocks × draws: small enough to stay in the processor's cache
_KEPT_CELLS = 5_000_000


@dataclass(frozen=True)
class _Piece:
    """Some `rows` of a run's load, or of its classes."""

    source: Cycles
    rows: Indices
    cycles: Floats


class _Plan:
    """The blocks to apply between consecutive times. A coarseness of 0 is the load itself."""

    def __init__(self, schedule: Schedule, times: Floats, coarseness: float) -> None:
        self.schedule, self.times = schedule, times
        self.edges = np.append(0, times)
        self.classes = [Classes.of(run, coarseness) for run in schedule.runs if coarseness]
        if coarseness:
            first = times[0] * coarseness**2
            steps = int(np.log(times[-1] / first) / np.log1p(coarseness)) + 2
            self.edges = np.union1d(self.edges, np.geomspace(first, times[-1], steps)[:-1])
        positions = [run.position(self.edges) for run in schedule.runs]
        self.positions = np.reshape(positions, (-1, len(self.edges)))
        self._moving = np.diff(self.positions).T > 0

    @property
    def size(self) -> float:
        """An upper bound on the number of blocks."""
        pairs = zip(self.positions, self.classes, strict=True)
        return sum(np.minimum(np.diff(x) + 1, 2 * len(c))[np.diff(x) > 0].sum() for x, c in pairs)

    def pieces(self, step: int) -> Iterator[_Piece]:
        for i in self._moving[step].nonzero()[0]:
            run, (first, last) = self.schedule.runs[i], self.positions[i, step : step + 2].tolist()
            if self.classes and last - first > 2 * len(self.classes[i]):
                counts = self.classes[i].counts(first, last)
                rising = counts.nonzero()[0]
                order = np.concatenate([rising, rising[::-1]])
                yield _Piece(self.classes[i].load, order, counts[order] / 2)
            else:
                for numbers, cycles in run.blocks(first, last):
                    yield _Piece(run.load, numbers, cycles)


class _Tables:
    """A field's r and s for pieces. Once a source's rows recur, its whole tables are kept."""

    def __init__(self, draws: Draws) -> None:
        self._draws = draws
        self._asked: Counter[int] = Counter()
        self._kept: dict[int, Floats] = {}

    def __call__(self, source: Cycles, rows: Indices) -> Any:
        key, size, draws = id(source), source.count, self._draws.count
        self._asked[key] += len(rows)
        if key not in self._kept and self._asked[key] > size and size * draws <= _KEPT_CELLS:
            if sum(kept.size for kept in self._kept.values()) > 2 * _KEPT_CELLS:
                self._kept, self._asked = {}, Counter()
            self._kept[key], height = np.empty((2, size, draws)), max(_CELLS // draws, 1)
            with np.errstate(all="ignore"):  # A rest has no line, and is never asked for.
                for first in range(0, size, height):
                    part = slice(first, first + height)
                    self._kept[key][:, part] = self._draws.lines(source.rows(part))
        if key in self._kept:
            return self._kept[key][0][rows], self._kept[key][1][rows]
        return self._draws.lines(source.rows(rows))


def _applier(draws: Draws, index: Floats, stop: Event) -> Callable[[_Piece], None]:
    """A function that applies a piece to `index` in place."""
    from bayesfatigue.damage.kernel import apply_bilinear, apply_tables

    height, tables = max(_CELLS // len(index), 1), _Tables(draws)
    field, alike = draws.field, not (draws.correction or np.ndim(draws.factor))
    if bilinear := alike and isinstance(field, BilinearField):
        coefficients = [
            np.array([np.broadcast_to(c, len(index)) for c in side], dtype=float)
            for side in (field.intercept, field.rate)
        ]

    def apply(piece: _Piece) -> None:
        if not len(piece.cycles):
            return
        load = piece.source.rows(piece.rows).scaled(draws.factor if bilinear else 1)
        fast = bilinear and field.bilinear_at(load)
        step = height * (200 if fast else 1)
        for first in range(0, len(piece.cycles), step):
            if stop.is_set():
                return
            rows = slice(first, first + step)
            log_cycles = np.log(piece.cycles[rows])
            if fast:
                positions = np.empty((len(log_cycles), 2))
                positions[:, 0], positions[:, 1] = field.position(load.rows(rows))
                apply_bilinear(index, *coefficients, positions, log_cycles)
            else:
                apply_tables(index, *tables(piece.source, piece.rows[rows]), log_cycles)

    return apply


def _follow(draws: Draws, start: Floats, plan: _Plan, advance: Advance) -> Floats:
    """The index as (draw, time). Each processor takes a share of the draws."""
    workers = max(min(os.cpu_count() or 1, len(start) // 500), 1)
    shares = [slice(*ends) for ends in pairwise(np.linspace(0, len(start), workers + 1, dtype=int))]
    records, stop = np.empty((len(start), len(plan.times))), Event()
    columns = np.searchsorted(plan.times, plan.edges[1:])

    def work(share: slice) -> None:
        index = np.array(start[share], dtype=float)
        apply = _applier(draws.part(share), index, stop)
        for step, column in enumerate(columns):
            for piece in plan.pieces(step):
                apply(piece)
            records[share, column] = index
            advance(1 / len(columns) / workers)

    with ThreadPoolExecutor(workers) as pool:
        try:
            list(pool.map(work, shares))
        finally:
            stop.set()  # so that Ctrl-C does not wait for the threads
    return records


def governing_rate(draws: Draws, schedule: Schedule, index: Floats) -> Floats:
    """Per draw, the rate s averaged over the damage being done: dI / d ln(cycles)."""
    sums = np.full((2, len(index)), -np.inf)  # logs, since the damage may be beyond floating point
    now = np.where(np.isfinite(index), index, 0)
    for run in schedule.runs:
        classes = Classes.of(run, _COARSEST)
        counts = classes.counts(0, float(run.position(np.array(run.end))))
        used = np.flatnonzero(counts)
        for first in range(0, len(used), 200):
            rows = used[first : first + 200]
            intercept, rate = draws.lines(classes.load.rows(rows))
            safe = np.where(rate > 0, rate, 1)
            damage = np.where(
                rate > 0, (intercept - now) / safe + np.log(counts[rows, None]), -np.inf
            )
            sums = np.logaddexp(
                sums, scipy.special.logsumexp([damage + np.log(safe), damage], axis=1)
            )
    return np.exp(np.subtract(sums[0], sums[1], where=sums[1] > -np.inf, out=np.zeros(len(index))))


def _condensed(draws: Draws, start: Floats, schedule: Schedule, times: Floats) -> _Plan:
    """The first plan that agrees with a twice coarser one, on a sample of the draws."""
    sample = slice(None, None, max(len(start) // _TRIAL_DRAWS, 1))
    draws, start = draws.part(sample), start[sample]
    previous, rate, error = None, None, np.inf
    for halving in range(_HALVINGS + 1):
        plan = _Plan(schedule, times, _COARSEST / 2**halving)
        if plan.size > schedule.size / 2:
            return _Plan(schedule, times, 0)
        index = _follow(draws, start, plan, idle)
        if previous is None:
            rate = governing_rate(draws, schedule, index[:, -1])[:, None]
        else:
            # Below a hazard of e^-30 nothing is reported that a difference could change.
            judged = draws.field.scatter.log_hazard(index.T).T > -30
            change = np.subtract(index, previous, where=judged, out=np.zeros_like(index))
            error = np.abs(change / rate).max()
            if error <= _TOLERANCE:
                return plan
        previous = index
    warn(
        f"The condensed load still changed the life by {error:.1%} at the finest step. Use "
        "exact=True (--exact) to apply every cycle."
    )
    return plan


def accumulate(
    draws: Draws,
    start: Floats,
    schedule: Schedule,
    times: Floats,
    exact: bool = False,
    advance: Advance = idle,
    coarse: bool = False,
) -> Floats:
    """The index as (draw, time). `advance` gets shares of 1.

    `coarse` condenses sooner, and with the first steps, which miss the life by about 0.1%.
    """
    if schedule.size <= (COARSE_FROM if coarse else EXACT_UP_TO) or (exact and not schedule.mixed):
        return _follow(draws, start, _Plan(schedule, times, 0), advance)
    if coarse:
        return _follow(draws, start, _Plan(schedule, times, _COARSEST), advance)
    return _follow(draws, start, _condensed(draws, start, schedule, times), advance)
