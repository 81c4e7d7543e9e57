"""The literature's S-N curves."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayesfatigue as bf
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.weibull import two_step

HOLMEN = bf.datasets.holmen()


def test_the_literatures_curves(censored):
    table = bf.rank_curves(HOLMEN)
    assert list(table["aic"]) == sorted(table["aic"])
    y, x = np.log(HOLMEN.cycles), np.log(HOLMEN.stress)
    residual = y - np.polyval(np.polyfit(x, y, 1), x)
    value = table["log_likelihood"]
    assert value["basquin"] == pytest.approx(stats.norm(0, residual.std()).logpdf(residual).sum())
    curve = two_step.regression(Centred.of(HOLMEN))
    assert value["castillo"] == pytest.approx(
        -75 / 2 * np.log(2 * np.pi * np.e * curve.squares / 75)
    )
    assert (
        min(value["palmgren"], value["stussi"]) > value["strohmayer"] - 0.01
    )  # which they contain
    assert (
        value.max()
        <= -75 / 2 * np.log(2 * np.pi * np.e * (y.reshape(5, 15).var(axis=1).mean())) + 1e-6
    )
    for found in table["estimate"]:
        life = found.life(0.8, 0.1).item()
        assert found.strength(life, 0.1).item() == pytest.approx(0.8)
        assert found.damage(
            bf.Blocks(stress=0.8, cycles=life)
        ).final_probability.item() == pytest.approx(0.1)

    table = bf.rank_curves(censored)
    assert "stress levels" in table["note"]["spindel-haibach"]
    found, y = table["estimate"]["basquin"], np.log(censored.cycles)

    def cost(p):
        law = stats.norm(p[0] - p[1] * np.log(censored.stress / 400), p[2])
        return -np.where(censored.runout, law.logsf(y), law.logpdf(y)).sum()

    assert found.objective == pytest.approx(-optimize.minimize(cost, [10, 9, 0.6]).fun)
