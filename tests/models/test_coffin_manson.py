"""Strain-life tests, and the material that they give."""

import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import bayesfatigue as bf
from bayesfatigue.fields.ops import NUMPY

LOAD = bf.Histogram(stress=[150, 250, 400], cycles=[1000, 400, 100], measure="range")
MANTEN = {
    "modulus": 206e3,
    "cyclic_coefficient": 1200,
    "cyclic_exponent": 0.2,
    "strength_coefficient": 917,
    "strength_exponent": -0.095,
    "ductility_coefficient": 0.26,
    "ductility_exponent": -0.47,
}


def true_life(amplitude):
    def gap(t):
        return 917 / 206e3 * np.exp(-0.095 * t) + 0.26 * np.exp(-0.47 * t) - amplitude

    return np.exp(optimize.brentq(gap, 0, 40)) / 2


@pytest.fixture(scope="module")
def strain_fit():
    amplitude = np.geomspace(0.001, 0.02, 60)
    # Normal scores in an order without a trend, so that the tests are typical of the curve.
    scores = stats.norm.ppf((np.arange(60) * 37 % 60 + 0.5) / 60)
    lives = np.array([true_life(x) for x in amplitude]) * np.exp(0.3 * scores)
    columns = {"cycles": lives.clip(max=3e6), "runout": lives > 3e6}
    data = bf.Specimens(
        stress=200 * amplitude, **columns, measure="range", unit="%", quantity="strain"
    )
    return bf.CoffinManson().fit(data, seed=1)


@pytest.mark.slow
def test_the_coffin_manson_fit_recovers_the_curve(strain_fit, tmp_path):
    summary = strain_fit.summary(interval=0.99)
    truth = [917 / 206e3, -0.095, 0.26, -0.47, 0.3]
    assert ((summary["lower"] < truth) & (truth < summary["upper"])).all()
    life = strain_fit.life(1.0)
    assert life.median().item() == pytest.approx(true_life(0.005), rel=0.15)
    np.testing.assert_allclose(strain_fit.strength(life), 1.0)
    data, draw = strain_fit.data, strain_fit.life(strain_fit.data.stress)[0, 0].values
    law = stats.norm(np.log(draw), strain_fit.parameters["sigma"][0, 0].item())
    expected = np.where(
        data.runout, law.logsf(np.log(data.cycles)), law.logpdf(np.log(data.cycles))
    )
    assert data.runout.any()
    np.testing.assert_allclose(
        strain_fit.idata.log_likelihood["log_cycles"][0, 0], expected, atol=1e-9
    )
    strain_fit.report(tmp_path / "report.html", load=bf.Blocks(stress=[1, 2], cycles=[1e3, 100]))


def test_the_coffin_manson_transform(strain_fit):
    space, free = bf.CoffinManson()._prepare(strain_fit.data).space, np.linspace(-1, 1, 5)
    steps = 1e-6 * np.eye(5)
    jacobian = (space.coordinates(free + steps) - space.coordinates(free - steps)) / 2e-6
    assert space.constrain(NUMPY, free, space.constants)[1] == pytest.approx(
        np.linalg.slogdet(jacobian)[1]
    )
    assert space.unconstrain(NUMPY, space.coordinates(free), space.constants) == pytest.approx(free)


def test_a_posterior_as_the_material(strain_fit):
    cyclic = {key: MANTEN[key] for key in ("modulus", "cyclic_coefficient", "cyclic_exponent")}
    material = bf.Material.from_fit(strain_fit, **cyclic)
    # A coefficient and its exponent lie along a curve in the posterior, which a covariance misses.
    with pytest.warns(bf.FatigueWarning, match="Use the Monte Carlo"):
        found = bf.strain_life_damage(LOAD, material, notch_factor=3, seed=1)
    assert np.median(found.samples) == pytest.approx(0.018985, rel=0.15)
    assert np.log(found.samples).std() == pytest.approx(0.3, rel=0.25)  # mostly the scatter


@pytest.mark.parametrize("name", ["sae1137_strain", "inconel_strain"])
def test_real_strain_life_tests(public_data, name):
    warnings.filterwarnings("ignore", "The tests contradict")
    data = bf.read_specimens(public_data / f"{name}.csv", measure="amplitude")
    assert bf.CoffinManson().fit(data, seed=1).diagnostics.ok


def test_strain_must_be_unambiguous(censored):
    with pytest.raises(bf.InputError, match="range or an amplitude"):
        bf.CoffinManson().fit(censored)
    with pytest.raises(bf.InputError, match="percent"):
        bf.CoffinManson().fit(bf.read_specimens(censored.to_frame(), measure="range"))


def test_inconel_as_a_strain_life_field_and_in_stress(public_data):
    warnings.filterwarnings("ignore", "The tests contradict")
    data = bf.read_specimens(public_data / "inconel_strain.csv", measure="range")
    fit = bf.StrainLifeField().fit(data, seed=1)
    assert fit.summary()["median"]["beta"] == pytest.approx(1.7488, rel=0.1)  # the ML value
    field = fit.stress_life(modulus=2e5, cyclic_coefficient=1500, cyclic_exponent=0.1)
    life = fit.design_life(2 * (800 / 2e5 + (800 / 1500) ** 10)).item()
    assert field.design_life(800).item() == pytest.approx(life)
    assert field.design_strength(life).item() == pytest.approx(800)
    reached = field.damage(bf.Blocks(stress=1600, cycles=life, measure="range")).final_probability
    np.testing.assert_allclose(reached, field.failure_probability(800, life), atol=1e-12)
