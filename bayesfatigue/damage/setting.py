"""How a field meets a service load: the load's scale, its means, and its small cycles."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from bayesfatigue.damage import BELOW_LIMIT
from bayesfatigue.damage.mean_stress import Correction, with_ratio
from bayesfatigue.damage.scale import Scale
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.errors import check_choice
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.below_limit import continued
from bayesfatigue.fields.scope import Scope
from bayesfatigue.support.text import number

_SPREAD_DRAWS = 1000
_SMALL_CYCLES = {
    "haibach": "with Haibach's slope 2k - 1",
    "elementary": "with its own slope k, by the elementary rule",
}


@dataclass(frozen=True)
class Setting:
    scope: Scope
    tests: StressInfo
    scale: Scale = Scale()  # noqa: RUF009
    below_limit: str = "none"
    correction: Correction | None = None

    @classmethod
    def of(
        cls,
        scope: Scope,
        scale: Any = 1.0,
        below_limit: str | None = None,
        mean_stress: Any = None,
        tested_ratio: float | None = None,
    ) -> Self:
        rule = "none" if below_limit is None else below_limit
        check_choice("below_limit", rule, BELOW_LIMIT)
        correction = (
            None if mean_stress is None else Correction.of(mean_stress, tested_ratio, scope)
        )
        return cls(scope, with_ratio(scope.info, tested_ratio), Scale.of(scale), rule, correction)

    @property
    def plain(self) -> bool:
        return self.scale == Scale() and self.below_limit == "none" and not self.correction

    def thinned(self, about: int) -> Self:
        scope = self.scope
        return replace(self, scope=Scope(scope.field.thinned(about), scope.data, scope.info))

    @property
    def keeps_cycles(self) -> bool:
        """Whether the field corrects each cycle, since one corrected stress would not serve."""
        if self.correction is None:
            return False
        return self.correction.uncertain or (
            self.scale.uncertain and not self.correction.proportional
        )

    @cached_property
    def curves(self) -> Field:
        """The field in the tests' terms, continued below its limit.

        A point estimate gets draws here, if they are to carry an uncertain correction.
        """
        field, data = self.scope.field, self.scope.data
        if self.correction and self.correction.uncertain and not field.is_posterior:
            draws = xr.DataArray(np.zeros(_SPREAD_DRAWS), dims="draw")
            field = replace(field, parameters={**field.parameters, "draws": draws})
        names = field.load_names
        failures = None if data is None else {k: data.load[k][~data.runout] for k in names}
        return continued(field, self.below_limit, failures)

    @cached_property
    def field(self) -> Field:
        """The one that the load is applied to."""
        if self.correction and self.keeps_cycles:
            return self.correction.applied(self.curves)
        return self.curves

    @property
    def notes(self) -> list[str]:
        found = [str(self.correction)] if self.correction else []
        if self.below_limit in _SMALL_CYCLES:
            how = _SMALL_CYCLES[self.below_limit]
            found.append(f"Where a curve has an endurance limit, it goes on {how}.")
        text = f"All stresses are multiplied by {number(self.scale.median, 4)}"
        if self.scale.uncertain:
            low, high = self.scale.median * self.scale.relative(np.array([-1.645, 1.645]))
            found.append(
                f"{text} in the median, and by {number(low)} to {number(high)} for 90% of parts."
            )
        elif self.scale.median != 1:
            found.append(f"{text}.")
        return found
