"""The damage that a part starts with."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.assumptions.conversion import realize
from bayesfatigue.errors import InputError, check_fraction, is_number
from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.schedule import RandomLoad, Schedule, ServiceLoad


@dataclass(frozen=True)
class Past:
    """An earlier load, the hazard that one left, or a point estimate's index. Or none of them."""

    earlier: Schedule | None = None
    log_hazard: float | None = None
    load: Load | None = None
    """At which a model without an index takes that hazard to have been reached."""
    index: float | None = None
    off_series: bool = False
    """Whether the earlier load has other mean stresses than the tests."""

    @property
    def used(self) -> bool:
        return any(own is not None for own in (self.earlier, self.log_hazard, self.index))

    @classmethod
    def of(
        cls,
        case: Case,
        earlier_load: ServiceLoad | None = None,
        probability: float | None = None,
        index: Any = None,
    ) -> Self:
        if sum(given is not None for given in (earlier_load, probability, index)) > 1:
            raise InputError(
                "Give only one of earlier_load, initial_probability and initial_index."
            )
        if isinstance(earlier_load, RandomLoad):
            raise InputError("earlier_load must be what the part has borne, not a random load.")
        if earlier_load is not None:
            schedule, off_series = realize(earlier_load, 1, np.random.default_rng(0), case)
            return cls(schedule, off_series=off_series)
        if not probability and index is None:
            return cls()
        if case.rule != "recursion":
            raise InputError(
                f"The rule {case.rule} sums cycles, so a used part needs its earlier_load."
            )
        if case.rule_error or not case.critical.is_one:
            raise InputError(
                "A critical sum applies to the part's earlier cycles too. Give its earlier_load."
            )
        if index is None:
            hazard = float(log_hazard_of(check_fraction("initial_probability", probability)))
            return cls(log_hazard=hazard, load=_largest_test(case))
        if case.scope.field.is_posterior or not isinstance(case.curves, IndexField):
            raise InputError(
                "The damage index means something different in every posterior draw, so a fit "
                "cannot start from one. Give initial_probability or earlier_load instead."
            )
        if not (is_number(index) and math.isfinite(index)):
            raise InputError(f"initial_index must be one finite number, not {index!r}.")
        return cls(index=float(index))


def _largest_test(case: Case) -> Load | None:
    if (data := case.scope.data) is None:
        return None
    tests = Cycles({name: data.load[name] for name in case.scope.field.load_names})
    return dict(tests.rows(tests.size.argmax()))
