"""A saved fit's posterior as a function again, so that further draws can be weighted by it."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.departure import SCORE
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.fields.scope import Density

_CELLS, _TRIED = 200_000, 5


def density_of(space: Any, coordinates: xr.DataArray, prefix: str, saved: Field) -> Density | None:
    """None if the space does not give the `saved` field. Its labels there have the `prefix`."""
    labels, data = [prefix + label for label in space.labels], space.data
    if not set(labels) <= set(coordinates["coordinate"].values):
        return None
    free = space.free(coordinates.sel(coordinate=labels).values.reshape(-1, len(labels)))
    added = {name: value for name, value in saved.parameters.items() if not np.ndim(value)}
    count, departs = len(labels), SCORE in saved.parameters
    if departs:  # Its score is one more free number, which the sampler had no need to move.
        free = np.column_stack([free, saved.flattened().parameters[SCORE]])

    def field(rows: Floats) -> Field:
        own = space.coordinates(rows[:, :count]).T
        found = space.field(NUMPY, [xr.DataArray(v, dims="draw") for v in own], space.constants)
        score = {SCORE: xr.DataArray(rows[:, -1], dims="draw")} if departs else {}
        options = {**saved.options, **found.options}
        return replace(found, parameters={**added, **score, **found.parameters}, options=options)

    def log_posterior(rows: Floats) -> Floats:
        parts = np.array_split(rows[:, :count], len(rows) * len(data) // _CELLS + 1)
        found = np.hstack([space.log_posterior(part) for part in parts])
        return found - (rows[:, count:] ** 2).sum(axis=1) / 2

    def log_prior(rows: Floats) -> Floats:
        return space.log_prior(space.coordinates(rows[:, :count])).sum(axis=1)

    rows = np.flatnonzero(np.isfinite(free).all(axis=1))[:_TRIED]
    load = {name: values[:, None] for name, values in data.load.items()}
    lives = [
        own.nominal_life(load)
        for own in (field(free[rows]).flattened(), saved.flattened().part(rows))
    ]
    if len(free) < 10 * len(labels) or not np.allclose(lives[0], lives[1], rtol=1e-4):
        return None
    return Density(free, log_posterior, log_prior, field)
