"""What a sheet shows is what is read."""

import datetime

import openpyxl
import pytest

import bayesfatigue as bf

TESTS = [
    ["stress", "cycles", "runout"],
    [300, 28e3, 0],
    [250, 81e3, 0],
    [200, 25e4, 0],
    [150, 2e6, 1],
]


@pytest.fixture
def save(tmp_path):
    def save(rows, cells=(), merged=(), percent=()):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for name, value in dict(cells).items():
            book.active[name] = value
        for span in merged:
            book.active.merge_cells(span)
        for name in percent:
            book.active[name].number_format = "0.00%"
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(
    "cells",
    [
        {"F2": 600, "F3": 500, "F4": 400, "F5": 300},
        {"E1": "Mean", "F1": 225, "E2": "Max", "F2": 300},
        {"E5": "Total", "F5": 4, "E7": "Run-outs", "F7": 1},
        {"E2": "Run-outs", "F2": 1},
        {"E1": "Count", "E2": 4},
    ],
)
def test_notes_beside_the_table_are_left_out(save, cells):
    data = bf.read_specimens(save(TESTS, cells))
    assert (list(data.stress), list(data.runout)) == ([300, 250, 200, 150], [0, 0, 0, 1])
    assert "beside the table" in " ".join(data.notes)


def test_notes_on_the_left_and_a_gap_inside(save):
    rows = [[None, None, s, None, n, r] for s, n, r in TESTS]
    data = bf.read_specimens(save(rows, {"A2": "Steel", "A3": 42, "A8": 7}))
    assert (list(data.cycles), data.runout.sum()) == ([28e3, 81e3, 25e4, 2e6], 1)


def test_run_outs_beside_the_table_are_not_overlooked(save):
    with pytest.raises(bf.InputError, match="Column 4 may mark run-outs"):
        bf.read_specimens(save([row[:2] for row in TESTS], {"D5": "run-out"}))


def test_a_merged_cell_holds_for_each_of_its_rows(save):
    rows = [TESTS[0], [400, 2e4], [None, 3e4], [250, 1e7, "run-out"], [250, 1e7], [250, 1e7]]
    data = bf.read_specimens(save(rows, merged=["A2:A3", "C4:C6"]))
    assert (list(data.stress), data.runout.sum()) == ([400, 400, 250, 250, 250], 3)
    with pytest.raises(bf.InputError, match=r"row 5.*below a run-out"):
        bf.read_specimens(save(rows, merged=["A2:A3"]))
    counted = [["stress", "cycles", "count"], [400, 2e4, 2], [400, 3e4]]
    with pytest.raises(bf.InputError, match="merged cells"):
        bf.read_specimens(save(counted, merged=["C2:C3"]))


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("strain amplitude [%]", {}, ([1, 0.8], "%")),
        ("strain amplitude", {"unit": "%"}, ([1, 0.8], "%")),
        ("strain amplitude", {}, ([0.01, 0.008], None)),
    ],
)
def test_percent_is_applied_once(save, write, name, options, expected):
    book = save([[name, "cycles"], [0.01, 800], [0.008, 1500]], percent=["A2", "A3"])
    for path in (book, write(f"{name},cycles\n1.00%,800\n0.80 %,1500\n")):
        data = bf.read_specimens(path, **options)
        assert (list(data.stress), data.info.unit) == expected


def test_dates_and_clock_times(save):
    day = datetime.date(2024, 3, 1)
    rows = [[day, datetime.time(8, 0, 2 * i), load] for i, load in enumerate([1, 5, 2])]
    history = bf.read_history(save([["Date", "Time", "Load"], *rows]))
    assert (list(history.load), history.duration) == ([1, 5, 2], 4)


def test_a_matrix_under_a_title(save):
    rows = [
        ["Rainflow matrix [MPa]"],
        [None, "Mean"],
        ["Range", 0, 50],
        [100, 7, None],
        [200, 0, 3],
    ]
    load = bf.read_blocks(save(rows))
    assert (list(load.load["stress_max"]), list(load.cycles)) == ([50, 150], [7, 3])
    assert load.info.unit == "MPa"
