import warnings

import numpy as np
import pytest
from reference import SAVED
from scipy import integrate, optimize, stats

import bayesfatigue as bf
from bayesfatigue.models.fatigue_limit import NAMES, FatigueLimitSN

# Pascual and Meeker (1999), moved from kilocycles to cycles.
PUBLISHED = (30.272 + np.log(1000), -5.100, 0.289, 5.366, 0.031)


def fatigue_limit(values):
    return FatigueLimitSN(dict(zip(NAMES, values, strict=True)))


def test_the_published_likelihood_of_the_laminate_panel(public_data):
    data = bf.read_specimens(public_data / "laminate_panel.csv")

    def cost(values):
        return (
            -fatigue_limit(values).log_likelihood(data.load, np.log(data.cycles), data.runout).sum()
        )

    assert cost(PUBLISHED) == pytest.approx(86.22, abs=0.02)  # The printed values are rounded.
    best = optimize.minimize(cost, PUBLISHED, method="Nelder-Mead")
    assert best.fun == pytest.approx(86.221, abs=0.002)
    assert best.x == pytest.approx(PUBLISHED, rel=0.02)


@pytest.mark.parametrize(
    "values", [PUBLISHED, (37, -5.1, 0.03, 5.366, 0.08), (37, -5.1, 0.8, 4.5, 0.01)]
)
@pytest.mark.parametrize("stress", [380, 260, 220])
def test_the_quadrature_against_adaptive_integration(values, stress):
    b0, b1, sigma, mu, spread = values
    field, load = fatigue_limit(values), {"stress": stress}
    for share in (0.001, 0.3):
        y = float(field.log_life(load, np.log(-np.log1p(-share))))
        scores = np.linspace(-8, min(8, (np.log(stress) - mu) / spread - 1e-9), 40_001)
        law = stats.norm(b0 + b1 * np.log(stress - np.exp(mu + spread * scores)), sigma)
        cdf, pdf = (
            integrate.simpson(f(y) * stats.norm.pdf(scores), scores) for f in (law.cdf, law.pdf)
        )
        assert cdf == pytest.approx(share, rel=2e-3)
        assert field.log_likelihood(load, y, False) == pytest.approx(np.log(pdf), abs=2e-3)
        assert field.log_likelihood(load, y, True) == pytest.approx(np.log1p(-cdf), abs=1e-3)


def test_the_random_limit_takes_only_miners_rule():
    field, load = (
        bf.Predictor(fatigue_limit(PUBLISHED)),
        bf.Blocks(stress=[230, 340], cycles=[2e9, 1e5]),
    )
    assert field.life(200, 0.5) == np.inf
    assert field.strength(field.life(300, 0.1), 0.1).item() == pytest.approx(300)
    for rule in ("recursion", "taylor"):
        with pytest.raises(bf.InputError, match=r"does not apply.*Use the rule miner"):
            field.damage(load, rule=rule)
    b0, b1, sigma, mu, spread = PUBLISHED
    rng = np.random.default_rng(0)
    limit, factor = rng.lognormal(mu, spread, 400_000), rng.lognormal(b0, sigma, 400_000)
    sums = sum(n * (s - limit).clip(0) ** -b1 / factor for s, n in [(230, 2e9), (340, 1e5)])
    damage = field.damage(load, rule="miner", below_limit="none")
    assert damage.final_probability.item() == pytest.approx((sums >= 1).mean(), abs=0.003)
    assert damage.damage_sum[0].item() == pytest.approx(2e9 / field.life(230).item())


@pytest.mark.slow
def test_the_random_limit_fits_the_laminate_panel(public_data):
    warnings.filterwarnings("ignore", "The tests contradict")
    fit = bf.RandomFatigueLimit().fit(public_data / "laminate_panel.csv", seed=1)
    summary = fit.summary()
    assert ((summary["lower"].values < PUBLISHED) & (summary["upper"].values > PUBLISHED)).all()


@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
@pytest.mark.slow
def test_the_report_of_a_random_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("bayesfatigue.results.fit._REPORT_REFITS", 0)  # This model is slow.
    fit = bf.load(SAVED / "random-fatigue-limit-format-1.nc")
    fit.report(tmp_path / "fit.html", load=bf.Blocks(stress=300, cycles=1e6))
    assert "by the rule “miner”" in (tmp_path / "fit.html").read_text(encoding="utf-8")
