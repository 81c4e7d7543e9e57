"""Classical estimates set against a posterior."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue._draws import summarise
from bayesfatigue._format import load_text, percent
from bayesfatigue.errors import FatigueWarning, InputError, check_choice
from bayesfatigue.prediction import Predictor

COLUMNS = [
    "quantity",
    "method",
    "classical",
    "median",
    "lower",
    "upper",
    "share_below",
    "outside",
    "note",
]
_PROBABILITIES = (0.01, 0.5)


def _quantities(
    field: Predictor, loads: Mapping[str, Any], service: Mapping[str, Any]
) -> dict[str, xr.DataArray]:
    found = {str(name): values for name, values in field.parameters.items()}
    for row in zip(*loads.values(), strict=True):
        load = dict(zip(loads, row, strict=True))
        for p in _PROBABILITIES:
            found[f"{percent(p)}% life at {load_text(load)}"] = field.life(probability=p, **load)
    if service:
        found["failure probability under the load"] = field.damage(**service).final_probability
    return found


def cross_check(
    fit: Any, methods: Sequence[str] | None, loads: Mapping[str, Any], service: Mapping[str, Any]
) -> pd.DataFrame:
    model = fit._specification()
    # Benders decomposition seeks the optima of the direct methods, only more slowly.
    chosen = [m for m in model._methods if "benders" not in m] if methods is None else methods
    posterior = {
        name: v
        for name, v in _quantities(fit, loads, service).items()
        if v.min() < v.max() or "load" in name
    }
    bands = {
        name: {str(k): float(v) for k, v in summarise(draws).items()}
        for name, draws in posterior.items()
    }
    rows: list[dict[str, Any]] = []
    for method in [chosen] if isinstance(chosen, str) else chosen:
        check_choice(f"method for the model {model.name}", method, model._methods)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FatigueWarning)  # They go into the table.
                estimate = model.estimate(fit.data, method)
                values = _quantities(estimate, loads, service)
        except InputError as error:
            rows.append(
                {"quantity": "no estimate", "method": method, "outside": False, "note": str(error)}
            )
            continue
        for name, draws in posterior.items():
            value, band = float(values[name]), bands[name]
            share = (
                float(((draws < value) + 0.5 * (draws == value)).mean())
                if value == value
                else np.nan
            )
            row: dict[str, Any] = {
                "quantity": name,
                "method": method,
                "classical": value,
                **band,
                "share_below": share,
            }
            outside = not band["lower"] <= value <= band["upper"]
            rows.append(row | {"outside": outside, "note": " ".join(estimate.warnings)})
    return pd.DataFrame(rows, columns=COLUMNS)
