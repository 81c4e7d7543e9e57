"""Draws of a posterior with one coordinate, by quadrature. Nothing is compiled."""

import numpy as np
import xarray as xr

from bayesfatigue.sampling.nuts import Run, Settings, run_of
from bayesfatigue.sampling.space import Start, Target
from bayesfatigue.support.draws import DRAW_DIMS

EXACT = "exact"
_POINTS, _WIDEST, _NEGLIGIBLE = 2001, 1e4, 30.0


def sample_exactly(space: Target, settings: Settings) -> Run:
    """Evenly spaced quantiles in a random order. The posterior must have one mode."""
    grid = np.sinh(np.linspace(-1, 1, _POINTS) * np.arcsinh(_WIDEST))
    for _ in range(3):
        logs = space.log_posterior(grid[:, None])
        inside = np.flatnonzero(logs > logs.max() - _NEGLIGIBLE)
        ends = np.clip([inside[0] - 1, inside[-1] + 1], 0, _POINTS - 1)
        grid = np.linspace(grid[ends[0]], grid[ends[1]], _POINTS)
    logs = space.log_posterior(grid[:, None])
    density = np.exp(logs - logs.max())
    reached = np.append(0, (density[1:] + density[:-1]).cumsum())
    # A stream of its own: other shuffles, from the same plain seed, must not match this one.
    shape, rng = (settings.chains, settings.draws), np.random.default_rng([settings.seed, 1])
    # Each half of each chain gets like quantiles, so that R-hat cannot fail by chance.
    order = np.argsort(np.arange(np.prod(shape)) % (2 * settings.chains), kind="stable")
    halves = np.array_split(order, 2 * settings.chains)
    levels = (np.hstack([rng.permutation(own) for own in halves]) + 0.5) / np.prod(shape)
    free = np.interp(levels, reached / reached[-1], grid).reshape(*shape, 1)
    index = {name: np.arange(size) for name, size in zip(DRAW_DIMS, shape, strict=True)}
    stats = xr.Dataset({"diverging": (DRAW_DIMS, np.zeros(shape, dtype=bool))}, index)
    return run_of(space, free, stats, Start(grid[[logs.argmax()]], EXACT), settings, 1)
