"""The time of a service life's answers, in fits of the average, and its memory.

    BAYESFATIGUE_DATA=FOLDER python benchmarks/service_speed.py

It takes about a minute. The load is the SAE bracket history, scaled to the manual's welds.
"""

import os
import resource
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import stats

import bayesfatigue as bf

WELDS = Path(__file__).parents[1] / "docs/examples/welds.csv"
LAWS = {"scale": stats.lognorm(0.1), "critical": stats.lognorm(0.3), "tested_ratio": 0.1}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def answers(fit: bf.Fit, load: object, unit: float, **options: object) -> str:
    made = []
    first = seconds(lambda: made.append(fit.service_life(load, **options)))
    (service,) = made
    first += seconds(lambda: service.predictive_probability(10))
    further = {
        "probability": lambda: service.predictive_probability(100),
        "B10": lambda: service.life(0.1),
        "design life": service.design_life,
        "predictive life": lambda: service.predictive_life(1e-5),
        "allowable scale": lambda: service.allowable_scale(1000, 1e-4),
    }
    others = ", ".join(f"{name} {seconds(work) / unit:.2f}" for name, work in further.items())
    risk = service.predictive_probability(10).item()
    return f"first answer {first / unit:.2f}, at {risk:.1g}; {others}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    signal = bf.read_history(Path(os.environ["BAYESFATIGUE_DATA"]) / "load_sae_bracket.csv").load
    signal = 220 * signal / np.ptp(signal)
    fit = bf.ModelAverage().fit(WELDS, seed=1)
    fit.service_life(
        bf.History(signal[:9]), mean_stress=("fkm", 0.3), **LAWS
    ).life()  # It loads code.
    unit = np.median([seconds(lambda s=s: bf.ModelAverage().fit(WELDS, seed=s)) for s in (1, 2, 3)])
    print(f"One fit of the average: {unit:.2f} s")
    for correction in (("walker", 0.6), ("fkm", 0.3), ("goodman", 600), "walker"):
        print(
            f"{correction}:", answers(fit, bf.History(signal), unit, mean_stress=correction, **LAWS)
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"Peak memory of the process so far: {peak:.2f} GB")
    noise = np.random.default_rng(0).normal(0, 2, 10 * len(signal))
    for name, own in {
        "10 times": np.tile(signal, 10) + noise,
        "100 times": np.tile(np.tile(signal, 10) + noise, 10),
    }.items():
        counting = seconds(lambda own=own: bf.History(own).schedule(2, None)) / unit
        print(
            f"{name} as long, counted in {counting:.2f}:",
            answers(fit, bf.History(own), unit, mean_stress=("walker", 0.6), **LAWS),
        )
    for law in (stats.rayleigh(scale=20), stats.expon(scale=10)):
        cycles = bf.RandomCycles(law, cycles=1e6)
        along = seconds(lambda own=cycles: fit.damage(own, below_limit="haibach", seed=1).summary())
        print(
            f"A million {law.dist.name} cycles: `damage` {along / unit:.2f};",
            answers(fit, cycles, unit, seed=1),
        )
