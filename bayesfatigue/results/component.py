"""The reliability of a whole part, by the weakest link."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy
import xarray as xr
from numpy.typing import ArrayLike

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.integration.inverse import Estimated
from bayesfatigue.damage.integration.predictive import warn_of_error
from bayesfatigue.damage.parts.places import Places
from bayesfatigue.damage.parts.solving import Question, Solved, solve
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import (
    Doubt,
    FatigueWarning,
    InputError,
    check_choice,
    check_count,
    doubts,
    warn,
)
from bayesfatigue.fields.queries import result
from bayesfatigue.fields.scope import Scope
from bayesfatigue.loads.duty import unit_of
from bayesfatigue.meshes.writing import write_vtu
from bayesfatigue.report.page import Section
from bayesfatigue.report.parts import hot_spots_plot, hot_spots_section
from bayesfatigue.report.service import index_text
from bayesfatigue.report.style import Axes
from bayesfatigue.results.service import ServiceLife
from bayesfatigue.support.draws import probability_text
from bayesfatigue.support.files import PathLike
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.support.text import exact

_LARGEST_ERROR = 0.1


@dataclass(frozen=True, eq=False)
class Component:
    """The result of `Fit.component`. A pickle of it keeps the figures after `repeat` passes alone.

    Attributes
    ----------
    failure_probability
        Of the whole part after `repeat` passes, per draw.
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
    >>> fit, mesh = bf.ModelAverage().fit("welds.csv", seed=1), bf.read_mesh("plate.vtu")
    >>> channels = bf.read_channels("rig.csv", {"pull": 2, "shear": 3})
    >>> part = fit.component(mesh, channels, repeat=1000, specimen_size=500)
    >>> part.predictive_probability, part.share
    """

    failure_probability: xr.DataArray
    share: xr.DataArray
    extrapolated_share: float
    notes: tuple[str, ...]
    _predictive: Callable[[], Estimated]
    monte_carlo_error: float = 0.0
    _solved: Solved | None = None
    _progress: bool | None = None
    _scope: Scope | None = None

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds the predictive probability, and not the means to find it."""
        own = self.predictive_probability
        kept = {name: value for name, value in vars(self).items() if name != "service"}
        known = partial(Estimated.of, own, own.monte_carlo_error)
        return kept | {"_predictive": known, "_solved": None, "_scope": None}

    def __repr__(self) -> str:
        own = self.predictive_probability
        text = probability_text(self.failure_probability, own, own.monte_carlo_error)
        return "\n  ".join([f"<Component: {text}", *self.notes]) + ">"

    @property
    def predictive_probability(self) -> Estimated:
        """That one part fails, also far in the tail. It has a `monte_carlo_error` of its own."""
        return self._predictive()

    @property
    def reliability_index(self) -> float:
        """β = -Φ⁻¹ of `predictive_probability`."""
        return float(-scipy.special.ndtri(self.predictive_probability))

    @cached_property
    def service(self) -> ServiceLife:
        """The part at any time: its lives, allowable scale, table by periods, fleet and plot."""
        with warnings.catch_warnings(
            action="ignore", category=FatigueWarning
        ):  # It has raised them.
            return ServiceLife(solved_of(self).risk.lifetime, self._progress)

    def life(self, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The passes, or a `Duty`'s units, by which a share of the parts has failed.

        Parameters
        ----------
        probability
            That share.

        Returns
        -------
        DataArray
            Per draw. `service` has the other answers of a service life.

        Examples
        --------
        >>> fit, mesh = bf.ModelAverage().fit("welds.csv", seed=1), bf.read_mesh("plate.vtu")
        >>> channels = bf.read_channels("rig.csv", {"pull": 2, "shear": 3})
        >>> part = fit.component(mesh, channels, repeat=1000, specimen_size=500)
        >>> part.life(0.1).median()
        """
        return self.service.life(probability)

    def design_life(self, reliability: ArrayLike = 0.9, confidence: float = 0.9) -> xr.DataArray:
        """The life that a share of the parts reaches, with a confidence.

        Parameters
        ----------
        reliability, confidence
            That share, and that confidence.

        Returns
        -------
        DataArray

        Examples
        --------
        >>> fit, mesh = bf.ModelAverage().fit("welds.csv", seed=1), bf.read_mesh("plate.vtu")
        >>> channels = bf.read_channels("rig.csv", {"pull": 2, "shear": 3})
        >>> part = fit.component(mesh, channels, repeat=1000, specimen_size=500)
        >>> part.design_life(0.99)
        """
        return self.service.design_life(reliability, confidence)

    def predictive_life(self, probability: ArrayLike = 0.5) -> xr.DataArray:
        """The life at which one part has a failure probability, with all doubt integrated.

        Parameters
        ----------
        probability
            That probability.

        Returns
        -------
        DataArray
            With its `monte_carlo_error`.

        Examples
        --------
        >>> fit, mesh = bf.ModelAverage().fit("welds.csv", seed=1), bf.read_mesh("plate.vtu")
        >>> channels = bf.read_channels("rig.csv", {"pull": 2, "shear": 3})
        >>> part = fit.component(mesh, channels, repeat=1000, specimen_size=500)
        >>> part.predictive_life(0.05)
        """
        return self.service.predictive_life(probability)

    @property
    def hot_spots(self) -> pd.DataFrame:
        """A mesh's regions of high risk, the worst first, with their worst element's figures."""
        return places_of(self).hot_spots.copy()

    def plot(self, *, along: str | None = None, ax: Axes | None = None) -> Axes:
        """Draw the mesh in the colours of its risk, with the hot spots numbered.

        Parameters
        ----------
        along
            The axis to look along: "x", "y" or "z". By default, that in which the part is thinnest.
        ax
            The axes to draw on. By default, those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit, mesh = bf.ModelAverage().fit("welds.csv", seed=1), bf.read_mesh("plate.vtu")
        >>> channels = bf.read_channels("rig.csv", {"pull": 2, "shear": 3})
        >>> part = fit.component(mesh, channels, repeat=1000, specimen_size=500)
        >>> part.plot()
        """
        if along is not None:
            check_choice("axis", along, ("x", "y", "z"))
        return hot_spots_plot(places_of(self), ax, along)

    def export(self, path: PathLike) -> None:
        """Write the mesh for ParaView, with each element's figures.

        They are its `share` of the risk, and `share_per_size`; and at its worst stress the largest
        `amplitude`, Miner's sum on the median curve as `damage`, and the `life` at which that is 1.
        For an element that is `screened`, all are bounds.

        Parameters
        ----------
        path
            A name that ends in .vtu.

        Examples
        --------
        >>> fit, mesh = bf.ModelAverage().fit("welds.csv", seed=1), bf.read_mesh("plate.vtu")
        >>> channels = bf.read_channels("rig.csv", {"pull": 2, "shear": 3})
        >>> part = fit.component(mesh, channels, repeat=1000, specimen_size=500)
        >>> part.export("risk.vtu")
        """
        places = places_of(self)
        write_vtu(path, places.meshed.grid, places.columns)


def solved_of(part: Component) -> Solved:
    if (found := part._solved) is None:  # noqa: SLF001
        raise InputError("A pickled component has only its figures. Call `component` again.")
    return found


def places_of(part: Component) -> Places:
    if (found := solved_of(part).places) is None:
        raise InputError("A table of elements has no places. Use `share`, or give a mesh.")
    return found


def service_text(part: Component) -> str:
    risk = solved_of(part).risk
    unit = unit_of(risk.loading.load)
    return "one pass" if (risk.repeat, unit) == (1, "passes") else f"{exact(risk.repeat)} {unit}"


class Opening(NamedTuple):
    """What a report says of a part, before it comes to the fit."""

    findings: Sequence[str] = ()
    cautions: Sequence[str] = ()
    sections: Sequence[Section] = ()


def opening_of(part: Component, scope: Scope) -> Opening:
    places = solved_of(part).places
    if part._scope is None or part._scope.field is not scope.field:  # noqa: SLF001
        raise InputError("This component belongs to another fit. Call `component` on this one.")
    mean = part.predictive_probability
    text = probability_text(part.failure_probability, mean, mean.monte_carlo_error)
    index = index_text(mean, mean.monte_carlo_error)
    finding = (
        f"After {service_text(part)}, the part has the {text}. Its reliability index is {index}."
    )
    assumed = Section(
        "What the part's figure assumes", [n for n in part.notes if not isinstance(n, Doubt)]
    )
    return Opening(
        [finding], doubts(part.notes), [*([hot_spots_section(places)] if places else []), assumed]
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


def component(
    case: Case, elements: Any, load: Any, asked: Question, draws: int | None
) -> Component:
    thinned = case if draws is None else case.thinned(check_count("draws", draws))
    risk = (solved := solve(thinned, elements, load, asked)).risk

    @cache
    def predictive() -> Estimated:
        with progress_bar("Far tail", None, asked.progress):
            found = risk.predictive()
        warn_of_error(found)
        return Estimated.of(*found.only)

    template = risk.loading.case.curves.template
    each = result(template.copy(data=risk.each.reshape(template.shape)), "failure_probability")
    error = _thinning_error(risk.each, case.scope.field.template.size)
    figures = each, solved.shares, risk.extrapolated, tuple(solved.notes)
    return Component(*figures, predictive, error, solved, asked.progress, case.scope)
