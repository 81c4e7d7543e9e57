"""What a command hands back: a readable text, the same as JSON, and an exit status."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue._draws import summarise, summarise_probability
from bayesfatigue._format import number, probability
from bayesfatigue.inference.posterior import Posterior

DONE, BAD_INPUT, FAILED_DIAGNOSTICS = 0, 2, 3


@dataclass(frozen=True)
class Output:
    text: str
    values: dict[str, Any]
    status: int = DONE


def status_of(fit: Posterior) -> int:
    return DONE if fit.diagnostics.ok else FAILED_DIAGNOSTICS


def as_json(values: Mapping[str, Any]) -> str:
    return json.dumps(_strict(values), allow_nan=False)


def _strict(value: Any) -> Any:
    """JSON has no infinity and no NaN: they become "inf" or "-inf", and null."""
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, xr.DataArray | np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def table(frame: pd.DataFrame) -> str:
    return str(frame.to_string(index=False))


def aligned(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join(f"{name:<{width}}  {value}" for name, value in rows.items())


def probability_summary(draws: xr.DataArray) -> tuple[dict[str, float], str]:
    """A failure probability's distribution, as JSON values and in words."""
    values = {str(key): float(value) for key, value in summarise_probability(draws).items()}
    text = {key: probability(value) for key, value in values.items()}
    return values, f"{text['mean']}  (90% interval {text['lower']} to {text['upper']})"


def value_summary(draws: xr.DataArray) -> tuple[dict[str, float], str]:
    """A posterior's median and interval, as JSON values and in words."""
    return interval_summary(*summarise(draws).values())


def interval_summary(*quantiles: Any) -> tuple[dict[str, float], str]:
    values = dict(zip(("median", "lower", "upper"), map(float, quantiles), strict=True))
    text = {key: number(value) for key, value in values.items()}
    return values, f"{text['median']}  (90% interval {text['lower']} to {text['upper']})"
