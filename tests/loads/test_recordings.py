"""Histories from the binary files of rigs and loggers."""

import json
import struct
import sys

import asammdf
import nptdms
import numpy as np
import pytest
import rainflow
import rpc3

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.errors import doubts

TIME = np.arange(600) * 0.02
STRESS = np.round(120 * np.sin(9 * TIME) + 70 * np.sin(31 * TIME) + 40)
SPEED = np.round(50 + 10 * np.cos(TIME))


def write_rpc(path, unit="MPa"):
    channels = [
        rpc3.Channel("Speed", "km/h", 0.02, SPEED),
        rpc3.Channel("Notch", unit, 0.02, STRESS),
    ]
    rpc3.write(str(path), channels, datatype=float, pts_per_group=1024)


def write_mdf(path, *groups, version="4.10"):
    usual = [
        asammdf.Signal(SPEED, TIME, name="Speed", unit="km/h"),
        asammdf.Signal(STRESS, TIME, name="Notch", unit="MPa"),
    ]
    with asammdf.MDF(version=version) as file:
        for signals in groups or [usual]:
            file.append(signals)
        file.save(path.with_name("written"), overwrite=True).rename(path)


def waveform(name, values, unit, group="Run"):
    return nptdms.ChannelObject(group, name, values, {"unit_string": unit, "wf_increment": 0.02})


def write_tdms(path, *channels):
    with nptdms.TdmsWriter(path) as file:
        usual = [waveform("Speed", SPEED, "km/h"), waveform("Notch", STRESS, "MPa")]
        file.write_segment(list(channels or usual))


def write_outb(path):
    """Packed as 16-bit integers, with a slope and an offset for each channel."""
    words = ["Time", "Speed", "Notch", "(s)", "(km/h)", "(MPa)"]
    head = struct.pack("<hiidd4fi", 2, 2, len(TIME), 0, 0.02, 1, 4, 0, 100, 0)
    packed = np.column_stack([SPEED, 4 * STRESS + 100]).astype("<i2")
    path.write_bytes(head + "".join(w.ljust(10) for w in words).encode() + packed.tobytes())


WRITERS = {
    "run.rsp": write_rpc,
    "run.mf4": write_mdf,
    "run.dat": lambda path: write_mdf(path, version="3.30"),
    "run.tdms": write_tdms,
    "run.outb": write_outb,
}


@pytest.fixture(params=WRITERS)
def recording(request, tmp_path):
    WRITERS[request.param](path := tmp_path / request.param)
    return path


@pytest.mark.parametrize("column", ["Notch", "notch", 2, "2"])
def test_a_channel_comes_with_its_unit_and_its_time(recording, column, capsys):
    capsys.readouterr()
    history = bf.read_history(recording, load_column=column)
    np.testing.assert_array_equal(history.load, STRESS)
    assert (history.info.unit, history.duration) == ("MPa", pytest.approx(TIME[-1]))
    assert not doubts(history.notes)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("column", [None, "Axle", 3])
def test_several_channels_are_listed(recording, column):
    with pytest.raises(bf.InputError, match=r"(?s)--load-column.*1  'Speed' \[km/h\].*2  'Notch'"):
        bf.read_history(recording, load_column=column)


def test_the_last_channel_left_needs_no_name(recording):
    np.testing.assert_array_equal(bf.read_history(recording, ignore_columns="Speed").load, STRESS)


def cuts(path, folder):
    content, cut = path.read_bytes(), folder / f"cut{path.suffix}"
    for share in np.linspace(0.02, 0.999, 23):
        cut.write_bytes(content[: int(share * len(content))])
        yield cut


def test_a_file_that_is_cut_short_is_refused(recording, tmp_path):
    for cut in cuts(recording, tmp_path):
        with pytest.raises(bf.InputError, match=r"cut short.*Copy it again"):
            bf.read_history(cut, load_column=2)


def test_other_readers_say_what_the_file_is(recording):
    for read in (bf.read_blocks, bf.read_specimens):
        with pytest.raises(bf.InputError, match=r"is a recording.*read_history"):
            read(recording)


def test_without_the_extra_the_error_gives_the_line(recording, monkeypatch):
    for name in ("rpc3", "asammdf", "nptdms", "openfast_io.FAST_output_reader"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(bf.InputError, match=r'pip install "\.\[rig\]"'):
        bf.read_history(recording, load_column=2)


def test_the_command_counts_as_another_library_does(recording, capsys):
    capsys.readouterr()
    assert main(["cycles", str(recording), "--load-column", "Notch", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["cycles"]
    expected = sum(count * size**3 for size, count in rainflow.count_cycles(STRESS))
    assert sum(one["count"] * one["range"] ** 3 for one in found) == pytest.approx(expected)


def test_a_load_and_an_earlier_load_equal_those_of_a_table(tmp_path, capsys):
    bf.CodeCurve(90, unit="MPa").fit(seed=1).save(fit := tmp_path / "fit.nc")
    write_rpc(tmp_path / "run.rsp")
    write_rpc(tmp_path / "force.rsp", "kN")
    rows = (f"{t:.2f},{s}" for t, s in zip(TIME, STRESS, strict=True))
    (tmp_path / "run.csv").write_text("\n".join(["Time [s],Notch [MPa]", *rows]))

    def damage(name):
        load = str(tmp_path / name)
        flags = ["--earlier-load", load, "--load-column", "Notch", "--repeat", "2000", "--json"]
        capsys.readouterr()
        return main(["damage", str(fit), load, *flags]), capsys.readouterr()

    found, expected = (json.loads(damage(name)[1].out) for name in ("run.rsp", "run.csv"))
    assert found["failure_probability"] == expected["failure_probability"]
    status, printed = damage("force.rsp")
    assert status
    assert "kN" in printed.out + printed.err


def test_text_with_a_rigs_ending_is_still_a_table(tmp_path):
    (path := tmp_path / "run.rsp").write_text("load\n1\n5\n2\n")
    assert bf.read_history(path).load.tolist() == [1, 5, 2]


def test_more_data_than_an_rpc_header_announces_is_doubted(tmp_path):
    write_rpc(path := tmp_path / "run.rsp")
    path.write_bytes(path.read_bytes() + bytes(8192))
    assert "the rest is not read" in doubts(bf.read_history(path, load_column=2).notes)[0]


class TestMdf:
    def test_invalid_samples_are_gaps(self, tmp_path):
        invalid = np.arange(len(TIME)) // 10 == 7
        spoiled = np.where(invalid, 9999, STRESS)
        signal = asammdf.Signal(spoiled, TIME, name="Notch", invalidation_bits=invalid)
        write_mdf(path := tmp_path / "run.mf4", [signal])
        with pytest.raises(bf.InputError, match=r"has gaps.*point 71.*join_gaps"):
            bf.read_history(path)
        np.testing.assert_array_equal(bf.read_history(path, join_gaps=True).load, STRESS[~invalid])

    def test_raw_counts_are_converted(self, tmp_path):
        raw = ((STRESS - 3) * 2).astype("i2")
        signal = asammdf.Signal(raw, TIME, name="Notch", conversion={"a": 0.5, "b": 3})
        write_mdf(path := tmp_path / "run.mf4", [signal])
        np.testing.assert_array_equal(bf.read_history(path).load, STRESS)

    def test_each_group_has_its_own_time(self, tmp_path):
        fast = asammdf.Signal(STRESS, TIME, name="Notch")
        slow = asammdf.Signal(STRESS[:100], TIME[:100] * 50, name="Notch")
        write_mdf(path := tmp_path / "run.mf4", [fast], [slow])
        with pytest.raises(bf.InputError, match="several channels 'Notch'"):
            bf.read_history(path, load_column="Notch")
        assert bf.read_history(path, load_column=2).duration == pytest.approx(99)

    def test_an_angle_is_no_time(self, tmp_path):
        signal = asammdf.Signal(STRESS, TIME, name="Notch", master_metadata=("Crank", 2))
        write_mdf(path := tmp_path / "run.mf4", [signal])
        assert bf.read_history(path).duration is None

    def test_a_file_left_open_is_doubted(self, tmp_path):
        write_mdf(path := tmp_path / "run.mf4")
        path.write_bytes(b"UnFinMF " + path.read_bytes()[8:])
        assert "did not close" in doubts(bf.read_history(path, load_column=2).notes)[0]


class TestTdms:
    def test_channels_of_one_name_go_by_their_group(self, tmp_path):
        both = waveform("Notch", STRESS, "MPa", "Left"), waveform("Notch", -STRESS, "MPa", "Right")
        write_tdms(path := tmp_path / "run.tdms", *both)
        np.testing.assert_array_equal(
            bf.read_history(path, load_column="Right/Notch").load, -STRESS
        )

    @pytest.mark.parametrize(
        ("times", "unit"),
        [
            (TIME * 3000, "ms"),
            (np.datetime64("2024-03-01") + np.arange(600) * np.timedelta64(60, "ms"), ""),
        ],
    )
    def test_a_channel_of_times_outranks_the_step(self, tmp_path, times, unit):
        channels = waveform("Time", times, unit), waveform("Notch", STRESS, "MPa")
        write_tdms(path := tmp_path / "run.tdms", *channels)
        assert bf.read_history(path).duration == pytest.approx(3 * TIME[-1], rel=1e-5)

    def test_segments_are_joined(self, tmp_path):
        with nptdms.TdmsWriter(path := tmp_path / "run.tdms") as file:
            for part in np.split(STRESS, 3):
                file.write_segment([waveform("Notch", part, "MPa")])
        np.testing.assert_array_equal(bf.read_history(path).load, STRESS)

    def test_a_channel_of_text_is_refused(self, tmp_path):
        write_tdms(path := tmp_path / "run.tdms", waveform("Remark", ["start", "stop"], ""))
        with pytest.raises(bf.InputError, match="no series of numbers"):
            bf.read_history(path)


SAMPLES = {
    "test1.rsp": ("FDO_54xLoc_sh", 2048, "N", 2047 * 0.004),
    "raw1.tdms": ("Second Chan", 2000, "Volts", 1999 * 2e-5),
    "test_batch.mf4": ("BNXJPMAPAVZXPSX", 1051, "HBUNLOS", 10.5),
    "FASTOutBin.outb": ("GenPwr", 201, "kW", 1.0),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_files_of_other_programs(public_data, name, tmp_path):
    path, (channel, points, unit, seconds) = public_data / "formats" / name, SAMPLES[name]
    history = bf.read_history(path, load_column=channel)
    assert (len(history), history.info.unit) == (points, unit)
    assert history.duration == pytest.approx(seconds, rel=1e-3)
    if name == "test1.rsp":
        assert history.rainflow()["range"].max() == pytest.approx(462.68, abs=0.005)
    for cut in cuts(path, tmp_path):
        with pytest.raises(bf.InputError, match="cut short"):
            bf.read_history(cut, load_column=channel)
