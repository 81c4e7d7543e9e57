"""The life of a part in service."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.damage.evidence.demonstration import PARTS, Rig, demonstration
from bayesfatigue.damage.evidence.given import Given, with_tables
from bayesfatigue.damage.evidence.update import Learned
from bayesfatigue.damage.integration import periods
from bayesfatigue.damage.integration.inverse import Estimated, judged_factor
from bayesfatigue.damage.integration.lifetime import Lifetime, failed_by
from bayesfatigue.damage.integration.predictive import checked, warn_of_error
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes import duty
from bayesfatigue.damage.notes.review import EVIDENCE, Review
from bayesfatigue.damage.notes.shares import in_field_terms
from bayesfatigue.damage.parts.loading import PartLoading
from bayesfatigue.damage.targets import Claim
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import (
    FatigueWarning,
    InputError,
    check_count,
    check_fraction,
    check_positive,
    warn,
)
from bayesfatigue.fields.queries import arguments, result
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.loads.duty import Duty, unit_of
from bayesfatigue.loads.schedule import Run, ServiceLoad
from bayesfatigue.report import service_plots
from bayesfatigue.report.style import Axes
from bayesfatigue.support.draws import design_level, draw_dims, floats, quantile, summarise
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.support.text import number, zero_notes
from bayesfatigue.tables.table import Source

_LARGE_ERROR = 0.1  # of a life
_COUNTS = 4000  # of failures, for a point estimate


class ServiceLife:
    """The result of `Fit.service_life`. Lives and `at` count passes, or a `Duty`'s unit.

    Each argument may be a number, a list or a DataArray, as for a `Predictor`. The queries invert
    each other. The first one tabulates the load, and the later ones are quick.

    Examples
    --------
    >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
    >>> service = fit.service_life(bf.read_blocks("year.csv"))
    >>> service.life(0.1).median()  # the B10 life, in years
    >>> service.predictive_probability([5, 25])
    >>> print(*service.notes)
    """

    def __init__(
        self,
        lifetime: Lifetime,
        progress: bool | None,
        learned: "tuple[ServiceLife, Learned] | None" = None,
    ) -> None:
        self._lifetime, self._shown = lifetime, progress
        self._loading = loading = lifetime.loading
        self._history: tuple[ServiceLife, Learned | None] = learned or (self, None)
        self._field = loading.case.curves
        self._progress = progress if loading.case.parts_differ or loading.random else False
        self._review = Review(loading, self._lifetime.typical_passes if loading.pool else 2)

    def __repr__(self) -> str:
        life = {key: number(value) for key, value in floats(summarise(self.life(0.1))).items()}
        interval = f" (90% interval {life['lower']} to {life['upper']})" * self._field.is_posterior
        head = f"10% fail within {life['median']} {self.unit}{interval}"
        return "\n  ".join([f"<ServiceLife: {head}", *self.notes]) + ">"

    @property
    def unit(self) -> str:
        """What lives are counted in: a `Duty`'s unit, or else "passes". They need not be whole.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.unit
        'passes'
        """
        return unit_of(self._loading.load)

    @property
    def shares(self) -> dict[str, float]:
        """Of the damage, by the names of a `Duty`'s loads. Any other load is {"load": 1.0}.

        They are those of Miner's sum, for the weakest 1% of the parts at the median scale.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> storm = bf.Blocks(stress=[150], cycles=[1e4])
        >>> loads = {"usual": bf.read_blocks("year.csv"), "storm": storm}
        >>> duty = bf.Duty("years", loads, shares={"usual": 0.9, "storm": 0.1})
        >>> fit.service_life(duty).shares
        """
        load, found = self._loading.load, self._review.shares
        return duty.by_load(load, found) if isinstance(load, Duty) else {"load": 1.0}

    @property
    def notes(self) -> tuple[str, ...]:
        """Every assumption, and the share of the damage that is done outside the tests."""
        rule, loading = self._review.rule, self._loading
        seed = [f"The load is random, and was simulated from seed {loading.seed}."] * loading.random
        assumed = f"The damage rule is “{rule}”.", *self._review.notes(every=True), *seed
        return *assumed, *(learned.notes if (learned := self._history[1]) else ()), EVIDENCE

    def _working(self) -> AbstractContextManager[Any]:
        return progress_bar("Service life", None, self._progress)

    def _flagged(self, values: xr.DataArray, name: str) -> xr.DataArray:
        return result(values.assign_coords(extrapolated=self._review.extrapolated), name)

    def _per_draw(self, compute: Callable[[Any], Any], name: str, **given: Any) -> xr.DataArray:
        (values,), template = arguments(self._field, **given).values(), self._field.template
        shape = (template + xr.zeros_like(values)).transpose(..., *template.dims)
        rows = values.broadcast_like(shape).transpose(*shape.dims).values.reshape(-1, template.size)
        with self._working():
            found = [compute(row if np.ptp(row.clip(max=1e300)) else row[0]) for row in rows]
        return self._flagged(shape.copy(data=np.reshape(found, shape.shape)), name)

    def _pooled(self, **given: Any) -> xr.DataArray:
        ((name, values),) = arguments(self._field, **given).items()
        if draw_dims(values):
            raise InputError(f"A predictive figure pools the draws, so {name} cannot have them.")
        return values.drop_vars(["monte_carlo_error", "extrapolated"], errors="ignore")

    def _with_errors(self, like: xr.DataArray, values: Any, errors: Any, name: str) -> xr.DataArray:
        values, errors = (np.reshape(own, like.shape) for own in (values, errors))
        found = like.copy(data=values).assign_coords(monte_carlo_error=(like.dims, errors))
        return self._flagged(found, name)

    def failure_probability(self, at: ArrayLike) -> xr.DataArray:
        """The share of the parts that has failed after `at` passes, per draw.

        Its spread over the draws shows how well that share is known. For its mean take
        `predictive_probability`, since few draws carry a small one.

        Parameters
        ----------
        at
            The service so far, in `unit`.

        Returns
        -------
        DataArray
            Over (chain, draw) and the dimensions of `at`.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.failure_probability(25).quantile([0.05, 0.95])
        """
        own = self._lifetime
        found = self._per_draw(
            lambda passes: checked(own.probability(own.sample, np.log(passes))),
            "failure_probability",
            at=at,
        )
        self._review.check_steady(np.asarray(at, dtype=float).min())
        return found

    def life(self, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The passes by which the share `probability` of the parts has failed, per draw.

        Parameters
        ----------
        probability
            The share of the parts that has failed.

        Returns
        -------
        DataArray
            In `unit`, over (chain, draw) and the dimensions of `probability`.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.life(0.1).median()  # B10
        """
        own = self._lifetime
        found = self._per_draw(lambda p: np.exp(own.life(p)), "life", probability=probability)
        return self._steady(found)

    def _steady(self, lives: xr.DataArray) -> xr.DataArray:
        self._review.check_steady(float(quantile(lives, 0.5).min()))
        return lives

    def design_life(self, reliability: ArrayLike = 0.9, confidence: float = 0.9) -> xr.DataArray:
        """The passes that the share `reliability` of the parts reaches, with this confidence.

        Parameters
        ----------
        reliability
            The share of the parts that survives.
        confidence
            The posterior probability that the true value is at least the result.

        Returns
        -------
        DataArray
            In `unit`, over the dimensions of `reliability`.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.design_life(reliability=0.99, confidence=0.9)
        """
        if not self._field.is_posterior:
            raise InputError("A point estimate gives no confidence. Use `life`, or fit the tests.")
        level, own = design_level(confidence, self._field.template.size), self._lifetime
        lives = self._per_draw(
            lambda r: np.exp(own.life(1 - r)), "design_life", reliability=reliability
        )
        return self._steady(quantile(lives, level))

    def predictive_probability(self, at: ArrayLike) -> xr.DataArray:
        """That one part has failed after `at` passes, with all doubt integrated.

        It holds far in the tail too. The coordinate `monte_carlo_error` is its standard error,
        and a warning tells if that is large.

        Parameters
        ----------
        at
            The service so far, in `unit`.

        Returns
        -------
        DataArray
            Over the dimensions of `at`.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> risk = service.predictive_probability(25)
        >>> float(risk), float(risk["monte_carlo_error"])
        """
        passes = self._pooled(at=at)
        with self._working():
            found = self._lifetime.figures(np.log(passes.values.ravel()))
        warn_of_error(found)
        self._review.check_steady(float(passes.min()))
        if not found.mean.any():
            warn(zero_notes(0.0)[0])
        return self._with_errors(passes, found.mean, found.error, "predictive_probability")

    def predictive_life(self, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The passes at which `predictive_probability` is reached, with their `monte_carlo_error`.

        Parameters
        ----------
        probability
            That one part has failed.

        Returns
        -------
        DataArray
            In `unit`, over the dimensions of `probability`.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.predictive_life(1e-3)
        """
        shares = self._pooled(probability=probability)
        with self._working():
            logs, errors = np.transpose(
                [self._lifetime.predictive_life(p) for p in shares.values.flat]
            )
        if errors.max() > _LARGE_ERROR:
            warn(
                f"This life rests on few draws, and may be too long by {errors.max():.0%} or more."
            )
        lives = np.exp(logs)
        errors = errors * lives.clip(max=1e300)
        return self._steady(self._with_errors(shares, lives, errors, "predictive_life"))

    def allowable_scale(self, at: float, probability: float = 1e-3) -> Estimated:
        """The factor on all stresses at which `predictive_probability(at)` is `probability`.

        It comes on top of `scale`, so an uncertain one keeps its scatter.

        Parameters
        ----------
        at
            The service that is required, in `unit`.
        probability
            The target.

        Returns
        -------
        float
            It has the attribute `monte_carlo_error`.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.allowable_scale(25, probability=1e-3)
        """
        at = at.item() if isinstance(at, xr.DataArray) and at.size == 1 else at
        check_positive(at=at)
        target, loading = check_fraction("probability", probability), self._loading
        with self._working():
            found, error = self._lifetime.allowable(failed_by(at), target)
        Review(loading.under(loading.case.times(np.exp(found + 1e-6))), at).check_steady(at)
        return judged_factor(found, error)

    def table(self, until: float, every: float | None = None) -> pd.DataFrame:
        """The risk for one part, period by period, with all doubt integrated.

        Parameters
        ----------
        until
            The end of the last period.
        every
            The length of a period. By default 1; or a round tenth of `until`, if that is over 100.

        Returns
        -------
        DataFrame
            By the `service` at a period's end: the `accumulated` failure probability; the one
            `in_period`, given survival to its start; the `reliability_index` of the latter; and
            the standard `error` of the former.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.table(until=25, every=5).query("reliability_index < 3.3")
        """
        ends = periods.ends_of(until, every)
        with self._working():
            found = periods.Periods.of(self._lifetime, np.append(0, ends[:-1]), ends)
        warn_of_error(found.accumulated)
        self._review.check_steady(ends[-1])
        if not found.accumulated.mean.any():
            warn(zero_notes(0.0)[0])
        return found.frame()

    def failures(self, at: ArrayLike, fleet: int, *, seed: int = 0) -> xr.DataArray:
        """Draws of the number that have failed among `fleet` parts.

        All parts share the doubt about the curve, the bias and most of the rule's error. So the
        count is far wider than a binomial one. Its mean is `fleet * predictive_probability(at)`.

        Parameters
        ----------
        at
            The service that each part has seen. A failed part is not replaced.
        fleet
            The number of parts.
        seed
            Of the parts' own luck.

        Returns
        -------
        DataArray
            One count for each draw. Over several times it is one fleet's, and never falls.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.failures(25, fleet=400).quantile([0.05, 0.5, 0.95])
        """
        fleet, rng = (
            check_count("fleet", fleet),
            np.random.default_rng(check_count("seed", seed, 0)),
        )
        shares = self.failure_probability(at)
        shares = shares if draw_dims(shares) else shares.expand_dims(draw=_COUNTS)
        rows = shares.values.reshape(np.prod([shares.sizes[d] for d in draw_dims(shares)]), -1)
        order = rows.argsort(axis=1)
        steps = np.diff(np.take_along_axis(rows, order, 1), prepend=0, append=1).clip(0, 1)
        counts = rng.multinomial(fleet, steps / steps.sum(axis=1, keepdims=True)).cumsum(axis=1)
        counts = np.take_along_axis(counts, order.argsort(axis=1), 1)
        return shares.copy(data=counts.reshape(shares.shape)).rename("failures")

    def equivalent_load(self, slope: float, cycles: float, at: float = 1.0) -> float:
        """The damage-equivalent load: (Σ n S^slope / cycles)^(1 / slope), over `at` of service.

        It is for comparing loads, and knows no knee. The stresses are in the measure of the tests,
        after any mean stress correction and at the median scale. For a σmin/σmax model they are
        ranges.

        Parameters
        ----------
        slope
            Of the S-N line that is supposed.
        cycles
            How many cycles of that load are to do the damage.
        at
            The service.

        Returns
        -------
        float

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.equivalent_load(slope=3, cycles=2e6, at=25)
        """
        check_positive(slope=slope, cycles=cycles, at=at)
        load, counts = one_pass(self._lifetime)
        if not (top := load.size.max(initial=0)):
            return 0.0
        return float(top * (at / cycles * counts @ (load.size / top) ** slope) ** (1 / slope))

    def update(
        self,
        table: Source | Specimens,
        *,
        load: ServiceLoad | None = None,
        seed: int | None = None,
        **reading: Any,
    ) -> "ServiceLife":
        """The service life after evidence from parts in service, on a rig or in the lab.

        It moves what all parts share: the field, an average's weights, the bias, and the shared
        part of the rule's error. What differs from part to part stays. It warns if the evidence
        contradicts the fit. This service life is not changed.

        Parameters
        ----------
        table
            A file or a DataFrame. Its columns are `life`, and `runout` with 1 for a part that is
            intact; perhaps `intact_at` for a crack found at an inspection, `count` for several
            parts, and `scale` for a further factor on a row's load. Or a table of tests with their
            stresses, such as retested run-outs and two-block tests.
        load
            That of a rig. It is taken as exact: without the service's scale and bias. Lives then
            count its passes. By default the parts were in service, and lives are in `unit`.
        seed
            Makes the result repeatable.
        **reading
            Options of `read_specimens`, such as `sheet` or `headings`.

        Returns
        -------
        ServiceLife
            It can be updated again, which is the same as one update with both tables.

        Examples
        --------
        >>> import pandas as pd
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> fleet = pd.DataFrame({"life": [15, 11], "runout": [1, 0], "count": [39, 1]})
        >>> service.update(fleet, seed=1).life(0.1).median()
        """
        return updated(self, [Given(table, load, reading)], seed)

    def plan_rig(
        self,
        at: float,
        probability: float,
        *,
        confidence: float | None = None,
        parts: Sequence[int] = PARTS,
        load: ServiceLoad | None = None,
        scale: float = 1.0,
        shape: float = 2.0,
    ) -> pd.DataFrame:
        """How long so many parts must all survive on a rig, for an update to show a target.

        Parameters
        ----------
        at, probability
            The target: `predictive_probability(at)` is at most `probability`.
        confidence
            With it, the target is that at most that share fails, with this confidence.
        parts
            The numbers of parts to plan for.
        load
            The rig's load. By default the service's own.
        scale
            A factor on that load.
        shape
            The Weibull shape that the customary rule supposes.

        Returns
        -------
        DataFrame
            By `parts`: the `life` to reach, in passes of the rig's load, which is 0 if the target
            is met already and ∞ if no test with a chance of 1% would show it; the `chance` that
            all get there; and the `customary` life by the zero-failure rule, at that confidence or
            else 90%.

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.plan_rig(25, probability=0.01, parts=[3, 6], scale=1.5)
        """
        check_positive(at=at)
        sure = None if confidence is None else check_fraction("confidence", confidence)
        claim = Claim(0.0, at, check_fraction("probability", probability), sure)
        return planned(self, claim, Rig(load, scale, parts, shape))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plot the failure probability against the service, on log axes, with its 90% band.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> service = fit.service_life(bf.read_blocks("year.csv"))
        >>> service.plot()
        """
        with self._working():
            return service_plots.risk(self._lifetime, self.unit, ax)


def one_pass(lifetime: Lifetime, factor: float = 1.0) -> tuple[Cycles, Floats]:
    """The mean one in the field's terms, at a multiple of the median scale; and its counts."""
    mean = lifetime.passes.mean
    run = Run(mean.load, mean.counts[0], 0, 1)
    return in_field_terms(lifetime.case, run, factor), run.work[run.work > 0]


def engine_of(service: ServiceLife) -> tuple[Lifetime, Review]:
    """For a sign-off, which says more of a service life than its public members do."""
    return service._lifetime, service._review  # noqa: SLF001


def history_of(service: ServiceLife) -> tuple[ServiceLife, Learned | None]:
    """Likewise: the service life before any evidence, and what was learned since."""
    return service._history  # noqa: SLF001


def _of_one_place(service: ServiceLife) -> Loading:
    if isinstance(loading := engine_of(service)[0].loading, PartLoading):
        raise InputError(
            "Evidence cannot update a whole component. Add the tests to the fit, or update the "
            "service life of its hot spot."
        )
    return loading


def updated(service: ServiceLife, tables: Sequence[Given], seed: int | None) -> ServiceLife:
    (before, earlier), shown = history_of(service), service._shown  # noqa: SLF001
    loading = _of_one_place(before)
    with progress_bar("Updating", None, shown):
        learned = with_tables(loading, earlier.evidence if earlier else (), tables, seed)
    with warnings.catch_warnings(action="ignore", category=FatigueWarning):  # It has raised them.
        return ServiceLife(Lifetime(loading.under(learned.case)), shown, (before, learned))


def planned(service: ServiceLife, claim: Claim, rig: Rig) -> pd.DataFrame:
    before, learned = history_of(service)
    lots = [lot for own in learned.evidence for lot in own.lots] if learned else []
    return demonstration(engine_of(service)[0], _of_one_place(before), lots, rig, claim)
