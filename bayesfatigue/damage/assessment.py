"""One field, one load and one rule: the calculation behind a `Damage`."""

import secrets
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Self

import numpy as np

from bayesfatigue.damage import RULES, miner
from bayesfatigue.damage.classes import MOST_DISTINCT
from bayesfatigue.damage.conversion import realize
from bayesfatigue.damage.percentiles import OneCurve, Sums
from bayesfatigue.damage.pool import Pool
from bayesfatigue.damage.recursion import Advance, accumulate
from bayesfatigue.damage.scale import Nodes
from bayesfatigue.damage.setting import Setting
from bayesfatigue.damage.state import index_after, starting_state
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_choice, check_count, warn
from bayesfatigue.fields.base import Field, IndexField
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.loads.schedule import RandomLoad, Schedule, ServiceLoad
from bayesfatigue.loads.urn import Drawn

FEWEST = 20
"""The realizations of a random load that are taken at least, unless the user fixes the number."""
# The first-order coefficient of variation of D above which its expansion is not to be trusted. For
# lognormal lives it is then 6% too small, and the error grows quickly.
_LARGEST_VARIATION = 0.5
_SCOUTING_DRAWS = 100


def chosen_seed(seed: int | None) -> int:
    return secrets.randbits(31) if seed is None else check_count("seed", seed, 0)


@dataclass(frozen=True)
class Path:
    """One realization, as (draw, time)."""

    log_hazard: Floats
    index: Floats
    """NaN in the draws that do not follow the recursion, and under an uncertain scale."""
    spread: Floats | float = 0.0
    """The variance of each draw's final probability over an uncertain scale."""


class Assessment:
    def __init__(
        self,
        setting: Setting,
        load: ServiceLoad,
        past: tuple[Any, ...],
        rule: str,
        critical: Any,
        realizations: int | None,
        seed: int | None,
        exact: bool = False,
    ) -> None:
        """`past` holds the last arguments of `starting_state`."""
        check_choice("rule", rule, RULES)
        self._arguments = load, past, rule, critical, realizations
        self.setting, self.nodes = setting, Nodes()
        scope, start = setting.scope, starting_state(setting, rule, *past)
        if rule == "recursion" and critical is not None:
            raise InputError("The recursion has no critical sum. Choose the rule miner or taylor.")
        self.scope, self.load, self.start, self.rule, self.exact = scope, load, start, rule, exact
        self.critical = miner.Critical.of(1 if critical is None else critical)
        self.random = isinstance(load, RandomLoad)
        self.adaptive = self.random and realizations is None
        wanted = FEWEST if realizations is None else realizations
        self.realizations = check_count("realizations", wanted, 2) if self.random else 1
        self.seed = chosen_seed(seed)
        self.field: Any = setting.field.flattened()
        self.draws = setting.field.template.size
        self.extrapolated = start.extrapolated
        self._announced = self.quiet = self.coarse = False
        self._said: set[str] = set()  # which its copies share
        self.pool: Pool | None = None
        if self.random:
            first, _ = realize(load, 1, np.random.default_rng(0), setting, True)
            if isinstance(first, Drawn):
                self.pool = Pool(first.urn, setting)

    def schedule(self, number: int, repeats: float) -> Schedule:
        """One of the equally likely realizations. It is the same whenever it is asked for."""
        rng = np.random.default_rng([self.seed, number])
        if self.pool:
            return self.pool.urn.draw(repeats, rng)
        schedule, outside = realize(self.load, repeats, rng, self.setting, self._announced)
        self._announced |= outside or number == self.realizations - 1
        self.extrapolated |= outside
        return schedule

    def schedules(self, repeats: float) -> Iterator[Schedule]:
        return (self.schedule(number, repeats) for number in range(self.realizations))

    def typical(self, repeats: float) -> Schedule:
        """An urn's average, or else the first realization."""
        if self.pool:
            return self.pool.average(repeats)
        rng = np.random.default_rng([self.seed, 0])
        return realize(self.load, repeats, rng, self.setting, True)[0]

    def under(self, setting: Setting) -> "Assessment":
        """The same load and realizations in another setting."""
        return Assessment(setting, *self._arguments, self.seed, self.exact)

    def by_miner(self, spectrum: miner.Spectrum) -> Callable[[float], Floats]:
        """A quick final probability of each draw, as a function of a factor on the load."""
        job = copy(self)
        job.rule, job.quiet = "miner" if self.rule == "recursion" else self.rule, True

        def probability(factor: float) -> Floats:
            path = job.at_one_scale(Schedule([], 1), lambda: spectrum.scaled(factor), np.ones(1))
            return probability_of(path.log_hazard[:, 0])

        return probability

    def prepare(self, repeats: float) -> None:
        """Choose the nodes of an uncertain scale, and judge the load at which parts fail."""
        if not self.setting.scale.uncertain:
            return
        schedule = self.typical(repeats) if self.pool else self.schedule(0, repeats)
        scout = self.of_draws(slice(None, None, max(self.draws // _SCOUTING_DRAWS, 1)))
        quick = scout.by_miner(self.spectrum(schedule, np.array([float(repeats)])))
        self.nodes = self.setting.scale.nodes(quick)
        if not (self.pool or self.extrapolated):
            failing = replace(self.setting, scale=self.setting.scale.times(self.nodes.typical))
            rng = np.random.default_rng([self.seed, 0])
            if realize(self.load, repeats, rng, failing, True)[1]:
                self.extrapolated = realize(self.load, repeats, rng, failing)[1]
        self._announced |= not self.random

    def announce(self, repeats: float, risky: Any = False) -> None:
        """Give the warnings for an urn's rows: those likely to be drawn, and the `risky` ones."""
        if self.pool and not self._announced:
            self._announced = True
            self.extrapolated |= self.pool.judge(repeats, risky)

    def with_field(self, field: Field, index: Floats) -> Self:
        """The same load on other draws, which start at `index`."""
        job = copy(self)
        job.field, job.start, job.draws = field, replace(self.start, index=index), len(index)
        return job

    def of_draws(self, which: slice) -> Self:
        """The same calculation for some of the draws. It leaves the warnings to this one."""
        job = self.with_field(self.field.part(which), self.start.index[which])
        job.quiet = True
        return job

    def members(self) -> list[tuple[Any, Self]]:
        """The calculation for each model among the draws, and where that model's draws are."""
        return [(i, self.with_field(own, self.start.index[i])) for i, own in self.field.split()]

    def index(self, schedule: Schedule, times: Floats, advance: Advance) -> Floats:
        if isinstance(self.field, OneCurve):
            advance(1)
            return self.field.log_sums(self.start.index, miner.Spectrum.of(schedule, times))
        # The rows of an urn are classes already, and its Monte Carlo error outweighs the steps'.
        coarse = self.coarse or bool(self.pool and len(self.pool.severity) <= MOST_DISTINCT)
        start = self.start.index
        return accumulate(self.field, start, schedule, times, self.exact, advance, coarse)

    def spectrum(self, schedule: Schedule, times: Floats) -> miner.Spectrum:
        return miner.Spectrum.of(schedule, times, self.start.earlier)

    def sums(self, spectrum: miner.Spectrum) -> Sums:
        """For a field that has only percentile curves."""
        return Sums(self.field, self.draws, spectrum, self.start.past)

    def path(self, schedule: Schedule, times: Floats, advance: Advance = lambda _: None) -> Path:
        spectrum = cache(lambda: self.spectrum(schedule, times))
        if not self.setting.scale.uncertain:
            return self.at_one_scale(schedule, spectrum, times, advance)
        mean, square = np.zeros((self.draws, len(times))), np.zeros(self.draws)
        share = partial(_advance_by, advance, 1 / len(self.nodes.factors))
        for factor, weight in zip(self.nodes.factors, self.nodes.weights, strict=True):
            own = schedule.scaled(factor), lambda factor=factor: spectrum().scaled(factor)
            each = probability_of(self._scaled(factor).at_one_scale(*own, times, share).log_hazard)
            mean += weight * each
            square += weight * each[:, -1] ** 2
        spread = np.maximum(square - mean[:, -1] ** 2, 0)
        return Path(log_hazard_of(np.minimum(mean, 1)), np.full_like(mean, np.nan), spread)

    def _scaled(self, factor: float) -> Self:
        """For a part whose earlier load was larger by that factor too."""
        job = copy(self)
        job.coarse = True  # The integral's own error outweighs that of the steps.
        if self.start.earlier and self.rule == "recursion":
            index = index_after(self.field, self.draws, self.start.earlier[0].scaled(factor))
            job.start = replace(self.start, index=index)
        return job

    def at_one_scale(
        self,
        schedule: Schedule,
        spectrum: Callable[[], miner.Spectrum],
        times: Floats,
        advance: Advance = lambda _: None,
    ) -> Path:
        members = self.members()
        log_hazard, index = np.full((2, self.draws, len(times)), np.nan)
        for rows, job in members:
            share = partial(_advance_by, advance, 1 / len(members))
            if self.rule == "recursion" and isinstance(job.field, IndexField):
                index[rows] = own = job.index(schedule, times, share)
                log_hazard[rows] = job.field.scatter.log_hazard(own.T).T
            else:
                log_hazard[rows] = self._summed(job.field, job.draws, spectrum(), share)
        return Path(log_hazard, index)

    def _summed(self, field: Any, draws: int, spectrum: miner.Spectrum, advance: Advance) -> Floats:
        if isinstance(field, PercentileField):
            log_hazard = Sums(field, draws, spectrum, self.start.past).log_hazard(self.critical)
            advance(1)
            return log_hazard
        if not isinstance(field, IndexField):
            load = spectrum.columns or dict.fromkeys(field.load_names, np.empty((0, 1)))
            limit = self.critical
            reached = field.miner_probability(load, spectrum.counts, limit.logs, limit.weights)
            advance(1)
            return log_hazard_of(np.minimum(reached, 1)).T
        if self.rule == "miner":
            return miner.miner_hazard(field, draws, spectrum, self.critical, advance)
        mean, variation = miner.taylor_moments(field, draws, spectrum)
        typical = float(np.median(variation[:, -1]))
        if typical > _LARGEST_VARIATION and not ("scatter" in self._said or self.quiet):
            self._said.add("scatter")
            warn(
                f"The damage sum's coefficient of variation is {typical:.2f}, and the Taylor "
                f"formulas hold only up to about {_LARGEST_VARIATION}. Use the rule miner, which "
                "needs no expansion."
            )
        advance(1)
        return miner.lognormal_hazard(mean, variation, self.critical)

    def starting_hazard(self) -> Floats:
        """ln H of every draw before the load."""
        fixed = not self.setting.scale.uncertain
        if self.rule == "recursion" and isinstance(self.field, IndexField) and fixed:
            return self.field.scatter.log_hazard(self.start.index)
        return self.path(Schedule([], 1), np.ones(1)).log_hazard[:, 0]


def _advance_by(advance: Advance, share: float, amount: float) -> None:
    advance(share * amount)
