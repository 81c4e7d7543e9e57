"""The classical estimators' speed, and their outcomes on 500 small simulated campaigns.

python benchmarks/classical.py
"""

import time
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from campaigns import TRUTHS, resumed

import bayesfatigue as bf

METHODS = ("mle", "pwm", "castillo-hadi", "least-squares", "benders-mle", "benders-least-squares")


def speed() -> None:
    data, model, seconds = bf.datasets.holmen(), bf.WeibullField(), []
    for _ in range(21):
        began = time.perf_counter()
        estimate = model.estimate(data)
        seconds.append(time.perf_counter() - began)
    began = time.perf_counter()
    estimate.intervals("bootstrap", resamples=1000, seed=1, progress=False)
    total = time.perf_counter() - began
    print(f"Holmen: one fit {1e3 * np.median(seconds):.1f} ms, 1,000 refits {total:.1f} s")


def outcome(method: str, seed: int) -> dict:
    """Anything but an estimate or an EstimationError ends the benchmark."""
    truth, began = list(TRUTHS.values())[seed % 3], time.perf_counter()
    if not method.endswith("mle"):  # These refuse run-outs, so their tests all run to failure.
        truth = replace(truth, stop=np.inf)
    data = truth.campaign(15 + seed % 16, seed)
    try:
        estimate = bf.WeibullField().estimate(data, method)
        assert (estimate.life(truth.probed) > 0).all()
        found = "with a warning" if estimate.warnings else "plain"
    except bf.EstimationError:
        found = "a reason"
    return {"outcome": found, "seconds": time.perf_counter() - began}


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", bf.FatigueWarning)
    speed()
    cases = [{"method": method, "seed": seed} for seed in range(500) for method in METHODS]
    runs = resumed("classical", cases, outcome)
    table = pd.crosstab(runs["method"], runs["outcome"])
    print(table.assign(longest=runs.groupby("method")["seconds"].max().round(2)).to_string())
