"""Leave out one stress ratio of a material, and predict it from the others by the average.

    BAYESFATIGUE_DATA=FOLDER python benchmarks/ratios.py

Its members are scored too, and beside them the plain regression of ln N on ln σmax and ln Δσ. It
takes about a quarter of an hour on two cores, and resumes where it was stopped.
"""

import os
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import real_data
from campaigns import resumed
from scipy import stats

import bayesfatigue as bf

COLUMNS = ["stress_min", "stress_max", "cycles", "runout"]
AROUND = np.array([-0.05, 0, 0.05])  # in ln of each life, to find the density
DEPARTURES = (0, 0.2, 0.35, 0.5, 0.7, 1.0)  # tried for the member constant-life
METALS = ("alloy 508x", "hcf_multiR")


@cache
def materials() -> dict[str, pd.DataFrame]:
    """Each with a `group` to leave out, in rising order of the mean stress."""
    folder = Path(os.environ["BAYESFATIGUE_DATA"])
    found = dict(list(pd.read_csv(folder / "ratio_sets.csv").groupby("set")))
    found |= {
        name: pd.read_csv(folder / f"{name}.csv") for name in (METALS[1], "optidat_MD2_multiR")
    }
    for name, tests in found.items():
        low, high = tests["stress_min"], tests["stress_max"]
        angle = np.arctan2(high + low, high - low).groupby(tests["R"].replace(8.7, 10))
        found[name] = tests.assign(group=angle.transform("median").rank(method="dense").astype(int))
    # Its tests are spread over the Haigh diagram. Under 1,000 cycles the metal yields.
    tests = pd.read_csv(folder / "zhao_jiang_7075_mean_stress.csv")
    tests = tests.query("retested == 0 and cycles >= 1000")
    mean, amplitude = tests["stress_mean"], tests["stress_amplitude"]
    cycles = {"stress_min": mean - amplitude, "stress_max": mean + amplitude}
    return found | {"7075": tests.assign(**cycles, group=np.digitize(mean, [-50, 50, 200]) + 1)}


def kind(material: str, group: int) -> str:
    if material in METALS:
        return "metals"
    if material == "7075":
        return f"7075, band {group}"
    ends = {1: "toward compression", materials()[material]["group"].max(): "toward tension"}
    return f"laminates, {ends.get(group, 'between')}"


def regression(kept: pd.DataFrame, left: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Student's predictive law. σmax has the floor that Walker's model has."""

    def design(tests: pd.DataFrame) -> np.ndarray:
        size = tests["stress_max"] - tests["stress_min"]
        peak = np.maximum(tests["stress_max"], size / 8)
        return np.column_stack([np.ones(len(tests)), np.log(peak), np.log(size)])

    failures = kept[kept["runout"] == 0]
    x, y, at = design(failures), np.log(failures["cycles"].values), design(left)
    inverse, freedom = np.linalg.pinv(x), len(y) - 3
    variance = np.sum((y - x @ inverse @ y) ** 2) / freedom
    scale = np.sqrt(variance * (1 + ((at @ inverse) ** 2).sum(axis=1)))
    law = stats.t(freedom, at @ inverse @ y, scale)
    return np.exp(law.median()), law.cdf(np.log(left["cycles"].values) + AROUND[:, None])


def predicted(
    model: bf.Predictor, left: pd.DataFrame, median: np.ndarray | None = None
) -> tuple[np.ndarray, ...]:
    tests = left[COLUMNS].to_xarray()
    load = {name: tests[name] for name in COLUMNS[:2]}
    each = (model.failure_probability(**load, cycles=tests["cycles"] * np.exp(h)) for h in AROUND)
    median = model.predictive_life(**load).values if median is None else median
    return median, np.array([p.mean(["chain", "draw"]) for p in each])


def predict(material: str, group: int) -> dict:
    tests = materials()[material]
    kept, left = tests[tests["group"] != group], tests[tests["group"] == group]
    chains = 2 if kind(material, group).startswith("laminates") else 4
    fit = bf.ModelAverage().fit(kept[COLUMNS], seed=group, chains=chains, progress=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = {"average": predicted(fit, left), "regression": regression(kept, left)}
    for name, member in fit.members.items():
        with suppress(bf.InputError):
            found[name] = predicted(member, left)
    for scale in DEPARTURES if "constant-life" in fit.members else ():
        own = {**fit._field.parameters, "constant-life_departure_scale": scale}
        other = replace(fit._field, parameters=own)
        median = found["average"][0]  # which is slow to find, and no part of the score
        found[f"departure {scale}"] = predicted(bf.Predictor(other, fit.data), left, median)
    failed, scores = left["runout"].values == 0, {}
    for name, (median, (low, reached, high)) in found.items():
        ratio = np.median(np.log(median.clip(1e-3, 1e30) / left["cycles"].values)[failed])
        below = real_data.below(left.assign(runout=~failed), reached, 0.05).sum()
        likelihood = np.where(failed, (high - low) / np.ptp(AROUND), 1 - reached)
        scores[name] = [ratio, float(below), np.log(likelihood.clip(real_data.FLOOR)).sum()]
    warned = any("into compression" in str(warning.message) for warning in caught)
    about = {"tests": len(left), "ok": fit.diagnostics.ok, "warned": warned}
    return about | {"scores": scores, "weights": fit.weights}


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    cases = [
        {"material": name, "group": int(group)}
        for name, tests in materials().items()
        for group in np.unique(tests["group"])
    ]
    cases.sort(key=lambda case: kind(**case) != "metals")
    runs = resumed("ratios", cases, predict).assign(kind=[kind(**case) for case in cases])
    rows = pd.DataFrame(
        {"kind": run.kind, "material": run.material, "model": name, "tests": run.tests}
        | dict(zip(("ratio", "below", "score"), own, strict=True))
        for run in runs.itertuples()
        for name, own in run.scores.items()
    )
    groups = rows.assign(size=rows["ratio"].abs()).groupby(["kind", "model"], sort=False)
    table = {"answered": groups.size(), "median factor": np.exp(groups["size"].median())}
    table["worst unsafe factor"] = np.exp(groups["ratio"].max())
    table["below 5%"] = 100 * groups["below"].sum() / groups["tests"].sum()
    table["log score"] = groups["score"].sum() / groups["tests"].sum()
    print(pd.DataFrame(table).sort_index(level=0, sort_remaining=False).round(2).to_string())
    tried = rows[rows["model"].str.startswith("departure")]
    scores = tried.pivot_table("score", "material", "model", "sum")
    print("The best departure without each material:", (scores.sum() - scores).idxmax(axis=1))
    print(runs.groupby("kind").agg({"tests": "sum", "group": "size", "ok": "sum", "warned": "sum"}))
    print(pd.DataFrame(list(runs["weights"])).groupby(runs["kind"]).mean().round(2).to_string())
