"""The fields on an equivalent stress, and the average over several stress ratios."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.data.cycle import extremes
from bayesfatigue.fields.ops import NUMPY

MODELS = {f"walker-{curve}": bf.Walker(curve=curve) for curve in ("weibull", "knee", "fan")}
MODELS["constant-life"] = bf.ConstantLife()


def median_life(amplitude, ratio):
    peak = 2 * amplitude / (1 - ratio)
    return 1e5 * (peak**0.35 * amplitude**0.65 / 200) ** -7.0


def campaign(lives, ratios, amplitudes):
    """Each load gets the same three percentiles, so that the truth is what the tests show."""
    ratio, amplitude = np.repeat(ratios, 12), np.repeat(np.ravel(amplitudes), 3)
    scatter = np.resize(stats.norm.ppf([1 / 6, 1 / 2, 5 / 6]), len(ratio))
    cycles = lives(amplitude, ratio) * np.exp(0.3 * scatter)
    return bf.Specimens(stress_amplitude=amplitude, ratio=ratio, cycles=cycles, unit="MPa")


LEVELS = np.array([1.2, 1.0, 0.85, 0.7])
METAL = campaign(median_life, [-1, 0, 0.5], np.outer([200, 157, 123], LEVELS))


@pytest.fixture(scope="module")
def average():
    return bf.ModelAverage().fit(METAL, seed=1)


@pytest.fixture(scope="module")
def walker():
    return bf.Walker().fit(METAL, seed=1)


@pytest.mark.parametrize("name", MODELS)
def test_the_map_is_one_to_one_with_its_jacobian_and_meets_no_wall(name):
    space = MODELS[name]._prepare(METAL).space
    free = np.random.default_rng(0).normal(0, 1, (6, len(space.priors)))
    columns, log_jacobian = space.constrain(NUMPY, list(free.T[..., None]), space.constants)
    np.testing.assert_allclose(
        np.hstack(space.unconstrain(NUMPY, columns, space.constants)), free, atol=1e-6
    )
    steps = 1e-6 * np.eye(free.shape[1])
    slopes = (
        space.coordinates(free[:, None] + steps) - space.coordinates(free[:, None] - steps)
    ) / 2e-6
    np.testing.assert_allclose(np.linalg.slogdet(slopes)[1], log_jacobian[:, 0], atol=1e-4)
    assert np.isfinite(space.log_posterior(free)).all()


@pytest.mark.slow
def test_the_exponent_and_an_untested_ratio_are_recovered(walker, average):
    assert walker.parameters["gamma"].median() == pytest.approx(0.65, abs=0.02)
    assert list(average.weights)[3:] == [
        "constant-life",
        "mean-stress-weibull",
        "mean-stress-gumbel",
    ]
    for fit in walker, average:
        found = fit.predictive_life(stress_amplitude=150, ratio=-0.4)
        assert found == pytest.approx(median_life(150, -0.4), 0.2)
        strength = fit.strength(median_life(150, -0.4), ratio=-0.4).median()
        assert strength == pytest.approx(150, 0.03)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
def test_damage_vanishes_with_the_amplitude_and_compression_counts_as_r_minus_7(walker, average):
    tiny = bf.Blocks(stress_mean=400, stress_amplitude=0.01, cycles=1e6)
    for fit, rule in product((walker, *average.members.values()), ("none", "haibach")):
        assert fit.damage(tiny, below_limit=rule).final_probability.median() < 1e-4
    lives = walker.life(stress_amplitude=300, ratio=[-7, 10, 2])
    np.testing.assert_allclose(lives, lives.isel(load=0).broadcast_like(lives))
    with pytest.warns(bf.ExtrapolationWarning, match="further into compression"):
        walker.life(stress_amplitude=150, ratio=10)


@pytest.mark.slow
def test_two_branches_follow_a_laminate():
    def lives(amplitude, ratio):
        high = np.where(ratio > 1, -2, 2) * amplitude / abs(1 - ratio)
        tension = (np.sqrt(amplitude * high.clip(0)) / 200) ** 9
        return 1e5 / (tension + (np.sqrt(amplitude * (2 * amplitude - high).clip(0)) / 230) ** 14)

    data = campaign(lives, [10, -1, 0.1, 0.5], np.outer([155, 195, 135, 100], LEVELS))
    fit = bf.ConstantLife().fit(data, seed=1)
    for ratio in (-3, -0.4):
        found = fit.strength(lives(165, np.array(ratio)), ratio=ratio).median()
        assert found == pytest.approx(165, 0.06)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
def test_the_average_follows_loads(average):
    load = {"stress_min": 0, "stress_max": 300}
    one = average.damage(bf.Blocks(**load, cycles=4e4), repeat=2).final_probability
    np.testing.assert_allclose(one, average.failure_probability(**load, cycles=8e4), atol=1e-6)
    few = bf.Predictor(average._field.thinned(100), METAL)
    history = bf.History(np.random.default_rng(0).normal(80, 55, 2000))
    cycles = history.rainflow()
    size = {"stress_range": cycles["range"].values, "stress_mean": cycles["mean"].values}
    options = {"repeat": 1000, "rule": "miner", "below_limit": "haibach"}
    damage = few.damage(bf.Blocks(**size, cycles=cycles["count"].values), **options)
    fan = few._field.parameters["member"] == list(average.weights).index("walker-fan")
    share = damage.final_probability.where(fan, 0.5).reset_coords(drop=True)
    lives = few.life(probability=share, **size)
    sums = (1000 * xr.DataArray(cycles["count"].values, dims="load") / lives).sum("load")
    np.testing.assert_allclose(sums.values[fan.values], 1, rtol=0.02)
    used = few.damage(history, initial_probability=0.1, below_limit="none")
    assert used.final_probability.min() >= 0.1 - 1e-6
    larger = few.at_size(2).failure_probability(**load, cycles=8e4)
    np.testing.assert_allclose(1 - larger, (1 - few.failure_probability(**load, cycles=8e4)) ** 2)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
def test_the_bounds_widen_with_the_distance_from_the_tested_ratios(average):
    member = average.members["constant-life"]._field
    plain = replace(member, parameters={**member.parameters, "departure_scale": 0.0})
    angles = np.array([0, np.pi / 4, np.pi / 8, -0.2, -0.4])  # R = -1 and 0 were tested.
    cycles = {"stress_amplitude": 150, "stress_mean": 150 * np.tan(angles)[:, None]}
    own, bare = (field.flattened().severity(extremes(cycles)) for field in (member, plain))
    expected = 0.35 * np.array([0, 0, np.pi / 16, 0.2, 0.4])
    np.testing.assert_allclose((own - bare).std(axis=1), expected, atol=1e-3)
    np.testing.assert_allclose((own - bare).mean(axis=1), 0, atol=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
def test_the_far_tail_holds_that_doubt_too(average):
    """The departure is a factor on the stress, so a bias of its size must do the same."""
    member = average.members["walker"]
    plain = bf.Predictor(
        replace(member._field, parameters={**member._field.parameters, "departure_scale": 0.0})
    )
    block = bf.Blocks(stress_amplitude=200, stress_mean=200 * np.tan(-0.6), cycles=1e4)
    wide = plain.service_life(block, bias=stats.lognorm(0.15 * 0.6))
    at = wide.life(0.5).median().item() / 12
    assert len(member._scope.densities()) == 1
    assert member.service_life(block).predictive_probability(at).item() == pytest.approx(
        wide.failure_probability(at).mean().item(), 0.35
    )


def test_the_knee_leads_on_walkers_stress_and_the_curves_fade_gently():
    priors = bf.ModelAverage().priors
    names = "walker-weibull", "walker", "walker-fan", "constant-life"

    def weights(*evidence):
        details = {"log_evidence": dict(zip(names, evidence, strict=True))}
        return bf.ModelAverage._weights(priors, details, np.zeros((4, 1)))[:, 0]

    assert weights(0, 0, 0, -50) == pytest.approx([0.18 / 2.8, 0.75, 0.52 / 2.8, 0])
    assert weights(0, -12, 0, -50)[1] == pytest.approx(1 / (1 + np.exp(0.5) / 3))
    assert weights(-40, -50, -45, 0) == pytest.approx([0, 0, 0, 1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The score of")
def test_the_average_can_be_compared(walker, average):
    table = bf.compare(average.data, [average, walker], refits=0)
    assert np.ptp(table["elpd"]) < 3


@pytest.mark.slow
def test_they_save_and_load(walker, average, tmp_path):
    for fit in walker, average:
        fit.save(tmp_path / "fit.nc")
        again, load = bf.load(tmp_path / "fit.nc"), {"stress_amplitude": 150, "ratio": -0.4}
        xr.testing.assert_identical(again.life(**load), fit.life(**load))
        assert (again.weights, again.priors) == (fit.weights, fit.priors)
    assert bf.ModelAverage(average.priors).priors == average.priors


@pytest.mark.slow
def test_assess_takes_several_ratios(tmp_path, capfd, monkeypatch):
    METAL.to_frame().to_csv(tests := tmp_path / "tests.csv", index=False)
    (load := tmp_path / "load.csv").write_text("min,max,cycles\n0,300,2e4\n100,160,1e7\n")
    flags = f"--load {load} --report {tmp_path}/a.html --cycles 2e5 --seed 1 --json"
    monkeypatch.setattr("bayesfatigue.results.fit._REPORT_REFITS", 1)
    assert main(f"assess {tests} {flags}".split()) == 0
    found = json.loads(capfd.readouterr().out)
    assert [row["ratio"] for row in found["strengths"]] == [-1, 0, 0.5]
    assert found["strengths"][0]["median"] == pytest.approx(200 * 2 ** (-1 / 7), 0.03)
    assert {"stress_min", "stress_max", "design_life"} <= set(found["lives"][0])
    assert "Haigh diagram" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_bad_input(censored):
    with pytest.raises(bf.InputError, match="needs each test's σmin and σmax"):
        bf.Walker().fit(censored)
    with pytest.raises(bf.InputError, match="Unknown curve"):
        bf.Walker(curve="line")
    with pytest.raises(bf.InputError, match="Did you mean 'gamma'"):
        bf.Walker({"gama": {}})
    narrow = {"distribution": "beta", "alpha": 30, "beta": 20}
    assert bf.Walker({"gamma": narrow, "base": "learned"}, curve="fan").priors["gamma"] == narrow
