"""The public S-N campaigns, their two halves, and the score of a prediction of left-out tests.

A prediction is two numbers per test: `likelihood`, the density of ln N for a failure and the
probability of survival for a run-out; and `reached`, the probability of failing by its count.
"""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayesfatigue as bf

TASKS = {"long lives": "out_lowest", "interpolation": "out_random"}
FLOOR = 1e-6


@dataclass(frozen=True)
class Case:
    """One campaign, split for one task."""

    campaign: str
    task: str
    family: str
    source: str
    kept: pd.DataFrame
    left_out: pd.DataFrame

    def specimens(self) -> bf.Specimens:
        return bf.Specimens(**{name: self.kept[name] for name in ("stress", "cycles", "runout")})

    def observed(self) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
        """The left-out loads, ln N and run-out flags, as columns."""
        stress, cycles, runout = self.left_out[["stress", "cycles", "runout"]].values.T[..., None]
        return {"stress": stress}, np.log(cycles), runout > 0


def cases(half: str) -> list[Case]:
    """Of the half "learning" or "scoring". A hash of its source assigns each campaign to one."""
    folder = Path(os.environ["BAYESFATIGUE_DATA"])
    about = pd.read_csv(folder / "campaigns.csv", index_col="campaign")
    found = []
    for name, tests in pd.read_csv(folder / "campaign_tests.csv").groupby("campaign", sort=False):
        family, source = about.loc[name, ["family", "source"]]
        if ("scoring", "learning")[hashlib.sha256(source.encode()).digest()[0] % 2] == half:
            marks = {task: tests[column] == 1 for task, column in TASKS.items()}
            found += [
                Case(name, task, family, source, tests[~out], tests[out])
                for task, out in marks.items()
                if out.any()
            ]
    return found


def line(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """The engineer's line: least squares over the failures, with Student's predictive law."""
    failures = case.kept[case.kept["runout"] == 0]
    x, y, count = np.log(failures["stress"]), np.log(failures["cycles"]), len(failures)
    load, log_cycles, runout = case.observed()
    x, at = x - x.mean(), np.log(load["stress"]) - x.mean()
    slope = x @ y / (x @ x)
    variance = ((y - y.mean() - slope * x) ** 2).sum() / (count - 2)
    scale = np.sqrt(variance * (1 + 1 / count + at**2 / (x @ x)))
    law = stats.t(count - 2, y.mean() + slope * at, scale)
    likelihood = np.where(runout, law.sf(log_cycles), law.pdf(log_cycles))
    return likelihood.ravel(), law.cdf(log_cycles).ravel()


def left_out(chosen: list[Case]) -> pd.DataFrame:
    """One row per left-out test, with the line's prediction."""
    parts = []
    for case in chosen:
        about = {name: getattr(case, name) for name in ("campaign", "task", "family", "source")}
        predicted = dict(zip(("line_likelihood", "line_reached"), line(case), strict=True))
        parts.append(pd.DataFrame({**about, "runout": case.left_out["runout"] == 1, **predicted}))
    return pd.concat(parts, ignore_index=True)


def below(tests: pd.DataFrame, reached: np.ndarray, bound: float) -> np.ndarray:
    """1 for a failure below the bound. A run-out counts with its chance of failing below it."""
    chance = np.maximum(bound - reached, 0) / np.maximum(1 - reached, 1e-12)
    return np.where(tests["runout"], chance, reached < bound)


def scores(tests: pd.DataFrame, likelihood: np.ndarray, reached: np.ndarray) -> pd.DataFrame:
    """Per test: the gain over the line, and the percentages beyond each bound."""
    gain = np.log(np.maximum(likelihood, FLOOR) / np.maximum(tests["line_likelihood"], FLOOR))
    shares = {f"below {100 * p:g}%": 100 * below(tests, reached, p) for p in (0.05, 0.01, 0.001)}
    shares["above 95%"] = 100 * (1 - below(tests, reached, 0.95))
    return pd.DataFrame({"gain": gain, **shares}, tests.index)


def errors(tests: pd.DataFrame, found: pd.DataFrame) -> pd.Series:
    """The standard errors of the means of `scores`, with each source as one observation."""
    sums = (found - found.mean()).groupby(tests["source"]).sum()
    return np.sqrt((sums**2).sum()) / len(found)


def siblings(half: str) -> list[pd.DataFrame]:
    """The tests of each source's campaigns on one material at one ratio, if there are several."""
    folder = Path(os.environ["BAYESFATIGUE_DATA"])
    about, tests = (pd.read_csv(folder / f"{name}.csv") for name in ("campaigns", "campaign_tests"))
    tests = tests.merge(about[about["campaign"].isin({case.campaign for case in cases(half)})])
    groups = tests.groupby(["source", "material", "measure", "R"], dropna=False, sort=False)
    return [group for _, group in groups if group["campaign"].nunique() > 1]
