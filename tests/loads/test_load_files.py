"""Histories, blocks, rainflow tables and PSDs, as rigs and programs save them."""

import json

import numpy as np
import pandas as pd
import pytest

import bayesfatigue as bf
from bayesfatigue.cli import main

LOAD = [100, 500, 120, 480, 90, 510, 110, 490, 100]
PSD = "Frequency [Hz],PSD [MPa²/Hz]\n2,0\n4,0.02\n6,0\n"


def history(header, line):
    return (
        header + "\n" + "".join(line.format(i=i, x=x, c=i // 2) + "\n" for i, x in enumerate(LOAD))
    )


@pytest.mark.parametrize(
    ("header", "line", "unit", "duration"),
    [
        ("Time,Force\n(s),(N)", "0.{i},{x}", "N", 0.8),
        ('"Time","Force"\n"(s)","(N)"', '"{i}","{x}"', "N", 8),
        ("Aika;Voima;Huomautus\ns;N;teksti", "{i};{x};a", "N", 8),
        ("time,load", "1 Mar 2024 08:00:0{i},{x}", None, 8),
        ("Zeit;Kraft\ns;N", "{i};{x}", "N", 8),
        ("Aika;Voima\ns;N", "{i};{x}", "N", 8),
        ("Kraft;Weg;Zeit\nN;mm;s", "{x};0,{c};{i}", "N", 8),
        ("Time [s],Force [kN]", "{i},{x}", "kN", 8),
        ("time_s,force_N,T", "{i},{x},2{x}", "N", 8),
        ("Time  Stress  Angle\n (s)   (MPa)  (deg)", "{i} {x} -1", "MPa", 8),
        ("stress_max", "{x}", None, None),
        ("time,cycle,stress", "{i},10000{c},{x}", None, 8),
        ("time,load", "2024-03-01 08:00:0{i},{x}", None, 8),
        ("time,load", "2024-03-01T08:0{i}:00+01:00,{x}", None, 480),
        ("time,load", "08:00:0{i}.5,{x}", None, 8),
        ("Datum;Uhrzeit;Last", "0{c}.03.2024;0{i}:00:00;{x}", None, None),
        ("Datum;Zeit;Last", "1{c}.03.2024;0{i}:00:00;{x}", None, 4 * 86400 + 8 * 3600),
        ("time,load", "01/1{c}/2024 8:0{i} PM,{x}", None, 4 * 86400 + 480),
    ],
)
def test_histories_that_need_no_option(write, header, line, unit, duration):
    found = bf.read_history(write(history(header, line)))
    assert (list(found.load), found.info.unit, found.duration) == (LOAD, unit, duration)
    assert found.rainflow()["count"].sum() == 4


def test_times_in_a_frame_and_past_midnight(write):
    stamps = pd.date_range("2024-03-01", periods=9, freq="500ms")
    for time in (stamps, stamps.tz_localize("UTC"), stamps - stamps[0]):
        assert bf.read_history(pd.DataFrame({"time": time, "load": LOAD})).duration == 4
    assert bf.read_history(write("time,load\n23:59:59,1\n00:00:01,2\n")).duration == 2


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (bf.read_history, "time,load\n08:00:05,1\n08:00:01,2\n", r"not go back.*line 3"),
        (bf.read_history, history("load,x", "{i},{x}"), "never turns.*--load-column"),
        (bf.read_history, history("time,temperature [°C]", "{i},{x}"), "--load-column"),
        (bf.read_history, history("stress_range", "{x}"), "--load-column"),
        (bf.read_history, "stress,cycles\n400,10\n300,500\n", "counted already"),
        (bf.read_blocks, history("time,cycle,stress", "{i},10000{c},{x}"), "running count"),
        (bf.read_blocks, history("cycles,min,max", "1{i}00,10,{x}"), "running count"),
        (bf.read_blocks, history("time,load,count", "{i},{x},4{x}"), "as in a history"),
        (bf.read_blocks, "stress,weight\n400,40\n300,41\n", "may be a mass"),
        (bf.read_blocks, "from,to,cycles\n0,100,90\n100,200,5\n", "may bound classes"),
        (bf.read_blocks, "start,end,cycles\n0,100,100\n100,300,200\n", "never overlap"),
        (bf.read_blocks, "range,cycles\n0-100,90\n>100,5\n", r"closed classes.*line 3"),
        (bf.read_blocks, ",0,50\n100,7,1\n200,0,3\n", "top left cell"),
        (bf.read_blocks, "range,1,2,3,4\n100,7,1,0,0\n200,0,3,1,1\n", "top left cell"),
        (bf.read_blocks, "range/mean,0,50\n100,7,-1\n", "0 or more"),
    ],
)
def test_loads_with_two_readings(write, read, text, message):
    with pytest.raises(bf.InputError, match=message):
        read(write(text))


def cycles_of(load):
    return sorted(zip(load.load["stress_min"], load.load["stress_max"], load.cycles, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "from,to,cycles\n50,-50,7\n-50,150,3\n",
        "start,end,cycles\n50,-50,7\n-50,150,3\n",
        "Start load [MPa],Target load [MPa],count\n50,-50,7\n-50,150,3\n",
        "Von [MPa];Nach [MPa];Anzahl\n-50;50;7\n150;-50;3\n",
        "range,mean,count\n50-150,-25 - 25,7\n150–250,25..75,3\n",
        "range\\mean,0,50\n100,7,\n200,0,3\n",
        "Mean / Amplitude\t50\t100\n0\t7\t-\n50\t-\t3\n",
        "Schwingbreite \\ Mittelwert;-25-25;25-75\n50-150;7;0\n150-250;0;3,0\n",
        "from\\to -50 50 150\n-50 0 7 0\n150 3 0 0\n",
        "From-to matrix\n,-50,50,150\n-50,0,7,3\n50,0,0,0\n",
    ],
)
def test_counted_cycles_without_an_order(write, text):
    load = bf.read_blocks(write(text))
    assert (type(load), cycles_of(load)) == (bf.Histogram, [(-50, 50, 7), (-50, 150, 3)])


def test_start_and_end_are_no_loads_beside_a_stress(write):
    load = bf.read_blocks(write("start,end,stress,cycles\n0,100,200,100\n100,150,250,50\n"))
    assert (type(load), list(load.load["stress"])) == (bf.Blocks, [200, 250])
    timed = write("start,target load,cycles\n0,200,100\n300,250,50\n")
    assert list(bf.read_blocks(timed, stress_column="target load").load["stress"]) == [200, 250]


def test_a_pivot_table_and_blocks_in_order():
    frame = pd.DataFrame({"range": [100, 200], "mean": [0, 50], "n_cycles": [7, 3]})
    blocks = bf.read_blocks(frame)
    matrix = bf.read_blocks(frame.pivot(index="range", columns="mean", values="n_cycles"))
    assert (type(blocks), type(matrix)) == (bf.Blocks, bf.Histogram)
    assert cycles_of(blocks) == cycles_of(matrix) == [(-50, 50, 7), (-50, 150, 3)]
    frame["range"] = pd.IntervalIndex.from_breaks([50, 150, 250])
    assert cycles_of(bf.read_blocks(frame)) == cycles_of(blocks)


@pytest.mark.parametrize(
    "text", [PSD, "f;G\nHz;MPa^2/Hz\n2;0\n4;0,02\n6;0\n", "f,psd\n2,0\n4,.02\n6,0"]
)
def test_a_psd(write, text):
    load = bf.read_psd(write(text), duration=20, mean=3)
    same = bf.GaussianLoad([2, 4, 6], [0, 0.02, 0], duration=20, mean=3)
    assert np.array_equal(load.simulate(1).load, same.simulate(1).load)
    assert "RMS of 0.2" in " ".join(load.notes)


@pytest.mark.parametrize(
    ("unit", "wrong"), [("MPa²/Hz", "g²/Hz"), ("MPa²/Hz", "dB"), ("[Hz", "[rad/s")]
)
def test_a_psd_of_something_else(write, unit, wrong):
    with pytest.raises(bf.InputError, match=r"not (in|a load squared per) Hz"):
        bf.read_psd(write(PSD.replace(unit, wrong)), duration=20)


@pytest.fixture(scope="module")
def saved(holmen_fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "holmen.nc"
    holmen_fit.save(path)
    return path


@pytest.fixture
def damage(saved, write, capfd):
    def damage(text, *flags):
        status = main(["damage", str(saved), str(write(text)), *map(str, flags), "--json"])
        out, err = capfd.readouterr()
        return err if status == 2 else json.loads(out)

    return damage


def test_damage_says_how_it_read_each_file(damage, write, holmen_fit):
    log = "time,cycle,stress\n" + "".join(f"{i},{9001 + i // 2},{i % 2 * 0.8}\n" for i in range(9))
    earlier = write("stress,cycles\n0.8,96\n", "earlier.csv")
    expected = holmen_fit.failure_probability(0.8, 4096).mean().item()
    for flags in ([], ["--load-column", "stress"]):
        values = damage(log, "--repeat", 1000, "--earlier-load", earlier, *flags)
        assert values["failure_probability"]["mean"] == pytest.approx(expected)
        assert "Not used: column 'cycle'." in values["notes"]
        assert "Earlier load: Cycles: column 'cycles'." in values["notes"]


def test_blocks_do_not_pass_for_a_history(damage):
    values = damage("stress\n0.9\n0.8\n0.1\n")
    assert "A history of 3 points" in " ".join(values["notes"])
    assert "never turns" in values["warnings"][0]
    for text in (
        "load,kpl\n0.9,10\n0.8,500\n",
        "block,load\n1,9\n2,1\n3,8\n4,2\n",
        "x,y\n9,10\n8,50\n",
    ):
        assert "neither a block file" in damage(text)
    values = damage("load,cycles\n0.9,10\n0.1,500\n", "--load-column", "load")
    assert "'cycles' counts for nothing" in values["warnings"][0]


def test_damage_of_a_psd(damage):
    assert "--duration" in damage(PSD)
    assert "is for a PSD" in damage("stress,cycles\n0.8,96\n", "--mean", 1)
    flags = ("--duration", 20, "--repeat", 100, "--mean", 0.5)
    first = damage(PSD, *flags, "--seed", 3)
    assert (first["seed"], first["failure_probability"]["mean"] > 0) == (3, True)
    assert damage(PSD, *flags, "--seed", 3) == first


def test_cycles_says_how_it_read_the_file(write, capfd):
    path = str(write(history("Time,Force\n(s),(N)", "{i},{x}")))
    main(["cycles", path])
    assert "Load: column 'Force [N]'" in capfd.readouterr().out
    main(["cycles", path, "--json"])
    assert "Time: column 'Time [s]'." in json.loads(capfd.readouterr().out)["notes"]
