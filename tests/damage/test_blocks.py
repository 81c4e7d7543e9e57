import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import PAPER, log_life

import bayesfatigue as bf
from bayesfatigue.models.weibull.field import WeibullSN

paper = bf.WeibullField.from_parameters(**PAPER)
TABLE_3 = bf.Blocks(stress=[0.7, 0.75, 0.8, 0.85, 0.9], cycles=[2e4, 2e4, 1e4, 5e3, 5e3])
blocks = st.lists(st.tuples(st.floats(0.675, 0.8), st.floats(1, 2e4)), min_size=1, max_size=6)


def as_blocks(pairs):
    stress, cycles = zip(*pairs, strict=True)
    return bf.Blocks(stress=stress, cycles=cycles)


def test_table_3_of_the_2001_paper():
    damage = paper.damage(TABLE_3, initial_index=18)
    assert damage.index.values == pytest.approx([18.44, 19.67, 20.71, 21.60, 22.78], abs=0.005)
    recomputed = [18.4351, 19.6668, 20.7083, 21.5963, 22.7771]
    assert damage.index.values == pytest.approx(recomputed, abs=1e-4)
    recomputed = [0.03527, 0.48088, 0.91950, 0.99701, 0.999999]
    assert damage.failure_probability.values == pytest.approx(recomputed, abs=1e-5)
    start = 1 - np.exp(-(((18 - PAPER["lambda_"]) / PAPER["delta"]) ** PAPER["beta"]))
    assert round(start, 3) == 0.004
    same = paper.damage(TABLE_3, initial_probability=start)
    assert same.index.values == pytest.approx(damage.index.values)


def test_each_draw_equals_its_own_point_estimate(holmen_fit):
    draw = holmen_fit.parameters.isel(chain=2, draw=17)
    point = bf.WeibullField.from_parameters(**{k: draw[k.rstrip("_")].item() for k in PAPER})
    ours = holmen_fit.damage(TABLE_3, initial_probability=0.004).failure_probability
    expected = point.damage(TABLE_3, initial_probability=0.004).failure_probability
    assert ours.isel(chain=2, draw=17).values == pytest.approx(expected.values)


@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
@pytest.mark.parametrize(("stress", "cycles"), [(0.8, 2e3), (0.95, 30), (0.42, 1e30)])
def test_one_block_equals_the_field(holmen_fit, stress, cycles):
    damage = holmen_fit.damage(bf.Blocks(stress=[stress], cycles=[cycles]))
    expected = holmen_fit.failure_probability(stress, cycles)
    np.testing.assert_allclose(damage.final_probability, expected, rtol=1e-7, atol=1e-15)


@given(pairs=blocks, share=st.floats(0.01, 0.99))
def test_splitting_changes_nothing_and_damage_never_falls(holmen_fit, pairs, share):
    whole = holmen_fit.damage(as_blocks(pairs))
    split = [(stress, n * part) for stress, n in pairs for part in (share, 1 - share)]
    final = holmen_fit.damage(as_blocks(split)).final_probability
    np.testing.assert_allclose(final, whole.final_probability, rtol=1e-7, atol=1e-14)
    assert (whole.failure_probability.diff("block") >= 0).all()


@given(pairs=blocks)
def test_a_straight_field_follows_miners_rule(pairs):
    field = bf.Predictor(WeibullSN.at((10.0, 20.0, 0.6, 0.0, 0.3), np.log(0.75)))
    miner = sum(n / field.life(stress).item() for stress, n in pairs)
    expected = field.failure_probability(0.75, miner * field.life(0.75).item()).item()
    assert field.damage(as_blocks(pairs)).final_probability.item() == pytest.approx(expected)


def test_rests_empty_blocks_and_loads_below_the_limit_do_nothing():
    idle = [(0, 1e9), (0.9, 0), (0.3, 1e12)]
    damage = paper.damage(as_blocks([*idle, (0.8, 2e3), *idle]))
    alone = paper.failure_probability(0.8, 2e3).item()
    assert list(damage.failure_probability.values) == pytest.approx(
        [0, 0, 0, *[alone] * 4], rel=1e-12, abs=0
    )


def test_an_earlier_load_is_the_start_of_one_long_load(holmen_fit):
    first, second = [(0.7, 5e4), (0.8, 500)], [(0.75, 4e3)]
    used = holmen_fit.damage(as_blocks(second), earlier_load=as_blocks(first))
    whole = holmen_fit.damage(as_blocks(first + second)).failure_probability
    before, after = whole.sel(block=2).values, whole.sel(block=3).values
    np.testing.assert_allclose(used.final_probability, after)
    np.testing.assert_allclose(
        used.conditional_probability.sel(block=1), (after - before) / (1 - before), atol=1e-12
    )


def test_repeating_and_thinned_records():
    damage = paper.damage(as_blocks([(0.8, 0.5), (0.8, 0.25)]), repeat=2501)
    found = damage.failure_probability
    assert (found.sizes["block"], found["block"][-1], found["cycles"][-1]) == (200, 5002, 1875.75)
    assert found.values == pytest.approx(paper.failure_probability(0.8, found["cycles"]).values)


def test_remaining_life_is_the_conditional_quantile():
    law = log_life(0.75, **PAPER)
    survived = law.sf(np.log(3e4))
    expected = np.exp(law.isf(survived * 0.9)) - 3e4
    damage = paper.damage(as_blocks([(0.75, 3e4)]))
    assert damage.remaining_life(0.75, 0.1).item() == pytest.approx(expected)
    assert damage.remaining_life(0.2) == np.inf
    new = paper.damage(as_blocks([(0, 1)]))
    assert new.remaining_life(0.75, 0.1).item() == pytest.approx(paper.life(0.75, 0.1).item())


def test_remaining_life_at_another_stress(holmen_fit):
    past = [(0.7, 1e5)]
    more = holmen_fit.damage(as_blocks(past)).remaining_life(0.8, 0.2)[1, 5].item()
    after = holmen_fit.damage(as_blocks([(0.8, more)]), earlier_load=as_blocks(past))
    assert after.conditional_probability[1, 5].item() == pytest.approx(0.2)
    spent = holmen_fit.damage(as_blocks([(0.95, 1e12)]))
    assert (spent.final_probability == 1).all()
    assert (spent.remaining_life(0.8) >= 0).all()


def test_extrapolated_blocks_are_flagged(holmen_fit):
    assert not holmen_fit.damage(as_blocks([(0.8, 1), (0, 1), (5, 0)])).extrapolated
    with pytest.warns(bf.ExtrapolationWarning, match="Stress 0.5 "):
        assert holmen_fit.damage(TABLE_3, earlier_load=as_blocks([(0.5, 10)])).extrapolated


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial_index": 18}, "different in every posterior draw"),
        ({"initial_probability": 1}, "between 0 and 1"),
        ({"initial_probability": 0.1, "earlier_load": TABLE_3}, "only one of"),
        ({"repeat": 0}, "repeat must be one positive number"),
        ({"earlier_load": [0.7]}, "must be Blocks"),
    ],
)
def test_bad_starts(holmen_fit, options, message):
    with pytest.raises(bf.InputError, match=message):
        holmen_fit.damage(TABLE_3, **options)


@pytest.mark.parametrize(
    ("stress", "cycles", "message"),
    [
        ([1, 2], [1], "differ in length"),
        ([1, -2], [1, 1], r"block 2 \(-2\)"),
        ([], [], "no blocks"),
    ],
)
def test_bad_blocks(stress, cycles, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Blocks(stress=stress, cycles=cycles)
