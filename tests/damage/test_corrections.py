"""Mean stress corrections, against their formulas and pyLife."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from point_fields import FIELDS, predictor, risk
from pylife.strength.meanstress import fkm_goodman
from scipy import stats

import bayesfatigue as bf

pytestmark = pytest.mark.filterwarnings("ignore:Stress .* is outside the tested range")

REVERSED = predictor("basquin", ratio=-1)
CORRECTIONS = ["swt", ("walker", 0.7), ("goodman", 1500), ("fkm", 0.3)]
LOAD = bf.Blocks(stress_amplitude=[250, 200, 330], stress_mean=[100, 250, -80], cycles=[3e4] * 3)


def counted(field, amplitude, mean, correction):
    """The tests' stress that a cycle counts as."""
    load = bf.Blocks(stress_amplitude=amplitude, stress_mean=mean, cycles=1)
    total = field.damage(load, mean_stress=correction).damage_sum.item()
    return 400 * (total * np.exp(11)) ** 0.2


@pytest.mark.parametrize(
    ("correction", "mean", "expected"),
    [
        ("swt", 300, np.sqrt(500 * 200)),
        (("walker", 0.7), 300, 500**0.3 * 200**0.7),
        (("walker", 0.7), -100, 100**0.3 * 200**0.7),
        ("swt", -900, 100),
        (("goodman", 1000), 500, 400),
        (("goodman", 1000), -500, 200),
        (("fkm", 0.3), 2000, 200 * 3 * 1.3**2 / 3.3),
    ],
)
def test_the_formulas(correction, mean, expected):
    assert counted(REVERSED, 200, mean, correction) == pytest.approx(expected)


@pytest.mark.parametrize("ratio", [-1, 0.1])
def test_fkm_is_pylifes_up_to_a_ratio_of_a_half(ratio):
    means = np.array([-500.0, -150, 0, 120, 350, 600])
    expected = fkm_goodman(np.full(6, 200.0), means, 0.3, 0.1, ratio)
    field = predictor("basquin", ratio=ratio)
    assert [counted(field, 200, mean, ("fkm", 0.3)) for mean in means] == pytest.approx(expected)


@pytest.mark.parametrize("correction", CORRECTIONS[:3])
@given(
    st.sampled_from([("ratio", 0.1), ("ratio", -2), ("stress_mean", 150), ("stress_min", 40)]),
    st.sampled_from(["range", "amplitude", "maximum"]),
    st.floats(280, 400),
)
def test_a_cycle_like_the_tests_stays_as_it_is(correction, held, measure, stress):
    field = predictor("basquin", measure=measure, **dict([held]))
    load = bf.Blocks(stress=stress, cycles=1e5, measure=measure, **dict([held]))
    assert risk(field, load, mean_stress=correction) == pytest.approx(risk(field, load), 1e-5)


@pytest.mark.parametrize("name", FIELDS)
def test_an_uncertain_parameter_is_the_mixture_of_its_values(name):
    field, law = predictor(name, ratio=-1), stats.beta(12, 8)
    scores, weights = np.polynomial.hermite_e.hermegauss(15)
    values, options = law.ppf(stats.norm.cdf(scores)), {"below_limit": "haibach", "repeat": 3}
    each = [risk(field, LOAD, mean_stress=("walker", value), **options) for value in values]
    assert risk(field, LOAD, mean_stress=("walker", law), **options) == pytest.approx(
        np.average(each, weights=weights), 0.02
    )


@pytest.mark.parametrize("correction", CORRECTIONS[1:])
def test_a_narrow_law_is_its_number_on_a_long_history(average_fit, correction):
    rng, (name, value) = np.random.default_rng(0), correction
    history = bf.History(rng.normal(60, 55, 900))
    options = {"tested_ratio": 0.1, "repeat": 10_000, "rule": "miner", "below_limit": "haibach"}
    few = bf.Predictor(average_fit._field.thinned(200), average_fit.data)
    fixed = risk(few, history, mean_stress=correction, **options)
    narrow = name, stats.lognorm(1e-4, scale=value)
    assert risk(few, history, mean_stress=narrow, **options) == pytest.approx(fixed, 0.02)


def test_the_scale_comes_before_goodmans_correction():
    two, correction = stats.rv_discrete(values=([0.8, 1.1], [0.5, 0.5])), ("goodman", 700)
    each = [risk(REVERSED, LOAD, mean_stress=correction, scale=factor) for factor in (0.8, 1.1)]
    assert risk(REVERSED, LOAD, mean_stress=correction, scale=two) == pytest.approx(np.mean(each))


def test_other_means_warn_unless_corrected():
    with pytest.warns(bf.ExtrapolationWarning, match="The tests had R = -1.*mean_stress="):
        REVERSED.damage(LOAD)
    with pytest.warns(bf.ExtrapolationWarning, match="differ in stress ratio.*mean_stress="):
        predictor("basquin").damage(LOAD)
    (note,) = REVERSED.damage(LOAD, mean_stress="walker").notes
    assert "Walker correction" in note
    assert "90% from 0.135 to 0.865" in note


def test_the_plot_shows_each_cycles_share_of_miners_sum():
    damage = REVERSED.damage(LOAD, mean_stress="swt")
    (mesh,) = damage.plot_cycles(ax=Figure().subplots()).collections
    each = np.diff(damage.damage_sum, prepend=0)
    assert np.sort(mesh.get_array().compressed()) == pytest.approx(np.sort(100 * each / each.sum()))
    plain = REVERSED.damage(bf.Blocks(stress=[400, 200], cycles=[1e3, 96e3]))
    heights = plain.plot_cycles(ax=Figure().subplots()).patches[0].get_data().values
    assert heights[heights > 0] == pytest.approx([75, 25])


@pytest.mark.parametrize(
    ("field", "options", "message"),
    [
        (REVERSED, {"mean_stress": "gerber"}, "Unknown mean stress correction"),
        (REVERSED, {"mean_stress": 0.5}, "a name and its parameter"),
        (REVERSED, {"mean_stress": "goodman"}, "needs the tensile strength"),
        (REVERSED, {"mean_stress": ("walker", 60)}, "from 0 to 1"),
        (REVERSED, {"mean_stress": ("fkm", stats.norm(0.1, 0.2))}, "from 0 to 0.95"),
        (REVERSED, {"mean_stress": ("swt", 0.4)}, "no parameter"),
        (REVERSED, {"mean_stress": ("goodman", 240)}, "reaches the tensile strength"),
        (REVERSED, {"mean_stress": "swt", "tested_ratio": 0.1}, "had R = -1"),
        (predictor("basquin"), {"mean_stress": "swt"}, "tested_ratio="),
        (predictor("basquin"), {"mean_stress": "swt", "tested_ratio": 1}, "other than 1"),
        (predictor("basquin", measure=None), {"mean_stress": "swt"}, "measure="),
        (bf.MeanStressGumbel.from_parameters(C1=1), {"mean_stress": "swt"}, "weighs the mean"),
    ],
)
def test_bad_input(field, options, message):
    with pytest.raises(bf.InputError, match=message):
        field.damage(LOAD, **options)


def test_a_load_without_means_cannot_be_corrected():
    with pytest.raises(bf.InputError, match="needs each cycle's mean"):
        REVERSED.damage(bf.Blocks(stress=300, cycles=10), mean_stress="swt")
