"""Settings and leftovers of the user's machine."""

import json
import os
import subprocess
import sys
from pathlib import Path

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


def test_a_folder_that_cannot_be_written_does_not_cost_the_cache(monkeypatch):
    from bayesfatigue.support import native

    def compiler(signature, cache=False):
        if cache or signature == "never":
            raise PermissionError(13, "Permission denied")
        return lambda function: function

    monkeypatch.setattr(native, "FunctionCache", lambda _: pytest.fail("The cache was emptied."))
    assert native.cached(compiler, abs, "") is abs
    with pytest.raises(bf.InputError, match="base_compiledir=FOLDER"):
        native.cached(compiler, abs, "never")


def test_a_fit_runs_without_a_home_folder_to_write_in(tmp_path):
    (tmp_path / "home").mkdir(mode=0o555)
    tests = Path(__file__).parents[2] / "docs/examples/welds.csv"
    command = [sys.executable, "-m", "bayesfatigue", "fit", tests, "--model", "basquin", "--json"]
    environment = {k: v for k, v in os.environ.items() if "PYTENSOR" not in k}
    found = subprocess.check_output(command, env=environment | {"HOME": str(tmp_path / "home")})
    assert json.loads(found)["diagnostics"]["ok"]
    assert not (tmp_path / "home/.pytensor").exists()
