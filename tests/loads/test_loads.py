from collections import Counter

import numpy as np
import pandas as pd
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import PAPER
from scipy import signal, stats

import bayesfatigue as bf

ranges = bf.WeibullField.from_parameters(**PAPER, measure="range")


def tally(*weighted):
    total = Counter()
    for cycles, weight in weighted:
        for size, mean, count in cycles:
            total[size, mean] += weight * count
    return {key: count for key, count in total.items() if count and key[0]}


def test_astm_e1049():
    cycles = bf.History([-2, 1, -3, 5, -1, 3, -4, 4, -2]).rainflow()
    assert cycles.groupby("range")["count"].sum().to_dict() == {
        3: 0.5,
        4: 1.5,
        6: 0.5,
        8: 1,
        9: 0.5,
    }
    assert list(cycles["range"]) == [3, 4, 8, 4, 9, 8, 6]  # in the order in which they end


@settings(max_examples=300)
@given(load=st.lists(st.integers(-4, 4), min_size=3, max_size=25), repeats=st.integers(1, 4))
def test_repeats_count_like_the_joined_history_in_another_library(load, repeats):
    history = bf.History(load)
    once, further = history.rainflow().values, history.rainflow(repeated=True).values
    theirs = [cycle[:3] for cycle in rainflow.extract_cycles(load * repeats)]
    assert tally((once, 1), (further, repeats - 1)) == tally((theirs, 1))


@pytest.mark.parametrize(
    ("load", "cycles"),
    [
        ([], []),
        ([3], []),
        ([2, 2, 2], []),
        ([1, 4], [[3, 2.5, 0.5]]),
        ([1, 2, 2, 4], [[3, 2.5, 0.5]]),
    ],
)
def test_short_histories_have_the_cycles_they_have(load, cycles):
    assert bf.History(load).rainflow().values.tolist() == cycles
    if not load:
        return
    for rule in ("recursion", "miner", "taylor"):
        if not cycles:
            assert ranges.damage(bf.History(load), rule=rule, repeat=5).final_probability == 0
    assert (ranges.repeats_to_failure(bf.History(load)) == np.inf) == (not cycles)


@pytest.mark.parametrize(
    "load",
    [
        bf.Blocks(stress=0.8, cycles=2e3),
        bf.Blocks(stress=0.4, cycles=2e3, measure="amplitude"),
        bf.Blocks(stress_min=-0.1, stress_max=0.7, cycles=2e3),
        bf.Histogram(stress=[0.8, 0.8, 0], cycles=[500, 1500, 9], measure="range"),
        bf.History(np.resize([0.1, 0.9], 4001)),
        bf.read_blocks(pd.DataFrame({"stress_amplitude": [0.4], "cycles": [2e3]})),
    ],
)
def test_every_load_is_converted_to_the_measure_of_the_tests(load):
    expected = ranges.failure_probability(0.8, 2e3).item()
    assert ranges.damage(load).final_probability.item() == pytest.approx(expected)


def test_amplitudes_and_maxima():
    history = bf.History(np.resize([-0.8, 0.8], 4001))
    for measure in ("amplitude", "maximum"):
        field = bf.WeibullField.from_parameters(**PAPER, measure=measure)
        expected = field.failure_probability(0.8, 2e3).item()
        assert field.damage(history).final_probability.item() == pytest.approx(expected)
    with pytest.warns(bf.DataWarning, match="differ in ratio"):
        field.damage(bf.History([0, 0.8, 0.7, 0.8, 0]))


@pytest.mark.parametrize(
    ("measure", "load", "message"),
    [
        (None, bf.History([0, 1]), "does not record"),
        (None, bf.Blocks(stress=1, cycles=1, measure="range"), "does not record"),
        ("range", bf.Blocks(stress=1, cycles=1, measure="maximum"), "does not determine"),
        ("maximum", bf.History([-2, -1]), "σmax ≤ 0"),
    ],
)
def test_a_load_that_cannot_be_converted_is_refused(measure, load, message):
    with pytest.raises(bf.InputError, match=message):
        bf.WeibullField.from_parameters(**PAPER, measure=measure).damage(load)


def test_a_load_in_another_unit_is_refused(censored_fit):
    with pytest.raises(bf.InputError, match="in ksi but the tests are in MPa"):
        censored_fit.damage(bf.Blocks(stress=300, cycles=1, unit="ksi"))


def test_a_gaussian_history_has_its_spectrum():
    load = bf.GaussianLoad([2, 4, 6], [0, 50, 0], duration=2000, mean=30)
    values = load.simulate(seed=1).load
    # Five standard errors each. The variance's is √(∫ psd² / duration), and the kurtosis's about
    # √(24 / n) for the n = 2 · 3 Hz · duration independent values.
    assert values.mean() == pytest.approx(30)
    assert values.var() == pytest.approx(100, abs=5 * (50**2 * 4 / 3 / 2000) ** 0.5)
    assert abs(stats.kurtosis(values)) < 5 * (24 / 12_000) ** 0.5
    frequency, density = signal.welch(values, len(values) / 2000, nperseg=2048)
    error = 5 * 25 / (len(values) / 2048) ** 0.5
    assert np.interp([3, 5], frequency, density) == pytest.approx([25, 25], abs=error)
    assert np.interp(8, frequency, density) < 1e-3
    assert np.array_equal(values, load.simulate(seed=1).load)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bf.History([1, np.nan]), r"point 2 \(missing\)"),
        (lambda: bf.History([1, 2, 3], time=[0, 2, 1]), "must not go back.*point 3"),
        (lambda: bf.GaussianLoad([2, 1], [1, 1], duration=9), "frequency must rise"),
        (lambda: bf.GaussianLoad([1, 2], [1, 1], duration=1e12), "give a duration from"),
        (lambda: bf.RandomCycles(stats.norm(1, 1), cycles=9), "positive stresses only"),
        (lambda: bf.RandomCycles([1, 2], cycles=9), "frozen continuous"),
    ],
)
def test_bad_loads(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()


@pytest.mark.parametrize("chunk", [5, 64])
@pytest.mark.parametrize("repeated", [False, True])
def test_counting_in_chunks_changes_nothing(chunk, repeated, monkeypatch):
    load = np.random.default_rng(0).integers(-9, 10, 2000)
    whole = bf.History(load).rainflow(repeated=repeated)
    monkeypatch.setattr("bayesfatigue.loads.rainflow._CHUNK", chunk)
    assert bf.History(load).rainflow(repeated=repeated).equals(whole)
