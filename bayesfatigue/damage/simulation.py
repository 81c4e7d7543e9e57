"""Averaging over a random load until the failure probability is good to the tolerance."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfatigue.damage import miner, strata
from bayesfatigue.damage.assessment import FEWEST, Assessment, Path
from bayesfatigue.damage.average import Average
from bayesfatigue.damage.effort import BUDGET, NEGLIGIBLE, TOLERANCE, effort, settled
from bayesfatigue.damage.pool import Picks, Pool
from bayesfatigue.damage.recursion import Advance
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.scatter import probability_of
from bayesfatigue.loads.schedule import Schedule
from bayesfatigue.loads.urn import MOST_COUNTED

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
    path
        The one realization of a fixed load.
    """

    def __init__(self, job: Assessment, repeats: float, times: Floats, advance: Advance) -> None:
        self._job, self._repeats, self._times, self._advance = job, repeats, times, advance
        self.average, self.errors, self.added = Average(job), np.zeros(len(times)), 0.0
        self.count, self._spent = 0, 0.0
        self.rises: list[Floats] = []
        self.sums: list[float] = []
        self.risk_by_row: Any = 0.0
        self.path: Path | None = None
        pool = job.pool
        if pool and (pool.urn.shuffled or pool.urn.total(repeats) > MOST_COUNTED):
            pool = None
        if not job.random:
            schedule = job.schedule(0, repeats)
            self.path = job.path(schedule, times, advance)
            self.average.add(self.path, 1)
            self.average.cycles = schedule.elapsed(times)
        elif pool and job.adaptive:
            self._stratified(pool)
        else:
            self._plain(pool)
        if job.pool:
            self.errors += np.minimum(job.pool.dropped * job.pool.urn.per_repeat * times, 1)

    @property
    def error(self) -> float:
        return float(self.errors[-1])

    @property
    def share(self) -> float:
        return _share(self.error, self.added)

    def _spend(self, work: float) -> None:
        self._spent += work
        if self._job.adaptive:
            self._advance(work / BUDGET)

    def _follow(self, schedule: Any, weight: float) -> None:
        job, average = self._job, self.average
        self.rises.append(average.add(job.path(schedule, self._times), weight))
        if job.pool:
            self.risk_by_row += weight * self.rises[-1][-1] * (schedule.counts > 0)
        else:
            spectrum = job.spectrum(schedule, self._times[-1:])
            sums = miner.median_sums(job.field, job.draws, spectrum)[:, 0]
            average.damage_sum += weight * sums
            average.cycles += weight * schedule.elapsed(self._times)
            self.sums.append(float(sums.mean()))
        self._spend(effort(job, schedule, len(self._times)))
        if not job.adaptive:
            self._advance(1 / job.realizations)

    def _plain(self, pool: Pool | None) -> None:
        """Equally likely realizations. The error allows for more extreme ones than were drawn."""
        job, size = self._job, self._job.realizations
        probes, chances = self._probes(pool)
        while size > self.count:
            for number in range(self.count, size):
                self._follow(job.schedule(number, self._repeats), 1)
            rises, self.count = np.array(self.rises), size
            mean, highest = rises.mean(axis=0), rises.max(axis=0)
            beyond = (probes > highest) | (probes < rises.min(axis=0))
            unseen = np.minimum(chances, 1 / size) @ ((probes - mean) ** 2 * beyond)
            self.added, self.errors = mean[-1], np.sqrt((rises.var(axis=0, ddof=1) + unseen) / size)
            if not job.pool:  # Nothing bounds the peaks of a Gaussian load.
                self.errors[highest == 0] = 1 / size
            if job.adaptive and not settled(self.share, self._spent):
                size = int(size * min(1.5, BUDGET / self._spent))

    def _probes(self, pool: Pool | None) -> tuple[Floats, Floats]:
        """The rises of some extreme realizations, and how likely each is at most."""
        job, repeats, chances = self._job, self._repeats, np.empty(0)
        schedules: list[Schedule] = []
        if pool:
            edges = strata.tails(job.realizations)
            picks, chances = pool.picks(repeats, edges, [job.seed, 0]), np.diff(edges)
            schedules = [self._arranged(pool, picks, i) for i in range(len(chances))]
        elif job.pool and job.pool.urn.shuffled:
            urn = job.pool.urn
            order = np.argsort(job.pool.severity / np.where(urn.cycles > 0, urn.cycles, 1))
            schedules, chances = [urn.in_order(order[::k], repeats) for k in (1, -1)], np.ones(2)
        paths = (job.path(schedule, self._times) for schedule in schedules)
        rises = [self.average.rise(probability_of(path.log_hazard)) for path in paths]
        return np.reshape(rises, (-1, len(self._times))), chances

    def _arranged(self, pool: Pool, picks: Picks, number: int) -> Schedule:
        rng = np.random.default_rng([self._job.seed, len(picks.counts), 3, number])
        return pool.urn.arrange(picks.counts[number], self._repeats, rng)

    def _survey(self, job: Assessment, pool: Pool, size: int, last: _Survey | None) -> _Survey:
        """Its strata are densest where the `last` survey was least sure."""
        edges = strata.edges(size)
        if last:
            errors = np.sqrt(strata.variances(last.rises[:, None], last.weights)[:, 0])
            edges = strata.edges(size, last.edges, errors)
        picks, average, rises = pool.picks(self._repeats, edges, [job.seed, size]), Average(job), []
        self._spend(pool.candidates(size) * (500 + 70 * len(pool.severity)))
        for number in range(size):
            schedule = self._arranged(pool, picks, number)
            rises.append(average.add(job.path(schedule, self._times[-1:]), 1)[0])
            self._spend(effort(job, schedule, 1))
        return _Survey(edges, picks, np.array(rises))

    def _stratified(self, pool: Pool) -> None:
        """Cheap surveys grow until they settle the mean. Then all draws follow the last one.

        If that costs too much they follow fewer realizations, weighted to give the survey's mean.
        """
        job = self._job
        sample = job.schedule(0, self._repeats)
        per_draw = (effort(job, sample, 1) - effort(job.of_draws(slice(0)), sample, 1)) / job.draws
        step = int(job.draws / max(_SURVEY_EFFORT / per_draw, _FEWEST_DRAWS))
        scout, size, best = job.of_draws(slice(None, None, max(step, 1))), FEWEST, None
        while True:
            spent, best = self._spent, self._survey(scout, pool, size, best)
            share = _share(best.error, best.mean)
            growth = np.clip(1.5 * (share / TOLERANCE) ** 2, 2, 4)
            growth = min(growth, (BUDGET - self._spent) / (self._spent - spent))
            if settled(share, self._spent) or growth < 1.3:
                break
            size = int(size * growth)

        self.count, last, weights = size, best, best.weights
        fewer = max(int(BUDGET / 8 / effort(job, sample, len(self._times))), FEWEST)
        while fewer < size / 1.5:
            small = self._survey(scout, pool, fewer, best)
            found = strata.calibrated(small.weights, small.rises, best.mean)
            if found is not None:
                last, weights = small, found
                break
            fewer *= 2
        for number, weight in enumerate(weights):
            self._follow(self._arranged(pool, last.picks, number), weight)
        rises = np.array(self.rises)
        mean = weights @ rises
        ratio = mean / best.mean if best.mean else 0 * mean
        rest = last.variance(rises - np.outer(last.rises, ratio))
        self.added, self.errors = mean[-1], np.sqrt((ratio * best.error) ** 2 + rest)


def _share(error: float, figure: float) -> float:
    return error / max(figure, NEGLIGIBLE / TOLERANCE)
