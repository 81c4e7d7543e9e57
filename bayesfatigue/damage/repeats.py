"""How often a load can be repeated before a failure probability is reached."""

import numpy as np

from bayesfatigue.damage import miner
from bayesfatigue.damage.assessment import Assessment
from bayesfatigue.damage.recursion import Advance, accumulate, governing_rate
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.schedule import Schedule

# Past this many cycles, the index is carried on along its last slope.
_MOST_CYCLES = 1e15
_SPACING, _MOST_POINTS, _MOST_BLOCK_ENDS = 0.01, 600, 400


def repeats_to(job: Assessment, probability: float, advance: Advance) -> Floats:
    """As (draw, realization), by the recursion, for a part that is intact at the start.

    Miner's sum brackets the answer, the recursion runs over a fine grid in that bracket, and the
    crossing is found between two points as if one block lay there.
    """
    field, before = job.field, job.start.index
    target = field.scatter.index(np.logaddexp(job.starting_hazard(), log_hazard_of(probability)))
    samples = list(job.schedules(2))
    per_repeat = np.mean([schedule.elapsed(np.array(2.0)) for schedule in samples]) / 2
    with limits_allowed():
        rough = 1 / np.mean([_sum_per_repeat(job, s, target, before) for s in samples], axis=0)
    if not np.isfinite(rough).any():
        return np.full((job.draws, job.realizations), np.inf)
    longest = 5 * min(rough[np.isfinite(rough)].max(), _MOST_CYCLES / per_repeat)
    times = _grid(min(rough.min(), longest) / 5, max(longest, 2.0), job.load._blocks_per_repeat)

    found = []
    for schedule in job.schedules(times[-1]):
        index = np.column_stack(
            [before, accumulate(field, before, schedule, times, job.exact, advance)]
        )
        cycles = _crossing(job, schedule, np.append(0, times), index, target)
        found.append(
            cycles / (per_repeat if job.random else schedule.elapsed(times[-1]) / times[-1])
        )
    return np.column_stack(found)


def _sum_per_repeat(job: Assessment, schedule: Schedule, target: Floats, before: Floats) -> Floats:
    """The share of the way from `before` to `target` that Miner's rule gives one repeat."""
    spectrum = miner.Spectrum.of(schedule, np.array([2.0]))
    rate = governing_rate(job.field, schedule, np.broadcast_to(target, job.draws))
    left = -np.expm1(np.minimum((before - target) / rate, -1e-12))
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
    job: Assessment, schedule: Schedule, times: Floats, index: Floats, target: Floats
) -> Floats:
    """The cycles at which each draw's index reaches its target."""
    draws, target = np.arange(job.draws), np.broadcast_to(target, job.draws)
    after = (index < target[:, None]).sum(axis=1).clip(1, len(times) - 1)
    low, high, cycles = index[draws, after - 1], index[draws, after], schedule.elapsed(times)
    rate = governing_rate(job.field, schedule, target)
    if job.load._blocks_per_repeat:  # Within one block, that block's rate is exact.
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
        inside = cycles[after - 1] + share * (cycles[after] - cycles[after - 1])
        beyond = cycles[-1] * np.exp((target - high) / rate)
    growing = high > index[draws, 0]
    return np.where(
        high >= target, np.nan_to_num(inside, nan=0.0), np.where(growing, beyond, np.inf)
    )
