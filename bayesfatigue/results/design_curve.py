"""A fit's design curve as a table, and as pyLife's straight line."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.data.cycle import term
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import ExtrapolationWarning, InputError, check_fraction, warn
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.scope import Scope
from bayesfatigue.report.woehler import woehler_series
from bayesfatigue.results.predictor import Predictor
from bayesfatigue.support.draws import quantile, summarise

_POINTS = 25


def _plain(scope: Scope) -> Predictor:
    return Predictor(scope.field, scope.data)


def chosen_loads(scope: Scope, given: Mapping[str, Any], most: int) -> dict[str, Any]:
    """The user's loads, or a selection of the tested ones from harsh to mild."""
    names = scope.field.load_names
    if any(value is not None for value in given.values()):
        query = scope.query(dict(given))
        columns = xr.broadcast(*(query[name] for name in names))
        return {name: np.ravel(column) for name, column in zip(names, columns, strict=True)}
    fit = _plain(scope)
    loads = np.unique(np.column_stack(list(scope.listed.values())), axis=0)[::-1]
    lives = quantile(fit.life(**dict(zip(names, loads.T, strict=True))), 0.5).values
    picked = np.unique(np.linspace(0, len(loads) - 1, most).round().astype(int))
    return dict(zip(names, loads[np.argsort(lives, kind="stable")[picked]].T, strict=True))


def design_table(
    scope: Scope, where: Mapping[str, Any], reliability: float, confidence: float
) -> pd.DataFrame:
    fit, stress = _plain(scope), scope.listed.get("stress")
    if stress is not None and not where:
        where = {"stress": np.geomspace(stress.max(), stress.min(), _POINTS)}
    loads = chosen_loads(scope, where, _POINTS)
    design = fit.design_life(reliability=reliability, confidence=confidence, **loads)
    median = summarise(fit.life(**loads))
    lives = {"median_life": median["median"]}
    lives |= {f"median_{side}": median[side] for side in ("lower", "upper")}
    lives |= {"design_life": design, "extrapolated": design["extrapolated"]}
    table = pd.DataFrame({**loads, **{name: values.values for name, values in lives.items()}})
    return table.assign(reliability=reliability, confidence=confidence)


def pylife_line(
    scope: Scope, where: Mapping[str, Any], reliability: float, confidence: float
) -> pd.Series:
    if "stress" not in scope.listed and not where:
        raise InputError("Give the curve's loads, such as stress_amplitude=[...] and ratio=0.1.")
    if "stress" in scope.listed and scope.info.measure not in ("range", "amplitude"):
        raise InputError(
            "pyLife works in amplitudes, which this fit does not determine. Read the tests with "
            'measure="range" or "amplitude".'
        )
    if knee := scope.field.knee(1 - check_fraction("reliability", reliability)):
        return _with_knee(scope, *knee, where, reliability, confidence)
    return _straight(scope, where, reliability, confidence)


def _straight(
    scope: Scope, where: Mapping[str, Any], reliability: float, confidence: float
) -> pd.Series:
    fit, table = _plain(scope), design_table(scope, where, reliability, confidence)
    names = list(scope.field.load_names)

    def amplitude(load: Any) -> Any:
        if "stress" in load:
            return load["stress"] / (2 if scope.info.measure == "range" else 1)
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


def _with_knee(
    scope: Scope,
    limits: xr.DataArray,
    line: Field,
    where: Mapping[str, Any],
    reliability: float,
    confidence: float,
) -> pd.Series:
    """The design line, down to the stress below which the design life is infinite.

    Just above it the true curve is longer than the line, since some parts never fail there.
    """
    fit = _plain(scope)
    highest = design_table(scope, where, reliability, confidence)["stress"].max()
    limit = float(quantile(limits, 1 - confidence))
    span = {"stress": np.geomspace(limit, max(highest, 1.2 * limit), _POINTS)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)
        series = _straight(scope.with_field(line), span, reliability, confidence)
    if limit < scope.listed["stress"].min():
        warn(
            f"The exported knee, at {limit:.4g}, is below every tested stress, so it rests on the "
            "model's form and the priors. Run-outs at low stresses would confirm it.",
            ExtrapolationWarning,
        )
    series["k_2"], series["TS"] = np.inf, float(quantile(fit.parameters["TS"], 0.5))
    return series
