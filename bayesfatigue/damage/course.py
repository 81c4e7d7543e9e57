"""The course of a part along a load, as labelled arrays."""

import math
import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from bayesfatigue.damage import BELOW_LIMIT
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.integration.predictive import Figures, Predictive, checked, warn_of_error
from bayesfatigue.damage.integration.risk import Outcome, chosen_steps
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes import cautions, doubts
from bayesfatigue.damage.notes.review import EVIDENCE, EVIDENCE_ENDS, Failing, Review, failing
from bayesfatigue.damage.rules import PercentileMiner, rule_for
from bayesfatigue.damage.simulation.average import Average
from bayesfatigue.damage.simulation.realizations import Simulation
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import FatigueWarning, check_positive
from bayesfatigue.fields.queries import result
from bayesfatigue.fields.scatter import probability_of
from bayesfatigue.loads.blocks import blocks_per_repeat
from bayesfatigue.loads.schedule import Schedule
from bayesfatigue.support.draws import INTERVAL, summarise
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.support.text import number, zero_notes

_MOST_BLOCKS, _RECORDS = 200, 50
# Under an uncertain scale every record is found many times over.
_SCALED_BLOCKS, _SCALED_RECORDS = 50, 10
_MIXED_FROM = 1e5  # draws from an urn, whose order then no longer matters
_NOTABLE_RISK = 0.01


class Course:
    """A loading, followed for so many repeats. `Damage` says what its members mean."""

    def __init__(
        self, loading: Loading, repeat: float, progress: bool | None = False, only_end: bool = False
    ) -> None:
        check_positive(repeat=repeat)
        repeat = float(repeat)
        self.loading = loading
        self.case = loading.case
        self.repeat = repeat
        self._progress = progress
        self.field: Any = self.case.curves
        self._set_times(only_end)
        pool, sample, times = loading.pool, loading.sample, self._times
        whole = loading.exposure(loading.typical(repeat), times[-1:])
        self.predictive = Predictive(self.case, sample, lambda: whole)
        self._whole, self._lifetime = whole, None
        many = pool and not pool.urn.shuffled and pool.urn.total(repeat) >= _MIXED_FROM
        with progress_bar("Damage", 1, self._progress) as advance:
            self._steps = chosen_steps(self.case, sample, whole, any_time=False)
            self.simulation = Simulation(loading, sample, self._steps, repeat, times)
            if many and loading.adaptive and not loading.past.used:
                self._lifetime = Lifetime(loading, repeat)
                self._average, self._steps = self._mixed(self._lifetime), self._lifetime.steps
            else:
                self._average = self.simulation.run(advance).average
        checked(self._average.probability)
        self._cycles = self._average.cycles / self._average.weight
        self._cycles = pool.urn.mean_cycles * times if pool else self._cycles

    def _set_times(self, only_end: bool) -> None:
        most = (_SCALED_BLOCKS, _SCALED_RECORDS) if self.case.scale.uncertain else None
        self._most_blocks, records = (1, 1) if only_end else most or (_MOST_BLOCKS, _RECORDS)
        if not (per_repeat := blocks_per_repeat(self.loading.load)):
            self._numbers = np.arange(1.0, records + 1)
            self._times = self._numbers / records * self.repeat
            return
        total, (whole, share) = per_repeat * math.ceil(self.repeat), divmod(self.repeat, 1)
        count = min(total, self._most_blocks)
        self._numbers = np.array([total * i // count for i in range(1, count + 1)], dtype=float)
        times = self._numbers / per_repeat
        self._times = np.where(times > whole, whole + (times - whole) * share, times)
        if total < 10_000 and not self.case.parts_differ:
            self._progress = False

    def _mixed(self, lifetime: Lifetime) -> Average:
        """As a simulation gives it, for a random load of so many cycles that it needs none."""
        average, (outcome, chances) = Average(None), lifetime.realized(lifetime.sample, 0)
        for row, chance in enumerate(chances):
            squares = {name: values[:, [row]] for name, values in outcome.squares.items()}
            average.add(Outcome(outcome.log_hazard[:, [row]], np.nan, squares), chance)
        average.by_scale = outcome.by_scale
        average.probability = average.conditional = self._of(lifetime.sample, self._times)
        return average

    def _of(self, sample: Sample, times: Floats, which: str = "probability") -> Floats:
        """As (draw, time)."""
        if lifetime := self._lifetime:
            quiet = sample is self.loading.sample  # It has a bar already, or is known.
            with progress_bar("Far tail", None, False if quiet else self._progress):
                return np.column_stack([lifetime.probability(sample, t) for t in np.log(times)])
        own = sample is self.loading.sample and np.isin(times, self._times).all()
        with progress_bar("Far tail", None, False if own else self._progress):
            average = self._average if own else self.simulation.again(sample, times)
        found = getattr(average, which) / average.weight
        return np.minimum(found[:, np.searchsorted(self._times, times)] if own else found, 1)

    def figures(self, times: Floats, which: str = "probability") -> Figures:
        found = self.predictive.of(lambda sample: self._of(sample, times, which))
        if self._lifetime:
            return found.with_error(np.array([self._lifetime.load_error(t) for t in np.log(times)]))
        errors = np.interp(times, self._times, self.simulation.errors)
        plain = self._of(self.loading.sample, times, which).mean(axis=0)
        errors *= np.divide(found.mean, plain, np.ones(len(times)), where=plain > 0)
        return replace(found, error=np.hypot(found.error, errors))

    @cached_property
    def end(self) -> Figures:
        """The final probability for one part."""
        return self.figures(self._times[-1:])

    @cached_property
    def judged_end(self) -> tuple[float, float]:
        """The same with its error, after a warning if the draws leave that large."""
        if self.simulation.share <= 0.1:  # Else the load's realizations have been blamed.
            warn_of_error(self.end)
        return self.end.only

    @property
    def conditional_end(self) -> Figures:
        return self.figures(self._times[-1:], "conditional")

    def _failing(self) -> Failing:
        risks = self.final_probability.values.ravel()
        return failing(self.loading.sample, risks, risks)

    @cached_property
    def review(self) -> Review:
        found, average, factor = self.simulation, self._average, 1.0
        if self.case.scale.uncertain and np.sum(average.by_scale):
            logs = self.case.scale.nodes(self._steps.scale)[0]
            factor = float(np.exp(np.average(logs, weights=average.by_scale)))
        risky = found.risk_by_row > _NOTABLE_RISK * found.added * average.weight
        review = Review(self.loading, self.repeat, self._failing, factor, risky)
        review.check_steady(self.repeat)
        if self.loading.random and not self._lifetime:
            cautions.of_simulation(self.loading, found, self.repeat)
        return review

    def reviewed(self, small_cycles: bool) -> "Course":
        """After the warnings. With `small_cycles`, also if Haibach's rule would double the risk."""
        _, mean = self.review, float(self.final_probability.mean())
        if small_cycles and cautions.haibach_doubles(self.loading, self.repeat, mean):
            more, now = (
                number(own.end.mean.item(), 2) for own in (self._under(below_limit="haibach"), self)
            )
            cautions.small_cycles_matter(
                f"the failure probability would be about {more}, not {now}"
            )
        return self

    def _labelled(self, values: Floats) -> xr.DataArray:
        """From (draw, time) or (draw, time, realization)."""
        template, load = self.field.template, self.loading.load
        repeats = self._times
        if self._cycles[-1] and not self.loading.random:
            repeats = self._cycles / self._cycles[-1] * self.repeat
        along = {"cycles": self._cycles, "repeats": repeats}
        if load.duration is not None:
            along["time"] = repeats * load.duration
        numbers = self._numbers.astype(np.int64) if self._numbers[-1] < 2**62 else self._numbers
        dims = (*template.dims, *("block", "realization")[: values.ndim - 1])
        coords = {
            **template.coords,
            "block": numbers,
            **{k: ("block", v) for k, v in along.items()},
        }
        return xr.DataArray(values.reshape(*template.shape, *values.shape[1:]), coords, dims)

    def _listed(self, realizations: list[Any]) -> xr.DataArray:
        random = self.loading.random
        return self._labelled(np.stack(realizations, axis=-1) if random else realizations[0])

    def _averaged(self, total: Floats, name: str) -> xr.DataArray:
        return result(self._labelled(np.minimum(total / self._average.weight, 1)), name)

    def _per_draw(self, values: Floats) -> xr.DataArray:
        template = self.field.template
        return template.copy(data=np.broadcast_to(values, template.size).reshape(template.shape))

    @property
    def failure_probability(self) -> xr.DataArray:
        return self._averaged(self._average.probability, "failure_probability")

    @property
    def final_probability(self) -> xr.DataArray:
        return self.failure_probability.isel(block=-1, drop=True)

    @property
    def conditional_probability(self) -> xr.DataArray:
        return self._averaged(self._average.conditional, "conditional_probability")

    @property
    def varies(self) -> bool:
        """Whether the load, with an earlier one, has cycles of several sizes."""
        return self._whole.spectrum.load.varies

    @property
    def reliability_index(self) -> float:
        return float(-scipy.special.ndtri(self.judged_end[0]))

    @property
    def notes(self) -> tuple[str, ...]:
        fitted = self.case.scope.field.is_posterior
        found = self.review.notes(every=fitted)
        found += [EVIDENCE] * (fitted and self.end.mean.item() < EVIDENCE_ENDS)
        first = np.flatnonzero(self._cycles)[:1]  # The probability only rises from there.
        return *found, *(
            zero_notes(self.failure_probability.values[..., first]) if len(first) else ()
        )

    @cached_property
    def priors(self) -> tuple[bool, str] | None:
        """Whether the final probability rests little on the priors, and a sentence; if known."""
        return doubts.of_priors(self.predictive.by_looser_priors(self.end.risks[:, 0]))

    def _schedules(self) -> list[Schedule]:
        return [self.loading.applied(i, self.repeat) for i in range(self.loading.realizations)]

    @cached_property
    def _followed(self) -> list[Outcome]:
        if kept := self.simulation.outcome:
            return [kept]
        sample = self.loading.sample
        return [self.simulation.through(sample, own, self._times) for own in self._schedules()]

    @property
    def index(self) -> xr.DataArray:
        return self._listed([outcome.index for outcome in self._followed])

    def at_end(self, name: str) -> xr.DataArray:
        """The `log_hazard` or the `index` of each listed realization."""
        listed = self._listed([getattr(outcome, name) for outcome in self._followed])
        return listed.isel(block=-1, drop=True)

    def log_spent(self, log_hazard: xr.DataArray) -> xr.DataArray:
        """ln of the final damage sum on these percentile curves; NaN in draws with an index."""
        loading = self.loading
        ordered = log_hazard.transpose(
            *self.field.template.dims, *["realization"] * loading.random, ...
        )
        flat = ordered.values.reshape(loading.sample.count, loading.realizations, -1)
        found = np.full(flat.shape, np.nan)
        curves = [
            own for own in loading.sample if rule_for("miner", own[1].field) is PercentileMiner
        ]
        for i, schedule in enumerate(self._schedules() if curves else ()):
            exposure = loading.exposure(schedule, self._times[-1:])
            for rows, own in curves:
                found[rows, i] = PercentileMiner(own, exposure).log_spent(flat[rows, i])
        return ordered.copy(data=found.reshape(ordered.shape))

    @cached_property
    def damage_sum(self) -> xr.DataArray:
        sums = [self.loading.median_sums(schedule, self._times) for schedule in self._schedules()]
        return result(self._listed(sums), "damage_sum")

    @property
    def final_sum(self) -> xr.DataArray:
        """Per draw, averaged over the realizations."""
        if self.loading.random and not self.loading.pool:
            return self._per_draw(self._average.damage_sum / self._average.weight)
        # The sum is linear in the counts, so an urn's average is exact.
        typical = self.loading.typical(self.repeat)
        return self._per_draw(self.loading.median_sums(typical, self._times[-1:])[:, 0])

    @cached_property
    def _along(self) -> Figures:
        found = self.figures(self._times)
        found.mean[-1], found.error[-1] = self.judged_end
        return found

    def summary(self, interval: float = INTERVAL) -> pd.DataFrame:
        table = summarise(self.failure_probability, interval).to_dataframe()
        load: Any = self.loading.load
        stresses = {}
        if blocks_per_repeat(load):
            rows = ((self._numbers - 1) % len(load)).astype(int)
            stresses = {name: values[rows] for name, values in load.load.items()}
        along = [name for name in ("cycles", "time") if name in table]
        table = table.assign(**stresses, mean=self._along.mean)
        table = table[[*stresses, *along, "mean", "median", "lower", "upper"]]
        if self.loading.random or self.field.is_posterior:
            table["monte_carlo_error"] = self._along.error
        return table

    def variance_shares(self) -> dict[str, float]:
        return doubts.variance_shares(
            self.case, self._average, self.final_probability.values.ravel()
        )

    def _under(self, only_end: bool = True, **change: Any) -> "Course":
        if all(getattr(self.case, name) == value for name, value in change.items()):
            return self
        with warnings.catch_warnings(action="ignore", category=FatigueWarning):  # said already
            loading = self.loading.under(replace(self.case, **change))
            return Course(loading, self.repeat, self._progress, only_end)

    def by_rule(self, rule: str) -> "Course":
        """The same load, realizations and assumptions under another rule."""
        return self._under(self.case.parts_differ, rule=rule)

    @cached_property
    def by_below_limit(self) -> dict[str, "Course"]:
        """To the end, by each rule for the small cycles."""
        return {rule: self._under(below_limit=rule) for rule in BELOW_LIMIT}

    def curve(self) -> xr.Dataset:
        """The failure probability's summary from the start, at enough points to draw it."""
        loading, times, cycles = self.loading, self._times, self._cycles
        pieces = 1 if self.case.parts_differ else self._most_blocks // len(times)
        if blocks_per_repeat(loading.load) and pieces > 1:
            knots = np.arange(1, len(times) * pieces + 1) / pieces  # Points inside the blocks.
            times = np.interp(knots, np.arange(len(times) + 1), np.append(0, times))
            cycles = loading.applied(0, self.repeat).elapsed(times)
        each, before = self._of(loading.sample, times), self._average.before
        first = np.zeros((len(each), 1)) if before is None else probability_of(before)
        values = xr.DataArray(
            np.hstack([first, each]), {"cycles": np.append(0, cycles)}, ("draw", "cycles")
        )
        mean = self._along.mean if times is self._times else each.mean(axis=0)
        if times is not self._times and len(self.end.risks) > len(each):  # The tail is in use.
            mean = self.predictive.of(
                lambda own: each if own is loading.sample else self._of(own, times)
            ).mean
        return summarise(values).assign(mean=("cycles", np.append(first.mean(), mean)))
