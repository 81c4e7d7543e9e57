"""One pass of a load that repeats, and how far a random load strays from its mean."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.load.pool import Pool
from bayesfatigue.damage.rules import cycle_damage
from bayesfatigue.damage.spectrum import Spectrum
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.duty import Duty, parts_of
from bayesfatigue.loads.schedule import Run, Schedule

# The scatter of a random load's damage from which its mean will do, and what that costs in life.
_STEADY, _STEADY_ERROR = 0.015, 0.002
_SCOUTS, _GROUPS = 30, 10
_FEWEST_HISTORIES, _MOST_HISTORIES, _MOST_CYCLES = 10, 300, 2e6


def _once(run: Run) -> Spectrum:
    return Spectrum.of(Schedule([replace(run, start=0, end=1)], 1), np.ones(1))


def _relative_damage(loading: Loading, spectra: Spectrum) -> Floats:
    """Of each row, over the rows' mean, for the parts that fail early."""
    few = loading.sample.thinned(_SCOUTS)
    sums = (
        cycle_damage(few, spectra.load, np.full(few.count, log_hazard_of(0.01))) @ spectra.counts.T
    )
    harmed = sums[sums.any(axis=1)]
    if not len(harmed):
        return np.ones(len(spectra.counts))
    return (harmed / harmed.mean(axis=1, keepdims=True)).mean(axis=0)


@dataclass(frozen=True)
class Passes:
    mean: Spectrum
    """Of one pass."""
    first: float = 1.0
    """The damage of the first over that of the others: a history's residue closes only later."""
    steady_from: float = 0.0
    """The passes from which an urn is as good as its mean."""
    error: float = 0.0
    """In ln of the life."""
    histories: Floats | None = None
    """Of a Gaussian load: the damage of equally likely passes, over the mean's."""

    @classmethod
    def of(cls, loading: Loading) -> Self:
        if loading.pool:
            return cls._of_urn(loading.pool)
        if loading.random:
            return cls._of_histories(loading)
        runs = [run for run in loading.schedule(0, 2).runs if run.work.any()]
        if not runs:
            return cls(Spectrum.of(Schedule([], 1), np.ones(1)))
        spectra, first = [_once(run) for run in runs], 1.0
        if len(runs) > 1:
            first = np.divide(*_relative_damage(loading, Spectrum.stacked(spectra)))
        parts = parts_of(loading.load).values() if isinstance(loading.load, Duty) else ()
        return cls(spectra[-1], first, error=max((part.error for part in parts), default=0.0))

    @classmethod
    def _of_urn(cls, pool: Pool) -> Self:
        urn, mean = pool.urn, Spectrum.of(pool.average(1), np.ones(1))
        if urn.shuffled or not pool.severity.any():
            return cls(mean)
        relative = pool.severity / (urn.shares @ pool.severity)
        draws = max(float(urn.shares @ (relative - 1) ** 2) / _STEADY**2, 2 * float(relative.max()))
        return cls(mean, 1.0, draws / urn.per_repeat, _STEADY_ERROR)

    @classmethod
    def _of_histories(cls, loading: Loading) -> Self:
        """Histories are added until their mean damage is good to 1%, or they hold many cycles."""
        each: list[Spectrum] = []
        count = _FEWEST_HISTORIES if loading.adaptive else loading.realizations
        while len(each) < count:
            each += [_once(loading.schedule(i, 2).runs[-1]) for i in range(len(each), count)]
            spectra = Spectrum.stacked(each)
            relative = _relative_damage(loading, spectra)
            error = relative.std(ddof=1) / count**0.5
            if loading.adaptive and error > 0.01:
                growth = min(3, _MOST_CYCLES / spectra.counts.sum())
                count = min(int(count * growth), _MOST_HISTORIES)
        groups = np.array(
            [own.mean() for own in np.array_split(np.sort(relative), min(_GROUPS, len(each)))]
        )
        mean = Spectrum(spectra.load, spectra.counts.mean(axis=0, keepdims=True))
        return cls(mean, error=error, histories=groups / groups.mean())

    def equivalent(self, time: Any) -> list[Any]:
        """ln of the mean passes that do the damage of e^time real ones, in equally likely ways."""
        if self.histories is not None:
            shrunk = np.exp(-np.maximum(time, 0) / 2)
            if self.histories.std() * np.max(shrunk) > _STEADY / 10:
                return [
                    time + np.log1p((own - 1) * shrunk).clip(-50) for own in self.histories + 1e-9
                ]
        if self.first == 1:
            return [time]
        later = np.log(np.expm1(abs(time)) + self.first)
        return [np.where(time < 0, time + np.log(self.first), later)]


def realized(pool: Pool, passes: float, seed: int) -> tuple[Spectrum, Floats, Floats]:
    """What so many passes from an urn may hold, their chances, and the chances' variances."""
    urn, total = pool.urn, pool.urn.total(passes)
    counts, chances, doubts = pool.spectra(total, [seed, total])
    counts = counts * urn.cycles * (passes * urn.per_repeat / total)
    return Spectrum(urn.load.rows(pool.working), counts[:, pool.working]), chances, doubts
