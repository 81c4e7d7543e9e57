"""The same tests, saved in the ways that laboratories save them."""

import numpy as np
import openpyxl
import pytest

import bayesfatigue as bf

STRESS, CYCLES, RUNOUT = [380.5, 340, 270, 260], [34200, 1234000, 1e7, 1e7], [0, 0, 0, 1]


def table(header, *rows, sep=","):
    rows = rows or ("380.5 34200 0", "340 1234000 0", "270 1e7 0", "260 1e7 1")
    return "\n".join(line.replace(" ", sep).replace("~", " ") for line in (header, *rows)) + "\n"


def lives(header, *cells, sep=","):
    return table(
        header, *(f"{s} {n} {r}" for s, n, r in zip(STRESS, cells, RUNOUT, strict=True)), sep=sep
    )


def outcomes(name, failed, survived):
    rows = (
        f"{s} {n} {survived if r else failed}"
        for s, n, r in zip(STRESS, CYCLES, RUNOUT, strict=True)
    )
    return table(f"stress cycles {name}", *rows)


PLAIN = table("stress cycles runout")
GERMAN = (
    "Wöhlerversuch 42CrMo4;;\nR;0,1;\n\n"
    "Spannungsamplitude;Schwingspielzahl N;Durchläufer\n[N/mm²];[-];\n"
    "380,5;34.200;nein\n340;1.234.000;nein\n;;\n270;1,0E+07;nein\n260;1,0E+07;ja\n"
)
FORMS = {
    "tabs": table("stress cycles runout", sep="\t"),
    "aligned spaces": table("Stress~(MPa) Cycles~to~failure Runout", sep="    "),
    "single spaces": table("stress~[MPa] cycles runout", sep=" "),
    "spaces and decimal commas": table("stress cycles runout", sep=" ").replace(".", ","),
    "sep line": "sep=;\n" + table("stress cycles runout", sep=";"),
    "old Mac lines": PLAIN.replace("\n", "\r"),
    "markdown": "|stress|cycles|runout|\n|---|---|---|\n"
    + "".join(f"|{x}|\n" for x in PLAIN.replace(",", "|").split()[1:]),
    **{
        f"German in {name}": GERMAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")
    },
    "comments": "# rig 3, 20 Hz\n"
    + PLAIN.replace("340,", '# a 5" grip\n#1,2,0\n340,')
    + "Tested in air\n",
    "commented header": "# " + table("stress cycles runout", sep=" "),
    "title, units, more columns": "Series 7\n"
    + table(
        "id stress Hz cycles runout",
        " MPa Hz - -",
        "#1 380.5 5 34200 0",
        "#2 340 5 1234000 0",
        "#3 270 5 1e7 0",
        "#4 260 5 1e7 1",
    ),
    "repeated header": PLAIN.replace("270", "stress,cycles,runout\n270"),
    "quoted thousands": lives(
        "S N runout", '"34,200"', '"1,234,000"', '"10,000,000"', '"10,000,000"'
    ),
    "spaced thousands": lives(
        "S N runout", "34~200", "1\u202f234\u202f000", "10'000'000", "1×10⁷", sep=";"
    ),
    "thousands": lives("Stress Thousands~of~Cycles Censored", 34.2, 1234, "1e4", 10000),
    "thousands in brackets": lives("σ_a~[MPa] Nf~(x10^3) runout", 34.2, 1234, "1e4", 10000),
    "millions": lives("Spannung Lastspiele~[Mio.] Durchlaeufer", 0.0342, 1.234, 10, 10),
    "reversals": lives("stress 2Nf runout", 68400, 2468000, "2e7", "2e7"),
    "log10": lives("stress log10(N) runout", *np.log10(CYCLES)),
    "marked lives": table("stress cycles", "380.5 34200", "340 1234000", "270 1e7", "260 >1e7"),
    "words": outcomes("Status", "Failed", "Censored"),
    "words under any name": outcomes("Comment", "Failure", "RunOut"),
    "only run-outs named": outcomes("Note", "", "DNF"),
    "crosses": outcomes("Run-out", "", "x"),
    "fracture": outcomes("fracture", "True", "False"),
    "Bruch": outcomes("Bruch", 1, 0),
    "T and F": outcomes("failed", "T", "F"),
}


def assert_same(data):
    assert list(data.stress) == STRESS
    assert list(data.cycles) == pytest.approx(CYCLES, rel=1e-12)
    assert list(data.runout) == RUNOUT


@pytest.mark.parametrize("name", FORMS)
def test_an_unambiguous_file_needs_no_option(write, name):
    assert_same(bf.read_specimens(write(FORMS[name])))


def test_the_reading_is_reported_and_saved(write, tmp_path):
    data = bf.read_specimens(write(GERMAN.encode("cp1252")))
    assert data.info.label == "Stress amplitude [N/mm²]"
    notes = " ".join(data.notes)
    for part in ("cp1252", "semicolons", "line 1, 2", "comma", "Durchläufer", "1 is a run-out"):
        assert part in notes
    with pytest.warns(bf.DataWarning):
        bf.WeibullField().fit(data, seed=1).save(tmp_path / "fit.nc")
    with pytest.warns(bf.DataWarning):
        assert bf.load(tmp_path / "fit.nc").data.notes == data.notes


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (outcomes("status", 1, 0), "--failure-column", {"failure_column": "status"}),
        (outcomes("Censor", 0, 1), "--runout-column", {"runout_column": "censor"}),
        (outcomes("k", 0, 1), "may mark run-outs", {"runout_column": 3}),
        (
            lives("stress log~N runout", *np.log10(CYCLES)),
            "--cycles-unit",
            {"cycles_unit": "log10"},
        ),
        (lives("stress life~[h] runout", *CYCLES), "--cycles-unit", {"cycles_unit": "cycles"}),
        (
            PLAIN.partition("\n")[2],
            "--stress-column",
            {"stress_column": 1, "cycles_column": 2, "runout_column": 3},
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(write, text, message, options):
    with pytest.raises(bf.InputError, match=message):
        bf.read_specimens(write(text))
    assert_same(bf.read_specimens(write(text), **options))


@pytest.mark.parametrize(
    "text", ["stress;cycles\n300;34.200\n200;150.000\n", "stress,cycles\n300,34.200\n200,150.000\n"]
)
def test_a_point_that_may_part_thousands(write, text):
    with pytest.raises(bf.InputError, match=r"'34\.200' on line 2.*--decimal"):
        bf.read_specimens(write(text))
    assert list(bf.read_specimens(write(text), decimal=",").cycles) == [34200, 150000]
    assert list(bf.read_specimens(write(text), decimal=".").cycles) == [34.2, 150]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("stress cycles", "1.5 10", "2,5 20", sep=";"), "mixes number styles"),
        (table("stress cycles runout", "3 10 0", "2 >20 0"), "contradicts"),
        (table("id stress cycles", "A 3 10", "B 2 20", "Mean 2.5 15"), "looks like a total"),
        (table("id stress cycles", "A 3 10", "#B 2 20"), "label or a comment"),
        (table("stress cycles note", '3 10 "a', "2 20 b", "1 30 c"), "quote"),
        (table("stress cycles note", "3 10 ", "2 20 run-out,~retested"), "(?i)line 3|may mark"),
        (table("stress cycles", "3 10", "#N/A 20"), "line 3"),
        (table("stress cycles", "3 10", "2"), "line 3"),
        (table("Smin~[ksi] Smax~[MPa] cycles", "1 3 10"), "unlike units"),
        ("3,10\nstress,cycles\n2,20\n", "above the header"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "not a text table"),
        (b"PK\x03\x04 broken", "as an xlsx workbook"),
        ("stress,cycles\n" + "1,2\n" * 400_000, "over 100,000 rows"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_file_that_could_be_misread_is_refused(write, text, message):
    with pytest.raises(bf.InputError, match=message):
        bf.read_specimens(write(text))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(60_000_000)
    with pytest.raises(bf.InputError, match="limit of 50 MB"):
        bf.read_specimens(tmp_path / "huge.csv")


def test_a_count_column(write):
    data = bf.read_specimens(write(table("stress cycles runout count", "3 10 0 1", "2 99 1 3")))
    assert (list(data.stress), data.runout.sum()) == ([3, 2, 2, 2], 3)
    with pytest.raises(bf.InputError, match="3 tests end at exactly 99"):
        bf.read_specimens(write(table("stress cycles count", "3 10 1", "2 99 3")))


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "tests.xlsx"
    book.active.append(["Read me", 2026])
    page = book.create_sheet("Tests")
    for row in (["Series 7"], [], [None, "Stress (MPa)", "Cycles", "Runout"]):
        page.append(row)
    for row in zip(STRESS, [34200, "1,234,000", 1e7, 1e7], map(bool, RUNOUT), strict=True):
        page.append([None, *row])
    book.save(path)
    assert_same(bf.read_specimens(path))
    other = book.create_sheet("Other")
    other.append(["stress", "cycles"])
    other.append([1, 2])
    book.save(path)
    with pytest.raises(bf.InputError, match=r"'Tests', 'Other'.*--sheet"):
        bf.read_specimens(path)
    for sheet in ("Tests", 2):
        assert_same(bf.read_specimens(path, sheet=sheet))


@pytest.mark.parametrize(
    ("saved", "tidy"),
    [
        ("LaminatePanel.csv", "laminate_panel"),
        ("superalloy.txt", "nelson_superalloy"),
        ("fatigue-data-fractures.csv", "pylife_demo"),
        ("fatigue-data-plain.csv", "pylife_demo"),
    ],
)
def test_files_as_their_owners_saved_them(public_data, saved, tidy):
    path, options = public_data / "as-saved" / saved, {}
    if "plain" in saved:
        with pytest.raises(bf.InputError, match="--runout-at"):
            bf.read_specimens(path)
        options = {"runout_at": 1e7}
    found, expected = (
        bf.read_specimens(path, **options),
        bf.read_specimens(public_data / f"{tidy}.csv"),
    )
    assert found.to_frame().iloc[:, :3].equals(expected.to_frame())


def test_blocks_and_histories_are_read_alike(write):
    blocks = bf.read_blocks(
        write("Lastkollektiv\nSchwingbreite [MPa];Lastspiele [Tsd.]\n120,5;1,5\n")
    )
    assert (blocks.load["stress"][0], blocks.cycles[0], blocks.info.label) == (
        120.5,
        1500,
        "Stress range [MPa]",
    )
    for text in (
        "Zeit [s];Last\n0;-1,5\n1;2,25\n",
        "load\n-1,5\n2,25\n",
        "−1.5\n2.25\n",
        "# rig\nt\tStress\n0\t-1.5\n1\t2.25",
    ):
        assert list(bf.read_history(write(text.encode("utf-16"))).load) == [-1.5, 2.25]


def test_a_long_history_takes_the_quick_path_to_the_same_result(write, monkeypatch):
    load = np.random.default_rng(0).normal(size=9000).round(4)
    text = "Rig 3\ntime;load\n" + "".join(
        f"{i};{x}\n".replace(".", ",") for i, x in enumerate(load)
    )
    monkeypatch.setattr("bayesfatigue.tables.table._LARGE", 60_000)
    assert np.array_equal(bf.read_history(write(text)).load, load)
    with pytest.raises(bf.InputError, match=r"line 9003 \('oops'\)"):
        bf.read_history(write(text + "9000;oops\n"))
