"""Time and memory of a component's reliability over 1,000 draws, as the mesh grows tenfold.

python benchmarks/component.py
"""

import time
import tracemalloc
import warnings

import numpy as np

import bayesfatigue as bf

if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.FatigueWarning)
    fit = bf.WeibullField().fit(bf.datasets.holmen(), seed=1, progress=False)
    load, rng = bf.Blocks(stress=1, cycles=1e4), np.random.default_rng(0)
    for count in (100, 100_000, 1_000_000):  # The first loads the compiled loop.
        elements = {"size": np.full(count, 1 / count), "stress": rng.uniform(0.3, 0.8, count)}
        tracemalloc.start()
        began = time.perf_counter()
        fit.component(elements, load, draws=1000, specimen_size=1, progress=False)
        seconds, peak = time.perf_counter() - began, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{count:>9,} elements: {seconds:5.1f} s, {peak / 1e6:.0f} MB beyond the input")
