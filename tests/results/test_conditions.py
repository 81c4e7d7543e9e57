"""What the tests were, their size and their stress ratio, reaches every result."""

import json
import warnings

import numpy as np
import pytest
from reference import PAPER, SAVED

import bayesfatigue as bf
from bayesfatigue.cli import main

HOLMEN = bf.datasets.holmen()
LOAD = bf.Blocks(stress=0.8, cycles=3000)


def holmen(**arguments):
    return bf.Specimens(cycles=HOLMEN.cycles, **arguments)


MAKERS = {
    "weibull": lambda data: bf.WeibullField().fit(data, seed=1),
    "basquin": lambda data: bf.Basquin().fit(data, seed=1),
    "mle": lambda data: bf.WeibullField().estimate(data),
    "least-squares": lambda data: bf.WeibullField().estimate(data, "least-squares"),
    "curve": lambda data: bf.rank_curves(data)["estimate"]["castillo"],
}


@pytest.mark.parametrize("maker", MAKERS)
def test_one_element_of_the_tested_size_is_the_specimen(maker):
    warnings.simplefilter("ignore", bf.DataWarning)
    result = MAKERS[maker](holmen(stress=HOLMEN.stress, size=np.full(75, 0.01)))
    part = result.component({"size": [0.01], "stress": [1.0]}, LOAD)
    np.testing.assert_allclose(part.failure_probability, result.failure_probability(0.8, 3000))
    assert part.failure_probability.mean() > 0.1
    assert result.details["size"] == 0.01
    assert "size" not in result.parameters


@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
def test_a_fit_saved_in_format_1_keeps_its_size_too():
    fit, load = bf.load(SAVED / "basquin-format-1.nc"), bf.Blocks(stress=330, cycles=1e5)
    part = fit.component({"size": [0.01], "stress": [1.0]}, load)
    np.testing.assert_allclose(part.failure_probability, fit.failure_probability(330, 1e5))


def test_an_estimate_is_resized_from_the_tested_size():
    plain = bf.WeibullField().estimate(HOLMEN)
    sized = bf.WeibullField().estimate(holmen(stress=HOLMEN.stress, size=np.full(75, 0.01)))
    assert sized.warnings == plain.warnings
    assert sized.at_size(0.03).life(0.8).item() == pytest.approx(plain.at_size(3).life(0.8).item())


@pytest.fixture(scope="module", params=["pairs", "one stress", "estimate"])
def at_half(request, tmp_path_factory):
    """Maxima at R = 0.5."""
    data = holmen(stress_max=HOLMEN.stress, ratio=0.5, measure="maximum")
    if request.param == "estimate":
        return bf.WeibullField().estimate(data)
    if request.param == "one stress":
        data = holmen(stress=HOLMEN.stress, ratio=0.5, measure="maximum")
    path = tmp_path_factory.mktemp("fit") / "fit.nc"
    bf.WeibullField().fit(data, seed=1).save(path)
    return bf.load(path)


@pytest.mark.parametrize(
    "load",
    [
        bf.Blocks(stress_max=[0.8], ratio=-1, cycles=3000),
        bf.Blocks(stress=0.8, ratio=-1, cycles=3000),
        bf.Blocks(stress_max=[0.8], stress_mean=0, cycles=3000),
        bf.History([-0.8, 0.8, -0.8]),
    ],
)
def test_a_load_at_another_ratio_is_flagged(at_half, load):
    assert at_half.details["held"] == {"ratio": 0.5}
    with pytest.warns(bf.ExtrapolationWarning, match="tests had R = 0.5, .* R = -1"):
        assert at_half.damage(load).extrapolated
    with pytest.warns(bf.ExtrapolationWarning, match="tests had R = 0.5"):
        assert at_half.damage(LOAD, earlier_load=load).extrapolated
    with pytest.warns(bf.ExtrapolationWarning, match="tests had R = 0.5"):
        assert at_half.repeats_to_failure(load)["extrapolated"]
    with pytest.warns(bf.ExtrapolationWarning, match="tests had R = 0.5"):
        at_half.component({"size": [1.0], "stress": [1.0]}, load, specimen_size=1)


def test_a_load_at_the_tested_ratio_passes_in_any_terms(at_half):
    expected = at_half.failure_probability(0.8, 3000)
    for load in (
        LOAD,
        bf.Blocks(stress=[0.8, 0], ratio=0.5, cycles=[3000, 5]),
        bf.Blocks(stress=0.2, ratio=0.5, measure="amplitude", cycles=3000),
        bf.Blocks(stress_min=[0.41], stress_max=[0.8], cycles=3000),
    ):
        damage = at_half.damage(load)
        np.testing.assert_allclose(damage.final_probability, expected, atol=1e-12)
        assert not damage.extrapolated


def test_tests_at_one_mean_stress():
    data = holmen(stress_amplitude=HOLMEN.stress, stress_mean=2, measure="amplitude")
    estimate = bf.WeibullField().estimate(data)
    assert not estimate.damage(bf.History([1.2, 2.8, 1.2])).extrapolated
    with pytest.warns(bf.ExtrapolationWarning, match="tests had σmean = 2, .* σmean = 4"):
        estimate.damage(bf.History([3.2, 4.8, 3.2]))


def test_the_commands_name_the_ratio(tmp_path, capsys):
    HOLMEN.to_frame().rename(columns={"stress": "stress_max"}).assign(R=0.5).to_csv(
        tmp_path / "tests.csv", index=False
    )
    saved = str(tmp_path / "fit.nc")
    assert main(["fit", str(tmp_path / "tests.csv"), "--seed", "1", "--out", saved, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["held"] == {"ratio": 0.5}
    main(["predict", saved, "--stress", "0.8"])
    assert ["Ratio", "0.5"] in [line.split() for line in capsys.readouterr().out.splitlines()]


def test_a_held_term_must_be_one_possible_number():
    with pytest.raises(bf.InputError, match="one finite number that all rows share"):
        bf.Specimens(stress=[1, 2], cycles=[9, 8], ratio=[0.1, 0.5])
    field = bf.WeibullField.from_parameters(**PAPER, measure="maximum")
    with pytest.raises(bf.InputError, match="no cycle's maximum"):
        field.damage(bf.Blocks(stress=0.8, stress_mean=0.9, cycles=1))
