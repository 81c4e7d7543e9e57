"""Stating a service load in the terms that a field was fitted in."""

import warnings
from dataclasses import replace

import numpy as np

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.data.cycle import MEASURE_TERMS, extremes, term
from bayesfatigue.data.series import series_label
from bayesfatigue.data.specimens import StressInfo, same_unit
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import DataWarning, ExtrapolationWarning, InputError, doubts, warn
from bayesfatigue.fields.scope import Scope
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.duty import Duty, in_common_terms, parts_of
from bayesfatigue.loads.schedule import Run, Schedule, ServiceLoad
from bayesfatigue.loads.urn import usual_runs

# In radians of the Haigh diagram: from R = -1 to -0.9, or from 0.1 to 0.16.
_SAME_MEAN = 0.055
# The scatter of the large cycles, in the same radians, from which a load has several means.
_SEVERAL_MEANS = 0.2
_REMEDY = (
    "This fit cannot weigh the mean stress, so the result may be far off, to either side. Give "
    "mean_stress= (--mean-stress) for a correction, or fit tests at several ratios."
)
_UNKNOWN = (
    "but the fit does not record whether its tests gave ranges, amplitudes or maxima. Read the "
    "tests with measure= (--measure) and fit again."
)


def check_load(load: object, tests: StressInfo) -> None:
    if not isinstance(load, ServiceLoad):
        raise InputError(
            f"A load must be Blocks, a Histogram, a History, a random load or a Duty, not a "
            f"{type(load).__name__}."
        )
    if load.info.unit and tests.unit and not same_unit(load.info.unit, tests.unit):
        raise InputError(
            f"The load is in {load.info.unit} but the tests are in {tests.unit}. Convert it."
        )


def realize(
    load: ServiceLoad, repeats: float, rng: np.random.Generator, case: Case, quiet: bool = False
) -> tuple[Schedule, bool]:
    """A load's schedule in the field's terms, and whether its means differ from the tests'."""
    scope, tests = case.scope, case.tests
    scope.check_founded()
    check_load(load, scope.info)
    if isinstance(load, Duty):
        return _realized_duty(load, repeats, rng, case, quiet)
    for message in () if quiet else doubts(load.notes):
        warn(message, DataWarning)
    if not quiet and load.info.unit == "%" and not tests.unit:
        warn("The load is in %, and the tests have no unit. Check that they agree.", DataWarning)
    schedule = load.schedule(repeats, rng)
    runs: list[Run] = []
    off_series = False
    if (
        not (quiet or case.correction or scope.field.prescribed)
        and "stress" in scope.field.load_names
    ):
        _check_one_mean(schedule, tests)
    for run in schedule.runs:
        working = run.work > 0
        stated = as_cycles(run.load, working, load.info, tests).scaled(case.median_factor)
        if case.correction:
            converted = Cycles({"stress": case.correction.stress(stated, working)})
        else:
            converted = _convert(stated, working, load.info, scope, quiet or bool(runs))
            if (unlike := _unlike_the_tests(stated, run.work, load.info, tests)) is not None:
                if not (quiet or off_series):
                    warn(unlike, ExtrapolationWarning)
                off_series = True
        runs.append(replace(run, load=stated if case.late_correction else converted, given=stated))
        scope.refuse(converted.rows(working), quiet)
    return replace(schedule, runs=runs), off_series


def _realized_duty(
    duty: Duty, repeats: float, rng: np.random.Generator, case: Case, quiet: bool
) -> tuple[Schedule, bool]:
    """Each load is put into the field's terms by itself, and all become one run."""
    runs, off_series = dict[int, Run](), False
    for i, (name, part) in enumerate(parts_of(duty).items()):
        try:
            with warnings.catch_warnings():
                if off_series:  # One load's word on its mean stresses will do.
                    warnings.simplefilter("ignore", ExtrapolationWarning)
                schedule, off = realize(part, repeats, rng, case, quiet)
        except InputError as error:
            raise InputError(f"In the load {name!r}: {error}") from error
        off_series |= off
        if schedule.runs:
            (runs[i],) = schedule.runs
    if not runs:
        return Schedule([], repeats), False
    load, given = Cycles.joined([r.load for r in runs.values()]), [r.given for r in runs.values()]
    whole = replace(
        next(iter(runs.values())),
        load=load,
        cycles=np.hstack([run.cycles for run in runs.values()]),
        given=Cycles.joined(given) if all(own and own.has_means for own in given) else load,  # type: ignore[arg-type]
        sources=np.repeat(list(runs), [len(run.cycles) for run in runs.values()]),
    )
    return Schedule([whole], repeats), off_series


def usual_pass(load: ServiceLoad, tested: str | None = None) -> tuple[Cycles, Floats]:
    """The cycles of one that is not the first, as the load states them, and their counts."""
    runs = usual_runs(in_common_terms(load, tested) if isinstance(load, Duty) else load)
    return (
        (runs[-1].load, runs[-1].work) if runs else (Cycles({"stress": np.empty(0)}), np.empty(0))
    )


def amplitude_varies(load: ServiceLoad) -> bool:
    runs = usual_runs(load)
    return bool(runs) and Cycles.joined([run.load.rows(run.work > 0) for run in runs]).varies


def usual_below_limit(load: ServiceLoad) -> str:
    """Haibach's rule for a spectrum. For a constant amplitude the tests speak for themselves."""
    return "haibach" if amplitude_varies(load) else "none"


def as_cycles(load: Cycles, working: np.ndarray, info: StressInfo, tests: StressInfo) -> Cycles:
    """σmin and σmax, where one stress and a held term determine them."""
    measure = info.measure or tests.measure
    if info.held is None or measure is None:
        return load
    cycle = extremes({MEASURE_TERMS[measure]: load["stress"], info.held[0]: info.held[1]})
    if not (cycle["stress_min"] < cycle["stress_max"])[working].all():
        raise InputError(
            f"With {series_label(*info.held)}, some of the load's stresses are no cycle's "
            f"{measure}. Check the load."
        )
    return Cycles({name: np.where(working, values, 0.0) for name, values in cycle.items()})


def _unlike_the_tests(
    load: Cycles, cycles: Floats, info: StressInfo, tests: StressInfo
) -> str | None:
    """A warning, if cycles have another mean stress than a test of their size would have."""
    if tests.held is None or not cycles.any():
        return None
    name, value = tests.held
    if not load.has_means:
        if info.held is None or (info.held[0] == name and np.isclose(info.held[1], value, 0.05)):
            return None
        found = f"the load has {series_label(*info.held)}"
    else:
        size = term(load, "stress_amplitude")
        tested = term(extremes({name: value, "stress_amplitude": size}), "stress_mean")
        turn = np.arctan2(term(load, "stress_mean"), size) - np.arctan2(tested, size)
        if not (off := (np.abs(turn) > _SAME_MEAN) & (cycles > 0)).any():
            return None
        largest = np.where(off, size, 0).argmax()
        found = (
            f"{100 * cycles[off].sum() / cycles.sum():.3g}% of the load's cycles do not, the "
            f"largest with {series_label(name, term(load, name)[largest])}"
        )
    return f"The tests had {series_label(name, value)}, and {found}. {_REMEDY}"


def _check_one_mean(schedule: Schedule, tests: StressInfo) -> None:
    """Where the tests' ratio is not known, a load of several must still differ from it."""
    runs = [run for run in schedule.runs if run.load.has_means and run.work.any()]
    if tests.held or tests.measure not in ("range", "amplitude") or not runs:
        return
    names = "stress_amplitude", "stress_mean"
    size, mean = (np.hstack([term(run.load, name) for run in runs]) for name in names)
    cycles = [run.work * (run.end - run.start) / run.period for run in runs]
    weights, angles = np.hstack(cycles) * (size / size.max()) ** 5, np.arctan2(mean, size)
    spread = np.average((angles - np.average(angles, weights=weights)) ** 2, weights=weights)
    if spread > _SEVERAL_MEANS**2:
        text = "The load's cycles differ in stress ratio, so not all can have that of the tests."
        warn(f"{text} {_REMEDY}", ExtrapolationWarning)


def _convert(
    load: Cycles, working: np.ndarray, info: StressInfo, scope: Scope, quiet: bool
) -> Cycles:
    wanted = scope.info.measure
    if "stress" not in scope.field.load_names:
        if not load.has_means:
            raise InputError(
                "This field needs each cycle's σmin and σmax, but the load gives one stress. State "
                "the load as the tests were stated."
            )
        return load
    if load.has_means:
        if wanted is None:
            raise InputError(f"The load gives each cycle's extremes, {_UNKNOWN}")
        if wanted == "maximum":
            _check_maxima(load.rows(working), quiet)
        return Cycles({"stress": np.where(working, term(load, scope.info.term), 0.0)})
    if info.measure in (None, wanted):
        return load
    if wanted is None:
        raise InputError(f"The load gives each cycle's {info.measure}, {_UNKNOWN}")
    if "maximum" in (info.measure, wanted):
        raise InputError(
            f"The load gives each cycle's {info.measure} and the tests gave its {wanted}. One does "
            "not determine the other: add the load's ratio or mean stress."
        )
    return load.scaled(2.0 if wanted == "range" else 0.5)


def _check_maxima(load: Cycles, quiet: bool) -> None:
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
