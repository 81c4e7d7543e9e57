"""Staircases, against published examples and quadrature."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from reference import SAVED
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.customary.dixon_mood import DixonMood

# The counts of Ekaputra et al. (2020), in an order that the rule allows.
TESTS = pd.DataFrame(
    {
        "stress": [300, 280, 300, 280, 260, 280, 300, 280, 260, 280, 260, 280],
        "runout": [0, 1, 0, 0, 1, 1, 0, 0, 1, 1, 1, 1],
    }
)


@pytest.fixture(scope="module")
def fit():
    return bf.Staircase().fit(TESTS, seed=1, draws=15_000)


def test_dixon_and_mood_give_the_published_figures(fit):
    assert (fit.dixon_mood.mean, fit.dixon_mood.sd) == pytest.approx((282, 10.6))


def test_levels_that_differ_by_rounding_are_one():
    stress = 0.3 + np.append(0, np.cumsum(np.diff(TESTS["stress"]) / 1000)) + 1e-16 * np.arange(12)
    assert DixonMood.of(stress, TESTS["runout"].values > 0).mean == pytest.approx(0.282)


def test_gorlas_gears(public_data):
    table = pd.read_csv(public_data / "gorla_gear_staircase.csv")
    fit = bf.Staircase().fit(table[table["series"] == "gorla-951"], seed=1)
    assert fit.dixon_mood.mean == pytest.approx(36.79, abs=0.005)
    assert fit.strength().median().item() == pytest.approx(36.6, abs=0.4)
    with pytest.warns(bf.DataWarning, match="names 2 series"):
        bf.Staircase().fit(table, seed=1)


def test_the_posterior_against_quadrature(fit):
    prior, x = fit.priors["scatter"], np.log(TESTS["stress"].values)
    shares = np.linspace(0, 1, 401)[1::2, None]
    scatter = stats.lognorm(prior["sigma"], scale=prior["median"]).ppf(shares)
    median = x.mean() + np.linspace(-1, 1, 1001)
    law = stats.logistic(median, scatter * 3**0.5 / np.pi)
    weights = stats.norm.pdf(median, x.mean(), 0.5)
    for stress, runout in zip(x, TESTS["runout"], strict=True):
        weights = weights * (law.sf(stress) if runout else law.cdf(stress))
    weights /= weights.sum()
    below = weights[law.ppf(0.1) < np.log(fit.design_strength().item())].sum()
    assert below == pytest.approx(0.1, abs=0.015)
    risk = (weights * law.cdf(np.log(260))).sum()
    assert fit.failure_probability(260).mean().item() == pytest.approx(risk, abs=0.01)
    logs = np.log(scatter) - (weights * np.log(scatter)).sum()
    share = (weights * logs**2).sum() / prior["sigma"] ** 2
    assert fit.prior_share == pytest.approx(share, abs=0.06)


@given(st.permutations(range(len(TESTS))))
def test_the_order_does_not_matter(order):
    shuffled, free = TESTS.iloc[order], np.array([[0.3, -0.5], [-1.0, 0.7]])
    first, second = (bf.Staircase()._prepare(table).space for table in (TESTS, shuffled))
    assert first.log_posterior(free) == pytest.approx(second.log_posterior(free))
    assert DixonMood.of(shuffled["stress"].values, shuffled["runout"].values > 0).mean == 282


def test_the_default_prior_heeds_the_step_and_ones_own_does_not(fit):
    assert fit.priors["scatter"]["median"] == pytest.approx((0.0965 * np.log(300 / 260) / 2) ** 0.5)
    assert bf.Staircase(fit.priors)._prepare(TESTS).priors.as_dict() == fit.priors


def test_unequal_steps_are_fitted_without_dixon_and_mood():
    fit = bf.Staircase().fit(TESTS.replace(300, 330), seed=1)
    assert fit.dixon_mood is None
    assert "need equal steps" in fit.notes[1]
    assert 260 < fit.strength().median() < 330


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TESTS.assign(runout=1), "All 12 specimens survived"),
        (TESTS.assign(runout=0), "All 12 specimens failed"),
        (TESTS.assign(runout=1 - TESTS["runout"]).head(10), "wrong way round"),
    ],
)
def test_outcomes_that_place_no_strength_are_refused(table, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Staircase().fit(table)


def test_one_crossing_is_no_reversal():
    table = pd.DataFrame({"stress": [340, 320, 300, 280], "runout": [0, 0, 0, 1]})
    with pytest.warns(bf.DataWarning, match="no reversal"):
        bf.Staircase().fit(table, seed=1)


def test_lives_become_outcomes_at_the_stopping_count():
    table = TESTS.assign(cycles=np.where(TESTS["runout"], 5e6, 1e6))
    table.loc[3, "cycles"] = 7e6
    outcomes = bf.read_staircase(table)
    assert (outcomes.stopped_at, outcomes.runout.sum()) == (5e6, 8)
    assert any("survivals of it" in note for note in outcomes.notes)


def test_the_plot(fit):
    drawn = {line.get_label(): line for line in fit.plot_staircase(ax=Figure().subplots()).lines}
    assert drawn["failure"].get_xdata().tolist() == [1, 3, 4, 7, 8]
    assert drawn["R90C90"].get_ydata()[0] == fit.design_strength()


def test_the_command_from_crosses_and_circles(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    marks = TESTS["runout"].map({0: "x", 1: "o"})
    TESTS[["stress"]].assign(result=marks, id="<b>").to_csv("s.csv", index=False)
    assert main(["staircase", "s.csv", "--out", "s.nc", "--report", "s.html", "--json"]) == 0
    found, saved = json.loads(capsys.readouterr().out), bf.load("s.nc")
    assert found["dixon_mood"]["mean"] == pytest.approx(282)
    assert found["design_strength"] == saved.design_strength() < found["strength"]["lower"]
    assert saved.data.runout.tolist() == TESTS["runout"].tolist()
    assert "&lt;b&gt;" in (tmp_path / "s.html").read_text(encoding="utf-8")
    for words in (["fit", "s.csv"], ["predict", "s.nc", "--cycles", "1e6"]):
        assert main(words) == 2
        assert "`staircase`" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::bayesfatigue.ConvergenceWarning")  # The sample is short.
def test_a_released_file_still_opens():
    assert bf.load(SAVED / "staircase-format-2.nc").design_strength().item() == pytest.approx(
        238.2305
    )
