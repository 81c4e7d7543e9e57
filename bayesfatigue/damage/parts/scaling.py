"""A load times an element's stress, which may be negative."""

from copy import copy
from dataclasses import replace

import numpy as np

from bayesfatigue.damage.assumptions.conversion import as_cycles
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.errors import InputError
from bayesfatigue.loads.blocks import Histogram, LoadTable
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.duty import Duty, Part
from bayesfatigue.loads.history import History
from bayesfatigue.loads.schedule import RandomLoad, ServiceLoad


def refuse_random(load: ServiceLoad) -> None:
    if isinstance(load, RandomLoad):
        raise InputError(
            "A component takes no random load by itself. Put it into a Duty, where it counts with "
            "its mean cycles, or give one of its histories."
        )


def steady(load: ServiceLoad) -> ServiceLoad:
    """A random load's mean cycles, as a duty takes them."""
    if not isinstance(load, RandomLoad) or not (part := Part.of("", load, 1.0)).counts.any():
        return History([0.0]) if isinstance(load, RandomLoad) else load
    found = Histogram(**part.load, cycles=part.counts, notes=load.notes)  # type: ignore[arg-type]
    found.info = load.info
    return found


def with_loads(duty: Duty, loads: dict[str, ServiceLoad]) -> Duty:
    return Duty(duty.unit, loads, duty.lengths, duty.shares, period=duty.period)


def scaled(load: ServiceLoad, factor: float, tests: StressInfo) -> ServiceLoad:
    """Its unit goes, since the load is a factor on the element's stress."""
    if isinstance(load, Duty):
        return with_loads(
            load, {k: scaled(steady(v), factor, tests) for k, v in load.loads.items()}
        )
    if isinstance(load, History):
        return History(factor * load.load, notes=load.notes)
    assert isinstance(load, LoadTable)
    cycles, held = Cycles(load.load), load.info.held
    if factor < 0:
        cycles = as_cycles(cycles, load.cycles * cycles.size > 0, load.info, tests)
    stresses = dict(cycles.scaled(abs(factor)))
    if cycles.has_means:
        ends = factor * np.array([cycles["stress_min"], cycles["stress_max"]])
        stresses, held = {"stress_min": ends.min(axis=0), "stress_max": ends.max(axis=0)}, None
    elif held and held[0] != "ratio":
        held = held[0], held[1] * abs(factor)
    found = copy(load)
    vars(found).update(_load=stresses, info=replace(load.info, unit=None, held=held))
    return found
