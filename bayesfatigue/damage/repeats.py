"""After how many repeats of a load, followed in its order, a failure probability is reached."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from bayesfatigue.damage.draws import Draws, Sample
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.load.pool import Pool
from bayesfatigue.damage.notes import cautions
from bayesfatigue.damage.rules import PercentileMiner, Recursion, rule_for
from bayesfatigue.damage.rules.percentiles import merged
from bayesfatigue.damage.rules.stepping import governing_rate
from bayesfatigue.damage.simulation.effort import BUDGET, effort, settled
from bayesfatigue.damage.spectrum import Spectrum
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.ops import Value, limits_allowed
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.scatter import WeibullScatter, log_hazard_of
from bayesfatigue.loads.blocks import blocks_per_repeat
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import Schedule
from bayesfatigue.support.progress import Advance, idle, share_of

# Past this many cycles, the index is carried on along its last slope.
_MOST_CYCLES = 1e15
_SPACING, _MOST_POINTS, _MOST_BLOCK_ENDS = 0.01, 600, 400


@dataclass(frozen=True, eq=False, kw_only=True)
class _OneCurve(IndexField):
    """One percentile curve of each draw. Its index is ln D, so the recursion is Miner's rule."""

    kind = "one curve"

    whole: PercentileField

    @property
    def scatter(self) -> WeibullScatter:
        return WeibullScatter(0.0)

    def severity(self, load: Load) -> Value:
        return replace(self.whole, parameters=self.parameters).severity(load)

    def line(self, load: Load) -> tuple[Value, Value]:
        life = replace(self.whole, parameters=self.parameters).log_life(
            load, self.parameters["curve"]
        )
        damaging = np.isfinite(life)
        return np.where(damaging, -life, 0.0), damaging * 1.0

    def reported(self) -> dict[str, Value]:
        return {}


@dataclass(frozen=True)
class _Goal:
    """One model's draws, and the index at which each starts and ends."""

    loading: Loading
    draws: Draws
    start: Floats
    target: Floats

    @classmethod
    def of(cls, loading: Loading, draws: Draws, share: float) -> Self:
        field, before = draws.field, loading.at_start()
        rule = rule_for("recursion", field)(draws, before)
        hazard = np.logaddexp(rule.log_hazard(np.zeros(draws.count))[:, 0], log_hazard_of(share))
        if not isinstance(rule, PercentileMiner):
            return cls(loading, draws, rule.index[:, 0], field.scatter.index(hazard))
        curve = _OneCurve({**field.parameters, "curve": hazard}, whole=field)
        return cls(
            loading, replace(draws, field=curve), rule.log_spent(hazard), np.zeros(draws.count)
        )

    def damage(self, cycles: Cycles) -> Floats:
        """Of one cycle on the curve of the target, as (cycle, draw)."""
        lives = self.draws.field.log_life_at_index(self.draws.at(cycles), self.target)
        return np.exp(-lives.clip(-300))

    def index(self, schedule: Schedule, times: Floats, advance: Advance) -> Floats:
        """As (draw, time)."""
        if not isinstance(self.draws.field, _OneCurve):
            return Recursion(self.draws, self.loading.exposure(schedule, times), advance).index
        spectrum = merged(self.draws, Spectrum.of(schedule, times))
        with limits_allowed():
            return np.logaddexp(self.start, np.log(spectrum.counts @ self.damage(spectrum.load))).T

    def left(self, schedule: Schedule) -> Floats:
        """The share of the cycles to the target that a part has still to bear."""
        rate = governing_rate(self.draws, schedule, self.target)
        with limits_allowed():
            return -np.expm1(np.fmin((self.start - self.target) / rate, -1e-12))


def repeats_to(loading: Loading, share: float, advance: Advance) -> tuple[Floats, float]:
    """Per draw, or as (draw, realization), for a part that is intact at the start.

    With it comes the standard error that simulating the load leaves in the median draw.
    """
    sample, case = loading.sample, loading.case
    if case.rule != "recursion" or case.parts_differ or case.critical.median != 1:
        lifetime = Lifetime(loading)
        lives, error = np.exp(lifetime.life(share)), lifetime.passes.error
        return lives, error and error * float(np.quantile(lives, 0.5, method="lower"))
    goals = [_Goal.of(loading, own, share) for _, own in sample]
    grids = [_urn_times(goal, loading.pool) if loading.pool else None for goal in goals]

    def realization(number: int, advance: Advance) -> tuple[Floats, float]:
        each = partial(
            _realization, partial(loading.schedule, number), share_of(advance, 1 / len(goals))
        )
        repeats, costs = zip(*map(each, goals, grids), strict=True)
        return sample.gathered(list(repeats)), sum(costs)

    if not loading.random:
        return realization(0, advance)[0], 0.0
    found: list[Floats] = []
    size, spent = loading.realizations, 0.0
    while len(found) < size:
        repeats, cost = realization(len(found), idle)
        found.append(repeats)
        spent += cost
        advance(cost / BUDGET if loading.adaptive else 1 / size)
        if len(found) == size:
            draw, mean, error = _median_draw(np.array(found))
            if loading.adaptive and 0 < error < np.inf and not settled(error / mean, spent):
                size = int(size * min(1.5, BUDGET / spent))
    cautions.of_repeats(loading, share, draw, np.array(found)[:, draw], error)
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
    applied: Callable[[float], Schedule], advance: Advance, goal: _Goal, times: Floats | None
) -> tuple[Floats, float]:
    """Each draw's repeats, and the effort that they took.

    Miner's sum brackets the answer, the recursion runs over a fine grid in that bracket, and the
    crossing is found between two points as if one block lay there.
    """
    loading = goal.loading
    times = _periodic_times(goal, applied(2)) if times is None else times
    if not len(times):
        return np.full(goal.draws.count, np.inf), BUDGET / 1000
    schedule = applied(times[-1])
    index = np.column_stack([goal.start, goal.index(schedule, times, advance)])
    times = np.append(0, times)
    if loading.pool:  # A repeat is so many blocks or cycles drawn, however long they turn out.
        clock, typical = times, loading.pool.urn.average(1)
    else:
        cycles, typical = schedule.elapsed(times), schedule
        clock = cycles / cycles[-1] * times[-1]
    cost = effort(loading, Sample.in_turn([goal.draws]), schedule, len(times))
    return _crossing(goal, typical, times, clock, index), cost


def _by_rows(goal: _Goal, cycles: Cycles) -> Iterator[tuple[slice, Floats]]:
    cuts = (slice(first, first + 200) for first in range(0, cycles.count, 200))
    return ((cut, goal.damage(cycles.rows(cut))) for cut in cuts)


def _periodic_times(goal: _Goal, twice: Schedule) -> Floats:
    spectrum, total = Spectrum.of(twice, np.array([2.0])), np.zeros(goal.draws.count)
    for cut, damage in _by_rows(goal, spectrum.load):
        total += spectrum.counts[0, cut] @ damage
    with limits_allowed():
        rough = 2 * goal.left(twice) / total
    if not np.isfinite(rough).any():
        return np.empty(0)
    per_repeat = float(twice.elapsed(np.array(2.0))) / 2
    longest = 5 * min(rough[np.isfinite(rough)].max(), _MOST_CYCLES / per_repeat)
    blocks = blocks_per_repeat(goal.loading.load)
    return _grid(min(rough.min(), longest) / 5, max(longest, 2.0), blocks)


def _urn_times(goal: _Goal, pool: Pool) -> Floats:
    """A wider bracket, since one rare row may end the life at any time."""
    urn, rows = pool.urn, np.flatnonzero(pool.working)
    left, (whole, capped) = goal.left(urn.average(1)), np.zeros((2, goal.draws.count))
    for cut, each in _by_rows(goal, urn.load.rows(rows)):
        damage, chances = urn.cycles[rows[cut], None] * each / left, urn.shares[rows[cut]]
        whole += urn.per_repeat * chances @ damage
        capped += urn.per_repeat * chances @ np.minimum(damage, 1)  # A part fails once.
    if not capped.any():
        return np.empty(0)
    most = _MOST_CYCLES / urn.mean_cycles
    soonest, latest = 1 / np.maximum([capped.max(), capped[capped > 0].min()], 1 / most)
    times = _grid(soonest / 20, max(20 * latest, 2.0), urn.per_repeat)
    return np.union1d(times, np.geomspace(min(1 / whole.max(), soonest) / 100, soonest / 20, 100))


def _grid(shortest: float, longest: float, blocks: int | None) -> Floats:
    """Dense over the first decades, where the draws that matter for design lie."""
    shortest = max(shortest, longest * 1e-30)
    dense = shortest * np.exp(_SPACING * np.arange(_MOST_POINTS))
    sparse = np.geomspace(shortest, longest, _MOST_POINTS // 3)
    ends = np.arange(1, _MOST_BLOCK_ENDS + 1) / blocks if blocks else np.empty(0)
    times = np.unique(np.concatenate([dense, sparse, ends]))
    return times[times <= sparse[-1]]


def _crossing(
    goal: _Goal, schedule: Schedule, times: Floats, clock: Floats, index: Floats
) -> Floats:
    """The repeats, which `clock` gives at each time, at which each draw reaches its target."""
    draws, target = np.arange(goal.draws.count), goal.target
    after = (index < target[:, None]).sum(axis=1).clip(1, len(times) - 1)
    low, high = index[draws, after - 1], index[draws, after]
    rate = governing_rate(goal.draws, schedule, target)
    if blocks_per_repeat(goal.loading.load):  # Within one block, that block's rate is exact.
        (run,) = schedule.runs
        first, last = run.position(times[after - 1]), run.position(times[after])
        rows = (first % len(run.cycles)).astype(int)
        single = (np.ceil(last) - np.floor(first) == 1) & (run.work[rows] > 0) & (high >= target)
        rows = np.where(single, rows, run.work.argmax())
        distinct, labels = np.unique(rows, return_inverse=True)
        own = goal.draws.lines(run.load.rows(distinct))[1][labels, draws]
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
