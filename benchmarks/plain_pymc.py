"""The yardstick: the Weibull field written straight into PyMC in B, C, λ, δ and β.

    python benchmarks/plain_pymc.py TESTS.csv SEED [SEED ...]

Prints one JSON line per seed. The chains start at the maximum likelihood of Holmen's data.
"""

import json
import sys
import time

import arviz as az
import numpy as np
import nutpie
import pandas as pd
import pymc as pm

START = {"B": -9.56, "C": -0.94, "lambda": 11.2, "delta": 1.8, "beta": 3.5}


def main(path: str, seeds: list[int]) -> None:
    tests = pd.read_csv(path)
    x, y = np.log(tests["stress"].to_numpy()), np.log(tests["cycles"].to_numpy())
    with pm.Model() as model:
        B = pm.TruncatedNormal("B", 0, 20, upper=y.min())
        C = pm.TruncatedNormal("C", x.min(), 2, upper=x.min())
        threshold, delta = pm.HalfNormal("lambda", 30), pm.HalfNormal("delta", 5)
        beta = pm.TruncatedNormal("beta", 3, 3, lower=1)
        law = pm.Weibull.dist(alpha=beta, beta=delta)
        pm.Potential("lives", pm.logp(law, (y - B) * (x - C) - threshold) + pm.math.log(x - C))
    compiled = nutpie.compile_pymc_model(model, initial_points=START, jitter_rvs=set())
    for seed in seeds:
        began = time.perf_counter()
        tree = nutpie.sample(compiled, draws=1000, chains=4, seed=seed, progress_bar=False)
        seconds = time.perf_counter() - began
        result = {
            "seconds": seconds,
            "ess": float(az.ess(tree, var_names=list(START)).to_dataset().to_dataarray().min()),
            "rhat": float(az.rhat(tree, var_names=list(START)).to_dataset().to_dataarray().max()),
            "divergences": int(tree["sample_stats"]["diverging"].sum()),
        }
        print(json.dumps(result))


if __name__ == "__main__":
    main(sys.argv[1], [int(seed) for seed in sys.argv[2:]])
