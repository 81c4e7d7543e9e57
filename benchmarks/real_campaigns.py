"""How well a model's `fit` predicts the left-out tests of real campaigns, beside the line.

    BAYESFATIGUE_DATA=FOLDER python benchmarks/real_campaigns.py [MODEL[:PRIORS] ...]

It scores the half of the campaigns whose sources the priors were not learned from, and resumes
where it was stopped. The average takes about 20 minutes on two cores. A single model runs two
chains instead of four, and takes 4.
"""

import sys
import warnings
import zlib
from functools import cache

import numpy as np
import pandas as pd
import real_data
from campaigns import named, resumed

import bayesfatigue as bf
from bayesfatigue.fields.scatter import probability_of
from bayesfatigue.results.record import field_of

MODELS = ("average", "fan", "knee", "weibull", "weibull:learned")


@cache
def scored() -> dict[tuple[str, str], real_data.Case]:
    return {(case.campaign, case.task): case for case in real_data.cases("scoring")}


def predict(model: str, campaign: str, task: str) -> dict:
    case, seed = scored()[campaign, task], zlib.crc32(f"{campaign} {task}".encode()) // 2
    chains = 4 if model == "average" else 2
    fit = named(model).fit(case.specimens(), seed=seed, chains=chains, progress=False)
    field, (load, log_cycles, runout) = field_of(fit.idata).flattened(), case.observed()
    with np.errstate(over="ignore"):
        likelihood = np.exp(field.log_likelihood(load, log_cycles, runout)).mean(axis=1)
    reached = probability_of(field.log_hazard(load, log_cycles)).mean(axis=1)
    found = {"likelihood": likelihood.tolist(), "reached": reached.tolist()}
    found["design"] = fit.design_life(case.left_out["stress"].values).values.tolist()
    return found | {"ok": fit.diagnostics.ok, "attempts": fit.diagnostics.attempts}


def fits(model: str) -> pd.DataFrame:
    """One row per fit. A fit that raises ends the run."""
    cases = [{"model": model, "campaign": name, "task": task} for name, task in scored()]
    return resumed(f"real-{model.replace(':', '-')}", cases, predict)


def predictions(models: list[str]) -> tuple[pd.DataFrame, dict[str, tuple[np.ndarray, ...]]]:
    """The left-out tests, and each model's `likelihood` and `reached` for them."""
    tests = real_data.left_out(list(scored().values()))
    found = {"line": (tests["line_likelihood"].values, tests["line_reached"].values)}
    for model in models:
        runs = fits(model)
        found[model] = tuple(np.concatenate(runs[name]) for name in ("likelihood", "reached"))
    return tests, found


def tolerance_bound(case: real_data.Case, quadratic: bool) -> np.ndarray:
    """The customary R90C90 lives of the left-out tests, or NaN if there is none."""
    try:
        curve = bf.standard_curve(case.specimens(), "tolerance", quadratic=quadratic)
    except bf.EstimationError:
        return np.full(len(case.left_out), np.nan)
    return curve.design_life(case.left_out["stress"].values).values


def design_lives(tests: pd.DataFrame, models: list[str]) -> pd.DataFrame:
    """How many left-out tests failed before their R90C90 life, and how long that is."""
    cases = list(scored().values())
    lives = {model: np.concatenate(fits(model)["design"]) for model in models}
    for name, quadratic in (("line", False), ("quadratic", True)):
        lives[name] = np.concatenate([tolerance_bound(case, quadratic) for case in cases])
    found, cycles = pd.DataFrame(lives), np.concatenate([c.left_out["cycles"] for c in cases])
    short = found.gt(cycles, axis=0).mul(~tests["runout"], axis=0).where(found.notna())
    parts = {
        "failed sooner, %": (100 * short.astype(float)).groupby(tests["task"]).mean(),
        "no answer, %": (100 * found.isna()).groupby(tests["task"]).mean(),
        "median over the line's": found.div(found["line"], axis=0).groupby(tests["task"]).median(),
    }
    return pd.concat(parts).round(2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    models = sys.argv[1:] or list(MODELS)
    tests, found = predictions(models)
    print(
        tests.groupby("task")[["campaign", "source"]]
        .nunique()
        .join(tests.groupby("task").size().rename("tests"))
    )
    for task, own in tests.groupby("task"):
        rows = {}
        for model, values in found.items():
            scores = real_data.scores(tests, *values).loc[own.index]
            rows[model, "all"], rows[model, "error"] = scores.mean(), real_data.errors(own, scores)
            if model in ("average", "line"):
                rows |= {(model, k): v.mean() for k, v in scores.groupby(own["family"])}
        print(f"\n{task}\n{pd.DataFrame(rows).T.round(3).to_string()}")
    print(f"\nR90C90 beside the tolerance bound\n{design_lives(tests, models).to_string()}")
    for model in models:
        runs = fits(model)
        failed, again = (~runs["ok"]).sum(), (runs["attempts"] > 1).sum()
        print(f"{model}: of {len(runs)} fits, {again} were repeated and {failed} failed")
