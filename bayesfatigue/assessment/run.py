"""From tests, and perhaps a load, to design values and a risk by the model average."""

import inspect
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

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
from bayesfatigue.sampling.priors import PriorChoice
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
    tests: Specimens | Source,
    load: ServiceLoad | Source | None = None,
    *,
    repeat: float = 1,
    allowable: float | None = None,
    priors: PriorChoice = "default",
    **options: Any,
) -> Assessment:
    """Fit the model average, and give its design values and the risk under a load.

    It is the command `assess`, and takes each of its flags under the same name.

    Parameters
    ----------
    tests, load
        Each a file, a DataFrame, or already read. A load may be blocks, a history or a PSD.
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

    Returns
    -------
    Assessment

    Examples
    --------
    >>> found = assess("welds.csv", "year.csv", repeat=25, critical=(1, 0.3), seed=1)
    >>> print(found)
    >>> found.report("welds.html")
    """
    for name in options:
        check_choice("option", name, [own for group in _GROUPS.values() for own in group])
    reading, of_load, assumed, asked, sampling = (
        {name: options[name] for name in group if options.get(name) is not None}
        for group in _GROUPS.values()
    )
    check_positive(repeat=repeat)
    wanted, service = Wanted(**asked), None
    wanted.check(tests, load, priors)
    if isinstance(tests, Specimens) and reading:
        raise InputError(f"{next(iter(reading))} is for a file, and the tests are read already.")
    data = tests if isinstance(tests, Specimens) else read_specimens(tests, **reading)
    if load is not None:
        read = _read(load, of_load)
        check_load(read, data.info)
        read.schedule(1, np.random.default_rng(0))  # It refuses an empty history.
        chosen = assumptions(**assumed) | {"repeat": repeat, "progress": sampling.get("progress")}
        service = Service(
            read, chosen, None if allowable is None else check_fraction("allowable", allowable)
        )
    elif of_load or assumed or repeat != 1 or allowable is not None:
        raise InputError("Some options are for a load, but there is none. Give it with --load.")
    return assessed(partial(ModelAverage(priors).fit, **sampling), data, wanted, service)
