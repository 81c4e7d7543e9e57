"""The worst diagnostics of default fits over many seeds, on Holmen's and the public data.

BAYESFATIGUE_DATA=FOLDER python benchmarks/convergence.py
"""

import os
from dataclasses import asdict
from pathlib import Path

import pandas as pd

import bayesfatigue as bf

SEEDS = range(20)
PUBLIC = (
    "laminate_panel",
    "nelson_superalloy",
    "inconel_strain",
    "sae1137_strain",
    "pylife_demo",
    "liu_bonded_joints",
    "adhesive_BBM2T1",
)


def worst(model: bf.WeibullField, data: bf.Specimens) -> dict[str, float]:
    runs = pd.DataFrame(asdict(model.fit(data, seed=s, progress=False).diagnostics) for s in SEEDS)
    return {
        "tests": len(data),
        "R-hat": round(runs["rhat_max"].max(), 3),
        "bulk ESS": round(runs["ess_bulk_min"].min()),
        "divergences": runs["divergences"].max(),
        "second attempts": (runs["attempts"] > 1).sum(),
    }


if __name__ == "__main__":
    folder = Path(os.environ["BAYESFATIGUE_DATA"])
    sets = {"holmen": bf.datasets.holmen()}
    sets |= {name: bf.read_specimens(folder / f"{name}.csv") for name in PUBLIC}
    rows = {name: worst(bf.WeibullField(), data) for name, data in sets.items()}
    print(pd.DataFrame.from_dict(rows, orient="index").to_string())
