"""The result of fitting a model."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import pandas as pd
import xarray as xr

from bayesfatigue import errors
from bayesfatigue.checks.cross_check import cross_check
from bayesfatigue.checks.verdicts import failures
from bayesfatigue.customary import categories
from bayesfatigue.damage.assumptions.case import usual_rule
from bayesfatigue.damage.course import Course
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.mixture import MixedField, model_share
from bayesfatigue.fields.queries import labelled
from bayesfatigue.fields.scope import Density, Scope
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.report import check_plots, sections
from bayesfatigue.report.categories import Classing
from bayesfatigue.report.design import Design, design_findings, round_counts
from bayesfatigue.report.design_table import design_values
from bayesfatigue.report.export import write_tables
from bayesfatigue.report.members import model_choice
from bayesfatigue.report.page import Section
from bayesfatigue.report.service import service_load
from bayesfatigue.report.style import Axes
from bayesfatigue.results import record
from bayesfatigue.results.checks import Checks
from bayesfatigue.results.component import Component, Opening, opening_of
from bayesfatigue.results.damage import Damage, course_of
from bayesfatigue.results.design_curve import chosen_loads, design_table, pylife_line
from bayesfatigue.results.plan import Plan, Request, plan_lives
from bayesfatigue.results.posterior import Posterior
from bayesfatigue.results.predictive import with_predictive
from bayesfatigue.results.predictor import Predictor
from bayesfatigue.results.standard import tolerance_curve
from bayesfatigue.sampling.priors import CRITICAL
from bayesfatigue.support.files import PathLike, check_destination

_REPORT_REFITS = 3


def _densities(idata: xr.DataTree, data: Specimens, field: Field) -> list[Density]:
    """None for a fit whose model cannot be set up again from its own tests, as one of a series."""
    if record.is_outside(idata):
        return []
    own, about = record.family_of(idata), partial(record.described, idata)
    with warnings.catch_warnings(action="ignore"), suppress(errors.InputError):
        model = own.rebuilt(about("priors")["values"], about("details"))
        return own.densities(model, data, idata["posterior"].to_dataset()["coordinates"], field)
    return []


class Fit(Predictor, Posterior[Specimens]):
    """A posterior, with its data, priors and diagnostics. Made by a model's `fit` or by `load`.

    Examples
    --------
    >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
    >>> fit.diagnostics.ok, fit.warnings
    >>> fit.design_life(150)
    """

    _data: Specimens

    def __init__(self, idata: xr.DataTree) -> None:
        Posterior.__init__(self, idata)
        data, field = record.specimens_of(idata), self._field
        Predictor.__init__(
            self, field, data, densities=cache(partial(_densities, idata, data, field))
        )
        self._scope.rule_error = self.priors.get(CRITICAL)
        if len(data) and not self.details.get("untested"):
            self._idata = with_predictive(idata, field, data, self.seed)

    def __repr__(self) -> str:
        return f"<Fit: {self.model} on {len(self.data)} tests; diagnostics {self.diagnostics}>"

    @property
    def weights(self) -> dict[str, float]:
        """Each model's share of the draws. A single model has them all."""
        return (
            self._field.weights.copy() if isinstance(self._field, MixedField) else {self.model: 1.0}
        )

    @property
    def members(self) -> dict[str, Predictor]:
        """Each model of an average alone, with a full set of draws whatever its weight."""
        if not isinstance(self._field, MixedField):
            return {self.model: self}

        def own(number: int) -> list[Density]:
            return self._scope.densities()[number : number + 1]

        members = enumerate(self._field.members.items())
        return {k: self._alike(field, self.data, partial(own, i)) for i, (k, field) in members}

    def model_share(self, values: xr.DataArray) -> xr.DataArray:
        """How much of the doubt about a result is the choice of model, from 0 to 1.

        It is the share of the variance of its ranks that lies between the members.

        Parameters
        ----------
        values
            Any result of this fit that runs over its draws.

        Returns
        -------
        DataArray

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.model_share(fit.life(100, 0.1))
        """
        sizes = self._field.template.sizes
        if not isinstance(values, xr.DataArray) or any(
            values.sizes.get(d) != n for d, n in sizes.items()
        ):
            raise errors.InputError(
                "model_share takes a result of this fit with all its draws, such as that of "
                "`life`, `strength` or `failure_probability`. A design value has none left."
            )
        return model_share(self._field, values)

    def check(
        self,
        *,
        reliability: float = 0.9,
        refits: int = 5,
        progress: bool | None = None,
        **where: Sequence[float],
    ) -> Checks:
        """Run the posterior predictive checks and the prior sensitivity. Each failure also warns.

        Parameters
        ----------
        reliability
            Of the design lives whose sensitivity is measured.
        refits
            The most exact refits for tests that PSIS cannot leave out.
        progress
            Whether the refits show a progress bar.
        **where
            The loads of those lives, as for `life`. By default, three tested ones.

        Returns
        -------
        Checks

        Examples
        --------
        >>> fit = bf.WeibullField().fit(bf.datasets.holmen(), seed=1)
        >>> fit.check(refits=0).verdicts
        """
        check_tested(self)
        level = errors.check_fraction("reliability", reliability)
        loads = chosen_loads(self._scope, where, 3)
        checks = Checks(self, loads, level, errors.check_count("refits", refits, 0), progress)
        for text in failures(checks.verdicts):
            errors.warn(text, errors.DataWarning)
        return checks

    def cross_check(
        self,
        methods: Sequence[str] | None = None,
        *,
        load: ServiceLoad | None = None,
        repeat: int = 1,
        **where: Sequence[float],
    ) -> pd.DataFrame:
        """Set classical estimates against the posterior: parameters, lives, and a load's risk.

        Parameters
        ----------
        methods
            By default the model's methods other than Benders decomposition.
        load
            A service load, as for `damage`.
        repeat
            How many times it is applied.
        **where
            The loads at which to compare lives. By default, three tested ones.

        Returns
        -------
        DataFrame
            One row per quantity and method. `outside` flags a classical value beyond the
            posterior's 90% interval; `note` holds the estimate's warnings, or why there is none.

        Examples
        --------
        >>> fit = bf.WeibullField().fit(bf.datasets.holmen(), seed=1)
        >>> fit.cross_check(["mle"])
        """
        service = {} if load is None else {"load": load, "repeat": repeat, "seed": self.seed}
        known, model = self._family.methods, self._family.rebuilt(self.priors, self.details)
        if methods is None:  # Benders decomposition seeks the direct optima, only more slowly.
            methods = [method for method in known if "benders" not in method]
        estimators: dict[str, Any] = {}
        for method in [methods] if isinstance(methods, str) else methods:
            errors.check_choice(f"method for the model {self.model}", method, known)
            estimators[method] = partial(model.estimate, self.data, method)
        return cross_check(self, estimators, chosen_loads(self._scope, where, 3), service)

    def plot_cross_check(
        self, table: pd.DataFrame | None = None, *, ax: Axes | None = None
    ) -> Axes:
        """Plot each classical value at its percentile of the posterior.

        Parameters
        ----------
        table
            A result of `cross_check`; by default, that of its defaults.
        ax
            To draw in. By default a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.WeibullField().fit(bf.datasets.holmen(), seed=1)
        >>> fit.plot_cross_check()
        """
        return check_plots.cross_check(self.cross_check() if table is None else table, ax)

    def detail_category(
        self, reliability: float = categories.RELIABILITY, confidence: float = categories.CONFIDENCE
    ) -> int | None:
        """The highest of Eurocode 3's categories that the design strength at 2e6 cycles reaches.

        It needs stress ranges or amplitudes in MPa.

        Parameters
        ----------
        reliability
            Of that strength.
        confidence
            Likewise.

        Returns
        -------
        int or None
            None below the lowest category.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.detail_category()
        """
        found = Classing(self, None, reliability, confidence)
        for text in found.cautions:
            errors.warn(text, errors.ExtrapolationWarning)
        return found.highest

    def category_probability(
        self, category: float, reliability: float = categories.RELIABILITY
    ) -> float:
        """The probability that the share `reliability` of parts bears that range for 2e6 cycles.

        Parameters
        ----------
        category
            A stress range in MPa.
        reliability
            The share of the parts.

        Returns
        -------
        float

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.category_probability(90)
        """
        errors.check_positive(category=category)
        return Classing(self, category, reliability).probability(category)

    def plan(
        self,
        tests: int = 1,
        *,
        stress: float | None = None,
        cycles: float | None = None,
        runout_at: float | None = None,
        reliability: float = 0.9,
        stress_limits: Sequence[float] | None = None,
        budget: float | None = None,
        seed: int = 0,
    ) -> Plan:
        """Choose the stresses of further tests, so that they narrow one design value most.

        Parameters
        ----------
        tests
            How many.
        stress, cycles
            The target: the life at this stress, or else the strength at these cycles.
        runout_at
            The count at which the tests will be stopped. By default that of the run-outs so far.
        reliability
            Of the target.
        stress_limits
            The lowest and the highest stress. By default the tested ones, and the target's.
        budget
            The most machine cycles that all tests together may be expected to take.
        seed
            Of the simulated outcomes.

        Returns
        -------
        Plan

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.plan(3, cycles=2e6).tests
        """
        asked, aim = Request(tests, reliability, stress_limits, seed), (stress, cycles)
        weigh = partial(self._family.weights, self.priors, self.details)
        return plan_lives(self._field, weigh, self.data, aim, runout_at, budget, asked)

    def design_curve(
        self, reliability: float = 0.9, confidence: float = 0.9, **where: Sequence[float]
    ) -> pd.DataFrame:
        """Median and design lives, across the tested loads or at those given as for `life`.

        Parameters
        ----------
        reliability, confidence
            Of the design lives.
        **where
            The loads, as for `life`. By default they span the tested ones.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.design_curve(stress=[120, 150, 200])
        """
        return design_table(self._scope, where, reliability, confidence)

    def export(
        self,
        path: PathLike,
        reliability: float = 0.9,
        confidence: float = 0.9,
        **where: Sequence[float],
    ) -> None:
        """Write `design_curve` as CSV or xlsx. A workbook also holds the tests and the notes.

        Parameters
        ----------
        path
            Its ending, .csv or .xlsx, decides the form.
        reliability, confidence
            Of the design lives.
        **where
            The loads, as for `life`. By default they span the tested ones.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.export("curve.xlsx")
        """
        curve, tests = self.design_curve(reliability, confidence, **where), self.data.to_frame()
        source = f"{self._about('model')['title']}, fitted to {self.data.source or 'tests'}"
        notes = [f"{source}, seed {self.seed}.", *map(self.data.info.label_of, self.data.load)]
        notes += [*self._family.describe(self.details), f"Diagnostics {self.diagnostics}."]
        travelling = pd.DataFrame({"note": [*notes, *self.data.notes, *self.warnings]})
        write_tables(path, {"design curve": curve, "tests": tests, "notes": travelling})

    def to_pylife(
        self, reliability: float = 0.9, confidence: float = 0.9, **where: Sequence[float]
    ) -> pd.Series:
        """`design_curve` as pyLife's Wöhler series, in amplitudes.

        The straight line nowhere exceeds the curve within the loads' span, and goes on below SD
        with the same slope. `attrs["largest_error"]` is the largest share of the design life that
        it gives away. A knee curve ends at its own knee instead: below SD, lives are infinite.

        Parameters
        ----------
        reliability, confidence
            Of the design lives.
        **where
            The loads, as for `life`. By default they span the tested ones.

        Returns
        -------
        Series

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.to_pylife()
        """
        return pylife_line(self._scope, where, reliability, confidence)

    def report(
        self,
        path: PathLike,
        *,
        load: ServiceLoad | Damage | Component | None = None,
        reliability: float = 0.9,
        confidence: float = 0.9,
        cycles: Sequence[float] | None = None,
        category: float | None = None,
        **where: Sequence[float] | None,
    ) -> None:
        """Write a self-contained HTML report.

        Parameters
        ----------
        path
            Such as "report.html".
        load
            A load to assess on a new part, or the result of this fit's `damage` or `component`.
        reliability, confidence
            Of the design values.
        cycles
            The lives at which to tabulate strengths. By default, round ones.
        category
            A weld's detail category, whose probability the verdict is to give.
        **where
            The loads at which to tabulate lives, as for `life`. By default, tested ones.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> fit.report("welds.html", load=bf.read_blocks("year.csv"))
        """
        check_destination(path)
        errors.check_fraction("reliability", reliability)
        opening = Opening()
        if isinstance(load, Component):
            opening, load = opening_of(load, self._scope), None
        if load is not None and not isinstance(load, Damage):
            load = self.damage(load, rule=usual_rule(self._field))
        course, data = None if load is None else course_of(load), self.data
        if course and course.case.scope.field is not self._field:
            raise errors.InputError(
                "This damage result belongs to another fit. Pass its load instead."
            )
        counts = round_counts(data) if cycles is None else labelled("cycles", cycles).values.ravel()
        design = Design(self, chosen_loads(self._scope, where, 6), reliability, confidence, counts)
        classed = category is not None or (
            categories.range_factor(data) == 1 and not self._field.prescribed
        )
        classing = Classing(self, category) if classed else None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", errors.ExtrapolationWarning)  # The page marks them.
            parts, failed = self._sections(design, course, classing.section() if classing else None)
            findings, cautions = design_findings(design, course)
        if classing and category is not None:
            findings, cautions = findings + classing.findings, cautions + classing.cautions
        heading = sections.heading(self._about("model")["title"], data, self.idata.attrs["created"])
        findings, cautions = [*opening.findings, *findings], [*opening.cautions, *failed, *cautions]
        parts = [*opening.sections, *parts]
        self._write_report(path, heading, findings, cautions, self._limits, parts)

    @property
    def _limits(self) -> str:
        return sections.limits(self.data, len(self.weights) > 1)

    def _sections(
        self, design: Design, course: Course | None, category: Section | None, brief: bool = False
    ) -> tuple[list[Section], list[str]]:
        """Of a report, and the checks that failed. A `brief` one has few pictures."""
        checks, average, one_stress = None, len(self.weights) > 1, "stress" in self.data.load
        if not self.details.get("untested"):
            checks = Checks(self, design.loads, design.reliability, _REPORT_REFITS, False)
        estimated = self._family.methods and (one_stress or not average) and checks and not brief
        paper = None if brief else self.plot_weibull_paper
        parts = [
            *([] if brief else [sections.fitted_field(self.plot_field, average and one_stress)]),
            design_values(design, partial(tolerance_curve, **design.wanted)),
            *([category] if category else []),
            *([service_load(course)] if course else []),
            *([] if one_stress else [sections.mean_stress(self.plot_haigh)]),
            *([model_choice(self, design)] if average else []),
            *([sections.checks(checks, paper)] if checks else []),
            *([self._classical_section(course)] if estimated else []),
            sections.tests(self.data),
        ]
        return parts, list(failures(checks.verdicts)) if checks else []

    def _classical_section(self, course: Course | None) -> Section:
        service: dict[str, Any] = {}
        if course and course.case.plain and not course.loading.past.used:
            service = {"load": course.loading.load, "repeat": course.repeat}
        return sections.classical(self.cross_check(**service))


def check_tested(fit: Fit) -> None:
    """Refuse a fit whose field is not that of its tests."""
    if fit.details.get("untested") and record.is_outside(fit.idata):
        raise errors.InputError(
            "These draws are for other conditions than the tests', so the tests cannot check them. "
            "Check your PyMC model itself, with pm.sample_posterior_predictive and az.loo."
        )
    if fit.details.get("untested"):
        raise errors.InputError("A new series has no tests to check. Check the series' own fits.")


def scope_of(fit: Fit) -> Scope:
    """For the views and reports, which say more of a fit than its public members do."""
    return fit._scope  # noqa: SLF001


def as_appendix(fit: Fit) -> tuple[list[Section], list[str]]:
    """What a sign-off takes of a fit's own report, and the checks that failed."""
    loads = chosen_loads(scope_of(fit), {}, 6)
    with warnings.catch_warnings(action="ignore", category=errors.ExtrapolationWarning):
        design = Design(fit, loads, 0.9, 0.9, round_counts(fit.data))
        parts, failed = fit._sections(design, None, None, brief=True)  # noqa: SLF001
    return [*parts, *fit._method(fit._limits)], failed  # noqa: SLF001
