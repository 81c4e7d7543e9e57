"""How alike real series are: the grounds for the table [series] of default.toml.

    BAYESFATIGUE_DATA=FOLDER PYTHONPATH=benchmarks python priors/siblings.py

Each series gets a regression line. Within a group of siblings the true figures are normal, and
their deviation is lognormal over the groups. That law is fitted by maximum likelihood, which allows
for the lines' errors.
"""

import numpy as np
import pandas as pd
import real_data
from scipy import optimize, special, stats

SPREADS = np.geomspace(0.001, 5, 200)


def lines(group: pd.DataFrame) -> dict[str, np.ndarray]:
    """ln of each figure and its standard error, as (series, 2)."""
    failures, rows = group[group["runout"] == 0], []
    pivot = np.log(failures["cycles"]).mean()
    for _, own in failures.groupby("campaign"):
        x, y, count = np.log(own["stress"]), np.log(own["cycles"]), len(own)
        line = stats.linregress(x - x.mean(), y)
        if line.slope < -2 * line.stderr < 0:
            k, s = -line.slope, line.intercept_stderr * count**0.5
            shift = (y.mean() - pivot) / k
            strength = x.mean() + shift, np.hypot(line.intercept_stderr, shift * line.stderr) / k
            scatter = np.log(s), special.polygamma(1, count / 2 - 1) ** 0.5 / 2
            rows.append([strength, (np.log(k), line.stderr / k), scatter])
    figures = np.reshape(rows, (-1, 3, 2)).swapaxes(0, 1)
    return dict(zip(("strength", "slope", "scatter"), figures, strict=True))


def log_likelihood(figures: np.ndarray) -> np.ndarray:
    """Of each spread, with the group's mean integrated out."""
    values, precision = figures[:, :1], 1 / (figures[:, 1:] ** 2 + SPREADS**2)
    miss = values - (precision * values).sum(axis=0) / precision.sum(axis=0)
    return ((np.log(precision) - precision * miss**2).sum(axis=0) - np.log(precision.sum(0))) / 2


def law(logs: np.ndarray) -> np.ndarray:
    """The median and the sigma, from the groups' log-likelihoods as rows."""

    def loss(free: np.ndarray) -> float:
        prior = special.log_softmax(stats.norm.logpdf(np.log(SPREADS), free[0], np.exp(free[1])))
        return -special.logsumexp(logs + prior, axis=1).sum()

    return np.exp(optimize.minimize(loss, [-2, 0], method="Nelder-Mead").x)


if __name__ == "__main__":
    groups = [
        found for g in real_data.siblings("learning") if len((found := lines(g))["slope"]) > 1
    ]
    print(f"{len(groups)} groups of {sum(len(group['slope']) for group in groups)} series")
    for name in groups[0]:
        median, sigma = law(np.array([log_likelihood(group[name]) for group in groups]))
        print(f"{name}_spread: median {median:.3f}, sigma {sigma:.2f}")
