"""One model's draws as points that can be moved: its free numbers, and then the shared scores."""

from dataclasses import replace

import numpy as np
import scipy
import xarray as xr

from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.draws import Draws, shared_scores
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.mixture import member_of
from bayesfatigue.fields.scope import Density


def models_of(case: Case) -> list[int]:
    """Which of the fit's members each model of its sample is."""
    return np.unique(case.curves.parameters.get("member", 0)).astype(int).tolist()


def _by_number(field: Field) -> Density:
    """For draws whose density is not known. The one free number picks among them, as a score."""
    flat, count = field.flattened(), field.template.size

    def picked(rows: Floats) -> Field:
        own = flat.part((count * scipy.special.ndtr(rows[:, 0])).astype(int).clip(max=count - 1))
        named = {
            k: xr.DataArray(v, dims="draw") if np.ndim(v) else v for k, v in own.parameters.items()
        }
        return replace(own, parameters=named)

    free = scipy.special.ndtri((np.arange(count)[:, None] + 0.5) / count)
    return Density(free, lambda rows: -(rows[:, 0] ** 2) / 2, lambda rows: 0 * rows[:, 0], picked)


class Points:
    """`own` has a row for every draw of the fit, whichever model that draw belongs to."""

    def __init__(self, case: Case, model: int) -> None:
        self._case, self._model, known = case, model, case.scope.densities()
        field = member_of(case.scope.field, model)
        self.density = known[model] if known else _by_number(field) if field.is_posterior else None
        free = self.density.free if self.density else np.empty((case.curves.template.size, 0))
        self.free = free.shape[1]
        update = case.update if known else None
        self.own = update.points[model] if update else np.hstack([free, shared_scores(case)])

    def log_density(self, points: Floats) -> Floats:
        """But for a constant: that of the free numbers, or after an update that of all."""
        found = -(points[:, self.free :] ** 2 + np.log(2 * np.pi)).sum(axis=1) / 2
        if self.density:
            found += self.density.log_posterior(points[:, : self.free])
        if self._case.update and (possible := np.isfinite(found)).any():
            own = points[possible]
            scores = own[:, self.free : self.own.shape[1]]
            found[possible] += self._case.update.log_likelihood(
                self._model, self.field(own), scores
            )
        return np.where(np.isfinite(found), found, -np.inf)

    def field(self, points: Floats) -> Field:
        """As it was fitted, not continued below its limit."""
        assert self.density
        return self.density.field(points[:, : self.free])

    def draws(self, points: Floats) -> Draws:
        case, scores = self._case, points[:, self.free :]
        if self.density:
            return Draws.of(case, case.curves_at(self._model, self.field(points)), scores)
        return Draws.of(case, case.curves.flattened().part(np.zeros(len(points), int)), scores)
