"""A fit's detail category, as if its specimens were welded steel."""

import warnings
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from bayesfatigue.customary import CLASSING_CYCLES, categories
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import ExtrapolationWarning, InputError, check_fraction, check_positive
from bayesfatigue.report.design import Fitted
from bayesfatigue.report.page import Section
from bayesfatigue.support.draws import design_level, quantile
from bayesfatigue.support.text import design_label, number, percent


def check_classable(data: Specimens, named: float | None) -> float:
    """The factor from the tests' stress to a range in MPa."""
    if named is not None:
        check_positive(category=named)
    if factor := categories.range_factor(data):
        return factor
    raise InputError(
        "A detail category is a stress range in MPa, at one stress ratio. If the tests are that, "
        'or amplitudes, read them with measure= and unit="MPa" (--measure, --unit).'
    )


class Classing:
    def __init__(
        self,
        fit: Fitted,
        named: float | None,
        reliability: float = categories.RELIABILITY,
        confidence: float = categories.CONFIDENCE,
    ) -> None:
        self._fit, self._named, self._factor = fit, named, check_classable(fit.data, named)
        self._reliability, self._confidence = check_fraction("reliability", reliability), confidence
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ExtrapolationWarning)  # `cautions` says it.
            self._ranges: xr.DataArray = self._factor * fit.strength(
                CLASSING_CYCLES, 1 - reliability
            )
            level = design_level(confidence, self._ranges.size)
            self.strength = float(quantile(self._ranges, level))
            self._bounded = bool(fit.life(1e-9)["extrapolated"])  # A code's curve is not.
        self.highest = categories.highest_category(self.strength)

    def probability(self, category: float) -> float:
        return float((self._ranges >= category).mean())

    def _chance(self, category: float) -> str:
        found = self.probability(category)
        return "over 99%" if found > 0.99 else "under 1%" if found < 0.01 else f"{found:.0%}"

    @property
    def findings(self) -> list[str]:
        lowest = categories.CATEGORIES[-1]
        found = f"category {self.highest}" if self.highest else f"no category, not even {lowest}"
        lines = [
            f"As a welded steel detail, the tests support {found} (after Eurocode 3): the "
            f"{design_label(self._reliability, self._confidence)} stress range at 2,000,000 cycles "
            f"is {number(self.strength)} MPa."
        ]
        if self._named is not None:
            lines.append(
                f"The probability that {percent(self._reliability)}% of parts reach category "
                f"{self._named:g} is {self._chance(self._named)}."
            )
        return lines

    @cached_property
    def cautions(self) -> list[str]:
        """A category stands for a whole line of slope 3, of which one point was judged."""
        stress, found = self._fit.data.stress, list[str]()
        if not self._bounded:
            return found
        if self.strength < self._factor * stress.min():
            found.append("That stress range is below every tested one, so it rests on the model.")
        if self.highest:
            ranges = self._factor * np.geomspace(stress.min(), stress.max(), 12)
            lives = self._fit.design_life(
                ranges / self._factor, self._reliability, self._confidence
            )
            line = CLASSING_CYCLES * (self.highest / ranges) ** categories.SLOPE
            if (short := (lives.values < line) & (ranges > self.highest)).any():
                found.append(
                    f"At a range of {number(ranges[short][0])} MPa the design life is shorter than "
                    f"on the line of category {self.highest}, whose slope is 3. Do not use that "
                    "line there."
                )
        return found

    def section(self) -> Section:
        nearest = sorted(
            categories.CATEGORIES, key=lambda c: abs(np.log(c / max(self.strength, 1)))
        )
        shown = sorted({*nearest[:6], *filter(None, [self._named])})
        chances = {f"{category:g}": [self._chance(category)] for category in shown}
        words = f"Probability that {percent(self._reliability)}% of parts reach it"
        limits = (
            "A category also stands for the residual stresses, thicknesses and misalignments of "
            "real structures, which small specimens may lack."
        )
        table = pd.DataFrame({"Category": [words], **chances})
        return Section("Detail category", [*self.findings, *self.cautions, table, limits])
