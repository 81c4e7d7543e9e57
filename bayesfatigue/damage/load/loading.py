"""One load in one case: its realizations in the field's terms, as the rules take them."""

import secrets
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.assumptions.conversion import check_load, realize, usual_pass
from bayesfatigue.damage.assumptions.past import Past
from bayesfatigue.damage.assumptions.variation import variation
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.load.pool import Pool
from bayesfatigue.damage.rules import cycle_damage
from bayesfatigue.damage.rules.base import Exposure
from bayesfatigue.damage.rules.miner import median_sums
from bayesfatigue.damage.spectrum import MOST_DISTINCT, Spectrum
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import check_count
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.blocks import blocks_per_repeat
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.duty import Duty, shortest_period
from bayesfatigue.loads.schedule import RandomLoad, Run, Schedule, ServiceLoad
from bayesfatigue.loads.urn import Drawn

FEWEST = 20
"""The realizations of a random load that are taken at least, unless the user fixes the number."""
REACH = 2.0
"""In ln: how much the load may be scaled, beyond its own scatter, on the same few classes."""
_FEW_CLASSES, _TRIALS, _MOST_ORDERED, _SCOUTS = 24, 600, 200, 100


def chosen_seed(seed: int | None) -> int:
    return secrets.randbits(31) if seed is None else check_count("seed", seed, 0)


class Loading:
    """`past` holds the arguments of `Past.of`. `exact` asks that every cycle be applied."""

    def __init__(
        self,
        case: Case,
        load: ServiceLoad,
        past: tuple[Any, ...] = (),
        realizations: int | None = None,
        seed: int | None = None,
        exact: bool = False,
    ) -> None:
        self.case, self.load, self.exact, self.seed = case, load, exact, chosen_seed(seed)
        self.past, self._given = Past.of(case, *past), (past, realizations)
        check_load(load, case.scope.info)
        self.case = case = case.under(self.variation) if case.rule_error else case
        self.random = isinstance(load, RandomLoad)
        self.adaptive = self.random and realizations is None
        wanted = FEWEST if realizations is None else realizations
        self.realizations = check_count("realizations", wanted, 2) if self.random else 1
        self.sample = Sample.of(case)
        self.pool: Pool | None = None
        if isinstance(load, RandomLoad):
            first = load.schedule(1, np.random.default_rng(0))
            self.pool = Pool(first.urn, case, self.sample) if isinstance(first, Drawn) else None

    @cached_property
    def variation(self) -> float:
        """An earlier load counts by the damage that it has done, up to one half."""
        parts, share = [], 0.0
        if earlier := self.past.earlier:
            before = Spectrum.of(earlier, np.array([earlier.repeats]))
            few = Sample.of(self.case).thinned(_SCOUTS)
            sums = np.hstack([median_sums(own, before)[:, 0] for _, own in few])
            share = min(float(np.median(sums)), 0.5)
            parts.append((*usual_pass(self._given[0][0]), share))
        return variation([*parts, (*usual_pass(self.load, self.case.tests.measure), 1 - share)])

    def under(self, case: Case) -> "Loading":
        """The same load, past and realizations under other assumptions."""
        return Loading(case, self.load, *self._given, self.seed, self.exact)

    def adapting(self) -> "Loading":
        """With as many realizations as are needed."""
        found = copy(self)
        found.adaptive = True
        return found

    def schedule(self, number: int, repeats: float) -> Schedule:
        """One of the equally likely realizations. It is the same whenever it is asked for."""
        rng = np.random.default_rng([self.seed, number])
        if self.pool:
            return self.pool.urn.draw(repeats, rng)
        return realize(self.load, repeats, rng, self.case, True)[0]

    def applied(self, number: int, repeats: float) -> Schedule:
        """As `schedule`, where a part of a pass is that part of every block."""
        found = self.schedule(number, repeats)
        return found if self.pool else found.with_thin_end()

    def typical(self, repeats: float) -> Schedule:
        """An urn's average, or else the first realization."""
        return self.pool.average(repeats) if self.pool else self.applied(0, repeats)

    def judged(self, repeats: float, risky: Any = False) -> tuple[Schedule, bool]:
        """A typical schedule, after its warnings; and whether its means differ from the tests'."""
        if self.pool:
            return self.pool.judged(repeats, risky)
        found, off = realize(self.load, repeats, np.random.default_rng([self.seed, 0]), self.case)
        return found.with_thin_end(), off

    @cached_property
    def _one_pass(self) -> Run | None:
        few = (blocks_per_repeat(self.load) or np.inf) <= _MOST_ORDERED
        return self.schedule(0, 1).runs[0] if few and not self.past.used else None

    def exposure(self, schedule: Schedule, times: Floats) -> Exposure:
        # An urn's rows are classes already, and other errors outweigh that of coarse steps.
        classed = bool(self.pool and len(self.pool.severity) <= MOST_DISTINCT)
        counted = partial(Spectrum.of, schedule, times, self.past.earlier)
        how = self._one_pass, self.past, self.exact, classed or self.case.scale.uncertain
        return Exposure(counted, self.reduced, times, schedule, *how)

    def at_start(self) -> Exposure:
        """The part's past alone."""
        return self.exposure(Schedule([], 1), np.ones(1))

    def median_sums(self, schedule: Schedule, times: Floats) -> Floats:
        """Miner's sum on the median curve with an earlier load's, as (draw, time)."""
        spectrum = Spectrum.of(schedule, times, self.past.earlier)
        return self.sample.gathered([median_sums(own, spectrum) for _, own in self.sample])

    def mixed(self, spectrum: Spectrum) -> Exposure:
        """Of a new part, with no order but that of a few repeating blocks."""
        found = Exposure(lambda: spectrum, self.reduced, np.ones(len(spectrum.counts)))
        rarest = 1 / shortest_period(self.load) if isinstance(self.load, Duty) else 1.0
        return replace(found, one_pass=self._one_pass, met=rarest / 2)

    def reduced(self, spectrum: Spectrum) -> Spectrum:
        if spectrum.load.count <= _FEW_CLASSES:
            return spectrum
        return spectrum.represented(self._trial_damage(spectrum.load))

    def trials(self, count: int, rng: np.random.Generator) -> Sample:
        """Draws, each at one of the scales that any answer may rest on."""
        logs = self.case.scale.logs(rng.uniform(-3, 6, count))
        logs += REACH * rng.uniform(-1, 1, count) ** 3
        return self.sample.part(rng.integers(self.sample.count, size=count)).times(np.exp(logs))

    def _trial_damage(self, cycles: Cycles) -> Floats:
        """Over those trials, and all percentiles."""
        rng, trials = np.random.default_rng(0), min(_TRIALS, 10**7 // cycles.count + 100)
        some = self.trials(trials, rng)
        shares = scipy.special.ndtr(rng.uniform(-6.5, 3, trials))
        damage = np.nan_to_num(cycle_damage(some, cycles, log_hazard_of(shares)))
        # A power stands for the flatter and steeper curves of the posterior's far tail.
        return damage ** np.where(np.arange(trials) % 3, 1, rng.uniform(0.2, 1.3, trials))[:, None]
