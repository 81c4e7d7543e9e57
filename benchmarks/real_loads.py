"""Predict the OptiDAT laminate's two-block and spectrum tests from its constant-amplitude tests.

BAYESFATIGUE_DATA=FOLDER python benchmarks/real_loads.py
"""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayesfatigue as bf
from bayesfatigue.fields.equivalent import equivalent
from bayesfatigue.models.basquin import BasquinSN
from bayesfatigue.models.walker.measures import FORMS

FOLDER = Path(os.environ["BAYESFATIGUE_DATA"])


def placed(cycles: np.ndarray, reached: np.ndarray, life: float) -> dict[str, float]:
    """A life within a predictive distribution that is given on a grid."""
    if not reached[0] < 0.5 < reached[-1]:
        raise ValueError("The grid does not hold the median.")
    median = np.exp(np.interp(0.5, reached, np.log(cycles)))
    return {"share": np.interp(np.log(life), np.log(cycles), reached), "ratio": median / life}


def two_block(field: bf.Predictor, test: pd.Series) -> dict[str, float]:
    """The life in block 2, given that the specimen survived block 1."""
    first = bf.Blocks(
        stress_min=test.stress_min_1, stress_max=test.stress_max_1, cycles=test.cycles_1
    )
    cycles = test.cycles_2 * np.geomspace(1e-4, 1e4, 65)
    load = {"stress_min": test.stress_min_2, "stress_max": np.full(65, test.stress_max_2)}
    second = bf.Blocks(**load, cycles=np.diff(cycles, prepend=0))
    before, after = (
        damage.summary()["mean"].values
        for damage in (
            field.damage(first, below_limit="none"),
            field.damage(second, below_limit="none", earlier_load=first),
        )
    )
    return placed(cycles, (after - before) / (1 - before), test.cycles_2)


def spectrum(field: bf.Predictor, test: pd.Series) -> dict[str, float]:
    levels = pd.read_csv(FOLDER / f"load_{test.spectrum.lower()}.csv")["load"]
    history = bf.History(test.peak_stress * (levels - 25) / 39)
    options = {"rule": "miner", "below_limit": "haibach"}
    curves = [field.damage(history, repeat=k, **options).summary() for k in (1, 25, 625, 15_625)]
    curve = pd.concat(curves).sort_values("cycles")
    return placed(curve["cycles"].values, np.maximum.accumulate(curve["mean"].values), test.cycles)


def regression(tests: bf.Specimens) -> bf.Predictor:
    """The plain rival: least squares of ln N on ln σmax and ln Δσ, with Miner's rule."""
    failed = ~tests.runout
    low, high = (values[failed] for values in tests.load.values())
    amplitude, y = (high - low) / 2, np.log(tests.cycles[failed])
    x = np.column_stack([y * 0 + 1, np.log(np.maximum(high, amplitude / 4)), np.log(amplitude)])
    (level, a, b), (squares,), *_ = np.linalg.lstsq(x, y)
    line = {"log_life": level, "slope": -a - b, "scatter": np.sqrt(squares / (len(y) - 3))}
    curve = BasquinSN(line | {"log_reference": 0.0}, options={"law": "lognormal"})
    return bf.Predictor(equivalent(curve, FORMS["walker"].measure, {"gamma": b / (a + b)}, {}))


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    tests = bf.read_specimens(FOLDER / "optidat_MD2_multiR.csv")
    fields = {"regression": regression(tests)}
    for model in bf.ModelAverage, bf.MeanStressWeibull:
        fit = model().fit(tests, seed=1, progress=False)
        fields[model.name] = bf.Predictor(fit._field.thinned(400), tests)
        print(fit.weights, *fit.warnings, sep="\n")
    blocks = pd.read_csv(FOLDER / "optidat_MD2_two_block.csv").query("suspect == 0")
    second = blocks.dropna(subset="stress_max_2")
    print(f"{len(blocks) - len(second)} failed in block 1; {second['runout'].sum()} ran out")
    spectra = pd.read_csv(FOLDER / "optidat_MD2_wisper_tests.csv")
    rows = []
    for name, field in fields.items():
        for _, test in second.query("runout == 0").iterrows():
            rows.append({"tests": "two blocks", "model": name, **two_block(field, test)})
        for _, test in spectra.iterrows():
            rows.append({"tests": test.spectrum, "model": name, **spectrum(field, test)})
    table = pd.DataFrame(rows).assign(inside=lambda t: abs(t["share"] - 0.5) <= 0.45)
    table["below"] = table["share"] < 0.05
    figures = {"n": ("inside", "size"), "inside": ("inside", "mean"), "below": ("below", "mean")}
    print(table.groupby(["tests", "model"]).agg(**figures, ratio=("ratio", "median")).round(2))
