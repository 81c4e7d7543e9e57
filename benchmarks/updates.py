"""Update on three of Man-Ten's spectrum tests, and predict the others. Also time an update.

    BAYESFATIGUE_DATA=FOLDER PYTHONPATH=priors python benchmarks/updates.py [speed]

The three are failures under one history, drawn at random. The rule's error is the one learned
without Man-Ten. The relative Miner rule takes their mean ln of Miner's sum as the critical one.
It takes about a quarter of an hour, and resumes where it was stopped.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
import real_data
import spectrum_tests
from campaigns import resumed
from rule_error import Evidence
from scipy import stats
from spectrum_tests import sae_history, table_of

import bayesfatigue as bf

SPLITS, AROUND = 4, np.array([-0.05, 0, 0.05])


@cache
def fit() -> bf.Fit:
    law, _ = Evidence.of(spectrum_tests.tables()).learned(without="Man-Ten")
    own = table_of("keyhole_manten")
    tests = bf.Specimens(stress_min=own.load_min_kN, stress_max=own.load_max_kN, cycles=own.cycles)
    return bf.ModelAverage({"critical": law}).fit(tests, seed=1, progress=False)


@cache
def service(history: str, peak: float, critical: str | float = "learned") -> bf.ServiceLife:
    return fit().service_life(sae_history(history, peak), critical=critical)


def scored(life: bf.ServiceLife, tests: pd.DataFrame, factor: float = 1.0) -> list[list[float]]:
    """Each test's log score, and its shares below the 5% bound and above the 95% bound."""
    times = np.outer(np.exp(AROUND), tests["passes"]) / factor
    found = life.failure_probability(times.ravel()).mean(["chain", "draw"])
    low, reached, high = found.values.reshape(times.shape)
    runout = tests["runout"].values > 0
    likelihood = np.where(runout, 1 - reached, (high - low) / np.ptp(AROUND))
    below = real_data.below(tests.assign(runout=runout), reached, 0.05)
    above = np.where(runout, np.minimum(0.05 / (1 - reached).clip(1e-9), 1), reached > 0.95)
    return np.column_stack([np.log(likelihood.clip(real_data.FLOOR)), below, above]).tolist()


def split(history: str, number: int) -> dict:
    tests = table_of("keyhole_manten_spectrum_tests")
    seen = tests.query("history == @history and runout == 0").sample(3, random_state=number)
    table = pd.DataFrame({"life": seen["passes"], "runout": 0, "scale": seen["peak_load_kN"]})
    medians = [service(history, peak, 1).life(0.5).median() for peak in table["scale"]]
    relative, rows = stats.gmean(table["life"] / np.array(medians)), []
    for (own, peak), left in tests.drop(seen.index).groupby(["history", "peak_load_kN"]):
        level = "this level" if peak in table["scale"].values else "another level"
        later = service(own, peak).update(table, load=sae_history(history, 1), seed=number)
        ways = {"update": scored(later, left), "no update": scored(service(own, peak), left)}
        ways["relative Miner"] = scored(service(own, peak, 1), left, relative)
        kind = level if own == history else "another history"
        rows += [[kind, way, *each] for way, found in ways.items() for each in found]
    return {"rows": rows}


def calibration() -> None:
    histories = "suspension", "bracket", "transmission"
    cases = [{"history": own, "number": i} for i in range(SPLITS) for own in histories]
    runs = resumed("updates", cases, split)
    columns = ["split", "kind", "way", "score", "below 5%", "above 95%"]
    rows = pd.DataFrame(
        [[i, *row] for i, own in enumerate(runs["rows"]) for row in own], columns=columns
    )
    rows[columns[-2:]] *= 100
    rows = pd.concat([rows.assign(kind="all"), rows])
    groups = rows.groupby(["kind", "way"])
    print(groups[columns[3:]].mean().assign(predictions=groups.size()).round(2).to_string())
    each = rows.query("kind == 'all'").pivot_table("score", "split", "way")
    print(
        "The update's gain by split:", each.rsub(each["update"], axis=0).agg(["mean", "sem", "min"])
    )


def seconds(run: Callable[[], object]) -> float:
    times = []
    for _ in range(6):
        began = time.perf_counter()
        run()
        times.append(time.perf_counter() - began)
    return float(np.median(times[1:]))


def speed() -> None:
    rng, stress = np.random.default_rng(0), np.repeat([300.0, 260, 220, 190, 170], 4)
    lives = 1e5 * (stress / 300) ** -6 * rng.lognormal(0, 0.4, 20)
    tests = bf.Specimens(stress=stress, cycles=lives.clip(max=4e6), runout=lives > 4e6)
    base, fitted = (
        seconds(lambda: bf.ModelAverage().fit(tests)),
        bf.ModelAverage().fit(tests, seed=1),
    )
    load = bf.Histogram(stress=np.linspace(90, 300, 8), cycles=np.geomspace(3000, 3, 8))
    rig = bf.Blocks(stress=[210, 315, 255], cycles=[500, 20, 100])
    plain = fitted.service_life(load)
    scattered = fitted.service_life(load, scale=stats.lognorm(0.1), bias=stats.lognorm(0.1))

    def table(own: bf.ServiceLife, factor: float = 1.0) -> pd.DataFrame:
        life = factor * float(own.life(0.5).median()) * rng.lognormal(0, 0.4, 20)
        return pd.DataFrame({"life": life, "runout": 0})

    scales, on_rig = np.repeat([0.9, 1, 1.1, 1.2], 5), table(fitted.service_life(rig), 1.5)
    cases = {
        "in service": (plain, table(plain, 0.5), None),
        "on a rig": (plain, on_rig, rig),
        "on a rig, at four levels": (
            plain,
            on_rig.assign(life=on_rig.life / scales**6, scale=scales),
            rig,
        ),
        "in service, with a scattered scale and a bias": (scattered, table(plain), None),
    }
    print(f"A fit of the average takes {base:.2f} s. An update on 20 tests, in such fits:")
    for name, (own, seen, known) in cases.items():
        print(f"  {name}: {seconds(lambda a=own, b=seen, c=known: a.update(b, load=c)) / base:.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    speed() if "speed" in sys.argv else calibration()
