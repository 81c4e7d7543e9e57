"""The design values of a report, and what its verdict says of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.damage.course import Course
from bayesfatigue.data.series import default_series, series_label
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.report.page import Section
from bayesfatigue.support.draws import floats, quantile, summarise, summarise_probability
from bayesfatigue.support.text import (
    design_label,
    exact,
    load_text,
    number,
    percent,
    probability,
    zero_notes,
)


class Fitted(Protocol):
    """The queries of a fit that the tables are made from."""

    @property
    def data(self) -> Specimens: ...
    def life(self, *args: Any, **options: Any) -> xr.DataArray: ...
    def strength(self, *args: Any, **options: Any) -> xr.DataArray: ...
    def design_life(self, *args: Any, **options: Any) -> xr.DataArray: ...
    def design_strength(self, *args: Any, **options: Any) -> xr.DataArray: ...


@dataclass(frozen=True)
class Design:
    """The design values that a report was asked for."""

    fit: Fitted
    loads: Mapping[str, Any]
    reliability: float
    confidence: float

    @cached_property
    def lives(self) -> xr.DataArray:
        wanted = {"reliability": self.reliability, "confidence": self.confidence}
        return self.fit.design_life(**self.loads, **wanted)


def _marked(values: xr.DataArray) -> list[str]:
    pairs = zip(values.values, values["extrapolated"].values, strict=True)
    return [number(value) + " *" * bool(outside) for value, outside in pairs]


def design_values(design: Design) -> Section:
    fit, label = design.fit, design_label(design.reliability, design.confidence)
    median = summarise(fit.life(**design.loads, probability=0.5))
    bounds = zip(median["lower"].values, median["upper"].values, strict=True)
    lives = {
        **{fit.data.info.label_of(name): list(map(exact, v)) for name, v in design.loads.items()},
        "Median life": _marked(median["median"]),
        "90% interval": [f"{number(lower)} to {number(upper)}" for lower, upper in bounds],
        f"{label} life": _marked(design.lives),
    }
    meaning = (
        f"{label} is the value that {percent(design.reliability)}% of parts reach, with "
        f"{percent(design.confidence)}% confidence. Lives are in cycles; “inf” is below the "
        "endurance limit. A * marks a value outside the tested stresses, which rests on the "
        "model's form and the priors."
    )
    lead = (
        "Strength at a given life:" if "stress" in fit.data.load else f"{label} stress amplitude:"
    )
    return Section("Design values", [meaning, pd.DataFrame(lives), lead, _strengths(design, label)])


def decades(data: Specimens) -> np.ndarray:
    """The powers of ten among the tests' counts, and the next."""
    first, last = np.floor(np.log10([data.cycles.min(), data.cycles.max()]))
    return 10.0 ** np.arange(first + 1, last + 1.5)


def _strengths(design: Design, label: str) -> pd.DataFrame:
    fit, cycles = design.fit, decades(design.fit.data)
    wanted = {"reliability": design.reliability, "confidence": design.confidence}
    table = {"Cycles": [exact(count) for count in cycles]}
    if "stress" in fit.data.load:
        table["Median strength"] = _marked(quantile(fit.strength(cycles, 0.5), 0.5))
        table[f"{label} strength"] = _marked(fit.design_strength(cycles, **wanted))
    else:
        for name, values in default_series(fit.data).items():
            for value in values:
                amplitudes = fit.design_strength(cycles, **wanted, **{name: value})
                table[series_label(name, value)] = _marked(amplitudes)
    return pd.DataFrame(table)


def design_findings(design: Design, course: Course | None) -> tuple[list[str], list[str]]:
    """The findings, and the cautions that go with them."""
    fit, findings = design.fit, []
    cautions: list[str] = []
    if course is not None:
        summary = floats(summarise_probability(course.final_probability))
        end = {key: probability(value) for key, value in summary.items()}
        findings.append(
            f"By the end of the service load, a part has failed with probability {end['mean']} "
            f"(90% interval {end['lower']} to {end['upper']}). The reliability index is "
            f"{number(course.reliability_index)}."
        )
        if course.simulation.error:
            findings[-1] += f" Its Monte Carlo error is {number(course.simulation.error, 2)}."
        cautions += zero_notes(course.final_probability)
        if course.job.extrapolated:
            cautions.append("Part of the service load is outside the tested stresses or means.")
    lives = design.lives
    loads = [load_text({k: v[i] for k, v in design.loads.items()}) for i in range(lives.size)]
    ends = dict.fromkeys((0, lives.size - 1))
    stated = " and ".join(f"{number(float(lives[i]))} cycles at {loads[i]}" for i in ends)
    unit = f" {fit.data.info.unit}" if fit.data.info.unit else ""
    findings.append(
        f"With {percent(design.confidence)}% confidence, {percent(design.reliability)}% of parts "
        f"last {stated}{unit} ({design_label(design.reliability, design.confidence)})."
    )
    if lives["extrapolated"].any():
        cautions.append("Some design lives, marked *, are outside the tested stresses.")
    return findings, cautions
