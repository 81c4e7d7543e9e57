"""The fit of a code curve. Its class answers for every stress, so no tests bound it."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.damage.course import Course
from bayesfatigue.errors import InputError
from bayesfatigue.fields.scope import Scope
from bayesfatigue.models.code_curve import plot
from bayesfatigue.models.code_curve.field import CodeSN
from bayesfatigue.report import sections
from bayesfatigue.report.design import Design
from bayesfatigue.report.design_table import design_values
from bayesfatigue.report.page import Section
from bayesfatigue.report.service import service_load
from bayesfatigue.report.style import Axes
from bayesfatigue.results.checks import Checks
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.plan import Plan
from bayesfatigue.results.standard import tolerance_curve

_LIVES = 1e5, 1e8


class CodeFit(Fit):
    """Made by `CodeCurve.fit`. Its `data` may hold no tests."""

    _field: CodeSN

    def __init__(self, idata: xr.DataTree) -> None:
        super().__init__(idata)
        tested, ends = self._scope, self._field.as_drawn().log_class_strength(np.log(_LIVES))
        self._scope = Scope(self._field, None, self.data.info, tested.densities)
        self._scope.rule_error, self._scope.fitted = tested.rule_error, tested.fitted
        self._scope.usual = np.array(
            [float(f"{s:.2g}") for s in np.exp(np.linspace(ends[0], ends[1], 25))]
        )

    def _need_tests(self, what: str) -> None:
        if not len(self.data):
            raise InputError(f"This code curve was given no tests, so it has no {what}.")

    def check(self, **options: Any) -> Checks:
        self._need_tests("checks")
        if not self.details["curve"]["shared_sd"]:
            raise InputError("With shared_sd=0 the tests change nothing. See the fit's `warnings`.")
        return super().check(**options)

    def plan(self, tests: int = 1, **options: Any) -> Plan:
        raise InputError(
            "A code curve needs no plan: a failure teaches it as much at any stress. Test at a "
            "high one, where it comes soonest."
        )

    def plot_weibull_paper(self, *, ax: Axes | None = None) -> Axes:
        self._need_tests("Weibull paper")
        return super().plot_weibull_paper(ax=ax)

    def plot_field(
        self, *, probabilities: ArrayLike | None = None, ax: Axes | None = None, **held: ArrayLike
    ) -> Axes:
        if held:
            raise InputError(f"A code curve holds for any mean stress. Drop {next(iter(held))}.")
        return plot.field(self._field, self.data, probabilities, ax)

    def cross_check(self, methods: Sequence[str] | None = None, **_: Any) -> pd.DataFrame:
        raise InputError("A code curve has no classical estimator. See its `parameters`.")

    def _sections(
        self, design: Design, course: Course | None, category: Section | None, brief: bool = False
    ) -> tuple[list[Section], list[str]]:
        parts = [
            *([] if brief else [sections.fitted_field(self.plot_field, False)]),
            design_values(design, partial(tolerance_curve, **design.wanted)),
            *([category] if category else []),
            *([service_load(course)] if course else []),
            *([sections.tests(self.data)] if len(self.data) else []),
        ]
        return parts, []

    @property
    def _limits(self) -> str:
        return (
            "The results hold for a detail that the code puts in this class, under the stress that "
            "the code defines for it. Factors for thickness, misalignment or the environment are "
            "yours to apply. The damage rule knows no interaction between loads."
        )
