"""How often each method's design life lies below the true quantile, over simulated campaigns.

    python benchmarks/calibration.py [CAMPAIGNS] [MODEL[:PRIORS] ...]

Without a model it sets the Weibull field against the classical bounds, in about an hour on two
cores. It resumes where it was stopped.
"""

import sys
import warnings
from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from campaigns import TRUTHS, named, resumed

import bayesfatigue as bf
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.weibull import likelihood_intervals as bounds
from bayesfatigue.models.weibull.direct import maximum_likelihood

BOUNDS = {"R90C90": (0.9, 0.9), "R99C95": (0.99, 0.95)}
WRONG_MODEL_CAMPAIGNS = 300
# Whether it is a quadratic, and whether run-outs count as failures instead of being left out.
REGRESSIONS = {
    "line": (False, False),
    "quadratic": (True, False),
    "quadratic, all tests": (True, True),
}


def bayes(truth: str, tests: int, seed: int, model: str = "weibull") -> dict:
    material = TRUTHS[truth]
    fit = named(model).fit(material.campaign(tests, seed), seed=seed, progress=False)
    lives = {k: fit.design_life(material.probed, *v).values.tolist() for k, v in BOUNDS.items()}
    warned = any("contradict" in text for text in fit.warnings)
    return lives | {"answered": fit.diagnostics.ok, "warned": warned}


def classical(truth: str, tests: int, seed: int) -> dict:
    """The three likelihood methods' lives, with NaN where one has no answer."""
    material = TRUTHS[truth]
    found = {f"{m} {k}": [np.nan] * 3 for m in ("plug-in", "Wald", "profile") for k in BOUNDS}
    try:
        estimate = bf.WeibullField().estimate(material.campaign(tests, seed))
    except bf.EstimationError:
        return found
    optimum = maximum_likelihood(Centred.of(estimate.data))
    for name, (reliability, confidence) in BOUNDS.items():
        found[f"plug-in {name}"] = estimate.life(material.probed, 1 - reliability).values.tolist()
        shifts = np.log(material.probed) - optimum.search.tests.centre
        ratios = [bounds.log_life_ratio(u, 1 - reliability) for u in shifts]
        for method, bound in (("Wald", bounds.wald_bound), ("profile", bounds.profile_bound)):
            try:
                logs = [bound(optimum, ratio, 1 - confidence) for ratio in ratios]
            except bf.EstimationError:
                continue
            found[f"{method} {name}"] = np.exp(np.minimum(logs, 700)).tolist()
    return found


def tolerance(truth: str, tests: int, seed: int) -> dict:
    """The customary bound, with NaN where it has no answer."""
    material, found = TRUTHS[truth], {}
    data = material.campaign(tests, seed)
    failures = bf.Specimens(stress=data.stress, cycles=data.cycles, runout=[False] * tests)
    for (method, (quadratic, every)), (name, wanted) in product(
        REGRESSIONS.items(), BOUNDS.items()
    ):
        options = dict(zip(("reliability", "confidence"), wanted, strict=True), quadratic=quadratic)
        try:
            curve = bf.standard_curve(failures if every else data, "tolerance", **options)
            found[f"{method} {name}"] = curve.design_life(material.probed).values.tolist()
        except bf.EstimationError:
            found[f"{method} {name}"] = [np.nan] * 3
    return found


@cache
def true_lives(truth: str, bound: str) -> np.ndarray:
    return TRUTHS[truth].quantile(1 - BOUNDS[bound][0])


def scores(runs: pd.DataFrame, methods: Sequence[str]) -> pd.DataFrame:
    rows = []
    for (truth, tests), group in runs.groupby(["truth", "tests"], sort=False):
        for bound in BOUNDS:
            for method in methods:
                lives = np.array(list(group[bound if method == "Bayes" else f"{method} {bound}"]))
                answered = group["answered"] if method == "Bayes" else ~np.isnan(lives).any(axis=1)
                ratios = lives[answered] / true_lives(truth, bound)
                covered = dict(
                    zip(("high", "middle", "low"), 100 * (ratios < 1).mean(axis=0), strict=True)
                )
                case = {
                    "truth": truth,
                    "tests": tests,
                    "bound": bound,
                    "method": method,
                    "n": len(group),
                }
                rows.append(
                    case
                    | covered
                    | {"no answer": 100 * (1 - answered.mean()), "bound / truth": np.median(ratios)}
                )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    cases = [
        {"truth": truth, "tests": tests, "seed": seed}
        for seed in range(int(sys.argv[1]) if sys.argv[1:] else 1000)
        for truth in TRUTHS
        for tests in (15, 30)
        if seed < WRONG_MODEL_CAMPAIGNS or truth != "random fatigue limit"
    ]
    for model in sys.argv[2:]:
        own = [case | {"model": model} for case in cases]
        runs = resumed(f"coverage-{model.replace(':', '-')}", own, bayes)
        print(model, scores(runs, ["Bayes"]).round(2).to_string(index=False), sep="\n", flush=True)
    if sys.argv[2:]:
        sys.exit()
    customary = scores(resumed("coverage-tolerance", cases, tolerance), list(REGRESSIONS))
    print(customary.round(2).to_string(index=False), flush=True)
    runs = resumed("coverage-classical", cases, classical).merge(
        resumed("coverage-bayes", cases, bayes)
    )
    print(scores(runs, ("Bayes", "plug-in", "Wald", "profile")).round(2).to_string(index=False))
    print(
        "Share of fits that warned of a contradiction",
        runs.groupby("truth")["warned"].mean(),
        sep="\n",
    )
