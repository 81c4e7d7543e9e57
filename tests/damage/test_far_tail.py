"""Small predictive probabilities, against quadrature over the posterior."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from reference import SAVED
from scipy import special, stats

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.support.text import with_error

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
TESTS, YEAR = bf.read_specimens(EXAMPLES / "welds.csv"), bf.read_blocks(EXAMPLES / "year.csv")


@pytest.fixture(scope="module")
def fit():
    return bf.Basquin().fit(TESTS, seed=1)


@pytest.fixture(scope="module")
def exact():
    """Under the default priors, whose reference is the highest stress."""
    x, y = np.log(TESTS.stress / 220), np.log(TESTS.cycles)
    grids = np.linspace(10, 17, 120), np.geomspace(0.05, 12, 150), np.geomspace(0.15, 6, 60)
    centre, k, s = np.meshgrid(*grids, indexing="ij", sparse=True)
    life = centre + k * x.mean()
    logs = stats.norm.logpdf(life, 10, 5) + stats.norm.logpdf(np.log(k / 8), 0, 1.2)
    logs = logs + stats.norm.logpdf(np.log(s / 0.4))
    for own, cycles, runout in zip(x, y, TESTS.runout, strict=True):
        z = (cycles - life + k * own) / s
        logs = logs + (special.log_ndtr(-z) if runout else -(z**2) / 2 - np.log(s))
    weights = special.softmax(logs)

    def probability(years, scale=1.0, scatter=0.0, load=YEAR):
        log_sum = np.log((scale * load.load["stress"] / 220) ** k[..., None] @ load.cycles * years)
        return (weights * special.ndtr((log_sum - life) / np.hypot(s, k * scatter))).sum()

    return probability


def test_the_grid_gives_the_known_values(exact):
    assert [exact(1), exact(5)] == pytest.approx([2.94e-7, 3.00e-5], 0.01)


def test_down_to_1e_8_also_from_a_file(fit, exact, tmp_path):
    years = [0.25, 1, 5, 25]
    found = fit.service_life(YEAR, critical=1).predictive_probability(years)
    assert exact(0.25) < 1e-8
    assert found.values == pytest.approx([exact(own) for own in years], 0.2)
    assert (found["monte_carlo_error"] / found).values == pytest.approx(0.055, abs=0.05)
    fit.save(tmp_path / "fit.nc")
    again = (
        bf.load(tmp_path / "fit.nc").service_life(YEAR, critical=1).predictive_probability(years)
    )
    assert again.values == pytest.approx(found.values)


@pytest.mark.parametrize("name", ["scale", "bias"])
def test_an_uncertain_load(fit, exact, name):
    found = fit.service_life(
        YEAR, critical=1, **{name: stats.lognorm(0.15)}
    ).predictive_probability(0.5)
    assert found.item() == pytest.approx(exact(0.5, scatter=0.15), 0.25)


def test_damage_the_allowable_scale_and_a_component_use_it(fit, exact):
    damage = fit.damage(YEAR)
    assert damage.predictive_probability == pytest.approx(exact(1), 0.2)
    assert damage.summary()["mean"].iloc[-1] == damage.predictive_probability
    assert damage.reliability_index == pytest.approx(stats.norm.isf(exact(1)), abs=0.04)
    assert with_error(damage.predictive_probability, damage.monte_carlo_error) in repr(damage)
    assert any("down to about 0.001" in note for note in damage.notes)
    for factor in (
        fit.allowable_scale(YEAR, 1e-7),
        fit.service_life(YEAR, critical=1).allowable_scale(1, 1e-7),
    ):
        assert exact(1, factor) == pytest.approx(1e-7, 0.3)
        assert 0 < factor.monte_carlo_error < 0.04 * factor
    part = fit.component({"size": [2.0, 3.0], "stress": [1.0, 1.0]}, YEAR, specimen_size=1)
    assert part.predictive_probability == pytest.approx(5 * exact(1), 0.25)


def test_the_commands_print_it_with_its_error(fit, exact, tmp_path, capsys):
    fit.save(path := str(tmp_path / "fit.nc"))
    one = bf.Blocks(stress=150, cycles=3e3)
    for words, expected in [
        (["damage", path, str(EXAMPLES / "year.csv")], exact(1)),
        (["predict", path, "--stress", "150", "--cycles", "3e3"], exact(1, load=one)),
    ]:
        assert main([*words, "--json"]) == main(words) == 0
        values, text = capsys.readouterr().out.split("\n", 1)
        found = json.loads(values)["failure_probability"]
        assert found["mean"] == pytest.approx(expected, 0.2)
        assert expected < 1e-5
        assert with_error(found["mean"], found["error"]) in text
        assert "down to about 0.001" in text


def test_an_average_is_the_weighted_sum_of_its_members(average_fit):
    load = bf.Blocks(stress=[330, 200], cycles=[100, 1e4])
    service = average_fit.service_life(load, critical=1)
    at = service.predictive_life(1e-6).item()
    each = [
        own.service_life(load, critical=1).predictive_probability(at)
        for own in average_fit.members.values()
    ]
    assert np.dot(each, list(average_fit.weights.values())) == pytest.approx(1e-6, 0.25)
    larger = average_fit.at_size(10).service_life(load, critical=1).predictive_probability(at)
    assert larger.item() == pytest.approx(1e-5, 0.3)


@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")  # The samples are short.
@pytest.mark.parametrize(
    "path",
    [
        path
        for path in sorted(SAVED.glob("*.nc"))
        if not path.name.startswith(("crack", "stair", "series"))
    ],
    ids=lambda path: path.stem,
)
def test_every_released_fit_has_a_tail_that_agrees_with_its_draws(path):
    fit = bf.load(path)
    first = {name: fit.data.load[name][:1] for name in fit._field.load_names}
    service = fit.service_life(bf.Blocks(**first, cycles=1))
    lifetime, at = service._lifetime, np.log(service.life(0.3).median().item())
    tail = lifetime.predictive.tail
    own, further = (lifetime.probability(sample, at) for sample in (lifetime.sample, tail.sample))
    assert tail.weights @ np.append(own, further) == pytest.approx(
        own.mean(), abs=4 * own.std() / 5
    )
    assert tail.weights[len(own) :].sum() > 0.01


def test_a_component_can_be_pickled(average_fit):
    load = bf.Blocks(stress=330, cycles=2e3)
    part = average_fit.component({"size": [1], "stress": [1]}, load, specimen_size=1)
    assert repr(pickle.loads(pickle.dumps(part))) == repr(part)


def test_without_a_density_few_draws_get_a_warning(fit):
    draws_alone = bf.Predictor(fit._field, fit.data)
    with pytest.warns(bf.FatigueWarning, match="rests on few draws"):
        draws_alone.service_life(YEAR, critical=1).predictive_probability(0.5)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (2.943e-7, 6e-9, "2.94e-07 ± 2%"),
        (2.943e-7, 3e-8, "2.9e-07 ± 10%"),
        (2.943e-7, 2e-7, "3e-07 ± 68%"),
        (0.3123, 0.02, "0.31 ± 6%"),
        (0.9997, 1e-4, ">0.999 ± 0.1%"),
        (0.25, 0, "0.250"),
    ],
)
def test_digits_follow_the_error(value, error, text):
    assert with_error(value, error) == text
