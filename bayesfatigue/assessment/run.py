"""From tests, and perhaps a load, to design values and a risk by the model average."""

import inspect
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from bayesfatigue.assessment.case_file import CaseFile
from bayesfatigue.assessment.laws import assumptions
from bayesfatigue.assessment.result import Assessment
from bayesfatigue.assessment.steps import Service, Wanted, assessed
from bayesfatigue.damage.assumptions.conversion import check_load
from bayesfatigue.data.reading import read_specimens
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError, check_choice, check_fraction, check_positive
from bayesfatigue.loads.any_file import service_load
from bayesfatigue.loads.options import PLAIN, PREFIXED, for_the_load
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.models.average.model import ModelAverage
from bayesfatigue.models.code_curve.model import CodeCurve
from bayesfatigue.sampling.priors import PriorChoice
from bayesfatigue.support.files import PathLike
from bayesfatigue.tables.table import Source

_GROUPS = {
    "reading": tuple(inspect.signature(read_specimens).parameters)[1:],
    "load": (*(f"load_{name}" for name in PREFIXED), *PLAIN),
    "service": (
        "critical",
        "scale",
        "scale_scatter",
        "bias",
        "bias_scatter",
        "below_limit",
        "mean_stress",
        "tested_ratio",
    ),
    "wanted": tuple(own.name for own in fields(Wanted)),
    "sampling": ("seed", "draws", "tune", "chains", "target_accept", "progress"),
}


def _read(source: ServiceLoad | Source, options: dict[str, Any]) -> ServiceLoad:
    if isinstance(source, ServiceLoad):
        if options:
            raise InputError(f"{next(iter(options))} is for a file, and the load is read already.")
        return source
    own = {k if k in PLAIN else k.removeprefix("load_"): value for k, value in options.items()}
    try:
        return service_load(source, own)
    except InputError as error:
        raise InputError(for_the_load(str(error))) from error


def assess(
    tests: Specimens | Source | None = None,
    load: ServiceLoad | Source | None = None,
    *,
    service: PathLike | None = None,
    repeat: float = 1,
    allowable: float | None = None,
    priors: PriorChoice = "default",
    **options: Any,
) -> Assessment:
    """Fit the model average, and give its design values and the risk under a load.

    It is the command `assess`, and takes each of its flags under the same name.

    Parameters
    ----------
    tests
        A file, a DataFrame, or Specimens.
    load
        Blocks, a history or a PSD: a file, a DataFrame, or already read.
    service
        In place of a load, a case file: the loads, their mix, the assumptions, the life and the
        target. It may name the tests, or a code curve that needs none.
    repeat
        How many times the load is applied.
    allowable
        Also find the factor on the load at which the failure probability is this.
    priors
        As for `ModelAverage`.
    **options
        - Of the load, as for `Fit.service_life` and with its defaults: `critical`, `scale`, `bias`,
          `below_limit`, `mean_stress` and `tested_ratio`. `scale_scatter` and `bias_scatter` make
          those factors lognormal, and so does `critical=(mean, deviation)`.
        - Of the design values, as for `Fit.report`: `stress`, `stress_min`, `stress_max`, `cycles`,
          `category`, `reliability` and `confidence`.
        - Files to write: `out`, `report` and `export`. The fit is saved before the load is used.
        - Those of `read_specimens` and of `fit`. Those of the load's reader have the prefix
          `load_` if the tests' reader has them too.
        - `details=True` prints more than one screen: every assumption, and the parameters.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> found = bf.assess("welds.csv", load="year.csv", repeat=25, seed=1)
    >>> print(found)
    >>> bf.assess(service="vehicle.toml").to_dict()["service"]["verdict"]["met"]
    """
    for name in options:
        check_choice("option", name, [own for group in _GROUPS.values() for own in group])
    reading, of_load, assumed, asked, sampling = (
        {name: options[name] for name in group if options.get(name) is not None}
        for group in _GROUPS.values()
    )
    check_positive(repeat=repeat)
    wanted, progress = Wanted(**{"details": False, **asked}), sampling.get("progress")
    given = [*of_load, *assumed, *["repeat"] * (repeat != 1)]
    given += ["allowable"] * (allowable is not None)
    if service is not None:
        if unused := given + ["load"] * (load is not None):
            raise InputError(
                f"A case file holds all that bears on the load, so that it can be reviewed. Drop "
                f"--{unused[0].replace('_', '-')}, and state it there."
            )
        return _of_case(CaseFile.read(service), tests, reading, priors, wanted, sampling)
    if tests is None:
        raise InputError("Give a file of tests, or a case file with --service.")
    wanted.check(tests, load, priors)
    data, loaded = _tests(tests, reading), None
    if load is not None:
        read = _read(load, of_load)
        check_load(read, data.info)
        read.schedule(1, np.random.default_rng(0))  # It refuses an empty history.
        chosen = assumptions(**assumed) | {"repeat": repeat, "progress": progress}
        loaded = Service(
            read, chosen, None if allowable is None else check_fraction("allowable", allowable)
        )
    elif given:
        raise InputError("Some options are for a load, but there is none. Give it with --load.")
    return assessed(partial(ModelAverage(priors).fit, **sampling), data, wanted, loaded, progress)


def _tests(tests: Specimens | Source, reading: dict[str, Any]) -> Specimens:
    if isinstance(tests, Specimens) and reading:
        raise InputError(f"{next(iter(reading))} is for a file, and the tests are read already.")
    return tests if isinstance(tests, Specimens) else read_specimens(tests, **reading)


def _of_case(
    case: CaseFile,
    tests: Specimens | Source | None,
    reading: dict[str, Any],
    priors: PriorChoice,
    wanted: Wanted,
    sampling: dict[str, Any],
) -> Assessment:
    """Tests, priors and a seed that are given beside the case replace its own."""
    tests = case.tests if tests is None else tests
    priors = (case.priors or priors) if priors == "default" else priors
    wanted.check(tests, case.tests, priors, *case.files)
    if tests is None and (reading or case.reading or not case.curve):
        raise InputError("The case has no tests. Name their file, or give a code's [curve] alone.")
    reading = reading if isinstance(tests, Specimens) else case.reading | reading
    data = None if tests is None else _tests(tests, reading)
    if data is not None:
        check_load(case.duty, data.info)
    model = CodeCurve(**case.curve, priors=priors) if case.curve else ModelAverage(priors)
    fitting = partial(model.fit, **{"seed": case.seed, **sampling})
    case = replace(case, paper=case.on_paper(tests, priors))
    return assessed(fitting, data, wanted, case, sampling.get("progress"))
