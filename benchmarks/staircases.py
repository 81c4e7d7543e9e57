"""How often a staircase's R90C90 strength lies below the true 10% strength.

    python benchmarks/staircases.py [STAIRCASES]

It takes about 10 minutes, and resumes where it was stopped.
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
from campaigns import resumed
from scipy import stats

import bayesfatigue as bf

MEDIAN = 300.0
SCATTERS = (0.02, 0.05, 0.1, 0.15)  # the deviation over the median
LAWS = {
    "normal": lambda share: stats.norm(MEDIAN, share * MEDIAN),
    "Weibull": lambda share: stats.weibull_min(1.2 / share, scale=MEDIAN),
}
# The law, the range of the steps in deviations, and the share of the staircases that it gets.
STUDIES = {
    "customary steps": ("normal", (0.5, 2.0), 1.0),
    "Weibull strengths": ("Weibull", (0.5, 2.0), 0.2),
    "steps too small": ("normal", (0.2, 0.3), 0.2),
}


def bounds(study: str, tests: int, seed: int) -> dict:
    """Of one staircase, which starts up to two steps from the median."""
    (name, steps, _), scatter = STUDIES[study], SCATTERS[seed % len(SCATTERS)]
    law, rng = LAWS[name](scatter), np.random.default_rng([tests, seed])
    step, level, rows = rng.uniform(*steps), rng.uniform(-2, 2), []
    for strength in law.rvs(tests, random_state=rng):
        stress = law.median() + level * step * law.std()
        rows.append((stress, int(stress < strength)))
        level += 1 if stress < strength else -1
    table = pd.DataFrame(rows, columns=["stress", "runout"])
    fit = bf.Staircase().fit(table, seed=seed, progress=False)
    found = {"Bayes": float(fit.design_strength()), "Dixon-Mood": fit.dixon_mood.design_strength()}
    about = {"step": step, "scatter": scatter, "ok": fit.diagnostics.ok, "prior": fit.prior_share}
    return about | {name: value / law.ppf(0.1) for name, value in found.items()}


def table_of(runs: pd.DataFrame, by: list[str]) -> str:
    methods = ["Bayes", "Dixon-Mood"]
    covered = (100 * (runs[methods] < 1)).groupby([runs[name] for name in by], observed=True).mean()
    ratios = runs.groupby(by, observed=True)[[*methods, "prior"]].median()
    return covered.round(1).join(ratios.round(3).add_prefix("median ")).to_string()


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    cases = [
        {"study": study, "tests": tests, "seed": seed}
        for seed, study, tests in product(range(count), STUDIES, (15, 25))
        if seed < count * STUDIES[study][2]
    ]
    runs = resumed("staircases", cases, bounds)
    print(table_of(runs, ["study", "tests"]), f"Failed: {(~runs['ok']).sum()}", sep="\n")
    usual = runs[runs["study"] == "customary steps"]
    usual = usual.assign(steps=pd.cut(usual["step"], [0.5, 0.7, 1, 1.5, 2]))
    for by in ("steps", "scatter"):
        print(table_of(usual, ["tests", by]))
