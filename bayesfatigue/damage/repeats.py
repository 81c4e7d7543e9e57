"""How often a load can be repeated before a failure probability is reached."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from bayesfatigue.damage import cautions, miner
from bayesfatigue.damage.assessment import Assessment
from bayesfatigue.damage.effort import BUDGET, effort, settled
from bayesfatigue.damage.percentiles import OneCurve
from bayesfatigue.damage.pool import Pool
from bayesfatigue.damage.recursion import Advance, governing_rate
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.blocks import blocks_per_repeat
from bayesfatigue.loads.schedule import Schedule

# Past this many cycles, the index is carried on along its last slope.
_MOST_CYCLES = 1e15
_SPACING, _MOST_POINTS, _MOST_BLOCK_ENDS = 0.01, 600, 400


@dataclass(frozen=True)
class _Goal:
    """One model's draws, the index at which each ends, and for an urn the times to look at."""

    rows: Any
    job: Assessment
    target: Floats
    times: Floats | None

    @classmethod
    def of(cls, rows: Any, job: Assessment, hazard: Floats) -> Self:
        if isinstance(job.field, PercentileField):
            spent = job.sums(job.spectrum(Schedule([], 1), np.ones(1))).log_spent(hazard)
            job, target = job.with_field(OneCurve.of(job.field, hazard), spent), np.zeros(job.draws)
        else:
            target = np.broadcast_to(job.field.scatter.index(hazard), job.draws)
        return cls(rows, job, target, _urn_times(job, job.pool, target) if job.pool else None)


def repeats_to(job: Assessment, probability: float, advance: Advance) -> tuple[Floats, float]:
    """As (draw, realization), for a part that is intact at the start.

    It follows the recursion where a draw has an index, and else Miner's rule.
    With it comes the standard error of the median draw's mean over the realizations.
    """
    hazard = np.logaddexp(job.starting_hazard(), log_hazard_of(probability))
    goals = [_Goal.of(rows, own, hazard[rows]) for rows, own in job.members()]

    def realization(number: int, advance: Advance) -> tuple[Floats, float]:
        repeats, costs = np.empty(job.draws), 0.0
        for goal in goals:
            repeats[goal.rows], cost = _realization(
                partial(job.schedule, number), goal, lambda done: advance(done / len(goals))
            )
            costs += cost
        return repeats, costs

    if not job.random:
        return realization(0, advance)[0][:, None], 0.0
    found: list[Floats] = []
    size, spent = job.realizations, 0.0
    while len(found) < size:
        repeats, cost = realization(len(found), lambda _: None)
        found.append(repeats)
        spent += cost
        advance(cost / BUDGET if job.adaptive else 1 / size)
        if len(found) == size:
            draw, mean, error = _median_draw(np.array(found))
            if job.adaptive and 0 < error < np.inf and not settled(error / mean, spent):
                size = int(size * min(1.5, BUDGET / spent))
    cautions.of_repeats(job, probability, draw, np.array(found)[:, draw], error)
    return np.column_stack(found), error


def _median_draw(found: Floats) -> tuple[int, float, float]:
    """Among the draws that can fail: its number, its mean, and the mean's standard error."""
    mortal = np.flatnonzero(np.isfinite(found).any(axis=0))
    if not len(mortal):
        return 0, np.inf, 0.0
    means = found.mean(axis=0)
    draw = mortal[np.argsort(means[mortal])[(len(mortal) - 1) // 2]]
    if np.isinf(means[draw]):
        return draw, np.inf, np.inf
    relative = found[:, draw] / (means[draw] or 1)  # whose square cannot overflow
    return draw, means[draw], float(means[draw] * relative.std(ddof=1) / np.sqrt(len(found)))


def _realization(
    applied: Callable[[float], Schedule], goal: _Goal, advance: Advance
) -> tuple[Floats, float]:
    """Each draw's repeats, and the effort that they took.

    Miner's sum brackets the answer, the recursion runs over a fine grid in that bracket, and the
    crossing is found between two points as if one block lay there.
    """
    job, target, times = goal.job, goal.target, goal.times
    if times is None:
        times = _periodic_times(job, applied(2), target)
    if not len(times):
        return np.full(job.draws, np.inf), BUDGET / 1000
    schedule = applied(times[-1])
    index = np.column_stack([job.start.index, job.index(schedule, times, advance)])
    times = np.append(0, times)
    if job.pool:  # A repeat is so many blocks or cycles drawn, however long they turn out.
        clock, typical = times, job.pool.urn.average(1)
    else:
        cycles, typical = schedule.elapsed(times), schedule
        clock = cycles / cycles[-1] * times[-1]
    found = _crossing(job, typical, times, clock, index, target)
    return found, effort(job, schedule, len(times)) if job.random else 0.0


def _periodic_times(job: Assessment, twice: Schedule, target: Floats) -> Floats:
    with limits_allowed():
        rough = 1 / _sum_per_repeat(job, twice, target, job.start.index)
    if not np.isfinite(rough).any():
        return np.empty(0)
    per_repeat = float(twice.elapsed(np.array(2.0))) / 2
    longest = 5 * min(rough[np.isfinite(rough)].max(), _MOST_CYCLES / per_repeat)
    return _grid(min(rough.min(), longest) / 5, max(longest, 2.0), blocks_per_repeat(job.load))


def _urn_times(job: Assessment, pool: Pool, target: Floats) -> Floats:
    """A wider bracket, since one rare row may end the life at any time."""
    urn, rows = pool.urn, np.flatnonzero(pool.working)
    left = _left(job, urn.average(1), target, job.start.index)
    whole, capped = np.zeros((2, job.draws))
    for part in np.split(rows, range(200, len(rows), 200)):
        load = {name: values[part, None] for name, values in urn.load.items()}
        lives = job.field.log_life_at_index(load, target)
        damage = urn.cycles[part, None] * np.exp(-lives.clip(-300)) / left
        whole += urn.per_repeat * urn.shares[part] @ damage
        capped += urn.per_repeat * urn.shares[part] @ np.minimum(damage, 1)  # A part fails once.
    if not capped.any():
        return np.empty(0)
    most = _MOST_CYCLES / urn.mean_cycles
    soonest, latest = 1 / np.maximum([capped.max(), capped[capped > 0].min()], 1 / most)
    times = _grid(soonest / 20, max(20 * latest, 2.0), urn.per_repeat)
    return np.union1d(times, np.geomspace(min(1 / whole.max(), soonest) / 100, soonest / 20, 100))


def _left(job: Assessment, schedule: Schedule, target: Floats, before: Floats) -> Floats:
    """The share of the cycles to `target` that a part at `before` has still to bear."""
    rate = governing_rate(job.field, schedule, target)
    with limits_allowed():
        return -np.expm1(np.fmin((before - target) / rate, -1e-12))


def _sum_per_repeat(job: Assessment, schedule: Schedule, target: Floats, before: Floats) -> Floats:
    """The share of the way from `before` to `target` that Miner's rule gives one repeat."""
    spectrum = miner.Spectrum.of(schedule, np.array([2.0]))
    left = _left(job, schedule, target, before)
    return miner.sums_at(job.field, job.draws, spectrum, target)[:, 0] / 2 / left


def _grid(shortest: float, longest: float, blocks: int | None) -> Floats:
    """Dense over the first decades, where the draws that matter for design lie."""
    shortest = max(shortest, longest * 1e-30)
    dense = shortest * np.exp(_SPACING * np.arange(_MOST_POINTS))
    sparse = np.geomspace(shortest, longest, _MOST_POINTS // 3)
    ends = np.arange(1, _MOST_BLOCK_ENDS + 1) / blocks if blocks else np.empty(0)
    times = np.unique(np.concatenate([dense, sparse, ends]))
    return times[times <= sparse[-1]]


def _crossing(
    job: Assessment, schedule: Schedule, times: Floats, clock: Floats, index: Floats, target: Floats
) -> Floats:
    """The repeats, which `clock` gives at each time, at which each draw reaches its target."""
    draws = np.arange(job.draws)
    after = (index < target[:, None]).sum(axis=1).clip(1, len(times) - 1)
    low, high = index[draws, after - 1], index[draws, after]
    rate = governing_rate(job.field, schedule, target)
    if blocks_per_repeat(job.load):  # Within one block, that block's rate is exact.
        (run,) = schedule.runs
        first, last = run.position(times[after - 1]), run.position(times[after])
        rows = (first % len(run.cycles)).astype(int)
        single = (np.ceil(last) - np.floor(first) == 1) & (run.work[rows] > 0) & (high >= target)
        rows = np.where(single, rows, run.work.argmax())
        own = job.field.line({name: values[rows] for name, values in run.load.items()})[1]
        rate = np.where(single & (own > 0), own, rate)
    with np.errstate(all="ignore"):
        floor = np.exp((low - high) / rate)
        share = (np.exp((target - high) / rate) - floor) / (1 - floor)
        inside = clock[after - 1] + share * (clock[after] - clock[after - 1])
        beyond = clock[-1] * np.exp((target - high) / rate)
    growing = high > index[draws, 0]
    return np.where(
        high >= target, np.nan_to_num(inside, nan=0.0), np.where(growing, beyond, np.inf)
    )
