import numpy as np
import pytest
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.sampling.distributions import Distribution

STEEP = {"distribution": "lognormal", "median": 20.0, "sigma": 0.01}
STEEP_TOML = '[weibull]\nslope = { distribution = "lognormal", median = 20, sigma = 0.01 }\n'


def test_a_file_or_a_dict_replaces_only_what_it_names(write):
    expected = {**bf.WeibullField().priors, "slope": STEEP}
    path = write(STEEP_TOML, "mine.toml")
    for choice in (path, str(path), {"slope": STEEP}, {"base": path}, expected):
        assert bf.WeibullField(choice).priors == expected


def test_a_tight_prior_holds_at_its_reference_stress(censored):
    priors = {"slope": {**STEEP, "median": 9.0}, "reference_stress": 300}
    fit = bf.WeibullField(priors).fit(censored, seed=1)
    lives = np.log(fit.life([299.9, 300.1], probability=1 - np.exp(-1)))
    slope = -lives.diff("stress") / np.log(300.1 / 299.9)
    assert slope.mean() == pytest.approx(9, rel=0.003)
    assert slope.std() == pytest.approx(0.09, rel=0.1)
    assert fit.priors["reference_stress"] == 300


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("defualt", "Did you mean 'default'"),
        ("missing.toml", "no file missing.toml"),
        (None, "must be a set's name"),
        ({"slop": STEEP}, "Did you mean 'slope'"),
        ({"slope": 5}, "must be a table"),
        ({"slope": {**STEEP, "sigam": 1}}, "Did you mean 'sigma'"),
        ({"slope": {**STEEP, "distribution": "lognorm"}}, "Did you mean 'lognormal'"),
        ({"slope": {"distribution": "lognormal", "median": 3}}, "lacks `sigma`"),
        ({"slope": {**STEEP, "sigma": -1}}, "must be a positive number"),
        ({"slope": {**STEEP, "sigma": float("nan")}}, "must be a positive number"),
        ({"slope": {"distribution": "normal", "mean": 5, "sigma": 1}}, "physical range"),
        ({"inverse_shape": {"distribution": "exponential", "mean": 0.2}}, "between 0 and 1"),
        ({"reference_stress": 0}, "positive number"),
    ],
)
def test_bad_priors(choice, message):
    with pytest.raises(bf.InputError, match=message):
        bf.WeibullField(choice)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[weibul]\n", "Did you mean 'weibull'"),
        ("[weibull\n", "as TOML"),
        ("format = 2\n[weibull]\n", "Upgrade"),
        ("format = 1\n", r"no \[weibull\] table"),
    ],
)
def test_bad_prior_files(write, text, message):
    with pytest.raises(bf.InputError, match=message):
        bf.WeibullField(write(text, "mine.toml"))


def test_priors_that_are_unphysical_together(censored):
    priors = {"slope": {**STEEP, "median": 0.5}, "scatter": STEEP, "curvature": STEEP}
    with pytest.raises(bf.InputError, match="unphysical"):
        bf.WeibullField(priors).fit(censored)


def test_a_reference_stress_in_another_unit_is_flagged(censored):
    assert (
        "Check its unit" in bf.WeibullField({"reference_stress": 3})._prepare(censored).warnings[0]
    )


def test_a_model_is_immutable():
    model = bf.WeibullField()
    model.priors["slope"]["median"] = 1
    assert model.priors == bf.WeibullField().priors
    with pytest.raises(AttributeError):
        model.priors = {}


@pytest.mark.parametrize(
    ("family", "values", "law"),
    [
        ("normal", (-2, 3), stats.norm(-2, 3)),
        ("lognormal", (5, 0.4), stats.lognorm(0.4, scale=5)),
        ("gamma", (6, 2), stats.gamma(9, scale=2 / 3)),
        ("exponential", (0.3,), stats.expon(scale=0.3)),
        ("halfnormal", (2,), stats.halfnorm(scale=2)),
        ("beta", (2, 5), stats.beta(2, 5)),
    ],
)
def test_each_distribution_against_scipy(family, values, law):
    prior = Distribution(family, values)
    draws = prior.draw(np.random.default_rng(0), 20_000)
    assert prior.log_density(draws[:50]) == pytest.approx(law.logpdf(draws[:50]), rel=1e-10)
    assert stats.kstest(draws, law.cdf).statistic < 0.02
