import numpy as np
import pandas as pd
import pytest

import bayesfatigue as bf

PLAIN = "stress,cycles,runout\n300,1000,0\n200,5e4,0\n100,1e7,1\n"


def assert_plain(data):
    assert list(data.stress) == [300, 200, 100]
    assert list(data.cycles) == pytest.approx([1e3, 5e4, 1e7])
    assert list(data.runout) == [False, False, True]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PLAIN, {}),
        ("\ufeffStress, Cycles ,Run-out\r\n300,1000,0\r\n\r\n200,5e4,0\r\n100,1e7,1", {}),
        ("stress,cycles,fracture\n300,1000,True\n200,5e4,True\n100,1e7,False\n", {}),
        ("stress,cycles,status\n300,1000,1\n200,5e4,1\n100,1e7,0\n", {"failure_column": "status"}),
        ("stress,cycles,x\n300,1000,0\n200,5e4,0\n100,1e7,1\n", {"runout_column": 3}),
        (
            "a,b\n1,300\n50,200\n10000,100\n",
            {"stress_column": "2", "cycles_column": "a", "cycles_unit": "thousands"}
            | {"runout_at": 1e7},
        ),
    ],
)
def test_tables(write, text, options):
    assert_plain(bf.read_specimens(write(text), **options))


def test_a_frame_is_copied_and_keeps_its_other_columns(write):
    frame = pd.read_csv(write(PLAIN)).assign(label=["a", "=1+1", None])
    data = bf.read_specimens(frame)
    frame.loc[0, "stress"] = 1
    assert_plain(data)
    assert_plain(bf.read_specimens(data.to_frame()))
    assert data.extra["label"] == ("a", "=1+1", "")
    with pytest.raises(ValueError, match="read-only"):
        data.cycles[0] = 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "\n0,10,0\n", r"stress must be a positive number: see line 6 \(0\)"),
        (PLAIN + "10,-1,0\n", r"cycles must be a positive number: see line 5 \(-1\)"),
        (PLAIN + "10,,0\n", r"line 5 \(empty\)"),
        (PLAIN + "10,nan,0\n", r"line 5 \('nan'\)"),
        (PLAIN + "10,1e999,0\n", r"line 5 \(inf\)"),
        (PLAIN + "10,10,\n", r"line 5 \(empty\)"),
        (PLAIN + "10,10,2\n", r"line 5 \('2'\)"),
        (PLAIN + "10,5,10,0\n", "(?i)line 5"),
        ("", "holds no data"),
        ("stress,cycles\n", "holds no data"),
        ("a,cycles\n1,2\n", "no stress column.*--stress-column"),
        ("stress,cycles,cycles\n1,2,3\n", "both"),
        ("stress,cycles,status\n1,2,1\n2,1,0\n", "may mark run-outs"),
        ("stress,cycles\n3,10\n2,1e7\n1,1e7\n", "--runout-at.*--no-runouts"),
    ],
)
def test_bad_tables(write, text, message):
    with pytest.raises(bf.InputError, match=message):
        bf.read_specimens(write(text))


def test_a_missing_value_in_a_frame_names_its_row():
    frame = pd.DataFrame({"stress": [1, 2], "cycles": [5, np.nan]}, index=["A", "B"])
    with pytest.raises(bf.InputError, match=r"row 2 \[index B\]"):
        bf.read_specimens(frame)


def test_run_out_options(write):
    tied = write("stress,cycles\n3,10\n2,1e7\n1,1e7\n")
    assert not bf.read_specimens(tied, no_runouts=True).runout.any()
    assert bf.read_specimens(tied, runout_at=1e7).runout.sum() == 2
    with pytest.raises(bf.InputError, match=r"contradicts.*line 4"):
        bf.read_specimens(write(PLAIN), no_runouts=True)


def test_holmen_tables():
    # The mean log lives in equation (54) of the 2001 paper, in kilocycles.
    frame = bf.datasets.holmen("2001").to_frame()
    means = np.log(frame["cycles"] / 1000).groupby(frame["stress"]).mean()
    assert list(means[[0.95, 0.9, 0.825]]) == pytest.approx([-2.18364, -0.99939, 1.01688], abs=1e-5)
    assert list(frame["cycles"][-2:]) == [11_748_000] * 2
    assert list(bf.datasets.holmen().cycles[-2:]) == [12_709_000, 14_373_000]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"stress_min": [20, -90, -300], "stress_max": [200, 90, -30]}, {}),
        ({"R": [0.1, -1, 10], "max stress": [200, 90, -30]}, {}),
        ({"R": [0.1, -1, 10], "amplitude": [90, 90, 135]}, {}),
        ({"ratio": [0.1, -1, 10], "stress_range": [180, 180, 270]}, {}),
        ({"stress_mean": [110, 0, -165], "stress_amplitude": [90, 90, 135]}, {}),
        ({"stress": [90, 90, 135], "R": [0.1, -1, 10]}, {"measure": "amplitude"}),
        ({"Smin": [20, -90, -300], "Smax": [200, 90, -30], "R": [0.1, -1, 10]}, {}),
    ],
)
def test_every_way_to_state_a_cycle(columns, options):
    data = bf.read_specimens(pd.DataFrame({**columns, "cycles": [1, 2, 3]}), **options)
    assert data.load["stress_min"] == pytest.approx([20, -90, -300])
    assert data.load["stress_max"] == pytest.approx([200, 90, -30])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"stress": [90, 90], "R": [0.1, -1]}, "--measure"),
        ({"stress_min": [20, 90], "stress_max": [200, 9]}, "above stress_min.*row 2"),
        ({"R": [10, 2], "stress_max": [200, 90]}, "the ratio is σmin / σmax"),
        ({"R": [0.1, 1], "stress_range": [200, 90]}, "finite.*row 2"),
        ({"stress_min": [20, 9], "stress_max": [200, 90], "R": [10, 10]}, "contradicts"),
    ],
)
def test_cycles_that_are_ambiguous_or_wrong(columns, message):
    with pytest.raises(bf.InputError, match=message):
        bf.read_specimens(pd.DataFrame({**columns, "cycles": [1, 2]}))
