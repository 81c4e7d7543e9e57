"""Whether a random load's stated Monte Carlo error is its true one, against exact probabilities.

python benchmarks/random_loads.py [SEEDS]
"""

import itertools
import sys
import time
import warnings

import numpy as np
from scipy import stats

import bayesfatigue as bf

FIELD = bf.WeibullField.from_parameters(B=-9.564, C=-0.9402, lambda_=11.25, delta=1.778, beta=3.467)
STRESS, CYCLES = np.array([0.7, 0.75, 0.8, 0.9]), np.array([5000, 1000, 200, 30])


def fixed(stress: np.ndarray, cycles: np.ndarray, rule: str) -> float:
    return FIELD.damage(bf.Blocks(stress=stress, cycles=cycles), rule=rule).final_probability.item()


def cases() -> dict[str, tuple[object, str, float]]:
    orders = [list(order) for order in itertools.product(range(4), repeat=4)]
    blocks = bf.RandomBlocks(bf.Blocks(stress=STRESS, cycles=CYCLES))
    found = {
        f"4 blocks, {rule}": (
            blocks,
            rule,
            np.mean([fixed(STRESS[o], CYCLES[o], rule) for o in orders]),
        )
        for rule in ("recursion", "miner")
    }
    hits = np.arange(1, 15)  # Cycles at 0.3 do no damage, and a few at 1.1 may break a part.
    each = [fixed(np.array([1.1]), np.array([count]), "recursion") for count in hits]
    several = bf.RandomCycles(bf.Histogram(stress=[0.3, 1.1], cycles=[999, 1]), cycles=500)
    found["several overloads"] = several, "recursion", stats.binom(500, 1e-3).pmf(hits) @ each
    one = bf.RandomCycles(bf.Histogram(stress=[0.3, 9], cycles=[1e9 - 1, 1]), cycles=100)
    return found | {"one overload": (one, "recursion", 1e-7)}


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 10)
    for name, (load, rule, exact) in cases().items():
        began = time.process_time()
        runs = [FIELD.damage(load, rule=rule, seed=seed, progress=False) for seed in seeds]
        misses = np.array([run.final_probability.item() / exact - 1 for run in runs])
        stated = np.array([run.monte_carlo_error / exact for run in runs])
        print(
            f"{name}: exact {exact:.3g}, stated error {stated.mean():.1%} (largest "
            f"{stated.max():.1%}), true {np.sqrt(np.mean(misses**2)):.1%}, bias "
            f"{misses.mean():.1%}, {(time.process_time() - began) / len(runs):.1f} s",
            flush=True,
        )
