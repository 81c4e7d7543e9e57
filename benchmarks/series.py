"""The comparison of series: its coverage, its gain on real siblings, and its speed.

    BAYESFATIGUE_DATA=FOLDER python benchmarks/series.py [ratios] [batches] [siblings] [speed]

Each of the first three takes 5 to 15 minutes, and resumes where it was stopped.
"""

import sys
import time
import warnings
import zlib
from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import real_data
from campaigns import resumed
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.fields.scatter import probability_of
from bayesfatigue.results.record import field_of

QUICK = {"chains": 2, "progress": False}
LEVELS, LIFE, STOP = np.array([2.0, 1.65, 1.35, 1.12, 0.95]), 2e6, 1e7
# Each series' strength at 2e6 cycles, slope, and deviation of ln N. Lives are lognormal on a line.
PAIRS = {
    "equal": [(100, 4, 0.4), (100, 4, 0.4)],
    "unlike": [(130, 5.5, 0.55), (100, 3.5, 0.35)],
}
BATCHES = ((3, 0.03), (3, 0.1), (6, 0.03), (6, 0.1))  # how many, and the deviation of ln strength


def simulated(lines: list, tests: int, rng: np.random.Generator, near: float = 0) -> pd.DataFrame:
    parts = []
    for name, (strength, slope, scatter) in enumerate(lines):
        stress = (near or strength) * np.resize(LEVELS, tests)
        lives = LIFE * (strength / stress) ** slope * rng.lognormal(0, scatter, tests)
        ends = {"cycles": lives.clip(max=STOP).round(), "runout": lives > STOP}
        parts.append(pd.DataFrame({"stress": stress, **ends, "series": name}))
    return pd.concat(parts, ignore_index=True)


def ratio(pair: str, seed: int) -> dict:
    """The rival is a regression for each series, with the delta method's interval."""
    lines = PAIRS[pair]
    table, truth = simulated(lines, 15, np.random.default_rng([seed, 1])), lines[0][0] / lines[1][0]
    found = bf.compare_series(table, "series", seed=seed, **QUICK)
    lower, upper = found.pairs(LIFE).loc[0, ["lower", "upper"]]
    logs, errors = [], []
    for _, own in table[~table["runout"]].groupby("series"):
        x, y = np.log(own["stress"]), np.log(own["cycles"] / LIFE)
        logs.append(-(line := stats.linregress(x, y)).intercept / line.slope)
        errors.append(stats.linregress(x - logs[-1], y).intercept_stderr / line.slope)
    half = stats.t.ppf(0.95, (~table["runout"]).sum() - 4) * np.hypot(*errors)
    rival = {"line covered": bool(abs(logs[0] - logs[1] - np.log(truth)) < half)}
    own = {"covered": bool(lower < truth < upper), "width": np.log(upper / lower)}
    return own | rival | {"line width": 2 * half, "ok": found.diagnostics.ok}


def batch(count: int, spread: float, seed: int) -> dict:
    """The rival is the tolerance bound of all tests pooled. Coverage is over all next batches."""
    rng = np.random.default_rng([seed, 2])
    lines = [(100 * rng.lognormal(0, spread), 4, 0.4) for _ in range(count)]
    table, tenth = simulated(lines, 10, rng, 100), 100 * np.exp(stats.norm.ppf(0.1) * 0.4 / 4)
    new = bf.compare_series(table, "series", seed=seed, **QUICK).new_series
    bounds = {"": new, "pooled ": bf.standard_curve(table, "tolerance")}
    ratios = {name: own.design_strength(LIFE).item() / tenth for name, own in bounds.items()}
    found = {f"{name}covered": stats.norm.sf(np.log(v) / spread) for name, v in ratios.items()}
    return found | {"bound / typical": ratios[""], "ok": new.diagnostics.ok}


@cache
def sibling_groups() -> list[pd.DataFrame]:
    return real_data.siblings("scoring")


def sibling(group: int) -> dict:
    """One series of the group keeps four tests, chosen at random."""
    tests = sibling_groups()[group][["campaign", "stress", "cycles", "runout"]]
    rng = np.random.default_rng(zlib.crc32(tests["campaign"].iloc[0].encode()))
    own = tests[tests["campaign"] == (name := rng.choice(tests["campaign"].unique()))]
    kept = own.sample(4, random_state=rng)
    out, how = own.drop(kept.index), {"seed": group, **QUICK}
    try:
        alone = bf.Specimens(**kept.drop(columns="campaign"))
        fits = {
            "fan": bf.FanCurve().fit(alone, **how),
            "average": bf.ModelAverage().fit(alone, **how),
        }
    except bf.InputError:  # no failure among the four, or one stress
        return {"tests": 0}
    left = tests.drop(out.index)
    every = bf.Specimens(**left.drop(columns="campaign"), extra={"series": left["campaign"]})
    fits["pooled"] = bf.compare_series(every, "series", **how)[name]
    stress, cycles, runout = out[["stress", "cycles", "runout"]].values.T[..., None]
    load, y = {"stress": stress}, np.log(cycles)
    found = {"tests": len(out), "ok": fits["pooled"].diagnostics.ok}
    for model, fit in fits.items():
        field = field_of(fit.idata).flattened()
        with np.errstate(over="ignore"):
            likelihood = np.exp(field.log_likelihood(load, y, runout > 0)).mean(axis=1)
        reached = probability_of(field.log_hazard(load, y)).mean(axis=1)
        found[f"{model} score"] = np.log(likelihood.clip(real_data.FLOOR)).sum()
        found[f"{model} below 5%"] = float(real_data.below(out, reached, 0.05).sum())
    return found


def speed() -> None:
    def seconds(work: Callable) -> float:
        started = time.process_time()
        work()
        return time.process_time() - started

    rng = np.random.default_rng(0)
    lines = [(100 * rng.lognormal(0, 0.1), 4, 0.4) for _ in range(30)]
    one = simulated(lines[:1], 15, rng)
    seconds(lambda: bf.compare_series(simulated(lines[:2], 15, rng), "series"))
    unit = min(seconds(lambda: bf.ModelAverage().fit(one, progress=False)) for _ in range(3))
    for count in (3, 10, 30):
        table, started = simulated(lines[:count], 15, rng), time.process_time()
        found = bf.compare_series(table, "series", progress=False)
        own, new = time.process_time() - started, seconds(lambda: found.new_series)  # noqa: B023
        print(
            f"{count} series: {own / unit:.1f} fits of the average; {new / unit:.1f} more for the"
        )
        print(f"  next batch. {found.diagnostics}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    wanted = sys.argv[1:] or ["ratios", "batches", "siblings", "speed"]
    if "ratios" in wanted:
        cases = [{"pair": pair, "seed": seed} for seed, pair in product(range(300), PAIRS)]
        print(resumed("series-ratios", cases, ratio).groupby("pair").mean().round(3), flush=True)
    if "batches" in wanted:
        cases = [{"count": n, "spread": s, "seed": i} for i, (n, s) in product(range(50), BATCHES)]
        runs = resumed("series-batches", cases, batch)
        print(runs.groupby(["count", "spread"]).mean().round(3), flush=True)
    if "siblings" in wanted:
        runs = resumed(
            "series-siblings", [{"group": i} for i in range(len(sibling_groups()))], sibling
        )
        runs = runs[runs["tests"] > 0]
        gains, count = runs["pooled score"] - runs["average score"], runs["tests"].sum()
        error = np.linalg.norm(gains - runs["tests"] * gains.sum() / count) / count
        print(f"{len(runs)} groups, {count} tests; the gain's error is {error:.3f}")
        print(
            runs.filter(regex="score|below").sum() / count, "Sound:", runs["ok"].mean(), flush=True
        )
    if "speed" in wanted:
        speed()
