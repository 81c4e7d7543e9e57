"""Classical estimates set against a posterior."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.errors import FatigueWarning, InputError
from bayesfatigue.support.draws import floats, summarise
from bayesfatigue.support.text import load_text, percent

_QUANTILES = ["median", "lower", "upper"]
COLUMNS = ["quantity", "method", "classical", *_QUANTILES, "share_below", "outside", "note"]
_PROBABILITIES = (0.01, 0.5)


class Predicts(Protocol):
    """A fit or an estimate."""

    @property
    def parameters(self) -> xr.Dataset: ...
    @property
    def warnings(self) -> Sequence[str]: ...
    def life(self, *args: Any, **options: Any) -> xr.DataArray: ...
    def damage(self, *args: Any, **options: Any) -> Any: ...


def _quantities(
    field: Predicts, loads: Mapping[str, Any], service: Mapping[str, Any]
) -> dict[str, Any]:
    found = {str(name): values.values for name, values in field.parameters.items()}
    lives = field.life(probability=_PROBABILITIES, **loads).transpose(..., "probability")
    for i, load in enumerate(pd.DataFrame(loads).to_dict("records")):
        for j, p in enumerate(_PROBABILITIES):
            found[f"{percent(p)}% life at {load_text(load)}"] = lives.values[..., i, j]
    if service:
        damage = field.damage(**service, below_limit="none")
        found["failure probability under the load"] = damage.final_probability.values
    return found


def cross_check(
    fit: Predicts,
    estimators: Mapping[str, Callable[[], Predicts]],
    loads: Mapping[str, Any],
    service: Mapping[str, Any],
) -> pd.DataFrame:
    found = _quantities(fit, loads, service)
    posterior = {name: v for name, v in found.items() if v.min() < v.max() or "load" in name}
    bands = {
        k: floats(summarise(xr.DataArray(v.ravel(), dims="draw"))) for k, v in posterior.items()
    }
    rows: list[dict[str, Any]] = []
    for method, estimator in estimators.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FatigueWarning)  # They go into the table.
                estimate = estimator()
                values = _quantities(estimate, loads, service)
        except InputError as error:
            failed = {"quantity": "no estimate", "method": method, "outside": False}
            rows.append(failed | {"note": str(error)})
            continue
        for name in filter(values.__contains__, posterior):  # An average has other parameters.
            draws = posterior[name]
            value, band = float(values[name]), bands[name]
            below = (draws < value) + 0.5 * (draws == value)
            share = np.nan if np.isnan(value) else float(below.mean())
            row: dict[str, Any] = {"quantity": name, "method": method, "classical": value, **band}
            row["share_below"] = share
            outside = not band["lower"] <= value <= band["upper"]
            rows.append(row | {"outside": outside, "note": " ".join(estimate.warnings)})
    return pd.DataFrame(rows, columns=COLUMNS)
