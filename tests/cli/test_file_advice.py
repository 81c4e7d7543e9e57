"""Awkward files through the command line. Each refusal's remedy is followed to the number."""

import json
import re
import shlex

import numpy as np
import openpyxl
import pytest

import bayesfatigue as bf
from bayesfatigue.cli import main

TESTS = """Stress range [MPa],Cycles,Runout
240,101000,0|240,162000,0|190,215000,0|190,371000,0|150,488000,0|150,702000,0
120,930000,0|120,1510000,0|95,2050000,0|95,3120000,0|75,5000000,1"""
RATIOS = """Max stress [MPa],{},Cycles,Runout
320,-1,18000,0|320,-1,26000,0|260,-1,71000,0|260,-1,105000,0|210,-1,330000,0|210,-1,470000,0
320,0.1,260000,0|320,0.1,390000,0|260,0.1,1100000,0|260,0.1,1600000,0|210,0.1,4100000,0
210,0.1,5000000,1"""
MINER = "Stress range [MPa],{},Damage|180,20000,330000,0.061|120,200000,1200000,0.167"
MATRIX = "{} -40 0 40 80|50 900 4000 2500 300|100 60 700 450 20|150 0 45 30 1|200 0 2 1 0"
SUMS = "Stress range [MPa],{}|200,20000|180,40000|160,60000|140,80000|120,100000"
CLOCK = "02:20:00,10", "02:40:00,150", "02:00:00,-20", "02:20:00,120", "02:40:00,0", "03:00:00,90"


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    (folder / "tests.csv").write_text(TESTS.replace("|", "\n"))
    found = bf.Basquin().fit(folder / "tests.csv", seed=1)
    found.save(folder / "fit.nc")
    return found, folder / "fit.nc"


@pytest.fixture
def run(write, capfd):
    """The JSON of a command on a table whose rows `|` parts, or the message of its refusal."""

    def run(command, table, flags=""):
        path = write(table.replace("|", "\n")) if isinstance(table, str) else table
        capfd.readouterr()
        status = main([*shlex.split(command), str(path), *shlex.split(flags), "--json"])
        out, err = capfd.readouterr()
        return err if status == 2 else json.loads(out)

    return run


@pytest.fixture
def damage(run, fit):
    return lambda table, flags="": run(f"damage '{fit[1]}'", table, f"--rule miner {flags}")


@pytest.fixture
def agrees(fit):
    """Whether a result is Miner's sum for these ranges and cycles, and near the usual figure."""

    def agrees(result, ranges=(180, 120), cycles=(2e4, 2e5), about=0.223):
        draws = fit[0].parameters
        level, slope = (np.ravel(draws[name])[:, None] for name in ("A", "k"))
        expected = np.median((cycles / np.exp(level - slope * np.log(ranges))).sum(axis=1))
        assert result["damage_sum"]["median"] == pytest.approx(expected, rel=0.01)
        assert about is None or expected == pytest.approx(about, rel=0.1)
        return True

    return agrees


def advised(message, flag):
    """The flags in a message's brackets, as they stand."""
    found = re.search(rf"\((--{flag}\b(?:'[^']*'|[^)'])*)\)", message)
    assert found, message
    return found[1]


@pytest.mark.parametrize("header", ["时间,测点1,测点2,测点3", "Время,Датчик 1,Датчик 2,Датчик 3"])
def test_a_position_is_not_the_end_of_a_channels_name(run, header):
    table = header + "|0,0,0,0|1,150,20,2|2,-50,-10,-1|3,150,20,2|4,0,0,0"
    assert max(c["range"] for c in run("cycles", table, "--load-column 2")["cycles"]) == 200


def test_a_position_is_not_the_end_of_a_stresss_name(run):
    table = "编号,应力1,应力2,寿命|1,300,30,41000|2,260,26,150000|3,220,22,620000"
    rows = run("inspect", table, "--stress-column 2 --cycles-column 4")["rows"]
    assert [(row["stress"], row["cycles"]) for row in rows][::2] == [(300, 41e3), (220, 62e4)]


@pytest.mark.parametrize("name", ["stress_ratio_R", "R-value1", "Asym. 2", "κ"])
def test_two_ratios_are_not_pooled(run, name):
    found = run("inspect", RATIOS.format(name))
    if name in ("Asym. 2", "κ"):
        assert len(run("inspect", RATIOS.format(name), advised(found, "ignore"))["rows"]) == 12
        found = run("inspect", RATIOS.format(name), advised(found, "heading"))
    assert found["rows"] == run("inspect", RATIOS.format("R"))["rows"]
    assert [row["stress_min"] for row in found["rows"][2::6]] == [-260, 26]


def test_temperatures_are_named_and_can_be_set_aside(run):
    rows = zip([340, 300, 260, 220] * 3, np.repeat([20, 200, 400], 4), strict=True)
    table = "Stress amplitude [MPa],Temperature [°C],Cycles|" + "|".join(
        f"{stress},{heat},{3e4 * (340 / stress) ** 7 / (1 + heat / 100) * 1.2 ** (i % 3):.0f}"
        for i, (stress, heat) in enumerate(rows)
    )
    (warning,) = run("inspect", table)["warnings"]
    assert "'Temperature [°C]' varies" in warning
    assert run("inspect", table, advised(warning, "ignore"))["warnings"] == []
    assert warning in run("standard", table)["warnings"]


def test_a_survived_first_block_is_no_failure(run):
    single = "stress,cycles,stress_2,cycles_2|300,90000,,|260,200000,,|220,600000,,"
    table = single + "|300,30000,220,300000|220,200000,300,70000"
    message = run("inspect", table)
    assert "second block" in message
    assert [row["cycles"] for row in run("inspect", single)["rows"]] == [9e4, 2e5, 6e5]
    assert run("inspect", table, advised(message, "ignore"))["n"] == 5


@pytest.mark.parametrize(
    "table",
    [
        "Δσ/2 [MPa],Cycles|90,20000|60,200000",
        "Stress half range [MPa],Cycles|90,20000|60,200000",
        "Stress amplitude (pk-pk) [MPa],Cycles|180,20000|120,200000",
        "Stress range [MPa],Half cycles|180,40000|120,400000",
        "Peak,Valley,Cycles|150,-30,20000|110,-10,200000",
        "Stress range [MPa],Frequency|180,20000|120,200000",
        MINER.format("Occurrences,Nf"),
    ],
)
def test_one_load_under_many_headings(damage, agrees, table):
    assert agrees(damage(table))


@pytest.mark.parametrize(
    ("table", "flag", "value"),
    [
        (MINER.format("ni,N"), "cycles-column", "ni"),
        ("Semiampiezza,Cycles|90,20000|60,200000", "measure", "amplitude"),
        ("Stress amplitude (c-c) [MPa],Cycles|180,20000|120,200000", "measure", "range"),
        ("Stress range,Zyklen [Umkehrungen]|180,40000|120,400000", "cycles-unit", "reversals"),
        ("Range,Full cycles,Half cycles|180,20000,2|120,200000,6", "ignore", ""),
    ],
)
def test_a_question_leads_to_the_load(damage, agrees, table, flag, value):
    assert agrees(damage(table, f"{advised(damage(table), flag)} {value}"))


@pytest.mark.parametrize(
    ("table", "flag", "value"),
    [
        ("Cycles in thousands|Stress range,Cycles|180,20|120,200", "cycles-unit", "thousands"),
        ("Stress range,Cycles|180,4e4|120,4e5||* half cycles", "cycles-unit", "reversals"),
        ("Exceedances|Stress range,Cycles|180,2e4|120,22e4", "cycles-unit", "cumulative"),
        ("All peak-to-peak|Amplitude,Cycles|180,2e4|120,2e5", "heading", ""),
        ("Stress range,Cycles|90,2e4|60,2e5||* half range", "heading", ""),
        ("Stress amplitudes|Stress,Cycles|90,2e4|60,2e5", "measure", "amplitude"),
    ],
)
def test_a_warning_leads_to_the_load(damage, agrees, table, flag, value):
    (warning,) = (text for text in damage(table)["warnings"] if "The table says" in text)
    found = damage(table, f"{advised(warning, flag)} {value}")
    assert agrees(found)
    assert found["warnings"] == []


def test_percentages_become_cycles_by_the_repeats(damage, agrees):
    table = "Stress range [MPa],Cycles [%]|180,2|140,18|100,80"
    (warning,) = damage(table)["warnings"]
    assert "one repeat is 100 cycles" in warning
    found = damage(table, f"{advised(warning, 'repeat')} 1000")
    assert agrees(found, (180, 140, 100), (2e3, 18e3, 8e4), None)


def test_cumulative_counts(damage, agrees):
    load = (200, 180, 160, 140, 120), [2e4] * 5, 0.233
    assert agrees(damage(SUMS.format("Cycles (cumulative)")), *load)
    message = damage(SUMS.format("H"))
    flags = f"{advised(message, 'cycles-column')} H {advised(message, 'cycles-unit')} cumulative"
    assert "cumulative" in message
    assert agrees(damage(SUMS.format("H"), flags), *load)


def test_formulas_without_values(damage, agrees, tmp_path):
    def saved(last):
        book = openpyxl.Workbook()
        for row in (("range [MPa]", "cycles"), (120, 200000), last):
            book.active.append(row)
        book.save(tmp_path / "load.xlsx")
        return tmp_path / "load.xlsx"

    assert re.search("row 3 holds formulas.*recalculate", damage(saved(("=A2*1.5", "=B2/10"))))
    assert agrees(damage(saved((180, 20000))))


def test_a_sign_and_blanks_mark_runouts(run):
    table = "S,N,runout|210,41000,|180,133000,|150,620000,|130,2400000,|120,1e7,>|110,1e7,>"
    assert [row["runout"] for row in run("inspect", table)["rows"]] == [False] * 4 + [True] * 2


def test_a_psd_in_snake_case(damage):
    table = "frequency_hz,psd_mpa2_hz|2,0|6,50|12,50|16,0"
    assert "--duration" in damage(table)
    assert "an RMS of 22.36" in " ".join(damage(table, "--duration 1 --seed 1")["notes"])


def test_gaps_are_joined_on_request(run):
    table = "time [s],stress [MPa]|0,10|1,150|2,-20|3,|4,NaN|5,120|6,0"
    found = run("cycles", table, advised(run("cycles", table), "join-gaps"))
    assert sum(cycle["count"] for cycle in found["cycles"]) == 2
    assert "2 of 7 points (29%) are missing" in " ".join(found["notes"])


def test_a_matrix_with_a_zero_in_its_corner(damage):
    corner = re.search(r"looks like a matrix.*first: (\S+),", damage(MATRIX.format(0)))[1]
    assert damage(MATRIX.format(corner))["damage_sum"]["median"] == pytest.approx(0.00104, rel=0.15)


def test_negative_maxima_in_compression(run):
    table = "smax,R-value1,Cycles|300,0.1,52000|240,0.1,410000|-330,10,38000|-270,10,650000"
    message = run("inspect", table)
    assert "ratio and the sign" in message
    assert "remove" not in message
    rows = run("inspect", table, advised(message, "heading"))["rows"]
    assert [(row["stress_min"], row["stress_max"]) for row in rows[::2]] == [(30, 300), (-330, -33)]
    assert "stress_min" in message
    true = run("inspect", "smax,stress_min,Cycles|300,30,52000|-330,-3300,38000")["rows"]
    assert true[1]["stress_min"] == -3300


@pytest.mark.parametrize("name", ["time", ""])
def test_the_clock_goes_back_in_autumn(run, name):
    found = run("cycles", f"{name},stress [MPa]" + "".join(f"|2025-10-26 {row}" for row in CLOCK))
    assert sum(cycle["count"] for cycle in found["cycles"]) == 2.5
    assert "The clock goes back an hour at line 4, as in autumn." in found["notes"]


def test_a_staircase_of_tallies(run):
    table = "Stress [MPa],Provini,Failed|200,2,0|210,6,2|220,7,4|230,3,3"
    found = run("staircase", table, advised(run("staircase", table), "heading") + " --seed 1")
    assert (found["n"], found["runouts"]) == (18, 9)
    assert found["dixon_mood"]["mean"] == pytest.approx(216.1, abs=0.1)


def test_an_uneven_staircase_has_reversals(run):
    table = "stress [MPa],runout|400,0|350,0|300,1|320,1|335,0|325,0|310,1|318,1|330,0"
    warnings = " ".join(run("staircase", table, "--seed 1")["warnings"])
    assert "No level has both outcomes" in warnings
    assert "no reversal" not in warnings


def test_assess_advises_the_flags_of_its_load(run, write, monkeypatch):
    load = write(MINER.format("ni,N").replace("|", "\n"), "load.csv")
    flag = advised(run("assess", TESTS, f"--load '{load}'"), "load-cycles-column")

    def stop(load, _):
        raise bf.InputError(f"read {load.cycles.tolist()}")

    monkeypatch.setattr("bayesfatigue.assessment.run.check_load", stop)
    assert "read [20000.0, 200000.0]" in run("assess", TESTS, f"--load '{load}' {flag} ni")


def test_an_unused_column_becomes_the_mean_as_advised(damage, agrees):
    table = "Stress range [MPa],Cycles,Vorlast|180,20000,60|120,200000,50"
    (warning,) = damage(table)["warnings"]
    found = damage(table, advised(warning, "heading"))
    assert agrees(found)
    assert [block["stress_min"] for block in found["blocks"]] == [-30, -10]


@pytest.mark.parametrize(
    ("header", "flag", "value", "size"),
    [
        ("t,Stress_Avg [MPa],No.", "heading", "", 130),
        ("t,Stress [MPa],Quer [MPa]", "load-column", "3", 300),
    ],
)
def test_a_warning_leads_to_the_history(run, header, flag, value, size):
    table = header + "|0,20,0|1,150,5|2,20,300|3,90,10"
    (warning,) = run("cycles", table)["warnings"]
    found = run("cycles", table, f"{advised(warning, flag)} {value}")
    assert (max(cycle["range"] for cycle in found["cycles"]), found["warnings"]) == (size, [])
