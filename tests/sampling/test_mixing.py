"""R-hat and the effective sample sizes, against ArviZ."""

import arviz as az
import numpy as np
import pytest
from scipy import signal

from bayesfatigue.sampling.mixing import mixing


@pytest.mark.parametrize("draws", [11, 100, 1001])
@pytest.mark.parametrize("memory", [-0.6, 0, 0.7, 0.99])
@pytest.mark.parametrize("change", ["none", "one chain apart", "one chain wide", "ties"])
def test_the_figures_equal_those_of_arviz(draws, memory, change):
    noise = np.random.default_rng(draws).standard_normal((4, draws))
    chains = signal.lfilter([1], [1, -memory], noise)
    chains[0] = chains[0] * (1 + 3 * (change == "one chain wide")) + (change == "one chain apart")
    chains = chains.round(1) if change == "ties" else chains
    expected = {
        "rhat": az.rhat(chains),
        "ess_bulk": az.ess(chains, method="bulk"),
        "ess_tail": az.ess(chains, method="tail", prob=(0.05, 0.95)),
    }
    assert mixing(chains) == pytest.approx({k: float(v) for k, v in expected.items()}, rel=1e-9)


def test_a_stuck_chain_or_a_missing_draw_cannot_pass():
    chains = np.random.default_rng(0).standard_normal((4, 1000))
    chains[2] = 0.3
    assert mixing(chains)["rhat"] > 1.1
    chains[0, 0] = np.nan
    assert np.isnan(list(mixing(chains).values())).all()
