"""Components and bootstrap intervals say how far off they may be."""

import subprocess
import sys

import numpy as np
import pytest
from reference import PAPER, log_life

import bayesfatigue as bf

pytestmark = pytest.mark.filterwarnings("ignore:The tests gave no size")


def test_a_local_cluster_in_a_script_without_a_main_guard(tmp_path):
    script = tmp_path / "part.py"
    script.write_text(
        "import bayesfatigue as bf\n"
        f"field = bf.WeibullField.from_parameters(**{ {k: float(v) for k, v in PAPER.items()} })\n"
        "elements = {'size': [1 / 25_000] * 25_000, 'stress': [0.8] * 25_000}\n"
        "part = field.component(elements, bf.Blocks(stress=1, cycles=2e3), cluster='local')\n"
        "print(part.failure_probability.item())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, "")
    assert float(done.stdout) == pytest.approx(log_life(0.8, **PAPER).cdf(np.log(2e3)))


def test_fewer_draws_state_their_error(holmen_fit):
    element = {"size": [1.0], "stress": [0.8]}
    load = bf.Blocks(stress=1, cycles=1500)
    whole, some = (holmen_fit.component(element, load, draws=n) for n in (None, 200))
    each = whole.failure_probability.values
    assert whole.monte_carlo_error == 0
    assert some.monte_carlo_error == pytest.approx(each.std() * np.sqrt(0.95 / 200), rel=0.35)
    assert abs(some.failure_probability.mean() - each.mean()) < 5 * some.monte_carlo_error
    with pytest.warns(bf.FatigueWarning, match="With 20 of 4,000 draws.*Raise draws="):
        holmen_fit.component(element, bf.Blocks(stress=1, cycles=300), draws=20)


def test_too_few_resamples_for_the_interval():
    estimate = bf.WeibullField().estimate(bf.datasets.holmen(), "mle")
    with pytest.warns(bf.FatigueWarning, match="With 20 resamples.*Give resamples=10000"):
        estimate.intervals(interval=0.99, resamples=20, seed=1)
