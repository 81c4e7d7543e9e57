"""Whole commands on Holmen's tests and on the example cases, as multiples of importing xarray.

python benchmarks/start_up.py [ROUNDS]
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

BASE = "import xarray, h5netcdf"
COMMANDS = (
    "--help",
    "fit --help",
    "predict demo/holmen.nc --stress 0.8 --cycles 2000",
    "fit demo/holmen.csv --seed 1",
    "fit demo/holmen.csv --seed 1 --out fit.nc",
    "fit demo/holmen.csv --seed 1 --report fit.html",
    "assess demo/holmen.csv --seed 1",
    "assess demo/holmen.csv --seed 1 --report fit.html",
    *(
        f"assess --service examples/{case}.toml{report}"
        for case in ("vehicle", "weld")
        for report in ("", " --report case.html")
    ),
)


def seconds(folder: str, *arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    calls = {BASE: ("-c", BASE)} | {
        line: ("-m", "bayesfatigue", *line.split()) for line in COMMANDS
    }
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).parents[1] / "docs/examples", Path(folder) / "examples")
        seconds(folder, "-m", "bayesfatigue", "demo")  # which also fills the caches
        rounds = range(int(sys.argv[1]) if sys.argv[1:] else 7)
        times = pd.DataFrame({k: seconds(folder, *v) for k, v in calls.items()} for _ in rounds)
    medians = times.median()
    print(pd.DataFrame({"seconds": medians, "multiple": medians / medians[BASE]}).round(2))
