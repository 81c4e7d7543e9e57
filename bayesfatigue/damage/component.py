"""The reliability of a whole part from its finite elements, by the weakest link.

An element bears the load of the most stressed one, scaled down. The part survives if every element
does, so hazards add: H = Σ (size / specimen's size) · H(stress).
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import scipy
import xarray as xr

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.assumptions.conversion import check_load
from bayesfatigue.damage.assumptions.factor import Factor
from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.elements import FEW, Elements
from bayesfatigue.damage.integration.inverse import Estimated
from bayesfatigue.damage.integration.predictive import Predictive, checked, warn_of_error
from bayesfatigue.damage.integration.risk import Risk, Steps, chosen_steps
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes import cautions
from bayesfatigue.damage.notes.review import EVIDENCE
from bayesfatigue.damage.notes.shares import in_field_terms
from bayesfatigue.damage.rules.base import Exposure
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import (
    DataWarning,
    ExtrapolationWarning,
    InputError,
    check_count,
    check_positive,
    warn,
)
from bayesfatigue.fields.queries import result
from bayesfatigue.loads.schedule import Run, ServiceLoad
from bayesfatigue.support.draws import probability_text
from bayesfatigue.support.progress import Advance, idle, progress_bar
from bayesfatigue.support.text import exact, zero_notes

_MOST_BLOCKS, _CELLS = 1000, 500_000
_NOTABLE_SHARE, _LARGEST_ERROR = 0.05, 0.1
# In ln S, between the stresses at which the rules are run for a large mesh; and far below the top.
_STEP, _DEEP, _DEEP_STEP = 1 / 128, -1.0, 1 / 12


@dataclass(frozen=True, eq=False)
class Component:
    """The result of `Fit.component`.

    Attributes
    ----------
    failure_probability
        Of the whole part, per draw.
    share
        Each element's share of the risk: of the part's mean cumulative hazard over the draws.
        Under an uncertain scale, the shares at each scale count by the risk there.
    extrapolated_share
        The share that comes from elements whose highest stress is outside the tested ones.
    monte_carlo_error
        The standard error that leaving out draws adds to the mean probability; 0 with all draws.
    notes
        What the result assumes.

    Examples
    --------
    >>> import pandas as pd
    >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
    >>> elements = pd.DataFrame({"size": [400, 150, 20], "stress": [0.8, 0.9, 1.0]})
    >>> part = fit.component(elements, bf.read_blocks("year.csv"), specimen_size=500)
    >>> part.predictive_probability, part.share
    """

    failure_probability: xr.DataArray
    share: xr.DataArray
    extrapolated_share: float
    notes: tuple[str, ...]
    _predictive: Callable[[], Estimated]
    monte_carlo_error: float = 0.0

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds the predictive probability, and not the means to find it."""
        own = self.predictive_probability
        return vars(self) | {"_predictive": partial(Estimated.of, own, own.monte_carlo_error)}

    def __repr__(self) -> str:
        own = self.predictive_probability
        text = probability_text(self.failure_probability, own, own.monte_carlo_error)
        return "\n  ".join([f"<Component: {text}", *self.notes]) + ">"

    @property
    def predictive_probability(self) -> Estimated:
        """That one part fails, also far in the tail. It has a `monte_carlo_error` of its own.

        Examples
        --------
        >>> import pandas as pd
        >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
        >>> elements = pd.DataFrame({"size": [400, 150, 20], "stress": [0.8, 0.9, 1.0]})
        >>> part = fit.component(elements, bf.read_blocks("year.csv"), specimen_size=500)
        >>> part.predictive_probability.monte_carlo_error
        """
        return self._predictive()

    @property
    def reliability_index(self) -> float:
        """β = -Φ⁻¹ of `predictive_probability`."""
        return float(-scipy.special.ndtri(self.predictive_probability))


class _WeakestLink:
    """`logs` are ln of the bins' stresses over the highest, and `sizes` in units of the field's."""

    def __init__(self, loading: Loading, repeat: float, logs: Floats, sizes: Floats) -> None:
        self._loading, self._repeat, self._logs, self._sizes = loading, repeat, logs, sizes
        case, self.whole = loading.case, self._exposure(repeat)
        steps = chosen_steps(case, loading.sample, self.whole, any_time=True)
        self._scales = case.scale.nodes(steps.scale)
        self._criticals = case.critical.nodes(steps.critical)
        self._alike = replace(case, scale=Factor(), critical=Factor())
        wanted = np.add.outer(self._scales[0], logs)
        self._solved = np.unique(wanted)
        if len(self._solved) > 3 * FEW:
            deep = np.arange(wanted.min() - _DEEP_STEP, _DEEP - _STEP, _DEEP_STEP)
            self._solved = np.append(
                deep, np.arange(max(wanted.min(), _DEEP), wanted.max() + 2 * _STEP, _STEP)
            )
        self._solved = np.append(self._solved, self._solved[-1:] + 1)[: max(len(self._solved), 2)]

    def _exposure(self, repeat: float) -> Exposure:
        return self._loading.exposure(self._loading.applied(0, repeat), np.array([repeat]))

    def _hazards(self, table: Floats, scale: float) -> tuple[Floats, Floats]:
        """The part's in each draw, and the draws' mean per size in each bin."""
        from bayesfatigue.damage.kernel import read_off

        total, mean = np.empty(len(table)), np.zeros(len(self._logs))
        for first in range(0, len(table), height := _CELLS // len(self._logs) + 1):
            each = read_off(self._solved, table[first : first + height], self._logs + scale)
            each = np.exp(each) * (each > -600)
            total[first : first + height], mean = each @ self._sizes, mean + each.sum(axis=0)
        return total, mean / len(table)

    def of(self, sample: Sample, advance: Advance = idle) -> tuple[Floats, Floats]:
        """Each draw's probability, and the risk per size as (scale, bin)."""
        case, (scales, weights) = self._loading.case, self._scales
        found, densities = np.zeros(sample.count), np.zeros((len(scales), len(self._logs)))
        for log_sum, chance in zip(*self._criticals, strict=True):
            exposure = self._exposure(self._repeat / case.critical.median / np.exp(log_sum))
            risk, table = Risk(self._alike, sample, exposure, Steps()), []
            for log_factor in self._solved:
                table.append(risk.at(0.0, log_factor).log_hazard[:, 0].clip(-700, 500))
                advance(1 / len(self._solved) / len(self._criticals[0]))
            rising = np.maximum.accumulate(np.column_stack(table), axis=1)
            for i, (scale, weight) in enumerate(zip(scales, weights * chance, strict=True)):
                total, mean = self._hazards(rising, scale)
                found += (own := weight * -np.expm1(-total))
                densities[i] += own.mean() * mean / (total.mean() or 1)
        return found.clip(max=1), densities

    def outside(self) -> np.ndarray:
        """Whether the largest cycle is outside the tests, as (scale, bin)."""
        case, logs = self._loading.case, np.add.outer(self._scales[0], self._logs)
        runs = [run for run in self._loading.schedule(0, 1).runs if run.work.any()]
        if not runs:
            return np.zeros(logs.shape, dtype=bool)
        rows = np.full(logs.size, np.argmax(runs[0].load.size * (runs[0].work > 0)))
        peaks = Run(runs[0].load.rows(rows), np.ones(logs.size), 0, 1)
        return case.scope.outside(in_field_terms(case, peaks, np.exp(logs.ravel()))).reshape(
            logs.shape
        )


def _thinning_error(kept: Floats, available: int) -> float:
    """The standard error of a mean over some of the draws, with a warning if it is large."""
    if kept.size >= available:
        return 0.0
    spread = kept.std(ddof=1) if kept.any() and kept.size > 1 else 1 / np.sqrt(kept.size)
    error = float(spread * np.sqrt(1 / kept.size - 1 / available))
    if error > _LARGEST_ERROR * kept.mean():
        warn(
            f"With {kept.size:,} of {available:,} draws the failure probability, "
            f"{kept.mean():.2g}, has a Monte Carlo error of {error:.2g}. Raise draws=, or leave "
            "it out."
        )
    return error


def _specimen_size(case: Case, given: float | None) -> float:
    scope = case.scope
    if given is not None:
        check_positive(specimen_size=given)
        if scope.sized and given != scope.specimen_size:
            raise InputError("The tests give their own sizes. Leave out specimen_size.")
    elif scope.field.is_posterior and not scope.sized:
        warn(
            "The tests gave no size, so the specimen has the size 1 in the elements' unit, "
            "whichever that is. Give its stressed size in that unit with specimen_size=.",
            DataWarning,
        )
    return given or scope.specimen_size


def assess_component(
    case: Case,
    elements: Elements,
    load: ServiceLoad,
    repeat: float,
    specimen_size: float | None,
    draws: int | None,
    progress: bool | None,
) -> Component:
    check_positive(repeat=repeat)
    check_load(load, StressInfo())
    load, available = copy(load), case.scope.field.template.size
    load.info = replace(load.info, unit=None)  # It is a factor on the elements' stresses.
    (logs, sizes), stated = elements.bins(), case
    logs, sizes = (logs, sizes) if len(logs) else np.zeros((2, 1))
    case = (case if draws is None else case.thinned(check_count("draws", draws))).times(
        np.exp(logs[-1])
    )
    loading = Loading(case, load)
    case, assumed = loading.case, stated.under(loading.variation).notes(defaults=True)
    if loading.random or loading.judged(repeat)[0].size > _MOST_BLOCKS:
        raise InputError(
            f"A component takes up to {_MOST_BLOCKS:,} blocks in a fixed order. Give Blocks."
        )
    specimen = _specimen_size(case, specimen_size)
    unit = specimen * case.scope.field.size / case.scope.specimen_size
    part = _WeakestLink(loading, repeat, logs - logs[-1], sizes / unit)
    progress = progress if len(logs) > FEW or case.parts_differ else False
    with progress_bar("Elements", 1, progress) as advance:
        each, densities = part.of(loading.sample, advance)
    risks, template = densities * sizes, case.curves.template
    outside = float(risks[part.outside()].sum() / (risks.sum() or 1))
    share = f"{outside:.0%} of the risk comes from elements outside the tested stresses."
    if outside > _NOTABLE_SHARE:
        text = "It rests on the model's form and the priors; tests there would confirm it."
        warn(f"{share} {text}", ExtrapolationWarning)

    @cache
    def predictive() -> Estimated:
        pooled = Predictive(case, loading.sample, lambda: part.whole)
        with progress_bar("Far tail", None, progress):
            found = pooled.of(
                lambda own: (each if own is loading.sample else part.of(own)[0])[:, None]
            )
        warn_of_error(found)
        return Estimated.of(*found.only)

    notes = [*cautions.rule_notes(loading), *assumed]
    notes += [f"The specimen has the size {exact(specimen)}.", share, EVIDENCE, *zero_notes(each)]
    probability = result(
        template.copy(data=checked(each).reshape(template.shape)), "failure_probability"
    )
    shares = elements.shares(logs, densities.sum(axis=0))
    error = _thinning_error(each, available)
    return Component(probability, shares, outside, tuple(notes), predictive, error)
