"""NUTS by `pm.sample`, through PyMC's public interface alone. It is slow, and compiles anew."""

from typing import Any

import numpy as np
import pymc as pm

from bayesfatigue.sampling.graph import build_model, in_double_precision
from bayesfatigue.sampling.settings import STATISTICS, Settings
from bayesfatigue.sampling.space import Target
from bayesfatigue.support.progress import shows_progress


@in_double_precision()
def trace_by_pymc(space: Target, settings: Settings, progress: bool | None) -> dict[str, Any]:
    """The free numbers and the statistics after tuning, by chain and draw."""
    shape, shown = (settings.chains, settings.draws * settings.thin), shows_progress(progress)
    with build_model(space) as model:
        tree = pm.sample(
            shape[1],
            tune=2 * settings.tune,  # It learns its metric from the draws alone, so more slowly.
            chains=settings.chains,
            cores=1,
            random_seed=settings.seed,
            nuts_sampler="pymc",
            target_accept=settings.target_accept,
            compute_convergence_checks=False,
            progressbar=shown,
            quiet=not shown,
            idata_kwargs={"include_transformed": True},
        )
    stats = {name: tree["sample_stats"][name].values for name in STATISTICS}
    if stats["diverging"].shape != shape:  # It takes Ctrl-C as a wish for the draws so far.
        raise KeyboardInterrupt
    free = [tree["posterior"][own.name].values.reshape(*shape, -1) for own in model.value_vars]
    return stats | {"free": np.concatenate(free, axis=-1)}
