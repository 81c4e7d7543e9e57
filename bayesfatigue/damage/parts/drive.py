"""What loads a mesh: the cycles at any site follow from its tensors."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfatigue.damage.assumptions.conversion import as_cycles, usual_pass
from bayesfatigue.damage.parts.equivalent import Equivalent
from bayesfatigue.damage.parts.scaling import refuse_random, scaled, steady, with_loads
from bayesfatigue.data.cycle import term
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import Floats
from bayesfatigue.loads.channels import Channels, only_case, unmatched
from bayesfatigue.loads.duty import Duty
from bayesfatigue.loads.history import History
from bayesfatigue.loads.schedule import ServiceLoad

_UNIT = np.array([[1.0]])


@dataclass(frozen=True, eq=False)
class Event:
    """One of a duty's loads, or the only one."""

    passes: float
    signals: Floats
    """As (case, time). For a counted load, each cycle's ends."""
    counted: ServiceLoad | None = None
    counts: Floats | None = None


def _of_counted(load: ServiceLoad, passes: float, tests: StressInfo) -> Event:
    cycles, counts = usual_pass(load)
    cycles = as_cycles(cycles, counts > 0, load.info, tests).rows(counts > 0)
    ends = np.array([-cycles.size, cycles.size]) / 2
    ends += term(cycles, "stress_mean") if cycles.has_means else 0
    return Event(passes, ends.reshape(1, -1), load, counts[counts > 0])


def _sums_of(lows: Floats, highs: Floats, counts: Any) -> Floats:
    """Those of `counting`, for cycles as (site, cycle)."""
    size = abs(highs - lows) / 2
    leaning = size**6 * np.arcsinh((highs + lows) / 2 / size.clip(1e-100))
    sums = [(own * counts).sum(axis=1) for own in (size**3, size**6, size**12, leaning)]
    ends = np.hstack([lows, highs])
    extremes = size.max(1, initial=0), ends.min(1, initial=np.inf), ends.max(1, initial=-np.inf)
    return np.column_stack([*sums, *extremes])


class Drive:
    """`with_means` says whether the damage depends on mean stresses."""

    def __init__(
        self, load: Any, cases: Collection[str], stress: str, tests: StressInfo, with_means: bool
    ) -> None:
        self.load = load = load if isinstance(load, ServiceLoad) else Channels(load)
        self.with_means, self._tests = with_means, tests
        refuse_random(load)
        self._duty = duty = load if isinstance(load, Duty) else None
        loads = {name: steady(own) for name, own in duty.loads.items()} if duty else {"": load}
        driven = {k: v.by_case(cases) for k, v in loads.items() if isinstance(v, Channels)}
        if lone := [name for name in loads if name not in driven]:
            if (only := only_case(cases)) is None:
                remedy = "Give a DataFrame with a column for each case that is loaded."
                raise unmatched("One load can drive only one case", cases, remedy)
            driven |= {name: {only: getattr(loads[name], "load", None)} for name in lone}  # type: ignore[dict-item]
        self.cases = [case for case in cases if any(case in own for own in driven.values())]
        self._events: dict[str, Event] = {}
        for name, own in loads.items():
            passes = duty.shares[name] / duty.lengths[name] if duty else 1.0
            event = Event(passes, np.array(list(driven[name].values())))
            if not isinstance(own, Channels | History):
                event = _of_counted(own, passes, tests)
            placed = np.array([[a == b for b in driven[name]] for a in self.cases], dtype=float)
            self._events[name] = Event(passes, placed @ event.signals, event.counted, event.counts)
        self.equivalent = Equivalent(stress, *self._moments())

    def _moments(self) -> tuple[Floats, Floats]:
        """The channels' mean, and their covariance within the events."""
        events = [own for own in self._events.values() if own.passes and own.signals.size]
        if not events:
            return np.zeros(len(self.cases)), np.zeros((len(self.cases),) * 2)
        weights = [own.passes * own.signals.shape[1] for own in events]
        means = [own.signals.mean(axis=1) for own in events]
        spreads = [np.atleast_2d(np.cov(own.signals, bias=True)) for own in events]
        return np.average(means, 0, weights), np.average(spreads, 0, weights)

    @property
    def proportional(self) -> bool:
        """Whether one case is driven, so that all sites bear one history, or its mirror image."""
        return len(self.cases) == 1

    @property
    def peaks(self) -> Floats:
        """The largest size of each case's factor."""
        each = [abs(own.signals).max(axis=1, initial=0) for own in self._events.values()]
        return np.maximum.reduce(each)

    @property
    def most_cycles(self) -> float:
        """That any site can have in one pass."""
        each = [
            own.passes * (own.signals.shape[1] / 2 if own.counts is None else own.counts.sum())
            for own in self._events.values()
        ]
        return float(sum(each) + (1 / self._duty.period if self._duty and self._duty.period else 0))

    def _factors(self, tensors: Floats, event: Event) -> Floats:
        """Each site's equivalent stress at a unit of an event's one case."""
        from bayesfatigue.damage.parts.counting import cycle_sums

        unit = np.eye(len(self.cases))[:, [abs(event.signals).sum(axis=1).argmax()]]
        return cycle_sums(self.equivalent.rows(tensors), unit, False)[:, -1]

    def _of_event(self, tensors: Floats, event: Event) -> Floats:
        from bayesfatigue.damage.parts.counting import cycle_sums

        if event.counts is not None:
            lows, highs = event.signals.sum(axis=0).reshape(2, 1, -1)
            unit = _sums_of(lows, highs, event.counts)
        elif self.proportional:
            unit = cycle_sums(_UNIT[None], event.signals, self.with_means)
        else:
            return cycle_sums(self.equivalent.rows(tensors), event.signals, self.with_means)
        factors = self._factors(tensors, event)[:, None]
        found = unit * abs(factors) ** [3, 6, 12, 6, 1, 0, 0]
        found[:, 3] *= np.sign(factors[:, 0]) * self.with_means
        found[:, 5:] = np.sort(factors * unit[:, 5:], axis=1)
        return found

    def sums(self, tensors: Floats) -> Floats:
        """The first five of `counting`, over one pass, as (site, column)."""
        events = [own for own in self._events.values() if own.passes and own.signals.size]
        if not events:
            return np.zeros((len(tensors), 5))
        each, passes = [self._of_event(tensors, own) for own in events], [e.passes for e in events]
        if self._duty and self._duty.period:
            ends = np.array(each)[..., 5:]
            each.append(_sums_of(ends[..., :1].min(axis=0), ends[..., 1:].max(axis=0), 1))
            each[-1][:, 3] *= self.with_means
            passes.append(1 / self._duty.period)
        found = np.array(each)
        return np.column_stack([np.tensordot(passes, found[..., :4], 1), found[..., 4].max(axis=0)])

    def load_at(self, tensor: Floats) -> ServiceLoad:
        """The equivalent stress at one site, as a load like any other."""
        loads: dict[str, ServiceLoad] = {}
        for name, event in self._events.items():
            if event.counted is None:
                loads[name] = History(self.equivalent.history(tensor, event.signals))
            else:
                loads[name] = scaled(
                    event.counted, self._factors(tensor[None], event)[0], self._tests
                )
        return with_loads(self._duty, loads) if self._duty else loads[""]
