"""How often the 90% interval holds a held-out specimen's remaining life, beside a regression.

    BAYESFATIGUE_DATA=FOLDER python benchmarks/cracks.py

It takes about 5 minutes. The rival regresses ln of the remaining cycles on ln of the age, anew for
each pair of lengths, over the same folds.
"""

import os
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayesfatigue as bf

# From the last reading up to the first length, to the second. None is birth, or the last reading.
SETS = {
    "virkler": [
        (None, 20), (None, 49.8), (11, 13), (11, 49.8), (20, 22), (20, 30), (20, 49.8),
        (30, 35), (30, 49.8), (40.2, 45), (40.2, 49.8),
    ],
    "alloy_a": [(None, 1.25), (1.0, 1.1), (1.0, 1.25), (1.05, 1.25), (1.15, 1.25), (1.1, None)],
}  # fmt: skip
FOLDS, ENDS = 5, [0.05, 0.95]


def case(path: pd.DataFrame, start: float | None, end: float | None) -> tuple:
    """The readings so far, the length to reach, and the cycles that it took."""
    seen, end = path[path["crack_length"] <= (start or 0)], end or path["crack_length"].max()
    cycles = np.interp(end, path["crack_length"], path["cycles"])
    return seen, end, cycles - (seen["cycles"].max() if start else 0)


def regression(others: list[tuple], own: tuple) -> np.ndarray:
    def row(seen: pd.DataFrame, end: float) -> list[float]:
        known = [seen["cycles"].max(), seen["crack_length"].max()] if len(seen) else []
        return [1, *np.log([*known, end])]

    design, y = np.array([row(*one[:2]) for one in others]), np.log([one[2] for one in others])
    inverse, at = np.linalg.pinv(design, 1e-10), np.array(row(*own[:2]))
    freedom = len(y) - np.linalg.matrix_rank(design)
    variance = np.sum((y - design @ inverse @ y) ** 2) / freedom * (1 + np.sum((at @ inverse) ** 2))
    return np.exp(stats.t.ppf(ENDS, freedom, at @ inverse @ y, variance**0.5))


def intervals(fit: bf.CrackFit, others: list[tuple], own: tuple) -> dict[str, np.ndarray]:
    (seen, end, _), found = own, {"regression": regression(others, own)}
    if not len(seen):
        return found | {"all readings": fit.predictive_cycles(end, ENDS).values}
    cycles, lengths = seen["cycles"].values, seen["crack_length"].values
    known = {
        "all readings": {"measured_cycles": cycles, "measured_length": lengths},
        "last reading": {"measured_cycles": cycles[-1], "measured_length": lengths[-1]},
        "length alone": {"measured_length": lengths[-1]},
    }
    return found | {k: fit.remaining_life(end, ENDS, **given).values for k, given in known.items()}


def held_out(table: pd.DataFrame, pairs: list[tuple]) -> pd.DataFrame:
    rows = []
    for fold in range(FOLDS):
        out = table["specimen"] % FOLDS == fold
        fit = bf.CrackGrowth().fit(table[~out], seed=1, draws=400, chains=2, progress=False)
        for pair in pairs:
            others = [case(path, *pair) for _, path in table[~out].groupby("specimen")]
            for own in (case(path, *pair) for _, path in table[out].groupby("specimen")):
                for method, (low, high) in intervals(fit, others, own).items():
                    found = {"inside": low <= own[2] <= high, "short": own[2] < low}
                    rows.append(
                        {
                            "pair": str(pair),
                            "method": method,
                            "half": np.log(high / low) / 2,
                            **found,
                        }
                    )
    sums = {"inside": "sum", "short": "sum", "half": "mean"}
    return pd.DataFrame(rows).groupby(["pair", "method"], sort=False).agg(sums).unstack(sort=False)


def density(table: pd.DataFrame) -> None:
    """All of Virkler's readings, against every tenth."""
    place = table.groupby("specimen").cumcount()
    for name, own in (("tenth", table[(place % 10 == 0) | (place == 163)]), ("all", table)):
        started = time.process_time()
        fit = bf.CrackGrowth().fit(own, seed=1, progress=False)
        print(
            f"{name}: {len(own)} readings, {time.process_time() - started:.0f} s. {fit.diagnostics}"
        )
        for end, cycles, length in ((49.8, 1.4e5, 20), (13, 5e4, 11), (49.8, 2.3e5, 40)):
            left = fit.remaining_life(end, ENDS, measured_cycles=cycles, measured_length=length)
            print(f"  from {length} to {end}: {left.values.round()}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    folder = Path(os.environ["BAYESFATIGUE_DATA"])
    tables = {name: pd.read_csv(folder / f"{name}_crack.csv") for name in SETS}
    for name, pairs in SETS.items():
        print(name, held_out(tables[name], pairs).round(3).to_string(), sep="\n", flush=True)
    density(tables["virkler"])
