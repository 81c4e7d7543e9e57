"""The speed of a fit, against the plain PyMC model in the same run.

python benchmarks/sampling.py
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import bayesfatigue as bf

SEEDS = range(1, 8)
PLAIN = Path(__file__).with_name("plain_pymc.py")


def python(*arguments: object) -> tuple[float, str]:
    began = time.perf_counter()
    call = [sys.executable, *map(str, arguments)]
    output = subprocess.run(call, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - began, output


def timed_fit(data: bf.Specimens, seed: int) -> dict[str, float]:
    """The whole of `fit`, diagnostics included; the yardstick is timed on sampling alone."""
    began = time.perf_counter()
    found = bf.WeibullField().fit(data, seed=seed, progress=False).diagnostics
    return {
        "seconds": time.perf_counter() - began,
        "ess": found.ess_bulk_min,
        "rhat": found.rhat_max,
        "divergences": found.divergences,
    }


def main(folder: Path) -> None:
    holmen, path = bf.datasets.holmen(), folder / "holmen.csv"
    holmen.to_frame().to_csv(path, index=False)
    field = bf.WeibullField.from_parameters(B=-9.56, C=-0.94, lambda_=11.25, delta=1.78, beta=3.47)
    timed_fit(holmen, 0)  # fills the cache on disk

    runs = {
        "plain": pd.DataFrame(map(json.loads, python(PLAIN, path, *SEEDS)[1].splitlines())),
        "bayesfatigue": pd.DataFrame(timed_fit(holmen, seed) for seed in SEEDS),
    }
    commands = {
        "plain": (PLAIN, path, 1),
        "bayesfatigue": ("-m", "bayesfatigue", "fit", path, "--out", folder / "fit.nc"),
    }
    table = pd.DataFrame(
        {
            name: r.assign(ess_per_second=r["ess"] / r["seconds"]).median()
            for name, r in runs.items()
        }
    )
    table.loc["command_seconds"] = [
        np.median([python(*command)[0] for _ in range(3)]) for command in commands.values()
    ]
    table["ratio"] = table["bayesfatigue"] / table["plain"]
    print(f"Holmen's data, medians over {len(SEEDS)} seeds\n{table.round(3)}\n")

    print("A further fit in the same process, in seconds")
    for count in (12, 30, 100, 300):
        stress = np.resize([0.95, 0.85, 0.75, 0.675], count)
        seconds = []
        for seed in SEEDS:
            lives = field.simulate_life(stress, seed=seed).values
            data = bf.Specimens(stress=stress, cycles=lives.clip(max=3e6), runout=lives > 3e6)
            seconds.append(timed_fit(data, seed)["seconds"])
        print(f"{count:4} tests: median {np.median(seconds):.2f}, longest {max(seconds):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
