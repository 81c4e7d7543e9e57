"""Simulation-based calibration: truths from the prior must rank uniformly in their posteriors.

    python benchmarks/sbc.py [STUDY ...]

It takes about twenty minutes on two cores, and resumes where it was stopped.
"""

import sys
import warnings
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.ecdf_utils import ecdf_pit
from campaigns import resumed

import bayesfatigue as bf
from bayesfatigue.data.observations import observed
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.weibull.space import WeibullSpace
from bayesfatigue.sampling.nuts import Settings, _run

STOP, KEPT = 1e7, 100
LEVELS = {"stress": np.repeat([100.0, 90, 80, 72, 65], 4)}
CELLS = {
    "stress_min": np.repeat([510.0, 510, 714, 714], 5),
    "stress_max": np.tile(np.repeat([1054.0, 1190], 5), 2),
}
STUDIES = {
    "weibull": (bf.WeibullField(), LEVELS, 500),
    "exponential": (bf.ExponentialModel(), CELLS, 500),
    "knee": (bf.KneeCurve(), LEVELS, 500),
    "fan": (bf.FanCurve(), LEVELS, 500),
    "weibull, inspected": (bf.WeibullField(), LEVELS, 1000),
    "knee, inspected": (bf.KneeCurve(), LEVELS, 300),
    "fan, inspected": (bf.FanCurve(), LEVELS, 300),
    "exponential, inspected": (bf.ExponentialModel(), CELLS, 300),
    "wrong Jacobian": (bf.WeibullField(), LEVELS, 200),
}


class WrongJacobian(WeibullSpace):
    """Lacks the factor that the scatter contributes."""

    def constrain(self, ops: Any, free: Any, constants: Any) -> Any:
        coordinates, log_jacobian = super().constrain(ops, free, constants)
        return coordinates, log_jacobian - 2 * free[2]


def inspected(data: bf.Specimens) -> bf.Specimens:
    """Three of four specimens are looked at only at these counts."""
    counts = np.append(0, STOP / 2.0 ** np.arange(9, -1, -1))
    later, watched = np.searchsorted(counts, data.cycles), np.arange(len(data)) % 4 == 0
    cycles, intact = (np.where(watched, data.cycles, counts[i]) for i in (later, later - 1))
    return bf.Specimens(**data.load, cycles=cycles, intact_at=intact, runout=data.runout)


def replicate(study: str, seed: int) -> dict:
    """Campaigns that a fit refuses are drawn again. Selecting on the data keeps ranks uniform."""
    model, load, _ = STUDIES[study]
    prior = model._prepare(bf.Specimens(**load, cycles=np.arange(1, 21))).space
    for attempt in count():
        rng = np.random.default_rng([seed, attempt])
        truth = prior.draw_prior(rng, 1)[0]
        field = prior.field(NUMPY, truth, prior.constants)
        lives = np.exp(field.log_life(load, -rng.gumbel(size=20)).clip(max=50))
        data = bf.Specimens(**load, cycles=lives.clip(max=STOP), runout=lives > STOP)
        data = inspected(data) if "inspected" in study else data
        try:
            problem = model._prepare(data)
            break
        except bf.InputError:
            continue
    space = WrongJacobian(data, problem.priors) if study == "wrong Jacobian" else problem.space
    settings = Settings(seed, KEPT // 2, 400, 2, space.target_accept, thin=12)
    run = _run(space, space.start(), settings, 1, False)
    draws = run.posterior["coordinates"].values.reshape(KEPT, -1)
    ranks = dict(zip(space.priors, (draws < truth).sum(axis=0).tolist(), strict=True))
    # The joint log-likelihood is sensitive to errors that no single coordinate shows.
    seen = data.load, *observed(data)
    joint = space.field(NUMPY, list(draws.T[..., None]), space.constants).log_likelihood(*seen)
    ranks["log-likelihood"] = int((joint.sum(axis=1) < field.log_likelihood(*seen).sum()).sum())
    return ranks | {"runouts": int(data.runout.sum())}


def inside_band(ranks: pd.Series, level: float) -> bool:
    values = (ranks + np.random.default_rng(0).uniform(size=len(ranks))) / (KEPT + 1)
    _, ecdf, lower, upper = ecdf_pit(values.to_numpy(), level, 1000, rng=np.random.default_rng(0))
    return bool(((lower <= ecdf) & (ecdf <= upper)).all())


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    for name in sys.argv[1:] or STUDIES:
        replications = STUDIES[name][2]
        runs = resumed("sbc", [{"study": name, "seed": s} for s in range(replications)], replicate)
        ranks = runs.drop(columns=["study", "seed", "runouts"])
        print(f"{name}: {len(runs)} replications, {(runs['runouts'] > 0).mean():.0%} with run-outs")
        for level in (0.95, 0.99):
            outside = [column for column in ranks if not inside_band(ranks[column], level)]
            print(
                f"  outside ArviZ's simultaneous {level:.0%} band: {outside or 'none'}", flush=True
            )
