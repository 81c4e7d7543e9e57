"""The time of a part's risk in fits of the average, and its memory, beside pyLife's damage.

    python benchmarks/component.py

It takes about ten minutes. The mesh is the manual's plate with a hole, under two channels of 10,000
points. Each size runs in a process of its own, whose peak memory is the whole process's.
"""

import resource
import runpy
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayesfatigue as bf

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
PLATE = runpy.run_path(str(EXAMPLES / "plate.py"))
SHAPES = {"100,000": (50, 200, 10), "1,000,000": (100, 400, 25)}
REPEAT, SAMPLED = 100, 2000


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    found = work()
    return time.perf_counter() - start, found


def by_pylife(tensors: np.ndarray, signals: np.ndarray, line: pd.Series) -> float:
    """Miner's sum at one node, on one S-N line: pyLife's stress, counter and curve."""
    from pylife.materiallaws import WoehlerCurve
    from pylife.stress import equistress, rainflow

    xx, yy, zz, xy, yz, zx = tensors.T @ signals
    stress = equistress.signed_mises_trace(xx, yy, zz, xy, zx, yz)
    found = rainflow.FourPointDetector(recorder=rainflow.LoopValueRecorder()).process(stress)
    ranges = abs(found.recorder.values_to - found.recorder.values_from)
    return REPEAT * float((1 / WoehlerCurve(line).cycles(ranges)).sum())


def measure(path: str, with_pylife: bool) -> None:
    def fitted(seed: int) -> bf.Fit:
        return bf.ModelAverage().fit(EXAMPLES / "welds.csv", seed=seed)

    fit = fitted(0)
    unit = np.median([timed(lambda i=i: fitted(i))[0] for i in range(3)])
    _, *signals = PLATE["channels"](10_000)
    channels = dict(zip(("pull", "shear"), signals, strict=True))
    options = {"repeat": REPEAT, "specimen_size": 100, "below_limit": "haibach"}
    fit.component(bf.read_mesh(EXAMPLES / "plate.vtu"), channels, draws=50, **options)  # compiles
    reading, mesh = timed(lambda: bf.read_mesh(path))
    first, part = timed(lambda: fit.component(mesh, channels, **options))
    tail, risk = timed(lambda part=part: part.predictive_probability)
    spots, table = timed(lambda part=part: part.hot_spots)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{len(mesh):>9,} elements: {(reading + first + tail + spots) / unit:.1f} fits (reading "
        f"{reading / unit:.1f}, each draw's risk {first / unit:.1f}, far tail {tail / unit:.1f}, "
        f"hot spots {spots / unit:.1f}), {peak:.2f} GB. The risk is {risk:.3g}."
    )
    if with_pylife:
        lives = fit.life(stress=[100, 200]).median(["chain", "draw"]).values
        line = pd.Series({"k_1": np.log2(lives[0] / lives[1]), "SD": 100.0, "ND": lives[0]})
        line["k_2"] = 2 * line["k_1"] - 1
        tensors = np.stack(list(mesh.cases.values()), axis=1)
        some = np.random.default_rng(0).choice(len(tensors), SAMPLED, replace=False)
        took, _ = timed(lambda: [by_pylife(tensors[i], np.array(signals), line) for i in some])
        worst = np.argsort(-np.linalg.norm(tensors[:, 0] + tensors[:, 1] / 4, axis=1))[:500]
        damage = max(by_pylife(tensors[i], np.array(signals), line) for i in worst)
        print(
            f"pyLife, scaled up from {SAMPLED:,} nodes: {took / SAMPLED * len(tensors) / unit:.0f} "
            f"fits. Its largest damage is {damage:.3g}, and ours {table['damage'].max():.3g}."
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    if len(sys.argv) > 1:
        measure(sys.argv[1], with_pylife=sys.argv[2] == "0")
        sys.exit()
    with tempfile.TemporaryDirectory() as folder:
        for i, shape in enumerate(SHAPES.values()):
            PLATE["plate"](*shape).write(path := Path(folder) / "plate.vtu")
            subprocess.run([sys.executable, __file__, str(path), str(i)], check=True)
