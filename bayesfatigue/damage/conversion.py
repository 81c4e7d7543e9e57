"""Stating a service load in the terms that a field was fitted in."""

from dataclasses import replace

import numpy as np

from bayesfatigue.data.cycle import term
from bayesfatigue.data.specimens import StressInfo, same_unit
from bayesfatigue.errors import DataWarning, InputError, warn
from bayesfatigue.loads.schedule import Columns, Run, Schedule, ServiceLoad
from bayesfatigue.scope import Scope

_UNKNOWN = (
    "but the fit does not record whether its tests gave ranges, amplitudes or maxima. Read the "
    "tests with measure= (--measure) and fit again."
)


def realize(
    load: object, repeats: float, rng: np.random.Generator, scope: Scope, quiet: bool = False
) -> tuple[Schedule, bool]:
    """A load's schedule in the field's terms, and whether it goes outside the tests."""
    if not isinstance(load, ServiceLoad):
        raise InputError(
            f"A load must be Blocks, a Histogram, a History or a random load, not a "
            f"{type(load).__name__}."
        )
    if load._info.unit and scope.info.unit and not same_unit(load._info.unit, scope.info.unit):
        raise InputError(
            f"The load is in {load._info.unit} but the tests are in {scope.info.unit}. Convert it."
        )
    schedule = load._schedule(repeats, rng)
    runs: list[Run] = []
    extrapolated = False
    for run in schedule.runs:
        working = run.work > 0
        converted = _convert(run.load, working, load._info, scope, quiet or bool(runs))
        runs.append(replace(run, load=converted))
        cycles = {name: values[working] for name, values in converted.items()}
        scope.refuse(cycles)
        outside = scope.outside(cycles)
        if not (quiet or extrapolated):
            scope.warn(cycles, outside)
        extrapolated |= bool(outside.any())
    return replace(schedule, runs=runs), extrapolated


def _convert(
    load: Columns, working: np.ndarray, info: StressInfo, scope: Scope, quiet: bool
) -> Columns:
    wanted = scope.info.measure
    if "stress" not in scope.field.load_names:
        if "stress" in load:
            raise InputError(
                "This field needs each cycle's σmin and σmax, but the load gives one stress. State "
                "the load as the tests were stated."
            )
        return load
    if "stress" not in load:
        if wanted is None:
            raise InputError(f"The load gives each cycle's extremes, {_UNKNOWN}")
        if wanted == "maximum":
            _check_maxima({name: values[working] for name, values in load.items()}, quiet)
        return {"stress": np.where(working, term(load, scope.info.term), 0.0)}
    if info.measure in (None, wanted):
        return load
    if wanted is None:
        raise InputError(f"The load gives each cycle's {info.measure}, {_UNKNOWN}")
    if "maximum" in (info.measure, wanted):
        raise InputError(
            f"The load gives each cycle's {info.measure} and the tests gave its {wanted}. One does "
            "not determine the other: add the load's ratio or mean stress."
        )
    return {"stress": load["stress"] * (2.0 if wanted == "range" else 0.5)}


def _check_maxima(load: Columns, quiet: bool) -> None:
    if (load["stress_max"] <= 0).any():
        raise InputError(
            "The tests gave maxima, which say nothing of the load's cycles with σmax ≤ 0. Fit the "
            "tests as ranges or amplitudes, or fit a σmin/σmax model."
        )
    ratio = term(load, "ratio")
    if len(ratio) and np.ptp(ratio) > 0.1 and not quiet:
        warn(
            "The tests gave maxima and the load's cycles differ in ratio, so each counts as a full "
            "test cycle to its maximum. Fit the tests as ranges or amplitudes to weigh their size.",
            DataWarning,
        )
