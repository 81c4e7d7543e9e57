"""The papers' σmin/σmax models: convergence, and coverage on the 2 × 2 design.

BAYESFATIGUE_DATA=FOLDER python benchmarks/mean_stress.py [seeds] [convergence] [coverage]
"""

import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import asdict
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from campaigns import resumed

import bayesfatigue as bf

SUBMODELS = ("linear", "fixed-life-asymptote", "fixed-stress-asymptote", "general")
FORMS = (bf.MeanStressWeibull, bf.MeanStressGumbel)
TRUE = {"C0": -407.905, "C2": -1.272, "C3": 53.132, "C4": -1.755, "C5": 2.107}
CELLS = {"stress_min": [510, 510, 714, 714], "stress_max": [1054, 1190, 1054, 1190]}


def public(name: str) -> bf.Specimens:
    return bf.read_specimens(Path(os.environ["BAYESFATIGUE_DATA"]) / f"{name}_multiR.csv")


def _diagnostics(form: str, submodel: str, data: str | int, seed: int) -> dict:
    tests = public(data) if isinstance(data, str) else bf.datasets.simulated_exponential(data)
    fit = getattr(bf, form)(submodel=submodel).fit(tests, seed=seed, progress=False)
    return asdict(fit.diagnostics) | {"ok": fit.diagnostics.ok}


def _worst(name: str, cases: Iterable[tuple]) -> pd.DataFrame:
    keys = ["form", "submodel", "data", "seed"]
    runs = resumed(name, (dict(zip(keys, case, strict=True)) for case in cases), _diagnostics)
    worst = {"rhat_max": "max", "ess_bulk_min": "min", "ess_tail_min": "min", "divergences": "max"}
    counts = {"ok": "sum", "attempts": lambda attempts: (attempts > 1).sum()}
    return runs.groupby(keys[:3], sort=False).agg(counts | worst)


def seeds() -> pd.DataFrame:
    """Every submodel on both sizes of Table 1: fits that pass, second attempts, and the worst."""
    return _worst("seeds", product(["ExponentialModel"], SUBMODELS, (7, 20), range(200)))


def convergence() -> pd.DataFrame:
    """The same for real tests, with five seeds."""
    forms = [form.__name__ for form in FORMS]
    return _worst("real", product(forms, ["general"], ("hcf", "optidat_MD2"), range(5)))


def coverage(campaigns: int = 100) -> pd.DataFrame:
    """How often the 95% interval of a median life holds the truth, with 7 tests per load."""
    truth = bf.ExponentialModel.from_parameters(**TRUE)
    loads = {name: np.repeat(values, 7) for name, values in CELLS.items()}
    rows = []
    for submodel in ("fixed-life-asymptote", "general"):
        for seed in range(campaigns):
            data = bf.Specimens(**loads, cycles=truth.simulate_life(**loads, seed=seed))
            fit = bf.ExponentialModel(submodel=submodel).fit(data, seed=seed, progress=False)
            below = (fit.life(**CELLS) < truth.life(**CELLS)).mean(["chain", "draw"])
            covered = (abs(below - 0.5) <= 0.475).values
            rows.append({"submodel": submodel, **dict(enumerate(covered)), "all": covered.mean()})
            rows[-1] |= {"converged": fit.diagnostics.ok, "warned": bool(fit.warnings)}
    return pd.DataFrame(rows).groupby("submodel").mean()


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    for study in (seeds, convergence, coverage):
        if study.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(study().round(3).to_string(), end="\n\n", flush=True)
