"""All figures of a service life that a reviewer signs. Text, JSON and report are views of them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.damage.evidence.demonstration import Rig
from bayesfatigue.damage.integration.inverse import Estimated, judged_factor
from bayesfatigue.damage.integration.periods import Periods, ends_of
from bayesfatigue.damage.integration.predictive import warn_of_error
from bayesfatigue.damage.notes import doubts
from bayesfatigue.damage.targets import Target
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.results.service import ServiceLife, engine_of, history_of, one_pass, planned
from bayesfatigue.support.draws import floats, summarise

B10 = 0.1


@dataclass(frozen=True)
class Asked:
    """What a case wants to know. Times are in the duty's unit."""

    life: float
    every: float
    target: Target | None = None
    fleet: int | None = None
    shares: tuple[float, ...] = (B10,)
    """Of the parts, for which lives are given."""
    slope: float = 5.0
    cycles: float = 2e6
    """With the slope, of the damage-equivalent load."""
    nominal: float = 1.0
    """The factor on the load that a hand calculation takes: the scale and bias as typed."""
    rig: Rig | None = None
    """A test to be planned."""
    allowable: bool = True


@dataclass(frozen=True)
class Judgement:
    probability: float
    """The figure that the target limits."""
    error: float
    met: bool
    close: bool
    """Whether the computation's own error could turn it."""
    missed_at: float
    allowable: Estimated | None
    """The factor on the load that just meets it; None if the load does no damage."""


class SignOff:
    def __init__(self, service: ServiceLife, asked: Asked) -> None:
        self.service, self.asked, self.unit = service, asked, service.unit
        self.lifetime, self.review = engine_of(service)
        self.case = self.lifetime.case
        first, learned = history_of(service)
        self.evidence, self.learned = (learned.evidence, learned.notes) if learned else ((), [])
        self.before = SignOff(first, replace(asked, rig=None, allowable=False)) if learned else None
        """The same without the evidence."""

    @cached_property
    def plan(self) -> pd.DataFrame | None:
        if not (self.asked.rig and self.asked.target):
            return None
        return planned(self.service, self.asked.target.claim(self.periods), self.asked.rig)

    @cached_property
    def periods(self) -> Periods:
        ends = ends_of(self.asked.life, self.asked.every)
        return Periods.of(self.lifetime, np.append(0, ends[:-1]), ends)

    @cached_property
    def risk(self) -> tuple[float, float]:
        """For one part by the end, with its error."""
        found = self.lifetime.figures(np.log([self.asked.life]))
        warn_of_error(found)
        return found.only

    @cached_property
    def share_failed(self) -> xr.DataArray:
        return self.service.failure_probability(self.asked.life)

    @cached_property
    def lives(self) -> dict[float, xr.DataArray]:
        return {share: self.service.life(share) for share in self.asked.shares}

    @cached_property
    def failures(self) -> dict[str, float] | None:
        if (fleet := self.asked.fleet) is None:
            return None
        counts = floats(summarise(self.service.failures(self.asked.life, fleet)))
        return {"fleet": fleet, "mean": fleet * self.risk[0], **counts}

    @cached_property
    def judgement(self) -> Judgement | None:
        if (target := self.asked.target) is None:
            return None
        figure, allowable = target.figure(self.periods), None
        value, error = figure(self.lifetime, 0.0).only
        if self.asked.allowable and self.largest:
            allowable = judged_factor(*self.lifetime.allowable(figure, target.limit))
        close, missed = abs(value - target.limit) < 2 * error, target.missed_at
        met = value <= target.limit
        return Judgement(value, error, met, close, missed(self.lifetime, self.periods), allowable)

    @cached_property
    def doubt(self) -> dict[str, float]:
        """The sources of the first life's interval, the largest first."""
        found = doubts.doubt_shares(self.case, next(iter(self.lives.values())).values.ravel())
        return dict(sorted(found.items(), key=lambda pair: -pair[1]))

    @cached_property
    def priors(self) -> tuple[bool, str] | None:
        if self.case.scope.field.prescribed:  # Its prior is the class, which is stated.
            return None
        risks = self.lifetime.figures(np.log([self.asked.life])).risks[:, 0]
        return doubts.of_priors(self.lifetime.predictive.by_looser_priors(risks))

    @property
    def lives_counted(self) -> float:
        """How many times the cycles of `review.shares` make the service life."""
        return self.asked.life / self.review.repeats

    @cached_property
    def largest(self) -> float:
        """The stress, or range, that the load as typed reaches once in the service life."""
        found = self.review.shares
        if not len(order := np.argsort(-found.given.size)):
            return 0.0
        exceeded = self.lives_counted * found.counts[order].cumsum()
        place = min(int(np.searchsorted(exceeded, 1 - 1e-9)), len(order) - 1)
        return float(found.given.size[order][place] / self.case.median_factor)

    @property
    def equivalent_load(self) -> float:
        return self.service.equivalent_load(self.asked.slope, self.asked.cycles, self.asked.life)

    def design_sum(self, factor: float = 1.0) -> float | None:
        """Miner's sum on a code's own curve, as by hand, under this multiple of the load."""
        if not (field := self.case.scope.field).prescribed:
            return None
        load, counts = one_pass(
            self.lifetime, factor * self.asked.nominal / self.case.median_factor
        )
        if not load.count:
            return 0.0
        with limits_allowed():
            return float(self.asked.life * counts @ np.exp(-field.as_drawn().nominal_life(load)))

    @property
    def design_fatigue_factors(self) -> tuple[float | None, float | None]:
        """The one that the design has, and the one that meets the target: 1 / the design sum."""
        allowable = self.judgement and self.judgement.allowable
        sums = self.design_sum(), allowable and self.design_sum(allowable)
        has, needs = (None if own is None else 1 / own if own else np.inf for own in sums)
        return has, needs
