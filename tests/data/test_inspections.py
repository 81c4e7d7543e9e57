"""Lives between two counts, and specimens of several blocks, as labs write them."""

import numpy as np
import pandas as pd
import pytest

import bayesfatigue as bf
from bayesfatigue.data.pooling import doubts_of_tests
from bayesfatigue.data.survival import kaplan_meier, plotting_positions, turnbull_positions

INTACT, CYCLES, RUNOUT = [0, 25e3, 412e3, 1e6], [25e3, 5e4, 412e3, 1e6], [0, 0, 0, 1]
FORMS = {
    "cells": "stress,cycles\n300,<25000\n300,25000-50000\n200,412000\n180,>1e6",
    "words": "stress;cycles\n300;≤ 25 000\n300;2.5e4 to 5e4\n200;412000\n180;1000000+",
    "brackets": 'stress,kcycles\n300,"(0, 25]"\n300,25 – 50\n200,412\n180,>1000',
    "ours": "stress,intact_at,cycles,runout\n300,0,25e3,0\n300,25e3,5e4,0\n200,,412e3,0\n"
    "180,,1e6,1",
    "bounds": "stress,lower,upper\n300,,25000\n300,25000,50000\n200,412000,412000\n180,1e6,",
    "from": "S,Cycles from,Cycles to\n300,0,25000\n300,25000,5e4\n200,412000,412000\n180,1e6,inf",
    "found": "S,Last intact [kcycles],Crack found [kcycles]\n300,,25\n300,25,50\n"
    "200,412,412\n180,1e3,",
    "logs": "stress,log10 N\n300,<4.39794\n300,4.39794-4.69897\n200,5.614897\n180,>6",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_to_write_them_gives_the_same_tests(write, form):
    data = bf.read_specimens(write(FORMS[form]))
    assert data.intact_at == pytest.approx(INTACT, 1e-5)
    assert data.cycles == pytest.approx(CYCLES, 1e-5)
    assert data.runout.tolist() == RUNOUT
    assert doubts_of_tests(data) == []
    again = bf.read_specimens(data.to_frame())
    pd.testing.assert_frame_equal(again.to_frame(), data.to_frame())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stress,cycles\n300,5e4-2e4\n200,1e5", "intact_at must be from 0.*line 2"),
        ("stress,cycles,runout\n300,<5e4,1\n200,1e5,0", "is no run-out.*line 2"),
        ("stress,cycles,intact_at\n300,1e4-5e4,2e4\n200,1e5,", "contradicts the lives"),
        ("stress,lower,upper\n300,,\n200,1e5,2e5", "must hold numbers.*line 2"),
        ("S,Inspektion vorher,Cycles\n300,0,25000\n300,25000,50000", "may hold the last count"),
    ],
)
def test_unclear_counts_are_refused(write, text, message):
    with pytest.raises(bf.InputError, match=message):
        bf.read_specimens(write(text))


def test_an_empty_count_beside_plain_lives_is_a_doubt_and_a_date_is_no_count(write):
    data = bf.read_specimens(write("S,Last inspection,Cycles\n300,,25000\n250,25000,50000"))
    assert "Write 0 there" in doubts_of_tests(data)[0]
    dated = bf.read_specimens(write("S,Last inspection,Cycles\n300,2020-01-02,25000\n250,,50000"))
    assert (dated.intact_at == dated.cycles).all()


def test_turnbulls_estimate():
    rng = np.random.default_rng(0)
    lives, stopped = rng.normal(size=40), rng.random(40) < 0.3
    plain = np.zeros(40, dtype=bool)
    assert turnbull_positions(lives, lives, plain) == pytest.approx(
        plotting_positions(lives, plain)
    )
    wanted = 1 - kaplan_meier(lives, stopped, lives[~stopped]) - 0.5 / 40
    assert turnbull_positions(lives, lives, stopped)[~stopped] == pytest.approx(wanted, abs=1e-4)
    # With one schedule for all, it is the share found by each inspection.
    found = np.ceil(lives)
    shares = (lives <= found[:, None]).mean(axis=1)
    assert turnbull_positions(found - 1, found, plain) == pytest.approx(shares - 0.5 / 40)


WIDE = "stress_1,cycles_1,stress_2,cycles_2,runout\n300,9e4,,,0\n180,1e7,300,4e4,0\n190,1e7,,,1"
LONG = "specimen,stress,cycles,runout\nA,300,9e4,0\nB,180,1e7,1\nC,190,1e7,1\nB,300,4e4,0"
NAMED = (
    "Stress,Cycles,Retest stress,Retest cycles,Runout\n300,9e4,,,0\n180,1e7,300,4e4,0\n190,1e7,,,1"
)


@pytest.mark.parametrize("text", [WIDE, LONG, NAMED])
def test_a_retest_is_not_a_new_specimen(write, text):
    data = bf.read_specimens(write(text), first_blocks=True)
    assert (data.stress.tolist(), data.runout.tolist()) == ([300, 180, 190], [0, 1, 1])
    assert data.cycles.tolist() == [9e4, 1e7, 1e7]


def test_without_the_option_retests_are_refused_or_warned_of(write):
    with pytest.raises(bf.InputError, match="first_blocks"):
        bf.read_specimens(write(WIDE))
    assert "tested again: line 5" in doubts_of_tests(bf.read_specimens(write(LONG)))[0]
    flagged = write("stress,cycles,retested\n300,9e4,0\n280,1e5,1\n250,4e5,0", "flagged.csv")
    assert "marks retested" in doubts_of_tests(bf.read_specimens(flagged, no_runouts=True))[0]


def test_the_public_two_block_tests(public_data):
    data = bf.read_specimens(public_data / "optidat_MD2_two_block.csv", first_blocks=True)
    raw = pd.read_csv(public_data / "optidat_MD2_two_block.csv")
    assert (data.cycles == raw["cycles_1"]).all()
    assert (data.runout == ((raw["cycles_2"] > 0) | (raw["runout"] > 0))).all()
