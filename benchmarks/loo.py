"""`compare`'s leave-one-out scores against refitting every test, on campaigns of 12 to 15 tests.

    python benchmarks/loo.py [MODEL ...]

It resumes where it was stopped.
"""

import sys
import warnings

import numpy as np
from campaigns import TRUTHS, resumed
from mean_stress import CELLS, TRUE

import bayesfatigue as bf
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.saved import defined
from bayesfatigue.sampling.evidence import proposals

ONE_STRESS = (bf.WeibullField, bf.WeibullFieldII, bf.Basquin, bf.BasquinWeibull)
ONE_STRESS += (bf.KneeCurve, bf.FanCurve, bf.ModelAverage)
TWO_STRESSES = (bf.ExponentialModel, bf.MeanStressWeibull, bf.MeanStressGumbel)
TWO_STRESSES += (bf.Walker, bf.ConstantLife)
MODELS = {model.name: model for model in (*ONE_STRESS, bf.RandomFatigueLimit, *TWO_STRESSES)}
STEP = 1e-4


def campaign(model: type, number: int) -> bf.Specimens:
    tests = 12 + number // 5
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


def scores(model: str, number: int) -> dict:
    """The reference has seeds of its own, so the differences include both Monte Carlo errors."""
    data = campaign(MODELS[model], number)
    fit, frame, exact = MODELS[model]().fit(data, seed=number, progress=False), data.to_frame(), 0
    again = defined(fit.model).rebuilt(fit.priors, fit.details)
    for row, test in frame.iterrows():
        refit = again.fit(frame.drop(index=row), seed=100 + row, progress=False)
        cycles = test["cycles"] * np.exp([-STEP, STEP])
        reached = refit.failure_probability(cycles=cycles, **test[list(data.load)].to_dict())
        before, after = reached.values.reshape(-1, 2).T
        each = 1 - before if test["runout"] else (after - before) / (2 * STEP)
        if model == "average" or each.sum() ** 2 > 100 * (each @ each):
            exact += np.log(each.mean())
        else:
            exact += evidence(fit) - evidence(refit)
    found, plain = (bf.compare(data, [fit], **more).iloc[0] for more in ({}, {"refits": 0}))
    return {
        "error": found["elpd"] - exact,
        "without refits": plain["elpd"] - exact,
        "refits": int(found["refits"]),
        "unreliable": int(found["unreliable"]),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    cases = [{"model": name, "number": i} for name in sys.argv[1:] or MODELS for i in range(20)]
    runs = resumed("loo", cases, scores).drop(columns="number").groupby("model", sort=False)
    print(runs.agg(["mean", lambda values: values.abs().max()]).round(2).to_string())
