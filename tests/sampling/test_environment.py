"""Settings and leftovers of the user's machine."""

import os
import subprocess
import sys

import numpy as np
import pytensor
import pytest

import bayesfatigue as bf

SCRIPT = """
import numba
from bayesfatigue.support.native import cached

def double(x):
    return 2 * x

function = cached(numba.njit, double, "float64(float64)")
print(function(2.0), len(function.stats.cache_hits))
"""


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_file_is_replaced(tmp_path, suffix):
    (tmp_path / "script.py").write_text(SCRIPT)

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, tmp_path / "script.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert run() == ["4.0", "0"]
    (damaged,) = tmp_path.glob(f"cache/**/*.{suffix}")
    damaged.write_bytes(damaged.read_bytes()[:40])
    assert [run(), run()] == [["4.0", "0"], ["4.0", "1"]]


def test_single_precision_in_pytensor_leaves_the_density_exact(censored):
    from bayesfatigue.sampling.graph import density_function

    space, free = bf.Basquin()._prepare(censored).space, np.array([0.3, -0.2, 0.4])
    with pytensor.config.change_flags(floatX="float32"):
        found = density_function(space)(free, space.packed())[0]
    assert found == pytest.approx(space.log_posterior(free[None]).item(), rel=1e-12)
