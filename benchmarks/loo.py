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

ONE_STRESS = (bf.WeibullField, bf.WeibullFieldII, bf.Basquin, bf.BasquinWeibull)
TWO_STRESSES = (bf.ExponentialModel, bf.MeanStressWeibull, bf.MeanStressGumbel)
MODELS = {model.name: model for model in (*ONE_STRESS, bf.RandomFatigueLimit, *TWO_STRESSES)}
STEP = 1e-4


def campaign(model: type, number: int) -> bf.Specimens:
    tests = 12 + number // 5
    if model not in TWO_STRESSES:
        return list(TRUTHS.values())[number % len(TRUTHS)].campaign(tests, number)
    loads = {name: np.resize(values, tests) for name, values in CELLS.items()}
    lives = bf.ExponentialModel.from_parameters(**TRUE).simulate_life(**loads, seed=number)
    return bf.Specimens(**loads, cycles=lives)


def scores(model: str, number: int) -> dict:
    """The reference has seeds of its own, so the differences include both Monte Carlo errors."""
    data = campaign(MODELS[model], number)
    fit, frame, exact = MODELS[model]().fit(data, seed=number, progress=False), data.to_frame(), 0
    for row, test in frame.iterrows():
        refit = MODELS[model](fit.priors).fit(frame.drop(index=row), seed=100 + row, progress=False)
        cycles = test["cycles"] * np.exp([-STEP, STEP])
        reached = refit.failure_probability(cycles=cycles, **test[list(data.load)].to_dict())
        before, after = reached.mean(["chain", "draw"]).values
        exact += np.log(1 - before if test["runout"] else (after - before) / (2 * STEP))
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
