import warnings

import numpy as np
import pytest
from reference import SAVED
from scipy import integrate, optimize, stats

import bayesfatigue as bf
from bayesfatigue.fields import FatigueLimitSN
from bayesfatigue.fields.fatigue_limit import NAMES
from bayesfatigue.fields.ops import NUMPY

# Pascual and Meeker (1999), moved from kilocycles to cycles.
PUBLISHED = (30.272 + np.log(1000), -5.100, 0.289, 5.366, 0.031)
FLAT = {"distribution": "lognormal", "median": 1, "sigma": 100}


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
    damage = field.damage(load, rule="miner")
    assert damage.final_probability.item() == pytest.approx((sums >= 1).mean(), abs=0.003)
    assert damage.damage_sum[0].item() == pytest.approx(2e9 / field.life(230).item())


@pytest.mark.parametrize("model", [bf.Basquin, bf.RandomFatigueLimit, bf.WeibullFieldII])
def test_the_transforms(censored, model):
    space = model()._prepare(censored).space
    free, steps = np.linspace(-1, 1, len(space.priors)), 1e-6 * np.eye(len(space.priors))
    jacobian = (space.coordinates(free + steps) - space.coordinates(free - steps)) / 2e-6
    assert space.constrain(NUMPY, free, space.constants)[1] == pytest.approx(
        np.linalg.slogdet(jacobian)[1]
    )
    assert space.unconstrain(NUMPY, space.coordinates(free), space.constants) == pytest.approx(free)


def test_basquin_under_flat_priors_gives_the_classical_tolerance_bound():
    data = bf.datasets.holmen().to_frame().query("0.7 < stress < 0.92")
    fit = bf.Basquin({"slope": FLAT, "scatter": FLAT}).fit(data, seed=1, draws=4000)
    x, y, n = np.log(data["stress"] / 0.8), np.log(data["cycles"]), len(data)
    line = stats.linregress(x, y)
    s = np.std(y - line.intercept - line.slope * x, ddof=2)
    lever = line.intercept_stderr / s
    bound = line.intercept - s * lever * stats.nct.ppf(0.9, n - 2, stats.norm.ppf(0.9) / lever)
    assert np.log(fit.design_life(0.8).item()) == pytest.approx(bound, abs=0.01)


def test_basquin_with_weibull_lives(censored):
    fit = bf.BasquinWeibull().fit(censored, seed=1)
    A, k, sigma = (fit.parameters[name].values[..., None] for name in ("A", "k", "sigma"))
    law, y = stats.gumbel_l(A - k * np.log(censored.stress), sigma), np.log(censored.cycles)
    expected = np.where(censored.runout, law.logsf(y), law.logpdf(y))
    np.testing.assert_allclose(fit.idata.log_likelihood["log_cycles"], expected, atol=1e-9)
    np.testing.assert_allclose(fit.strength(fit.life(300)), 300)


def test_the_random_limit_fits_the_laminate_panel(public_data):
    warnings.filterwarnings("ignore", "The tests contradict")
    fit = bf.RandomFatigueLimit().fit(public_data / "laminate_panel.csv", seed=1)
    summary = fit.summary()
    assert ((summary["lower"].values < PUBLISHED) & (summary["upper"].values > PUBLISHED)).all()


@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
def test_the_report_of_a_random_limit(tmp_path):
    fit = bf.load(SAVED / "random-fatigue-limit-format-1.nc")
    fit.report(tmp_path / "fit.html", load=bf.Blocks(stress=300, cycles=1e6))
    assert "by the rule “miner”" in (tmp_path / "fit.html").read_text(encoding="utf-8")


def test_model_ii_is_the_papers_equation(censored):
    fit = bf.WeibullFieldII().fit(censored, seed=1)
    p = {name: values.values[..., None] for name, values in fit.parameters.items()}
    failed, y = ~censored.runout, np.log(censored.cycles)
    rate = p["log_delta"] + p["gamma"] * np.log(np.log(censored.stress[failed]) - p["C"])
    law = stats.weibull_min(p["beta"], p["B"], np.exp(-rate / p["beta"]))
    found = fit.idata.log_likelihood["log_cycles"].values[..., failed]
    # A nearly straight draw loses its digits in these parameters.
    usual = p["gamma"][..., 0] < 1e5
    np.testing.assert_allclose(found[usual], law.logpdf(y[failed])[usual], atol=1e-5)
    np.testing.assert_allclose(fit.strength(fit.life(300, 0.1), 0.1), 300)
    damage = fit.damage(bf.Blocks(stress=[300, 300], cycles=[1e5, 2e5])).final_probability
    np.testing.assert_allclose(damage, fit.failure_probability(300, 3e5), atol=1e-9)
