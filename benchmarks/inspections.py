"""The share of parts that fail within their inspection interval, when readings are noisy.

    python benchmarks/inspections.py

It takes about 5 minutes. Cracks follow Paris's law with m = 3 from a length of 10, each at a
lognormal pace of its own. A fit of 20 paths gives the interval for parts that are inspected at a
random age. The truth about such a part, given its age and its reading, is a quadrature.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import bayesfatigue as bf

START, CRITICAL, PACE, CAMPAIGNS = 10.0, 36.0, 0.15, 12
READINGS, TARGETS = (15, 20, 25, 28, 30, 32, 33, 34, 35, 35.9), (1e-2, 1e-3)


def cycles_to(length: float | np.ndarray) -> np.ndarray:
    """At the median pace."""
    return 5e5 * (START**-0.5 - np.asarray(length, dtype=float) ** -0.5)


def paths(noise: float, by_length: bool, rng: np.random.Generator) -> pd.DataFrame:
    """Read at even steps of the true length, or of the cycles."""
    parts = []
    for name, pace in enumerate(np.exp(PACE * rng.normal(size=20))):
        cycles = pace * cycles_to(np.linspace(START, 40, 16))
        cycles = cycles if by_length else np.arange(0, cycles[-1], 4000)
        lengths = (START**-0.5 - cycles / pace / 5e5) ** -2 * np.exp(
            noise * rng.normal(size=len(cycles))
        )
        parts.append(pd.DataFrame({"specimen": name, "cycles": cycles, "crack_length": lengths}))
    return pd.concat(parts)


def true_risk(noise: float, age: float, reading: float, interval: float) -> float:
    scores = np.linspace(-8, 8, 20_001)
    lengths = reading * np.exp(noise * scores)
    scores, lengths = scores[lengths > START], lengths[lengths > START]
    paces = age / cycles_to(lengths)
    weights = stats.norm.pdf(scores) * stats.norm.pdf(np.log(paces) / PACE)
    weights *= lengths**-0.5 / cycles_to(lengths)  # from ln of the pace to ln of the length
    return float(np.average(paces * cycles_to(CRITICAL) <= age + interval, weights=weights))


def campaign(noise: float, seed: int) -> list[dict]:
    rng, rows = np.random.default_rng(seed), []
    fit = bf.CrackGrowth().fit(paths(noise, seed % 2 == 0, rng), seed=seed, draws=500)
    for reading in READINGS:
        for age in cycles_to(reading) * np.exp(PACE * stats.norm.ppf([0.1, 0.3, 0.5, 0.7, 0.9])):
            part = {"measured_cycles": age, "measured_length": reading}
            for target, due in zip(
                TARGETS, fit.inspection_interval(CRITICAL, TARGETS, **part).values, strict=True
            ):
                ratio = true_risk(noise, age, reading, due) / target if due else np.nan
                rows.append({"noise": noise, "target": target, "reading": reading, "ratio": ratio})
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    table = pd.DataFrame(
        [row for noise in (0.01, 0.03) for i in range(CAMPAIGNS) for row in campaign(noise, i)]
    )
    print("The share that fails within the interval, over the stated one:")
    print(table.pivot_table("ratio", "reading", ["noise", "target"], dropna=False).round(2))
    print("The largest for one part of one campaign:", table["ratio"].max().round(1))
    print("The share of parts that get an interval, and are not withdrawn:")
    given = table.assign(ratio=table["ratio"].notna())
    print(given.pivot_table("ratio", "reading", ["noise", "target"]).round(2))
