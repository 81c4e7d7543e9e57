"""Results as JSON values and in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from bayesfatigue.cli.output import DONE, FAILED_DIAGNOSTICS
from bayesfatigue.results.posterior import Posterior
from bayesfatigue.support.draws import floats, summarise, summarise_probability
from bayesfatigue.support.text import number, probability


def status_of(fit: Posterior) -> int:
    return DONE if fit.diagnostics.ok else FAILED_DIAGNOSTICS


def table(frame: pd.DataFrame) -> str:
    return str(frame.to_string(index=False))


def aligned(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join(f"{name:<{width}}  {value}" for name, value in rows.items())


def probability_summary(draws: xr.DataArray) -> tuple[dict[str, float], str]:
    """A failure probability's distribution, as JSON values and in words."""
    values = floats(summarise_probability(draws))
    text = {key: probability(value) for key, value in values.items()}
    return values, f"{text['mean']}  (90% interval {text['lower']} to {text['upper']})"


def value_summary(draws: xr.DataArray) -> tuple[dict[str, float], str]:
    """A posterior's median and interval, as JSON values and in words."""
    return interval_summary(*summarise(draws).values())


def interval_summary(*quantiles: Any) -> tuple[dict[str, float], str]:
    values = dict(zip(("median", "lower", "upper"), map(float, quantiles), strict=True))
    text = {key: number(value) for key, value in values.items()}
    return values, f"{text['median']}  (90% interval {text['lower']} to {text['upper']})"
