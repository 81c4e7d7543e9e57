"""The design values of a report, and what its verdict says of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import xarray as xr

from bayesfatigue.customary import CLASSING_CYCLES
from bayesfatigue.damage.course import Course
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.report.service import verdict
from bayesfatigue.support.text import (
    design_label,
    load_text,
    number,
    percent,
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
    cycles: np.ndarray

    @property
    def wanted(self) -> dict[str, Any]:
        return {"reliability": self.reliability, "confidence": self.confidence}

    @cached_property
    def lives(self) -> xr.DataArray:
        return self.fit.design_life(**self.loads, **self.wanted)


def round_counts(data: Specimens) -> np.ndarray:
    """The powers of ten among the tests' counts and the next; and 2e6, if they come near it."""
    if not len(data):
        return np.array([1e5, CLASSING_CYCLES, 1e7, 1e8])
    first, last = np.floor(np.log10([data.cycles.min(), data.cycles.max()]))
    decades = 10.0 ** np.arange(first + 1, last + 1.5)
    return np.union1d(decades, [CLASSING_CYCLES] if data.cycles.max() > 2e5 else [])


def design_findings(design: Design, course: Course | None) -> tuple[list[str], list[str]]:
    """The findings, and the cautions that go with them."""
    fit, findings = design.fit, list[str]()
    cautions: list[str] = []
    if course is not None:
        findings, cautions = verdict(course)
    lives = design.lives
    loads = [load_text({k: v[i] for k, v in design.loads.items()}) for i in range(lives.size)]
    ends = dict.fromkeys((0, lives.size - 1))
    stated = " and ".join(f"{number(float(lives[i]))} cycles at {loads[i]}" for i in ends)
    unit = f" {fit.data.info.unit}" if fit.data.info.unit else ""
    findings.append(
        f"With {percent(design.confidence)}% confidence, {percent(design.reliability)}% of parts "
        f"last {stated}{unit} ({design_label(design.reliability, design.confidence)})."
    )
    if "stress" in fit.data.load and CLASSING_CYCLES in design.cycles:
        strength = fit.design_strength(CLASSING_CYCLES, **design.wanted)
        findings[-1] += f" They bear {number(float(strength))}{unit} for 2,000,000 cycles"
        findings[-1] += (
            ", which is outside the tested stresses." if strength["extrapolated"] else "."
        )
    if lives["extrapolated"].any():
        cautions.append("Some design lives, marked *, are outside the tested stresses.")
    return findings, cautions
