"""How often 90% intervals hold the cycles to a crack length, on specimens held out in three folds.

BAYESFATIGUE_DATA=... python benchmarks/cracks.py
"""

import os
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import bayesfatigue as bf

# Lengths that every specimen reached, and that up to which a part counts as measured.
SETS = {"alloy_a": ([1.0, 1.1, 1.2], 1.05), "virkler_digitised": ([13, 26, 49.8], 20)}
ENDS = [0.05, 0.95]


def held_out(fit: bf.CrackFit, paths: pd.DataFrame, lengths: list, seen: float) -> list[dict]:
    intervals, rows = fit.predictive_cycles(lengths, ENDS).values, []
    for _, path in paths.groupby("specimen"):
        cycles = np.interp(lengths, path["crack_length"], path["cycles"])
        early = path[(path["cycles"] > 0) & (path["crack_length"] <= seen)]
        readings = {"measured_cycles": early["cycles"], "measured_length": early["crack_length"]}
        try:
            left = fit.remaining_life(lengths[-1], ENDS, **readings).values + early["cycles"].max()
        except bf.InputError:
            left = [np.nan, np.nan]
        cases = zip([*lengths, "rest"], [*cycles, cycles[-1]], [*intervals, left], strict=True)
        rows += [
            {"to": str(to), "inside": low <= n <= high, "sooner": n < low, "refused": np.isnan(low)}
            for to, n, (low, high) in cases
        ]
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    for name, model, form in product(SETS, (2, 1), ("gumbel", "weibull")):
        file = Path(os.environ["BAYESFATIGUE_DATA"], f"{name}_crack.csv")
        paths, growth, rows = pd.read_csv(file), bf.CrackGrowth(model=model, form=form), []
        print(name, model, form, growth.fit(file, seed=1, progress=False).diagnostics)
        for fold in range(3):
            out = paths["specimen"] % 3 == fold
            fit = growth.fit(paths[~out], seed=1, draws=500, progress=False)
            rows += held_out(fit, paths[out], *SETS[name])
        print(pd.DataFrame(rows).groupby("to").sum().T, flush=True)
