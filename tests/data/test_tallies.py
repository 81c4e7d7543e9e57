"""A staircase as numbers of specimens per level."""

import ast
import re

import pandas as pd
import pytest

import bayesfatigue as bf

TESTED, FAILED, SURVIVED = [2, 6, 7, 3], [0, 2, 4, 3], [2, 4, 3, 0]


def read(columns, **options):
    frame = pd.DataFrame({"Stress [MPa]": [200, 210, 220, 230], **columns})
    return bf.read_staircase(frame, **options)


def check(data, failed=FAILED, survived=SURVIVED):
    for runout, counts in ((False, failed), (True, survived)):
        stresses = data.stress[data.runout == runout]
        assert [(stresses == level).sum() for level in (200, 210, 220, 230)] == counts


def advised_headings(columns, **options):
    with pytest.raises(bf.InputError) as refusal:
        read(columns, **options)
    return [ast.literal_eval(text) for text in re.findall("headings=({.*?})", str(refusal.value))]


@pytest.mark.parametrize(
    "columns",
    [
        {"Tested": TESTED, "Failed": FAILED},
        {"Number of specimens": TESTED, "Number failed": FAILED},
        {"Tested": TESTED, "Not failed": SURVIVED},
        {"Failures": FAILED, "Run-outs": SURVIVED},
        {"Geprüft": TESTED, "Brüche": FAILED},
        {"Anzahl": TESTED, "Bruch": FAILED},
        {"Brüche": FAILED, "Durchläufer": SURVIVED},
        {"Rompues": FAILED, "Non rompues": SURVIVED},
        {"Испытано": TESTED, "Разрушено": FAILED},
        {"试样数": TESTED, "断裂数": FAILED},
        {"試験本数": TESTED, "破断本数": FAILED},
    ],
    ids=" ".join,
)
def test_known_headings(columns):
    check(read(columns))


@pytest.mark.parametrize("names", ["Ensayadas Rotas", "Zbadane Złamane", "Provade Brott"])
def test_failures_under_an_unknown_heading(names):
    columns = dict(zip(names.split(), (TESTED, FAILED), strict=True))
    with pytest.raises(bf.InputError, match="failure_column"):
        read(columns)
    check(read(columns, failure_column=3))


@pytest.mark.parametrize(("advice", "cells"), [(0, TESTED), (1, SURVIVED)])
def test_either_meaning_of_an_unknown_count_is_offered(advice, cells):
    columns = {"Hela": cells, "Failed": FAILED}
    check(read(columns, headings=advised_headings(columns)[advice]))


@pytest.mark.parametrize(("advice", "cells"), [(0, [4, 4, 4, 4]), (1, [4, 3, 3, 3])])
def test_one_failure_per_level_is_no_flag(advice, cells):
    columns = {"Provini": cells, "Failed": [0, 1, 1, 1]}
    check(read(columns, headings=advised_headings(columns)[advice]), [0, 1, 1, 1], [4, 3, 3, 3])


@pytest.mark.parametrize(
    "columns",
    [
        {"Tested": [100] * 4, "Failed [%]": [0, 33, 57, 100]},
        {"Tested": [2, 6, 7, 9], "Failed (cum.)": [0, 2, 6, 9]},
        {"Tested (cumulative)": [2, 8, 15, 18], "Failed": FAILED},
    ],
)
def test_shares_and_running_sums_are_refused(columns):
    with pytest.raises(bf.InputError, match="shares or running sums"):
        read(columns)


def test_more_failures_than_specimens_are_refused():
    with pytest.raises(bf.InputError, match="must add up"):
        read({"Tested": FAILED, "Failed": TESTED})
