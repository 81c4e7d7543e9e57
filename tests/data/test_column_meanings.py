"""A column is taken for what its values allow, and an option loses no other column."""

import numpy as np
import pandas as pd
import pytest

import bayesfatigue as bf
from bayesfatigue.data.design import check_failures

STRESS, CYCLES = [300, 250, 200, 150], [28e3, 81e3, 25e4, 8e5]


def read(columns, **options):
    return bf.read_specimens(pd.DataFrame({**columns, "cycles": CYCLES}), **options)


@pytest.mark.parametrize(
    ("text", "tests", "runouts", "note"),
    [
        ("Weight [g],stress,cycles\n40,300,28000\n41,250,35000\n", 2, 0, "as text"),
        ("Weight,stress,cycles\n40,300,28000\n41,250,35000\n", 2, 0, "as text"),
        ("stress,cycles,Weight\n-,-,kg\n300,28000,1\n250,35000,2\n", 2, 0, "as text"),
        ("Weight,stress,cycles,runout\n1,300,28000,0\n3,250,1e7,1\n", 4, 3, "per row"),
        ("Last [MPa];kein Bruch;Bruch;Lastspielzahl\n210;;x;82e4\n190;x;;1e7\n", 2, 1, "marks"),
        ("Last;kein Bruch;Bruch;Lastspielzahl\n210;;x;82e4\n190;;x;2e6\n", 2, 0, "Bruch"),
        ("stress,cycles,failed\n210,82e4,x\n190,1e7,\n170,1e7,\n230,35e4,X\n", 4, 2, "marks"),
        ("stress,cycles,runout\n210,82e4,-\n190,1e7,✓\n", 2, 1, "marks"),
        ("No.,stress,cycles,runout\n1,300,28000,0\n2,150,2e6,1\n3,,,\n4,,,\n", 2, 1, "line 4, 5"),
        ("stress,cycles,Nr,Steel\n300,28000,1,S355\n,,2,S355\n", 1, 0, "line 3"),
        ("id,stress,cycles\nA1,300,28000\nA2,150,2e6\nA3,,\n", 2, 0, "line 4"),
        ("A,,\nid,stress,cycles\na,3,28\nSeries B,,\nid,stress,cycles\nb,3,31\n", 2, 0, "2 series"),
        ("N,stress,n_cycles\n1,4,10\n2,3,50\n3,2,90\n4,1,500\n", 4, 0, "Cycles: column 'n_cycles'"),
        ("Contrainte [MPa];Nombre de cycles\n300;28000\n200;90000\n", 2, 0, "Stress [MPa]"),
        ("Stress range,Cycles\nΔσ,N\nMPa,-\n300,28000\n", 1, 0, "Stress range [MPa]"),
        ("Material,Steel\nS,cycles\n300,28000\n", 1, 0, "Stress: column 'S'"),
        ("Stress (max),Cycles\nMPa,-\n300,28000\n", 1, 0, "Maximum stress [MPa]"),
        ("strain,cycles,runout\n1,1000,N\n0.5,9000,Y\n", 2, 1, "Cycles: column 'cycles'."),
        ("stress,cycles,R [mm]\n300,28000,0.5\n200,90000,2\n", 2, 0, "as text"),
    ],
)
def test_tables_that_need_no_option(write, text, tests, runouts, note):
    data = bf.read_specimens(write(text))
    assert (len(data), data.runout.sum()) == (tests, runouts)
    assert note in " ".join(data.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stress,cycles,count\n300,28000,40\n200,90000,41\n", "much for a count"),
        ("stress,cycles,count\n3,1,1\n3,5,2\n2,7,1\n2,9,2\n", "only number the rows"),
        ("stress,cycles,weight\n300,28000,4\n200,90000,5\n", "a mass or a count"),
        ("N,stress,x\n1,4,10\n2,3,50\n3,2,90\n4,1,500\n", "--cycles-column"),
        ("stress,cycles,failed\n210,82e4,1\n190,1e7,\n", r"line 3 \(empty\)"),
        ("stress,cycles,k\n210,82e4,x\n190,1e7,\n", "may mark run-outs"),
        ("No.,stress,cycles\n1,300,28000\n2,150,\n", r"line 3 \(empty\)"),
        ("R = -1\nstress,cycles\n3,28\nR = 0.1\nstress,cycles\n3,31\n", "several stress ratios"),
        ("stress,Fmin,Fmax,cycles\n300,-9,9,2800\n200,1,6,9000\n", "several stress ratios"),
        ("R,stress_max,cycles\n10,240,5000\n10,220,40000\n", "R > 1.*negative stresses"),
        ("id stress cycles\nMPa x1000\nA 300 28\n", "fewer units"),
    ],
)
def test_tables_with_two_readings(write, text, message):
    with pytest.raises(bf.InputError, match=message):
        bf.read_specimens(write(text))


def test_a_stress_that_is_called_ratio(write):
    path = write("Ratio Kilocycles\n0.95 0.037\n0.9 0.201\n0.75 6.71\n")
    data = bf.read_specimens(path, stress_column="Ratio")
    assert (list(data.stress), list(data.cycles)) == ([0.95, 0.9, 0.75], [37, 201, 6710])


@pytest.mark.parametrize("name", ["Fmax", "stress_max", "Oberspannung", "Y"])
@pytest.mark.parametrize(
    "other",
    [
        {"R": [-1, -1, 0.1, 0.1]},
        {"Lastverhältnis": [-1, -1, 0.1, 0.1]},
        {"min": [-300, -250, 20, 15]},
    ],
)
def test_a_chosen_stress_keeps_a_mean_stress_that_varies(name, other):
    options = {"stress_column": name}
    if name == "Y":
        with pytest.raises(bf.InputError, match=r"varies.*--measure"):
            read({name: STRESS, **other}, **options)
        options["measure"] = "maximum"
    data = read({name: STRESS, **other}, **options)
    assert data.load["stress_min"] == pytest.approx([-300, -250, 20, 15])


@pytest.mark.parametrize(
    ("columns", "options", "held"),
    [
        ({"stress": STRESS, "R": 0.1}, {}, ("ratio", 0.1)),
        ({"stress": STRESS, "R": [0.1, None, None, None]}, {}, ("ratio", 0.1)),
        ({"stress": STRESS, "mean stress": 50}, {"measure": "range"}, ("stress_mean", 50)),
        ({"stress": STRESS, "stress_min": 20}, {}, ("stress_min", 20)),
        ({"Smax": STRESS, "R": -1}, {"stress_column": "Smax"}, ("ratio", -1)),
        ({"Smax": STRESS, "Smin": [30, 25, 20, 15]}, {"stress_column": 1}, ("ratio", 0.1)),
        ({"Sa": STRESS, "Sm": [0.5, -0.5, 0, 0]}, {"stress_column": 1}, ("stress_mean", 0)),
    ],
)
def test_the_term_that_all_rows_share_is_kept(columns, options, held):
    data = read(columns, **options)
    blocks = bf.read_blocks(pd.DataFrame({**columns, "cycles": CYCLES}), **options)
    assert data.info.held == blocks.info.held == held
    for found in (data, blocks):
        assert list(found.load["stress"]) == STRESS
        assert "All rows have" in " ".join(found.notes)


def test_a_size_is_never_dropped_in_silence():
    sizes = [1, 1, 5, 5]
    assert list(read({"stress": STRESS, "Size [mm]": sizes}).load["size"]) == sizes
    data = read({"stress_max": STRESS, "R": 0.1, "size": sizes})
    assert (list(data.load["size"]), data.info.held) == (sizes, ("ratio", 0.1))
    pairs = {"stress_max": STRESS, "R": [-1, -1, 0, 0]}
    assert "size in column 'size' is not used" in " ".join(read({**pairs, "size": 2}).notes)
    with pytest.raises(bf.InputError, match="'size' varies"):
        read({**pairs, "size": sizes})


def test_an_option_says_which_outcomes_it_overrules():
    data = read({"stress": STRESS, "runout": [0, 0, 0, 1], "k": 0}, runout_column="k")
    assert "overrules column 'runout' in 1 rows" in " ".join(data.notes)


@pytest.mark.parametrize("stopped", [1, 7, 40])
def test_run_outs_that_are_the_short_lives(stopped):
    cycles = np.append(np.geomspace(3e4, 1e6, 10), [1e7] * stopped)
    tests = {"stress": 2e3 * cycles**-0.2, "cycles": cycles}
    assert check_failures(bf.Specimens(**tests, runout=cycles == 1e7)) == []
    assert "short lives" in check_failures(bf.Specimens(**tests, runout=cycles < 1e7))[-1]
    frame = pd.DataFrame({**tests, "censor": (cycles < 1e7).astype(int)})
    assert "short lives" in " ".join(bf.read_specimens(frame, runout_column="censor").notes)


def test_a_reversed_flag_warns_in_a_fit_and_in_an_estimate():
    cycles = [28, 35, 41, 66, 81, 99, 190, 250, 310, 1000, *[1e4] * 5]
    stress = [*np.repeat([300, 250, 200, 150], 3), 140, 140, 130]
    data = bf.Specimens(stress=stress, cycles=cycles, runout=np.arange(15) < 9)
    with pytest.warns(bf.FatigueWarning) as caught:
        bf.Basquin().fit(data, seed=1)
    assert any("short lives" in str(warning.message) for warning in caught)
    assert "short lives" in bf.rank_curves(data)["note"]["basquin"]
