"""Several loads, mixed by their shares of a unit of service."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesfatigue.data.specimens import StressInfo, same_unit
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import Doubt, InputError, check_choice, check_positive, is_number
from bayesfatigue.loads.channels import NEEDS_A_MESH, Channels
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import RandomLoad, Run, Schedule, ServiceLoad
from bayesfatigue.loads.urn import Drawn, usual_runs

BETWEEN = "between the loads"
"""The name of the cycle that spans them all."""
# A Gaussian load is the mean of histories that hold so many cycles, on a grid of so many levels.
_CYCLES, _FEWEST_HISTORIES, _MOST_HISTORIES, _LEVELS = 3e5, 4, 300, 400
_SLOPE = 5  # at which the scatter of a random load's damage is judged


@dataclass(frozen=True, eq=False)
class Part(ServiceLoad):
    """One load's cycles in one unit of a duty, evenly interleaved."""

    load: Cycles
    counts: Floats
    source: ServiceLoad | None = None
    passes: float = 1.0
    """Of the source, in one unit."""
    variance: float = 0.0
    """Of a random source's damage in one pass, over the square of its mean."""
    error: float = 0.0
    """Of that mean, as a share of it, if it is simulated."""

    @classmethod
    def of(cls, name: str, source: ServiceLoad, passes: float) -> Self:
        runs, variance, error = usual_runs(source), 0.0, 0.0
        load, counts = Cycles({"stress_min": np.empty(0), "stress_max": np.empty(0)}), np.empty(0)
        if runs:
            load, counts = runs[-1].load, runs[-1].work / runs[-1].period
        if isinstance(source, RandomLoad) and counts.any():
            if isinstance(first := source.schedule(1, np.random.default_rng(0)), Drawn):
                urn = first.urn
                each = urn.cycles * (urn.load.size / urn.load.size.max()) ** _SLOPE
                spread = urn.shares @ (each / (urn.shares @ each) - 1) ** 2
                variance = 0.0 if urn.shuffled else float(spread) / urn.per_repeat
            else:
                load, counts, variance, error = _mean_history(source, counts.sum())
        found = cls(load.rows(counts > 0), passes * counts[counts > 0], source, passes)
        found = replace(found, variance=variance, error=error)
        notes = tuple(type(own)(f"{name}: {own}") for own in source.notes if isinstance(own, Doubt))
        vars(found).update(info=source.info, _notes=notes)
        return found

    def schedule(self, repeats: float, rng: Any) -> Schedule:
        runs = [Run.mixed(self.load, self.counts, 0, repeats, 1)]
        return Schedule(runs if self.counts.any() else [], repeats)


def _mean_history(load: ServiceLoad, cycles: float) -> tuple[Cycles, Floats, float, float]:
    count = int(np.clip(_CYCLES / cycles, _FEWEST_HISTORIES, _MOST_HISTORIES))
    runs = [load.schedule(2, np.random.default_rng([0, i])).runs[-1] for i in range(count)]
    step = max(run.load.size.max() for run in runs) / _LEVELS
    sums = np.array([run.work @ (run.load.size / step) ** _SLOPE for run in runs])
    keys = np.round(Cycles.joined([run.load for run in runs]).identities / step)
    keys, labels = np.unique(keys, return_inverse=True)
    counts = np.bincount(labels, np.hstack([run.work for run in runs])) * (keys.imag > keys.real)
    variance = float(sums.var(ddof=1) / sums.mean() ** 2)
    classes = Cycles({"stress_min": step * keys.real, "stress_max": step * keys.imag})
    return classes, counts / count, variance, math.sqrt(variance / count)


def _by_name(what: str, given: Any, loads: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a dict with the names of the loads, not {given!r}.")
    for name in given:
        check_choice(f"load in {what}", name, loads)
    if missing := [name for name in loads if name not in given]:
        raise InputError(f"The load {missing[0]!r} has no {what[:-1]}. Give each load one.")
    return {name: given[name] for name in loads}


def _shares(given: Any, loads: Mapping[str, Any]) -> dict[str, float]:
    if given is None:
        given = dict.fromkeys(loads, 1.0) if len(loads) == 1 else {}
    shares = _by_name("shares", given, loads)
    for name, share in shares.items():
        if not (is_number(share) and 0 <= share < math.inf):
            raise InputError(f"The share of {name!r} must be a number from 0 to 1, not {share!r}.")
    total = sum(shares.values())
    if min(abs(total - 1), abs(total / 100 - 1)) > 0.011:
        raise InputError(
            f"The shares add up to {total:.6g}, not to 1 or 100. Correct them. For a time of rest, "
            "add a load with a stress of 0."
        )
    return {name: share / total for name, share in shares.items()}


class Duty(ServiceLoad):
    """Any loads, mixed by their shares of a unit of service. One pass of it is one unit.

    Each load is counted as if it repeated by itself, and all cycles are evenly interleaved. A
    random load counts with its mean cycles.

    Parameters
    ----------
    unit
        What service is counted in, such as "km", "hours", "years" or "flights".
    loads
        Blocks, histograms, histories or random loads, by name. For the `component` of a mesh, also
        DataFrames of channels.
    lengths
        How many units one pass of each load stands for. By default 1.
    shares
        Each load's share of the service. They add up to 1, or to 100.
    period
        The units in which a part meets all of the loads. Each period then adds the cycle from the
        highest peak of any load to the lowest valley of any. By default that cycle is not counted,
        and a result's notes say how much it could add.

    Examples
    --------
    >>> duty = bf.Duty(
    ...     unit="km",
    ...     loads={name: bf.read_history(f"{name}.csv") for name in ("highway", "city")},
    ...     lengths={"highway": 2, "city": 1},
    ...     shares={"highway": 0.7, "city": 0.3},
    ... )
    >>> fit = bf.ModelAverage().fit("arm.csv", seed=1)
    >>> fit.service_life(duty, mean_stress=("fkm", 0.3)).life(0.1).median()  # in km
    """

    def __init__(
        self,
        unit: str,
        loads: Mapping[str, ServiceLoad],
        lengths: Mapping[str, float] | None = None,
        shares: Mapping[str, float] | None = None,
        *,
        period: float | None = None,
    ) -> None:
        if not (isinstance(unit, str) and unit.strip()):
            raise InputError(f'unit must be a word such as "km" or "years", not {unit!r}.')
        if not (isinstance(loads, Mapping) and loads):
            raise InputError('loads must be a dict of loads by name, such as {"city": history}.')
        loads = {k: Channels(v) if isinstance(v, pd.DataFrame) else v for k, v in loads.items()}
        for name, load in loads.items():
            if not isinstance(load, ServiceLoad) or isinstance(load, Duty) or name == BETWEEN:
                raise InputError(
                    f"The load {name!r} must be Blocks, a Histogram, a History or a random load "
                    f"under a name of its own, not a {type(load).__name__}."
                )
        self._unit, self._loads, self._shares = unit.strip(), dict(loads), _shares(shares, loads)
        ones = dict.fromkeys(loads, 1.0)
        self._lengths = _by_name("lengths", ones if lengths is None else lengths, loads)
        check_positive(**{f"The length of {name!r}": own for name, own in self._lengths.items()})
        units = [load.info.unit for load in loads.values() if load.info.unit]
        if not same_unit(*units):
            raise InputError(f"The loads are in {' and '.join(sorted(set(units)))}. Convert them.")
        measures = {load.info.measure for load in loads.values()}
        measure = measures.pop() if len(measures) == 1 else None
        self.info = StressInfo(measure=measure, unit=units[0] if units else None)
        self._notes = tuple(type(n)(f"{k}: {n}") for k, load in loads.items() for n in load.notes)
        self._period, self._parts = period, dict[str, Part]()
        if period is not None:
            check_positive(period=period)
        if not any(isinstance(load, Channels) for load in loads.values()):
            self._parts = {
                name: Part.of(name, load, self._shares[name] / self._lengths[name])
                for name, load in loads.items()
                if self._shares[name]
            }
            self._parts = self._parts if period is None else _bridged(self._parts, period)

    @property
    def unit(self) -> str:
        """What service is counted in."""
        return self._unit

    @property
    def loads(self) -> Mapping[str, ServiceLoad]:
        """By name, as given."""
        return MappingProxyType(self._loads)

    @property
    def lengths(self) -> Mapping[str, float]:
        """The units that one pass of each load stands for."""
        return MappingProxyType(self._lengths)

    @property
    def shares(self) -> Mapping[str, float]:
        """Of the service. They add up to 1."""
        return MappingProxyType(self._shares)

    @property
    def period(self) -> float | None:
        """The units for each cycle between the loads, if that is counted."""
        return self._period

    def __repr__(self) -> str:
        mix = ", ".join(f"{name} {share:.0%}" for name, share in self._shares.items())
        return f"<Duty, by {self._unit}: {mix}>"

    def schedule(self, repeats: float, rng: Any) -> Schedule:
        """For the damage engine: the load applied `repeats` times."""
        return in_common_terms(self, None).schedule(repeats, rng)


def parts_of(duty: Duty) -> Mapping[str, Part]:
    if not (parts := duty._parts):  # noqa: SLF001
        raise InputError(NEEDS_A_MESH)
    return parts


def spanning(parts: Mapping[str, Part]) -> tuple[float, float] | None:
    """The lowest valley and the highest peak, if no one load has both."""
    ends = []
    for part in parts.values():
        level = getattr(part.source, "load", None)
        if isinstance(level, np.ndarray) and len(level):  # A history at rest has a level too.
            ends.append((level.min(), level.max()))
        elif part.load.has_means and part.counts.any():
            met = part.counts >= min(0.5 * part.passes, part.counts.max())
            ends.append((part.load["stress_min"][met].min(), part.load["stress_max"][met].max()))
    if not ends:
        return None
    whole = float(min(low for low, _ in ends)), float(max(high for _, high in ends))
    return None if whole in ends else whole


def _bridged(parts: Mapping[str, Part], period: float) -> dict[str, Part]:
    if lacking := [k for k, own in parts.items() if own.counts.any() and not own.load.has_means]:
        raise InputError(
            f"period needs each load's peaks and valleys, and {lacking[0]!r} has no mean stress. "
            "Give it one, or add the cycle between the loads to a load's own cycles."
        )
    if (ends := spanning(parts)) is None:
        return dict(parts)
    cycle = Cycles({"stress_min": np.array(ends[:1]), "stress_max": np.array(ends[1:])})
    return {**parts, BETWEEN: Part(cycle, np.array([1 / period]), passes=1 / period)}


def shortest_period(duty: Duty) -> float:
    """The least service that holds one pass of every load."""
    return max(1 / part.passes for part in parts_of(duty).values())


def with_most_changes(duty: Duty) -> Duty | None:
    """With the cycle between the loads as often as it can come; None if there is no more to add."""
    parts = parts_of(duty)
    stated = all(own.load.has_means or not own.counts.any() for own in parts.values())
    if duty.period or not stated or spanning(parts) is None:
        return None
    found = copy(duty)
    vars(found).update(_parts=_bridged(parts, shortest_period(duty)))
    return found


def in_common_terms(duty: Duty, tested: str | None) -> Part:
    """All cycles as extremes, or else as ranges. A bare stress has the `tested` measure."""
    parts = list(parts_of(duty).values())
    loads = [part.load for part in parts]
    if not all(load.has_means for load in loads):
        halves = (not p.load.has_means and (p.info.measure or tested) == "amplitude" for p in parts)
        loads = [Cycles({"stress": o.size * (1 + h)}) for o, h in zip(loads, halves, strict=True)]
    return Part(Cycles.joined(loads), np.hstack([part.counts for part in parts]))


def unit_of(load: ServiceLoad) -> str:
    """What lives under it are counted in."""
    return load.unit if isinstance(load, Duty) else "passes"
