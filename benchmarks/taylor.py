"""Ferreira and Freire's comparison of Taylor series with Monte Carlo, on 18 PSDs.

python benchmarks/taylor.py
"""

import warnings

import numpy as np
import pandas as pd

import bayesfatigue as bf

MANTEN = bf.Material(
    modulus=206e3,
    cyclic_coefficient=1200,
    cyclic_exponent=0.2,
    strength_coefficient=917,
    strength_exponent=-0.095,
    ductility_coefficient=0.26,
    ductility_exponent=-0.47,
    variation=0.075,
)
FREQUENCY = np.linspace(0.25, 20, 400)


def _peak(centre: float, width: float) -> np.ndarray:
    return np.exp(-(((FREQUENCY - centre) / width) ** 2) / 2)


SHAPES = {
    "narrow": _peak(10, 0.5),
    "wide peak": _peak(10, 3),
    "flat": np.ones_like(FREQUENCY),
    "falling": 1 / (1 + (FREQUENCY / 3) ** 2),
    "two close peaks": _peak(7, 0.5) + _peak(12, 0.5),
    "two distant peaks": 4 * _peak(2, 0.3) + _peak(16, 0.6),
}


def errors(shape: np.ndarray, rms: float) -> dict[str, float]:
    """400 histories of about 3,000 extremes each, as in the paper."""
    psd = shape * rms**2 / np.trapezoid(shape, FREQUENCY)
    peak_rate = np.sqrt(np.sum(psd * FREQUENCY**4) / np.sum(psd * FREQUENCY**2))
    load = bf.GaussianLoad(FREQUENCY, psd, duration=1500 / peak_rate)
    histories = [load.simulate(seed) for seed in range(400)]
    found = bf.strain_life_damage(histories, MANTEN, notch_factor=3, seed=1, progress=False)
    relative = (found.moments / found.moments.loc["Monte Carlo"] - 1).drop("Monte Carlo")
    return {("median", "typical"): found.typical / np.median(found.samples) - 1} | {
        (moment, method): relative[moment][method]
        for moment in relative
        for method in relative.index
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    rows = {
        (name, rms): errors(shape, rms) for name, shape in SHAPES.items() for rms in (30, 60, 90)
    }
    table = 100 * pd.DataFrame.from_dict(rows, orient="index")
    print("Error against Monte Carlo, %")
    print(table.round(1).to_string(), table.agg(["min", "median", "max"]).T.round(1), sep="\n\n")
