"""A fit's design curve as a table, and as pyLife's straight line."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesfatigue._draws import quantile, summarise
from bayesfatigue._format import model_details
from bayesfatigue.data.cycle import term
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import ExtrapolationWarning, InputError
from bayesfatigue.pylife import woehler_series

if TYPE_CHECKING:
    from bayesfatigue.inference.fit import Fit

_POINTS = 25


def design_curve(
    fit: "Fit", where: Mapping[str, Any], reliability: float, confidence: float
) -> pd.DataFrame:
    if "stress" in fit.data.load and not where:
        where = {"stress": np.geomspace(fit.data.stress.max(), fit.data.stress.min(), _POINTS)}
    loads = fit._loads(where, _POINTS)
    design, median = (
        fit.design_life(reliability=reliability, confidence=confidence, **loads),
        summarise(fit.life(**loads)),
    )
    lives = {
        "median_life": median["median"],
        "median_lower": median["lower"],
        "median_upper": median["upper"],
    }
    lives |= {"design_life": design, "extrapolated": design["extrapolated"]}
    table = pd.DataFrame({**loads, **{name: values.values for name, values in lives.items()}})
    return table.assign(reliability=reliability, confidence=confidence)


def to_pylife(
    fit: "Fit", where: Mapping[str, Any], reliability: float, confidence: float
) -> pd.Series:
    if "stress" not in fit.data.load and not where:
        raise InputError("Give the curve's loads, such as stress_amplitude=[...] and ratio=0.1.")
    if "stress" in fit.data.load and fit.data.info.measure not in ("range", "amplitude"):
        raise InputError(
            "pyLife works in amplitudes, which this fit does not determine. Read the tests with "
            'measure="range" or "amplitude".'
        )
    table = design_curve(fit, where, reliability, confidence)
    names = list(fit._field.load_names)

    def amplitude(load: Any) -> Any:
        if "stress" in load:
            return load["stress"] / (2 if fit.data.info.measure == "range" else 1)
        return term(load, "stress_amplitude")

    table = table.iloc[np.argsort(amplitude(table))]

    def curve(amplitudes: Floats) -> Floats:
        """Between the given loads, σmin and σmax run straight from one to the next."""
        load = {name: np.interp(amplitudes, amplitude(table), table[name]) for name in names}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ExtrapolationWarning)  # The table has said it.
            return fit.design_life(reliability=reliability, confidence=confidence, **load).values

    middle = {name: table[name].median() for name in names}
    short, long = quantile(fit.life(probability=[0.1, 0.9], **middle), 0.5).values
    return woehler_series(amplitude(table).to_numpy(), curve, long / short, 1 - reliability)


def notes_table(fit: "Fit") -> pd.DataFrame:
    """What must travel with exported numbers."""
    lines = [
        f"{fit._about('model')['title']}, fitted to {fit.data.source or 'tests'}, seed {fit.seed}."
    ]
    lines += [fit.data.info.label_of(name) for name in fit.data.load]
    lines += model_details(fit.details)
    lines += [f"Diagnostics {fit.diagnostics}.", *fit.data.notes, *fit.warnings]
    return pd.DataFrame({"note": lines})
