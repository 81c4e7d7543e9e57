"""Small predictive probabilities over ten seeds, beside the plain mean of the draws.

    python benchmarks/far_tail.py

It takes about 2 minutes. The tests are the manual's welds, and the load is its year. Basquin's line
has three parameters, so its exact probability is a sum over a grid of the posterior.
"""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import bayesfatigue as bf

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
TESTS, YEAR = bf.read_specimens(EXAMPLES / "welds.csv"), bf.read_blocks(EXAMPLES / "year.csv")
SEEDS = range(1, 11)


def law(prior: dict) -> Any:
    if prior["distribution"] == "normal":
        return stats.norm(prior["mean"], prior["sigma"])
    return stats.lognorm(prior["sigma"], scale=prior["median"])


def by_quadrature(priors: dict) -> Callable[[float], float]:
    """The predictive probability as a function of the years."""
    x, y = np.log(TESTS.stress / priors["reference_stress"]), np.log(TESTS.cycles)
    grids = np.linspace(9, 18, 181), np.geomspace(0.05, 12, 240), np.geomspace(0.1, 8, 90)
    centre, k, s = np.meshgrid(*grids, indexing="ij", sparse=True)
    life = centre + k * x.mean()
    logs = law(priors["log_life"]).logpdf(life) + law(priors["slope"]).logpdf(k) + np.log(k * s)
    logs = logs + law(priors["scatter"]).logpdf(s)
    for own, cycles, runout in zip(x, y, TESTS.runout, strict=True):
        z = (cycles - life + k * own) / s
        logs = logs + (special.log_ndtr(-z) if runout else -(z**2) / 2 - np.log(s))
    relative = YEAR.load["stress"] / priors["reference_stress"]
    log_sum, weights = np.log(relative ** k[..., None] @ YEAR.cycles) - life, special.softmax(logs)
    return lambda years: (weights * special.ndtr((log_sum + np.log(years)) / s)).sum()


def rows(name: str, services: list, years: float, exact: float | None = None) -> dict:
    found = [service.predictive_probability(years) for service in services]
    means, errors = np.array([(p, p["monte_carlo_error"] / p) for p in found]).T
    plain = np.array([service.failure_probability(years).mean() for service in services])
    truth = exact or means.mean()
    return {
        "model": name,
        "probability": f"{truth:.2g}",
        "ours over it": f"{means.min() / truth:.2f} to {means.max() / truth:.2f}",
        "scatter": f"{means.std(ddof=1) / truth:.1%}",
        "stated error": f"{np.sqrt(np.mean(errors**2)):.1%}",
        "plain mean over it": f"{plain.min() / truth:.2g} to {plain.max() / truth:.2g}",
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    fits = [bf.Basquin().fit(TESTS, seed=seed) for seed in SEEDS]
    exact, services = (
        by_quadrature(fits[0].priors),
        [fit.service_life(YEAR, critical=1) for fit in fits],
    )
    table = []
    for level in (1e-4, 1e-6, 1e-8):
        years = np.exp(
            optimize.brentq(lambda t, p=level: np.log(exact(np.exp(t)) / p), -6, 6, xtol=1e-3)
        )
        table.append(rows("basquin", services, years, exact(years)))
    for model in (bf.ModelAverage, bf.WeibullField):
        fits = [model().fit(TESTS, seed=seed) for seed in SEEDS]
        cases = {
            "": {},
            ", scale and critical sum": {
                "scale": stats.lognorm(0.1),
                "critical": stats.lognorm(0.3),
            },
        }
        for label, options in cases.items():
            services = [fit.service_life(YEAR, **{"critical": 1} | options) for fit in fits]
            for level in (1e-6, 1e-8):
                table.append(
                    rows(model.name + label, services, services[0].predictive_life(level).item())
                )
    print(pd.DataFrame(table).to_string(index=False))
