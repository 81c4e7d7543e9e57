"""Whether planned tests reach the interval of evenly spread ones sooner, and as promised.

    python benchmarks/planning.py [CAMPAIGNS]

Six spread tests are followed by a plan of four, a refit, and a plan of five. The rivals are 15 and
20 tests spread evenly. All are fitted by the average. It takes about 20 minutes, and resumes.
"""

import sys
import time
import warnings
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from campaigns import TRUTHS, resumed

import bayesfatigue as bf

# The target is the 10% life at the truth's level of this number, counted from the highest.
TARGETS = {"Holmen-like": 4, "laminate-like": 3, "nearly straight": 4, "random fatigue limit": 2}
STAGES = (4, 5)


@cache
def true_life(truth: str, stress: float) -> float:
    lives = TRUTHS[truth].lives(np.full(1_000_000, stress), np.random.default_rng(0))
    return np.quantile(lives, 0.1, method="inverted_cdf")


def campaign(truth: str, seed: int) -> dict:
    material, rng = TRUTHS[truth], np.random.default_rng([seed, 5])
    target, limits = material.levels[TARGETS[truth]], (min(material.levels), max(material.levels))
    found, table = {}, pd.DataFrame()

    def tested(stress: np.ndarray) -> pd.DataFrame:
        lives = material.lives(stress, rng)
        ends = {"cycles": lives.clip(max=material.stop), "runout": lives > material.stop}
        return pd.DataFrame({"stress": stress, **ends})

    def fitted(name: str, tests: pd.DataFrame) -> bf.Fit:
        started = time.process_time()
        fit = bf.ModelAverage().fit(bf.Specimens(**tests), seed=seed, progress=False)
        found["fit seconds"] = time.process_time() - started
        logs = np.log(fit.life(target, 0.1).values.clip(max=1000 * material.stop))
        found[f"width {name}"] = np.ptp(np.quantile(logs, [0.05, 0.95]))
        found[f"covered {name}"] = bool(fit.design_life(target) < true_life(truth, target))
        found[f"cycles {name}"] = tests["cycles"].sum()
        return fit

    fit = fitted("6", table := tested(np.geomspace(*limits, 6)))
    for count in STAGES:
        started = time.process_time()
        plan = fit.plan(count, stress=target, runout_at=material.stop, seed=seed)
        found["plan seconds"] = time.process_time() - started
        table = pd.concat([table, tested(plan.tests["stress"].values)])
        found[f"promised {len(table)}"] = plan.width_expected
        fit = fitted(str(len(table)), table)
    even = tested(np.resize(material.levels, 20))
    fitted("even 20", even)
    fitted("even 15", even.head(15))
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 30)
    cases = [{"truth": truth, "seed": seed} for seed, truth in product(seeds, TARGETS)]
    runs = resumed("planning", cases, campaign).drop(columns="seed")
    means = pd.concat([runs, runs.assign(truth="all")]).groupby("truth", sort=False).mean()
    promised = means["width 6"] - means["promised 10"] + means["width 10"] - means["promised 15"]
    means["narrowing, promised / real"] = promised / (means["width 6"] - means["width 15"])
    print(means.T.sort_index().to_string(float_format="{:.3g}".format))
    ratio = (runs["plan seconds"] / runs["fit seconds"]).median()
    print(f"A plan of 5 takes {ratio:.1f} times a fit of 15 tests")
