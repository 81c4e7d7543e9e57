"""The speed and memory of the damage recursion over 4,000 draws.

BAYESFATIGUE_DATA=FOLDER python benchmarks/damage_speed.py
"""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bayesfatigue as bf


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    found = work()
    return time.perf_counter() - began, found


def numpy_loop(fit: bf.Fit, stress: np.ndarray) -> np.ndarray:
    """The yardstick: the paper's (52), one cycle at a time over all draws."""
    B, C = (fit.parameters[name].values.ravel() for name in "BC")
    v = np.full(len(B), -np.inf)
    for x in np.log(stress):
        distance = x - C
        v = distance * np.logaddexp(v / distance, -B)
    return v


def exact(fit: bf.Fit) -> None:
    stress = np.random.default_rng(0).uniform(0.675, 0.75, 100_000)
    load = bf.Blocks(stress=stress, cycles=np.ones(len(stress)))
    fit.damage(bf.Blocks(stress=0.7, cycles=1))  # loads the compiled loop
    slow, expected = timed(lambda: numpy_loop(fit, stress))
    fast, damage = timed(lambda: fit.damage(load, exact=True))
    error = np.abs(damage.index.isel(block=-1).values.ravel() / expected - 1).max()
    print(f"100,000 cycles: NumPy {slow:.2f} s, package {fast:.2f} s, ratio {slow / fast:.1f}")
    print(f"  largest relative difference in V: {error:.1e}")


def service_life(fit: bf.Fit, peak: float, name: str) -> None:
    levels = pd.read_csv(Path(os.environ["BAYESFATIGUE_DATA"]) / "load_wisper.csv")["load"]
    history = bf.History(peak * (levels - 25) / 39)
    repeat = round(1e9 / history.rainflow()["count"].sum())
    seconds, _ = timed(lambda: fit.damage(history, repeat=repeat))
    print(f"WISPER × {repeat:,} (10^9 cycles), {name}: {seconds:.2f} s")

    few = bf.Predictor(fit._field.thinned(64), fit.data)
    for passes in (3, 100, 1000):
        index = [few.damage(history, repeat=passes, exact=flag).index for flag in (False, True)]
        end = index[1].isel(block=-1)
        slope = (end - index[1].isel(block=-2)) / np.log(50 / 49) if passes > 50 else None
        if slope is None:  # Within a few passes the index rises in jumps, so compare whole passes.
            slope = (few.damage(history, repeat=2 * passes).index.isel(block=-1) - end) / np.log(2)
        error = abs((index[0].isel(block=-1) - end) / slope).max().item()
        print(f"  error in life against the exact recursion, {passes:,} passes: {error:.4%}")


def average(single: bf.Fit, peak: float) -> None:
    """10^9 cycles on the model average, as multiples of the Weibull field's time."""
    levels = pd.read_csv(Path(os.environ["BAYESFATIGUE_DATA"]) / "load_wisper.csv")["load"]
    history, fit = bf.History(peak * (levels - 25) / 39), bf.ModelAverage().fit(single.data, seed=1)
    run = {"load": history, "repeat": round(1e9 / history.rainflow()["count"].sum())}
    cases = {
        "Weibull field": partial(single.damage, **run),
        "average": partial(fit.damage, **run),
        "average, Haibach": partial(fit.damage, **run, below_limit="haibach"),
        "average, uncertain scale": partial(fit.damage, **run, scale=stats.lognorm(0.1)),
    }
    times = pd.DataFrame(
        {k: timed(case)[0] for k, case in cases.items()} for _ in range(3)
    ).median()
    print(pd.DataFrame({"seconds": times, "multiple": times / times.iloc[0]}).round(2))


def memory(fit: bf.Fit) -> None:
    history = bf.History(np.random.default_rng(0).normal(0, 0.09, 10_000_000))
    seconds, _ = timed(lambda: fit.damage(history, exact=True))
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    print(f"10^7 points, exact: {seconds:.0f} s, {peak:.2f} GB at the peak for the whole process")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    holmen = bf.WeibullField().fit(bf.datasets.holmen(), seed=1, progress=False)
    if sys.argv[1:] == ["memory"]:
        memory(holmen)
    else:
        exact(holmen)
        service_life(holmen, 0.45, "Weibull field")
        average(holmen, 0.45)
        laminate = Path(os.environ["BAYESFATIGUE_DATA"]) / "optidat_MD2_multiR.csv"
        service_life(bf.MeanStressWeibull().fit(laminate, seed=1), 200, "σmin/σmax model")
        subprocess.run([sys.executable, __file__, "memory"], check=True)
