"""The law of a part's life under a load that repeats. Times are ln of the passes.

The rules tabulate one pass, once for each scale. Every answer is then read off those tables. Only
where an urn is not yet steady, or the part is used, does each time need tables of its own.
Those are made at times that grow by 3/2 and 4/3 in turn, and the times between are interpolated.
"""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.integration import inverse
from bayesfatigue.damage.integration.predictive import Figures, Predictive, checked
from bayesfatigue.damage.integration.risk import Outcome, Risk, Steps, chosen_steps
from bayesfatigue.damage.load.loading import REACH, Loading
from bayesfatigue.damage.load.passes import Passes, realized
from bayesfatigue.damage.rules.base import LONGEST, Exposure
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.scatter import log_hazard_of

_FURTHEST = LONGEST - 50  # which leaves room for the critical sum
_FLOOR, _LATEST_POINT, _GOOD = 1e-40, 42.0, 0.12


class Lifetime:
    """`anchor` is a number of passes that is never interpolated."""

    def __init__(self, loading: Loading, anchor: float = 1.0) -> None:
        if loading.random and loading.past.used:
            raise InputError(
                "Under a random load, a used part's repeats need the recursion with a fixed scale "
                "and a critical sum of 1. Else try repeats with `damage`."
            )
        self.loading, self.case, self.sample = loading, loading.case, loading.sample
        self.predictive = Predictive(self.case, self.sample, lambda: self.exposure)
        self._anchor, self._risks = np.log(anchor), dict[Sample, Risk]()
        self._points: dict[tuple[Sample, int, float], Floats] = {}
        self._realized: dict[int, tuple[Exposure, Floats, Floats]] = {}
        self._errors: dict[int, float] = {}

    @cached_property
    def passes(self) -> Passes:
        return Passes.of(self.loading)

    @cached_property
    def exposure(self) -> Exposure:
        """Of one pass."""
        return self.loading.mixed(self.passes.mean).in_few_classes()

    @cached_property
    def steps(self) -> Steps:
        return chosen_steps(self.case, self.sample, self.exposure, any_time=True)

    @cached_property
    def _steady_from(self) -> float:
        return np.inf if self.loading.past.used else np.log(max(self.passes.steady_from, 1e-300))

    def _risk(self, sample: Sample) -> Risk:
        if sample not in self._risks:
            self._risks[sample] = Risk(
                self.case, sample, self.exposure, self.steps, keep=True, tables=self.loading.random
            )
        return self._risks[sample]

    def _steady(self, sample: Sample, time: Any, shift: float) -> Outcome:
        first, *others = (self._risk(sample).at(own, shift) for own in self.passes.equivalent(time))
        if not others:
            return first
        return Outcome(
            log_hazard_of(np.mean([own.probability for own in (first, *others)], axis=0))
        )

    def _time_of(self, point: Any) -> Any:
        return self._anchor + point // 2 * np.log(2) + point % 2 * np.log(1.5)

    def realized(self, sample: Sample, point: int, shift: float = 0.0) -> tuple[Outcome, Floats]:
        """At a tabulated time: a row for each way that the load may turn out, and their chances."""
        loading, time = self.loading, self._time_of(point)
        if time >= self._steady_from:
            return self._steady(sample, time, shift), np.ones(1)
        if point not in self._realized:
            passes = float(np.exp(min(time, _LATEST_POINT)))
            if loading.pool:
                spectra, chances, doubts = realized(loading.pool, passes, loading.seed)
                self._realized[point] = loading.mixed(spectra).in_few_classes(), chances, doubts
            else:
                exposure = loading.exposure(loading.applied(0, passes), np.array([passes]))
                self._realized[point] = exposure, np.ones(1), np.zeros(1)
        exposure, chances, doubts = self._realized[point]
        outcome = Risk(self.case, sample, exposure, self.steps, tables=loading.random).at(
            0.0, shift
        )
        each = outcome.probability.mean(axis=0)
        error = np.sqrt(doubts @ (each - chances @ each) ** 2) / max(chances @ each, 1e-300)
        self._errors[point] = max(error, self._errors.get(point, 0))
        return outcome, chances

    def _score_at(self, sample: Sample, point: int, shift: float) -> Floats:
        if (key := (sample, point, shift)) not in self._points:
            outcome, chances = self.realized(*key)
            self._points[key] = inverse.score(np.maximum(outcome.probability @ chances, _FLOOR))
        return self._points[key]

    def _point_before(self, time: Any) -> Any:
        doublings, rest = np.divmod(time - self._anchor + 1e-12, np.log(2))
        return (2 * doublings + (rest >= np.log(1.5))).astype(int)

    def probability(self, sample: Sample, time: Any, shift: float = 0.0) -> Floats:
        """Per draw, at one time or at each draw's own. `shift` is ln of a factor on the load."""
        time = np.clip(time, -_FURTHEST, _FURTHEST)
        points, times = np.broadcast_arrays(self._point_before(time), time, np.empty(sample.count))[
            :2
        ]
        unsteady = self._time_of(points) < self._steady_from
        found = np.empty(sample.count)
        if not unsteady.all():
            found = self._steady(sample, time, shift).probability[:, 0]
        for point in np.unique(points[unsteady]).tolist():
            rows, (before, after) = points == point, self._time_of(np.array([point, point + 1]))
            scores, share = self._score_at(sample, point, shift)[rows], (times[rows] - before)
            if share.max() > 1e-9:
                rise = self._score_at(sample, point + 1, shift)[rows] - scores
                scores = scores + rise.clip(0) * share / (after - before)
            found[rows] = scipy.special.ndtr(scores) * (scores > inverse.score(2 * _FLOOR))
        return found

    def in_passing(self, sample: Sample, times: Floats, shift: float = 0.0) -> Floats:
        """The probability as (draw, time), for draws whose tables are not to be kept."""
        found = np.column_stack([self.probability(sample, time, shift) for time in times])
        self._risks.pop(sample, None)
        self._points = {key: own for key, own in self._points.items() if key[0] is not sample}
        return found

    def load_error(self, time: float, shift: float = 0.0) -> float:
        """What simulating the load adds to a probability's error, as a share of it."""
        if not self.passes.error:
            return 0.0
        now, later = (self.probability(self.sample, time + own, shift).mean() for own in (0, 0.05))
        slope = np.log(later / now) / 0.05 if now else 0.0
        own = self._errors.get(int(self._point_before(np.array(min(time, _FURTHEST)))), 0.0)
        return float(np.hypot(slope * self.passes.error, own))

    def figures(self, times: Floats, shift: float = 0.0) -> Figures:
        found = self.predictive.of(
            lambda sample: np.column_stack([self.probability(sample, t, shift) for t in times])
        )
        return found.with_error(np.array([self.load_error(time, shift) for time in times]))

    @cached_property
    def _typical(self) -> Floats:
        """Where each draw's search for a time starts."""
        risk = self._risk(self.sample)
        with np.errstate(all="ignore"):
            tables = [rule.lives.logs[0] for rule in risk.rules()]
        found = risk.sample.gathered([logs[:, logs.shape[1] // 2] for logs in tables])
        return np.nan_to_num(found) + self.sample.log_criticals(self.case)

    @property
    def typical_passes(self) -> float:
        return float(np.exp(np.median(self._typical).clip(0, 27)))

    def _reaching(
        self, probability: Callable[[Floats], Floats], target: Any, start: Floats
    ) -> Floats:
        endless = checked(probability(np.full(len(start), _FURTHEST))) < target
        start = np.where(endless, _FURTHEST, start)
        wanted = inverse.score(target)
        return inverse.solve(lambda t: inverse.score(probability(t)) - wanted, start, 1, _FURTHEST)

    def life(self, share: Any) -> Floats:
        """Per draw: the time by which this share of the parts that are intact now has failed."""
        failed: Any = 0.0
        if self.loading.past.used:
            before = self.loading.at_start()
            failed = Risk(self.case, self.sample, before, self.steps).at().probability[:, 0]
        target = failed + share * (1 - failed)
        return self._reaching(lambda t: self.probability(self.sample, t), target, self._typical)

    def predictive_life(self, share: float) -> tuple[float, float]:
        """The time, and its standard error."""

        def plain(time: Floats) -> Floats:
            return self.probability(self.sample, time.item()).mean(keepdims=True)

        start = np.quantile(self._typical, [0.3])
        near = self._reaching(plain, share, start) if share > 1e-3 else start
        near = np.where(np.isfinite(near), near, start)
        time = self._reaching(lambda t: self.figures(t).mean, share, near).item()
        if np.isinf(time):
            return time, 0.0
        found = self.figures(time + np.array([0, 0.05]))
        return time, found.error[0] * 0.05 / share / max(np.log(found.mean[1] / share), 1e-9)

    def allowable(self, figure: "Figure", target: float, tries: int = 3) -> tuple[float, float]:
        """ln of the factor on the load at which the figure is the target, and its error."""
        scale = self.case.scale
        spacing = scale.logs(np.array([self.steps.scale]))[0] * scale.continuous
        spacing *= np.ceil(0.02 / spacing) if spacing else 0
        at = cache(partial(figure, self))
        found, error = inverse.allowable(at, target, 0.0, spacing)
        there = at(spacing * (found // spacing) if spacing else found)
        rough = abs(found) > 0.1 and there.error[0] > _GOOD * there.mean[0] and self.predictive.tail
        if tries and (rough or abs(found) > REACH):
            # The tables and the tail were for another load.
            moved = Lifetime(self.loading.under(self.case.times(np.exp(found))))
            rest, error = moved.allowable(figure, target, tries - 1)
            found += rest
        return found, error


type Figure = Callable[[Lifetime, float], Figures]
"""One probability, from ln of a factor on the load."""


def failed_by(passes: float) -> Figure:
    return lambda lifetime, shift: lifetime.figures(np.log([passes]), shift)
