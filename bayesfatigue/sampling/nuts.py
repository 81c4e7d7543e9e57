"""Running NUTS on a `Target`, and again with more care if the first run is not clean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import warn
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.ops import NUMPY, limits_allowed
from bayesfatigue.sampling.diagnostics import ESS_MIN, Diagnostics, convergence_table
from bayesfatigue.sampling.settings import NUTPIE, PYMC, STATISTICS
from bayesfatigue.sampling.settings import Settings as Settings
from bayesfatigue.sampling.space import Start, Target
from bayesfatigue.support.draws import DRAW_DIMS
from bayesfatigue.support.progress import progress_bar

_FAR_APART = 1.2


@dataclass(frozen=True)
class Run:
    field: Field
    posterior: xr.Dataset
    stats: xr.Dataset
    log_prior: Floats
    """As (chain, draw, coordinate). So is `free`, and `log_likelihood` has the specimen last."""
    log_likelihood: Floats
    free: Floats
    table: dict[str, dict[str, float]]
    diagnostics: Diagnostics
    settings: Settings
    start: Start


def _first(space: Target, settings: Settings, progress: bool | None) -> Run:
    accept = settings.target_accept or space.target_accept
    settings = replace(settings, target_accept=accept, thin=space.thin)
    return _run(space, space.start(), settings, 1, progress)


def _clean(space: Target, run: Run) -> bool:
    found = run.diagnostics
    few = found.ess_bulk_min < min(found.draws / 4, 1000)
    return found.ok and not (space.demanding and (few or found.divergences > found.draws / 2000))


def _again(space: Target, run: Run, progress: bool | None) -> Run:
    settings, found = run.settings.careful(space.target_accept), run.diagnostics
    if found.attempts > 1:  # A longer run meets more divergences, so it is only for slow mixing.
        slow = not replace(found, divergences=0).ok
        settings = replace(settings, thin=run.settings.thin * (4 if slow else 1))
    return _run(space, run.start, settings, found.attempts + 1, progress)


def _nearly_sound(run: Run) -> bool:
    """It failed, and not because too few draws were asked for or its chains stand apart."""
    found = run.diagnostics
    return not found.ok and found.draws >= 4 * ESS_MIN and found.rhat_max < _FAR_APART


def sample(space: Target, settings: Settings, progress: bool | None) -> Run:
    run = _first(space, settings, progress)
    return run if _clean(space, run) else _again(space, run, progress)


def sample_each(
    spaces: Mapping[str, Target],
    settings: Settings,
    progress: bool | None,
    hopeless: Callable[[Mapping[str, Run]], set[str]],
) -> dict[str, Run]:
    """Several models, each with a seed of its own. Those found `hopeless` get no second run.

    One of many fails more often than one alone, so those that nearly pass get a third.
    """
    from bayesfatigue.sampling.compiled import compile_all

    if settings.sampler == NUTPIE:
        compile_all(list(spaces.values()), progress)
    seeds = np.random.default_rng(settings.seed).integers(2**31, size=len(spaces)).tolist()
    runs = {}
    with progress_bar("Sampling the models", len(spaces), progress) as advance:
        for (name, space), seed in zip(spaces.items(), seeds, strict=True):
            runs[name] = _first(space, replace(settings, seed=seed), False)
            settings = replace(settings, sampler=runs[name].settings.sampler)
            advance(1)
        if again := {name for name, run in runs.items() if not _clean(spaces[name], run)}:
            for name in again - hopeless(runs):
                runs[name] = _again(spaces[name], runs[name], False)
                if _nearly_sound(runs[name]):
                    runs[name] = _again(spaces[name], runs[name], False)
    return runs


def _run(
    space: Target, start: Start, settings: Settings, attempt: int, progress: bool | None
) -> Run:
    trace, settings = _nuts(space, start.free, settings, progress)
    kept = {name: values[:, settings.thin - 1 :: settings.thin] for name, values in trace.items()}
    index = {"chain": np.arange(settings.chains), "draw": np.arange(settings.draws)}
    stats = xr.Dataset({name: (DRAW_DIMS, kept[name]) for name in STATISTICS}, index)
    # Thinning must hide nothing: a kept draw answers for the transitions that led to it.
    grouped = trace["diverging"].reshape(settings.chains, settings.draws, settings.thin)
    stats["diverging"] = (DRAW_DIMS, grouped.any(axis=-1))
    return run_of(space, kept["free"], stats, start, settings, attempt)


def run_of(
    space: Target, free: Floats, stats: xr.Dataset, start: Start, settings: Settings, attempt: int
) -> Run:
    """From the free numbers, as (chain, draw, coordinate)."""
    index = {name: stats[name].values for name in DRAW_DIMS}
    dims, coords = (*DRAW_DIMS, "coordinate"), {**index, "coordinate": space.labels}
    coordinates = xr.DataArray(space.coordinates(free), coords, dims)
    columns = [coordinates.sel(coordinate=name, drop=True) for name in space.priors]
    field = space.field(NUMPY, columns, space.constants)
    with limits_allowed():
        reported = {name: field.template + value for name, value in field.reported().items()}
        by_chain = (list(chain.T[..., None]) for chain in coordinates.values)
        likelihood = np.array([space.log_likelihood(c, NUMPY, space.constants) for c in by_chain])
    posterior = xr.Dataset({**reported, "coordinates": coordinates})
    table = convergence_table(posterior)
    arrays = space.log_prior(coordinates.values), likelihood, free
    diagnostics = Diagnostics.of(table, stats, attempt)
    return Run(field, posterior, stats, *arrays, table, diagnostics, settings, start)


def _nuts(
    space: Target, start: Floats, settings: Settings, progress: bool | None
) -> tuple[dict[str, Any], Settings]:
    """The trace, and the settings with the sampler that made it."""
    if settings.sampler == NUTPIE:
        from bayesfatigue.sampling.by_nutpie import Changed, trace_by_nutpie

        try:
            return trace_by_nutpie(space, start, settings, progress), settings
        except Changed as error:
            warn(
                f"This nutpie does not take the compiled model ({error}). PyMC's own sampler gives "
                "the same posterior, more slowly. For speed, install nutpie 0.16."
            )
    from bayesfatigue.sampling.by_pymc import trace_by_pymc

    return trace_by_pymc(space, settings, progress), replace(settings, sampler=PYMC)
