"""Which loads a field takes, which were tested, and for which it has no answer."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
import xarray as xr

from bayesfatigue.data.cycle import NAMES, extremes
from bayesfatigue.data.series import SAME
from bayesfatigue.data.specimens import Specimens, StressInfo
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import ExtrapolationWarning, InputError, check_choice, warn
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.cycle import CycleField
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.fields.queries import arguments, paired

_MOST_IMPROPER = 0.05
# In radians of the Haigh diagram: from R = -1 to -1.2.
_SAME_COMPRESSION = 0.1


@dataclass(frozen=True)
class Density:
    """One model's posterior, over rows of the sampler's free numbers."""

    free: Floats
    """Of the fit's draws."""
    log_posterior: Callable[[Floats], Floats]
    """But for a constant."""
    log_prior: Callable[[Floats], Floats]
    field: Callable[[Floats], Field]


type Densities = Callable[[], list[Density]]
"""One for each member of a fit, or none if they are not known."""


class Scope:
    """A field with the tests behind it, and their posterior density, if any."""

    def __init__(
        self, field: Field, data: Specimens | None, info: StressInfo, densities: Densities = list
    ) -> None:
        """`info` says what the stresses mean where there are no tests to say it."""
        self.field, self.data, self.info = field, data, info if data is None else data.info
        self.densities = densities
        self.rule_error: Mapping[str, Any] | None = None
        """The law of the critical sum, if the fit's priors replace the learned one."""
        self.fitted = data
        """The tests that the draws have seen, even where they do not bound the loads."""
        self.usual: Floats | None = None
        """Without tests: the stresses that tables are made for."""

    @property
    def listed(self) -> Load:
        """The loads from which a table takes its rows."""
        if self.data is None:
            return {"stress": self.usual}
        return {name: self.data.load[name] for name in self.field.load_names}

    def with_field(self, field: Field) -> "Scope":
        """For some of its draws, to which the densities then no longer belong."""
        found = copy(self)
        found.field, found.densities = field, list
        return found

    @property
    def specimen_size(self) -> float:
        """The largest tested one, and 1 if the tests gave none."""
        return float(self.data.load["size"].max()) if self.sized and self.data else 1.0

    @property
    def sized(self) -> bool:
        return self.data is not None and "size" in self.data.load

    def check_founded(self) -> None:
        """Among several series, one may have been fitted without a failure."""
        if self.data is not None and self.data.runout.all():
            raise InputError(
                "No specimen of this series failed, so its design values and risks would be the "
                "prior's. Test it at a higher stress, until some fail."
            )

    def query(self, load: dict[str, Any], **others: Any) -> dict[str, xr.DataArray]:
        """A user's load and further arguments as labelled arrays, the load in the field's terms."""
        load = {name: value for name, value in load.items() if value is not None}
        for name in load:
            check_choice("argument", name, ("stress", *NAMES))
        if "stress" in self.field.load_names:
            if set(load) - {"stress"}:
                raise InputError(
                    "This field was fitted to one stress per test, so it takes stress= (--stress). "
                    "To vary the mean stress, fit a σmin/σmax model."
                )
            return arguments(self.field, stress=load.get("stress"), **others)
        if "stress" in load or not load:
            raise InputError(
                "This field takes a cycle, not one stress. Give stress_min= and stress_max= "
                "(--stress-min and --stress-max)."
            )
        given = arguments(self.field, **paired(load), **others)
        cycle = extremes({name: given.pop(name) for name in load})
        low, high = xr.broadcast(*cycle.values())
        if not (np.isfinite(low) & np.isfinite(high) & (low < high)).all():
            raise InputError("Each cycle must have a finite σmax above its σmin. Check the load.")
        self.refuse(cycle)
        return given | cycle

    def refuse(self, load: Load, quiet: bool = False) -> None:
        """Raise if at one of the loads the model is no distribution; warn if only in a few draws.

        An average is never refused, since its other members have an answer.
        """
        if not isinstance(self.field, CycleField) or (quiet and isinstance(self.field, MixedField)):
            return
        points = self._points(load).reshape(-1, 2)
        if not (shares := self.field.improper_shares(points)).any():
            return
        draws = f" in {shares.max():.2%} of the draws" if self.field.is_posterior else ""
        found = (
            f"At (σmin, σmax) = {shown_load(points[shares.argmax()])} the model is not a "
            f"distribution{draws}: its failure probability does not grow with the cycles."
        )
        remedy = "Fit again with a domain= (--domain) that holds this load, or test near it."
        if isinstance(self.field, MixedField):
            remedy = "Tests near that load would settle it."
        elif shares.max() > _MOST_IMPROPER:
            raise InputError(f"{found} {remedy}")
        if not quiet:
            warn(
                f"{found} Those draws are taken on the safe side: at a harsher load for which they "
                f"hold, or else as failed at once. {remedy}",
                ExtrapolationWarning,
            )

    def _points(self, load: Load) -> Floats:
        """The loads with their terms along a last axis."""
        columns = [load[name] for name in self.field.load_names]
        if any(isinstance(column, xr.DataArray) for column in columns):
            columns = list(xr.broadcast(*map(xr.DataArray, columns)))
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    @cached_property
    def _faces(self) -> Floats:
        """The hull of the tested loads, as rows (normal, offset) that are negative inside."""
        assert self.data is not None
        tested = self._points(self.data.load)
        if tested.shape[1] == 1:
            return np.array([[-1, tested.min() * (1 - 1e-9)], [1, -tested.max() * (1 + 1e-9)]])
        faces = scipy.spatial.ConvexHull(tested, qhull_options="QJ").equations
        faces[:, -1] -= SAME * np.ptp(tested, axis=0).min() / 10
        return faces

    def outside(self, load: Load) -> Any:
        """Whether each load is outside the hull of the tested ones, run-outs included."""
        columns = [load[name] for name in self.field.load_names]
        found = sum(columns) != sum(columns)  # false, in the loads' shape, unless undefined
        if self.data is not None:
            for *normal, offset in self._faces:
                with np.errstate(invalid="ignore"):
                    distance = sum(n * column for n, column in zip(normal, columns, strict=True))
                found = found | ~(distance + offset <= 0)
        return found

    def warn(self, load: Load, outside: Any, weight: str = "") -> None:
        """Warn if any of the loads is flagged. `weight` may say how much they count."""
        if self.data is None or not np.any(outside):
            return
        points = self._points(load)[np.asarray(outside)]
        first = np.unique(points[:1000], axis=0)
        shown = ", ".join(map(shown_load, first[:3]))
        if "stress" in self.data.load:
            low, high = self.data.stress.min(), self.data.stress.max()
            sides = [f"below {low:.4g}"] * bool(points.min() < low)
            sides += [f"up to {points.max():.4g}"] * bool(points.max() > high)
            shown = shown if len(first) <= 3 else " and ".join(sides)
            where = f"Stress {shown} is outside the tested range, {low:.4g} to {high:.4g}.{weight}"
        else:
            largest = shown_load(points[np.ptp(points, axis=1).argmax()])
            shown = shown if len(first) <= 3 else f"{largest}, among smaller cycles,"
            where = f"(σmin, σmax) = {shown} is outside the region that the tests enclose.{weight}"
            where += self._compression(points)
        average = isinstance(self.field, MixedField)
        forms = "models' forms" if average else "model's form"
        text = f"The result there rests on the {forms} and the priors; tests at that load would "
        text += "confirm it."
        if "stress" in self.data.load and not average:
            text += " One model is too sure there: ModelAverage (`assess`) allows for its error."
        warn(f"{where} {text}", ExtrapolationWarning)

    def _compression(self, points: Floats) -> str:
        assert self.data is not None
        tested, asked = (
            np.arctan2(rows.sum(axis=1), rows[:, 1] - rows[:, 0]).min()
            for rows in (self._points(self.data.load), points)
        )
        if asked > min(tested, 0.5) - _SAME_COMPRESSION:
            return ""
        return (
            " The load reaches further into compression than any test. A laminate fails there by "
            "other mechanisms, and its life may be shorter by orders of magnitude."
        )

    def flag(self, values: xr.DataArray, load: Load) -> xr.DataArray:
        """Warn of extrapolation, and mark it in the coordinate `extrapolated`."""
        columns = xr.broadcast(*(load[name] for name in self.field.load_names))
        load = dict(zip(self.field.load_names, columns, strict=True))
        outside = self.outside(load)
        self.warn(load, outside)
        return values.assign_coords(extrapolated=outside.variable)


def shown_load(point: Floats) -> str:
    text = ", ".join(f"{value:.4g}" for value in point)
    return text if len(point) == 1 else f"({text})"
