"""Whether the weakest link predicts long yarns from short ones, beside two simple rivals.

    BAYESFATIGUE_DATA=FOLDER python benchmarks/yarn.py

Picciotto (1970) tested about 100 yarns at each of eight lengths, all under one load. Each length up
to 50 is fitted alone, and predicts those from 80 on. The last rival needs all three short lengths.
"""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayesfatigue as bf

SHORT, LONG, BOUNDS = (30, 40, 50), (80, 90, 100), np.array([0.05, 0.5, 0.95])
STEP = 0.01  # in ln N, for the density


def scores(lives: np.ndarray, failed: Callable[..., np.ndarray]) -> list[float]:
    """The log score of ln N, and the shares below the 5% bound, the median and the 95% bound."""
    density = (failed(lives * np.exp(STEP)) - failed(lives / np.exp(STEP))) / (2 * STEP)
    return [np.log(density.clip(1e-12)).mean(), *(failed(lives)[:, None] < BOUNDS).mean(axis=0)]


def of_fit(fit: bf.Fit, size: float) -> Callable[..., np.ndarray]:
    load = bf.Histogram(stress=1, cycles=1)
    service = fit.component({"size": [size], "stress": [1]}, load, specimen_size=1).service
    return lambda lives: service.failure_probability(lives).mean(["chain", "draw"]).values


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    table = pd.read_csv(Path(os.environ["BAYESFATIGUE_DATA"]) / "yarn_lengths.csv")
    lives = {length: 1000.0 * own.values for length, own in table.groupby("length")["kilocycles"]}
    rows = []
    for short in SHORT:
        tests = bf.Specimens(stress=np.ones(len(lives[short])), cycles=lives[short])
        fit = bf.BasquinWeibull(slope=5).fit(tests, seed=1)  # At one load, any slope will do.
        for long in LONG:
            rows.append(["weakest link", *scores(lives[long], of_fit(fit, long / short))])
            rows.append(["no size effect", *scores(lives[long], of_fit(fit, 1))])
    known = table[table["length"].isin(SHORT)]
    x, y = np.log(known["length"]), np.log(1000.0 * known["kilocycles"])
    line = stats.linregress(x, y)
    spread = np.std(y - line.intercept - line.slope * x, ddof=2)
    for long in LONG:
        law = stats.lognorm(spread, scale=np.exp(line.intercept) * long**line.slope)
        rows.append(["a line through the short lengths", *scores(lives[long], law.cdf)])
    columns = "prediction", "log score", "below 5%", "below 50%", "below 95%"
    print(pd.DataFrame(rows, columns=columns).groupby("prediction", sort=False).mean().round(3))
    print("Median lives:", {length: float(np.median(own)) for length, own in lives.items()})
