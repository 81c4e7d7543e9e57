"""`compare`'s leave-one-out scores against refitting every test, on campaigns of 12 to 15 tests.

    python benchmarks/loo.py [MODEL ...]

It resumes where it was stopped.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from campaigns import TRUTHS, resumed
from mean_stress import CELLS, TRUE

import bayesfatigue as bf
from bayesfatigue.data.specimens import subset
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.saved import defined
from bayesfatigue.sampling.evidence import proposals

ONE_STRESS = (bf.WeibullField, bf.WeibullFieldII, bf.Basquin, bf.BasquinWeibull)
ONE_STRESS += (bf.KneeCurve, bf.FanCurve, bf.ModelAverage, bf.RandomFatigueLimit)
TWO_STRESSES = (bf.ExponentialModel, bf.MeanStressWeibull, bf.MeanStressGumbel)
TWO_STRESSES += (bf.Walker, bf.ConstantLife)
STRAINS = (bf.StrainLifeField, bf.CoffinManson)
MODELS = {model.name: model for model in (*ONE_STRESS, *STRAINS, *TWO_STRESSES)}
STEP = 1e-4


def campaign(model: type, number: int) -> bf.Specimens:
    tests = 12 + number // 5
    if model in STRAINS:  # A steel's Coffin-Manson curve, read from its lives.
        reversals = np.geomspace(300, 3e6, tests)
        strain = 0.0045 * reversals**-0.095 + 0.26 * reversals**-0.47
        lives = reversals / 2 * np.random.default_rng(number).lognormal(0, 0.3, tests)
        return bf.Specimens(stress=strain, cycles=lives, measure="amplitude", quantity="strain")
    if model not in TWO_STRESSES:
        return list(TRUTHS.values())[number % len(TRUTHS)].campaign(tests, number)
    loads = {name: np.resize(values, tests) for name, values in CELLS.items()}
    lives = bf.ExponentialModel.from_parameters(**TRUE).simulate_life(**loads, seed=number)
    return bf.Specimens(**loads, cycles=lives)


def evidence(fit: bf.Fit) -> float:
    """For a test that few draws of its refit reach: plain importance sampling, at length."""
    space = defined(fit.model).rebuilt(fit.priors, fit.details)._prepare(fit.data).space
    columns = fit.idata.posterior["coordinates"].values.reshape(-1, len(space.priors)).T[..., None]
    free = np.hstack(space.unconstrain(NUMPY, list(columns), space.constants))
    free, rng = free[np.isfinite(free).all(axis=1)], np.random.default_rng(1)
    logs = [proposals(space, free.mean(axis=0), np.cov(free.T), 5000, rng)[1] for _ in range(20)]
    return np.logaddexp.reduce(np.hstack(logs))


def likelihoods(refit: bf.Fit, test: pd.Series) -> np.ndarray:
    cycles = test["cycles"] * np.exp([-STEP, STEP])
    reached = refit.failure_probability(cycles=cycles, **test[list(refit.data.load)].to_dict())
    before, after = reached.values.reshape(-1, 2).T
    return 1 - before if test["runout"] else (after - before) / (2 * STEP)


def effective(weights: np.ndarray) -> float:
    return weights.sum() ** 2 / (weights @ weights) if weights @ weights else 0


def reference(model: str, number: int) -> dict:
    """It has seeds of its own, so the differences include both Monte Carlo errors."""
    data = campaign(MODELS[model], number)
    fit, exact = MODELS[model]().fit(data, seed=50 + number, progress=False), []
    again = defined(fit.model).rebuilt(fit.priors, fit.details)
    for row, test in data.to_frame().iterrows():
        others = subset(data, np.delete(np.arange(len(data)), row))
        for draws in (1000, 5000):
            refit = again.fit(others, seed=100 + row, draws=draws, progress=False)
            if effective(each := likelihoods(refit, test)) > 600:
                break
        plain = model == "average" or effective(each) > 600
        exact.append(np.log(each.mean()) if plain else evidence(fit) - evidence(refit))
    return {"exact": sum(exact), "tests": exact}


def scores(model: str, number: int) -> dict:
    data = campaign(MODELS[model], number)
    fit = MODELS[model]().fit(data, seed=number, progress=False)
    found, plain = (bf.compare(data, [fit], **more).iloc[0] for more in ({}, {"refits": 0}))
    return {
        "error": found["elpd"],
        "without refits": plain["elpd"],
        "refits": int(found["refits"]),
        "unreliable": int(found["unreliable"]),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    cases = [{"model": name, "number": i} for name in sys.argv[1:] or MODELS for i in range(20)]
    exact = resumed("loo-exact", cases, reference)["exact"]
    runs = resumed("loo", cases, scores).drop(columns="number")
    for name in ("error", "without refits"):
        runs[name] -= exact
    table = runs.groupby("model", sort=False).agg(["mean", lambda values: values.abs().max()])
    print(table.round(2).to_string())
