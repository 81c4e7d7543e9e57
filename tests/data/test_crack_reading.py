import json

import numpy as np
import pandas as pd
import pytest

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.data.cracks import doubts_of_unit

READINGS = [("A", 100, 1), ("A", 250, 1.5), ("A", 300, 2), ("B", 100, 1.1), ("B", 250, 2)]


def readings(paths):
    return list(paths.to_frame().itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "text",
    [
        "cycles,A,B\n100,1,1.1\n250,1.5,2\n300,2,\n",
        "Lastspiele;A;B\n-;mm;mm\n100;1;1,1\n250;1,5;2\n300;2;-\n",
        "Kilocycles,A [mm],B [mm],Remark\n0.1,1,1.1,ok\n0.25,1.5,2,\n0.3,2,,\n",
        "specimen,N,a,length\n" + "".join(f"{s},{n},{a},80\n" for s, n, a in READINGS),
    ],
)
def test_one_column_per_specimen_or_one_row_per_reading(write, text):
    assert readings(bf.read_crack_paths(write(text))) == READINGS


@pytest.mark.parametrize("name", ["Weight [g]", "Temp [°C]", "Drift (mV)"])
def test_a_rising_column_in_another_unit_is_no_specimen(write, name):
    paths = bf.read_crack_paths(write(f"cycles,A,B,{name}\n100,1,1.1,1\n250,1.5,2,2\n300,2,,3\n"))
    assert (readings(paths), paths.unit) == (READINGS, None)
    assert any(note.startswith("Not used") and name in note for note in paths.notes)
    paths = bf.read_crack_paths(write(f"a [mm],V1,V2,{name}\n9,20,30,21\n11,43,51,25\n"))
    assert set(paths.specimen) == {"V1", "V2"}


def test_specimens_named_by_numbers_or_by_every_letter(write):
    paths = bf.read_crack_paths(write("cycles,1,2,3\n0,9,9,9\n500,10,11,12\n900,12,13,15\n"))
    assert readings(paths)[-1] == ("3", 900, 15)
    frame = pd.DataFrame({"cycles": [10, 20, 40]} | {chr(65 + i): [1, 2, 3 + i] for i in range(26)})
    assert len(set(bf.read_crack_paths(frame).specimen)) == 26


def test_one_column_of_cycles_per_specimen(write):
    paths = bf.read_crack_paths(write("Crack length [mm],V1,V2\n9,0,0\n11,4300,5100\n13,7400,\n"))
    assert (readings(paths)[-2:], paths.unit) == ([("V2", 0, 9), ("V2", 5100, 11)], "mm")
    assert sum("'V2'" in note for note in paths.notes) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cycles,A,B,temp\n100,1,1.1,21\n250,1.5,2,23\n", "'temp' does not run like"),
        ("cycles,A,B,x\n1,1,1,2\n2,2,2,1\n3,3,3,4\n4,4,4,1\n5,5,5,5\n", "'x' does not run like"),
        ("cycles,A,B,x\n100,1,1.1,1e999\n250,1.5,2,1e999\n", "'x' does not run like"),
        ("cycles,A,B,mean\n100,1,1.2,1.1\n250,1.6,2,1.8\n", "'mean' varies"),
        ("cycles,crack_length,x\n100,1,1.1\n250,1.5,2\n", "no specimen column"),
        ("cycles,A [mm],B [in]\n100,1,1.1\n250,1.5,2\n", "unlike units"),
        ("specimen,cycles,length,x\nA,100,80,1\nA,250,80,2\n", "do not grow"),
    ],
)
def test_a_column_that_is_no_path(write, text, message):
    with pytest.raises(bf.InputError, match=message):
        bf.read_crack_paths(write(text))


@pytest.mark.slow
def test_cycles_in_millions_are_doubted(write, capfd):
    rng, cycles = np.random.default_rng(0), np.arange(1, 7) / 100
    paths = {f"P{i}": np.exp((2.5 + i / 2) * cycles + rng.normal(0, 2e-3, 6)) for i in range(4)}
    path = write(pd.DataFrame({"cycles": cycles, **paths}).to_csv(index=False))
    assert doubts_of_unit(bf.read_crack_paths(path, cycles_unit="millions")) == []
    main(["crack", str(path), "--seed", "1", "--draws", "100", "--json"])
    values = json.loads(capfd.readouterr().out)
    assert "--cycles-unit" in " ".join(values["warnings"])
    assert "One column of lengths per specimen" in " ".join(values["notes"])
