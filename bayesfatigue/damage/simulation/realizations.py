"""Averaging over a random load until the failure probability is good to the tolerance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.integration.risk import Outcome, Risk, Steps
from bayesfatigue.damage.load.loading import FEWEST, Loading
from bayesfatigue.damage.load.pool import Picks, Pool
from bayesfatigue.damage.simulation import strata
from bayesfatigue.damage.simulation.average import Average
from bayesfatigue.damage.simulation.effort import BUDGET, NEGLIGIBLE, TOLERANCE, effort, settled
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.schedule import Schedule
from bayesfatigue.loads.urn import MOST_COUNTED
from bayesfatigue.support.progress import Advance, idle

_SURVEY_EFFORT, _FEWEST_DRAWS = 2e6, 50


@dataclass(frozen=True)
class _Survey:
    """One realization per stratum, followed for some of the draws and to the end only."""

    edges: Floats
    picks: Picks
    rises: Floats

    @property
    def weights(self) -> Floats:
        return np.diff(self.edges)

    @property
    def mean(self) -> float:
        return float(self.weights @ self.rises)

    def variance(self, values: Floats) -> Floats:
        """Of the weighted mean of values given as (stratum, time)."""
        ranks = self.picks.doubt @ (values - self.weights @ values) ** 2
        return strata.variances(values, self.weights).sum(axis=0) + ranks

    @property
    def error(self) -> float:
        return float(np.sqrt(self.variance(self.rises[:, None])[0]))


class Simulation:
    """The `average` over `count` realizations of a load, and the standard `errors` of its mean.

    Attributes
    ----------
    added
        What the load adds to the final probability. The tolerance is a share of this.
    rises, sums
        Per realization: what it adds by each time; and Miner's sum, for a load without an urn.
    risk_by_row
        The part of `added` that comes from the realizations which hold each row of an urn.
    outcome
        The one realization of a fixed load.
    """

    def __init__(
        self, loading: Loading, sample: Sample, steps: Steps, repeats: float, times: Floats
    ) -> None:
        self._loading, self._sample, self._steps = loading, sample, steps
        self._repeats, self._times = repeats, times
        self._advance: Advance = idle
        self.average, self.errors, self.added = self._new(sample), np.zeros(len(times)), 0.0
        self.count, self._spent = 0, 0.0
        self.rises: list[Floats] = []
        self.sums: list[float] = []
        self.risk_by_row: Any = 0.0
        self.outcome: Outcome | None = None
        self._followed: list[tuple[Callable[[], Schedule], float]] = []

    def run(self, advance: Advance = idle) -> "Simulation":
        loading, pool, self._advance = self._loading, self._loading.pool, advance
        if pool and (pool.urn.shuffled or pool.urn.total(self._repeats) > MOST_COUNTED):
            pool = None
        if not loading.random:
            schedule = loading.applied(0, self._repeats)
            self.outcome = self.through(self._sample, schedule, self._times, advance)
            self.average.add(self.outcome, 1)
            self.average.cycles = schedule.elapsed(self._times)
            self._followed.append((lambda: schedule, 1.0))
        elif pool and loading.adaptive:
            self._stratified(pool)
        else:
            self._plain(pool)
        if own := loading.pool:
            self.errors += np.minimum(own.dropped * own.urn.per_repeat * self._times, 1)
        return self

    def through(
        self, sample: Sample, schedule: Schedule, times: Floats, advance: Advance = idle
    ) -> Outcome:
        exposure = self._loading.exposure(schedule, times)
        return Risk(self._loading.case, sample, exposure, self._steps).at(advance=advance)

    def _new(self, sample: Sample) -> Average:
        if not self._loading.past.used:
            return Average(None)
        return Average(self.through(sample, Schedule([], 1), np.ones(1)).log_hazard)

    def again(self, sample: Sample, times: Floats) -> Average:
        """The same realizations, for other draws or times."""
        average = self._new(sample)
        for schedule, weight in self._followed:
            average.add(self.through(sample, schedule(), times), weight)
        return average

    @property
    def error(self) -> float:
        return float(self.errors[-1])

    @property
    def share(self) -> float:
        return _share(self.error, self.added)

    def _spend(self, work: float) -> None:
        self._spent += work
        if self._loading.adaptive:
            self._advance(work / BUDGET)

    def _follow(self, realization: Callable[[], Any], weight: float) -> None:
        loading = self._loading
        sample = self._sample
        average = self.average
        schedule = realization()
        self._followed.append((realization, weight))
        self.rises.append(average.add(self.through(sample, schedule, self._times), weight))
        if loading.pool:
            self.risk_by_row += weight * self.rises[-1][-1] * (schedule.counts > 0)
        else:
            sums = loading.median_sums(schedule, self._times[-1:])[:, 0]
            average.damage_sum += weight * sums
            average.cycles += weight * schedule.elapsed(self._times)
            self.sums.append(float(sums.mean()))
        self._spend(effort(loading, sample, schedule, len(self._times)))
        if not loading.adaptive:
            self._advance(1 / loading.realizations)

    def _plain(self, pool: Pool | None) -> None:
        """Equally likely realizations. The error allows for more extreme ones than were drawn."""
        loading, size = self._loading, self._loading.realizations
        probes, chances = self._probes(pool)
        while size > self.count:
            for number in range(self.count, size):
                self._follow(partial(loading.applied, number, self._repeats), 1)
            rises, self.count = np.array(self.rises), size
            mean, highest = rises.mean(axis=0), rises.max(axis=0)
            beyond = (probes > highest) | (probes < rises.min(axis=0))
            unseen = np.minimum(chances, 1 / size) @ ((probes - mean) ** 2 * beyond)
            self.added, self.errors = mean[-1], np.sqrt((rises.var(axis=0, ddof=1) + unseen) / size)
            if not loading.pool:  # Nothing bounds the peaks of a Gaussian load.
                self.errors[highest == 0] = 1 / size
            if loading.adaptive and not settled(self.share, self._spent):
                size = int(size * min(1.5, BUDGET / self._spent))

    def _probes(self, pool: Pool | None) -> tuple[Floats, Floats]:
        """The rises of some extreme realizations, and how likely each is at most."""
        loading, repeats, chances = self._loading, self._repeats, np.empty(0)
        schedules: list[Schedule] = []
        if pool:
            edges = strata.tails(loading.realizations)
            picks, chances = pool.picks(repeats, edges, [loading.seed, 0]), np.diff(edges)
            schedules = [self._arranged(pool, picks, i) for i in range(len(chances))]
        elif loading.pool and (urn := loading.pool.urn).shuffled:
            order = np.argsort(loading.pool.severity / np.where(urn.cycles > 0, urn.cycles, 1))
            schedules, chances = [urn.in_order(order[::k], repeats) for k in (1, -1)], np.ones(2)
        found = (self.through(self._sample, schedule, self._times) for schedule in schedules)
        rises = [self.average.rise(outcome.probability) for outcome in found]
        return np.reshape(rises, (-1, len(self._times))), chances

    def _arranged(self, pool: Pool, picks: Picks, number: int) -> Schedule:
        rng = np.random.default_rng([self._loading.seed, len(picks.counts), 3, number])
        return pool.urn.arrange(picks.counts[number], self._repeats, rng)

    def _survey(self, scouts: Sample, pool: Pool, size: int, last: _Survey | None) -> _Survey:
        """Its strata are densest where the `last` survey was least sure."""
        edges = strata.edges(size)
        if last:
            errors = np.sqrt(strata.variances(last.rises[:, None], last.weights)[:, 0])
            edges = strata.edges(size, last.edges, errors)
        picks = pool.picks(self._repeats, edges, [self._loading.seed, size])
        average, rises = self._new(scouts), []
        self._spend(pool.candidates(size) * (500 + 70 * len(pool.severity)))
        for number in range(size):
            schedule = self._arranged(pool, picks, number)
            rises.append(average.rise(self.through(scouts, schedule, self._times[-1:]).probability))
            self._spend(effort(self._loading, scouts, schedule, 1))
        return _Survey(edges, picks, np.ravel(rises))

    def _stratified(self, pool: Pool) -> None:
        """Cheap surveys grow until they settle the mean. Then all draws follow the last one.

        If that costs too much they follow fewer realizations, weighted to give the survey's mean.
        """
        sample = self._sample
        cost = partial(effort, self._loading, schedule=self._loading.schedule(0, self._repeats))
        per_draw = (cost(sample, times=1) - cost(sample.thinned(10), times=1)) / sample.count
        scouts = sample.thinned(int(max(_SURVEY_EFFORT / max(per_draw, 1), _FEWEST_DRAWS)))
        size, best = FEWEST, None
        while True:
            spent, best = self._spent, self._survey(scouts, pool, size, best)
            share = _share(best.error, best.mean)
            growth = np.clip(1.5 * (share / TOLERANCE) ** 2, 2, 4)
            growth = min(growth, (BUDGET - self._spent) / (self._spent - spent))
            if settled(share, self._spent) or growth < 1.3:
                break
            size = int(size * growth)

        self.count, last, weights = size, best, best.weights
        fewer = max(int(BUDGET / 8 / cost(sample, times=len(self._times))), FEWEST)
        while fewer < size / 1.5:
            small = self._survey(scouts, pool, fewer, best)
            found = strata.calibrated(small.weights, small.rises, best.mean)
            if found is not None:
                last, weights = small, found
                break
            fewer *= 2
        for number, weight in enumerate(weights):
            self._follow(partial(self._arranged, pool, last.picks, number), weight)
        rises = np.array(self.rises)
        mean = weights @ rises
        ratio = mean / best.mean if best.mean else 0 * mean
        rest = last.variance(rises - np.outer(last.rises, ratio))
        self.added, self.errors = mean[-1], np.sqrt((ratio * best.error) ** 2 + rest)


def _share(error: float, figure: float) -> float:
    return error / max(figure, NEGLIGIBLE / TOLERANCE)
