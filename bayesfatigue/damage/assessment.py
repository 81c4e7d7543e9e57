"""One field, one load and one rule: the calculation behind a `Damage`."""

import secrets
from collections.abc import Iterator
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
from bayesfatigue.damage.state import Start
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_choice, check_count, warn
from bayesfatigue.fields.base import Field, IndexField
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.fields.scope import Scope
from bayesfatigue.loads.schedule import RandomLoad, Schedule, ServiceLoad
from bayesfatigue.loads.urn import Drawn

FEWEST = 20
"""The realizations of a random load that are taken at least, unless the user fixes the number."""
# The first-order coefficient of variation of D above which its expansion is not to be trusted. For
# lognormal lives it is then 6% too small, and the error grows quickly.
_LARGEST_VARIATION = 0.5


@dataclass(frozen=True)
class Path:
    """One realization, as (draw, time)."""

    log_hazard: Floats
    index: Floats
    """NaN in the draws that do not follow the recursion."""


class Assessment:
    def __init__(
        self,
        scope: Scope,
        load: ServiceLoad,
        start: Start,
        rule: str,
        critical: Any,
        realizations: int | None,
        seed: int | None,
        exact: bool = False,
    ) -> None:
        check_choice("rule", rule, RULES)
        if rule == "recursion" and critical is not None:
            raise InputError("The recursion has no critical sum. Choose the rule miner or taylor.")
        self.scope, self.load, self.start, self.rule, self.exact = scope, load, start, rule, exact
        self.critical = miner.Critical.of(1 if critical is None else critical)
        self.random = isinstance(load, RandomLoad)
        self.adaptive = self.random and realizations is None
        wanted = FEWEST if realizations is None else realizations
        self.realizations = check_count("realizations", wanted, 2) if self.random else 1
        self.seed = secrets.randbits(31) if seed is None else check_count("seed", seed, 0)
        self.field: Any = scope.field.flattened()
        self.draws = scope.field.template.size
        self.extrapolated = start.extrapolated
        self._announced = self._warned_of_scatter = self.quiet = False
        self.pool: Pool | None = None
        if self.random:
            first, _ = realize(load, 1, np.random.default_rng(0), scope, True)
            if isinstance(first, Drawn):
                self.pool = Pool(first.urn, scope)

    def schedule(self, number: int, repeats: float) -> Schedule:
        """One of the equally likely realizations. It is the same whenever it is asked for."""
        rng = np.random.default_rng([self.seed, number])
        if self.pool:
            return self.pool.urn.draw(repeats, rng)
        schedule, outside = realize(self.load, repeats, rng, self.scope, self._announced)
        self._announced |= outside or number == self.realizations - 1
        self.extrapolated |= outside
        return schedule

    def schedules(self, repeats: float) -> Iterator[Schedule]:
        return (self.schedule(number, repeats) for number in range(self.realizations))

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
        coarse = self.pool is not None and len(self.pool.severity) <= MOST_DISTINCT
        start = self.start.index
        return accumulate(self.field, start, schedule, times, self.exact, advance, coarse)

    def spectrum(self, schedule: Schedule, times: Floats) -> miner.Spectrum:
        return miner.Spectrum.of(schedule, times, self.start.earlier)

    def sums(self, spectrum: miner.Spectrum) -> Sums:
        """For a field that has only percentile curves."""
        return Sums(self.field, self.draws, spectrum, self.start.past)

    def path(self, schedule: Schedule, times: Floats, advance: Advance = lambda _: None) -> Path:
        spectrum, members = cache(lambda: self.spectrum(schedule, times)), self.members()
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
            stress, limit = spectrum.load.get("stress", np.empty(0)), self.critical
            reached = field.miner_probability(stress, spectrum.counts, limit.logs, limit.weights)
            advance(1)
            return log_hazard_of(np.minimum(reached, 1)).T
        if self.rule == "miner":
            return miner.miner_hazard(field, draws, spectrum, self.critical, advance)
        mean, variation = miner.taylor_moments(field, draws, spectrum)
        typical = float(np.median(variation[:, -1]))
        if typical > _LARGEST_VARIATION and not (self._warned_of_scatter or self.quiet):
            self._warned_of_scatter = True
            warn(
                f"The damage sum's coefficient of variation is {typical:.2f}, and the Taylor "
                f"formulas hold only up to about {_LARGEST_VARIATION}. Use the rule miner, which "
                "needs no expansion."
            )
        advance(1)
        return miner.lognormal_hazard(mean, variation, self.critical)

    def starting_hazard(self) -> Floats:
        """ln H of every draw before the load."""
        if self.rule == "recursion" and isinstance(self.field, IndexField):
            return self.field.scatter.log_hazard(self.start.index)
        return self.path(Schedule([], 1), np.ones(1)).log_hazard[:, 0]


def _advance_by(advance: Advance, share: float, amount: float) -> None:
    advance(share * amount)
