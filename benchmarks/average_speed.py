"""The time of the average on 15 tests, as a multiple of the Weibull field's, and of compiling it.

python benchmarks/average_speed.py
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd
from campaigns import TRUTHS

import bayesfatigue as bf


def fitting(model: type, data: bf.Specimens, seed: int) -> float:
    began = time.perf_counter()
    model().fit(data, seed=seed, progress=False)
    return time.perf_counter() - began


def command(folder: str, line: str) -> float:
    """With a cache of its own, which is empty at first."""
    began, env = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": folder}
    env["PYTENSOR_FLAGS"] = f"base_compiledir={folder}"
    call = [sys.executable, "-m", "bayesfatigue", *line.split(), "tests.csv", "--seed", "1"]
    subprocess.run(call, cwd=folder, env=env, check=True, capture_output=True)
    return time.perf_counter() - began


def show(times: pd.DataFrame) -> None:
    medians = times.median()
    print(
        medians.round(2).to_string(), f"Ratio {medians.iloc[1] / medians.iloc[0]:.2f}\n", sep="\n"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    campaigns = [truth.campaign(15, seed) for truth in TRUTHS.values() for seed in range(4)]
    models = bf.WeibullField, bf.ModelAverage
    rows = [{m.name: fitting(m, data, i) for m in models} for i, data in enumerate(campaigns)]
    show(pd.DataFrame(rows[1:]))
    with tempfile.TemporaryDirectory() as folder:
        campaigns[0].to_frame().astype(float).to_csv(Path(folder) / "tests.csv", index=False)
        print(f"The first assess on a machine: {command(folder, 'assess'):.0f} s\n")
        lines = "fit --report fit.html", "assess --report fit.html"
        show(pd.DataFrame({line: command(folder, line) for line in lines} for _ in range(5)))
