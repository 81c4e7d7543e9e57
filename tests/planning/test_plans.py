"""Plans, against a conjugate model's closed form and the theory of optimal designs."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.planning.outlook import Member
from bayesfatigue.planning.search import search
from bayesfatigue.results.plan import alone


def normal_member(noises, centre=0.0):
    """A standard normal target, measured with each candidate's noise."""
    target = centre + stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    edges = np.linspace(-7, 7, 71)[:, None]
    below = [stats.norm.cdf(edges, target, noise) for noise in noises]
    return Member(target, np.diff(below, axis=1, prepend=0, append=1))


@pytest.mark.parametrize("seed", range(3))
def test_the_narrowing_of_a_normal_mean(seed):
    found = search([normal_member([3.0, 1.0, 2.0])], alone, 4, np.zeros(3), seed)
    assert found.chosen == [1] * 4
    assert found.widths.mean(axis=1) == pytest.approx(3.29 / np.sqrt(1 + np.arange(5)), 0.015)


def test_a_budget_takes_cheaper_tests():
    costs = np.array([0.05, 0.5, 0.2])
    found = search([normal_member([3.0, 1.0, 1.3])], alone, 4, costs, 0)
    assert costs[found.chosen].sum() <= 1
    assert found.widths[-1].mean() == pytest.approx(3.29 / np.sqrt(1 + 4 / 1.3**2), 0.02)


def test_a_test_that_tells_two_models_apart_is_chosen():
    def member(centre, share):
        useless, telling = ([[own] * 4000, [1 - own] * 4000] for own in (0.5, share))
        return Member(normal_member([1], centre).target, np.array([useless, telling]))

    def by_evidence(gains):
        return np.exp(gains) / np.exp(gains).sum(axis=0)

    found = search([member(-3, 0.999), member(3, 0.001)], by_evidence, 1, np.zeros(2), 0)
    assert found.chosen == [1]
    assert found.widths.mean(axis=1) == pytest.approx([6 + 2 * 1.282, 3.29], 0.02)


def test_a_plan_on_the_average(average_fit):
    plan = average_fit.plan(tests=4, stress=280, runout_at=1e7)
    logs = np.log(average_fit.life(280, 0.1))
    assert plan.width_now == pytest.approx(np.ptp(np.quantile(logs, [0.05, 0.95])), 0.08)
    assert (np.diff([plan.width_now, *plan.tests["width_expected"]]) < 0).all()
    assert plan.tests["stress"].between(240, 340).all()
    first = plan.tests.iloc[0]
    lives = average_fit.simulate_life(first["stress"], seed=1)
    assert first["expected_cycles"] == pytest.approx(lives.clip(max=1e7).mean().item(), 0.15)
    assert first["runout_probability"] == pytest.approx((lives > 1e7).mean().item(), abs=0.03)
    drawn = plan.plot(ax=Figure().subplots()).lines[0].get_ydata()
    assert (drawn[0], drawn[-1]) == (plan.width_now, plan.width_expected)


def test_limits_and_a_budget_hold(average_fit):
    plan = average_fit.plan(3, cycles=1e6, stress_limits=(290, 380), budget=1e6)
    assert plan.tests["stress"].between(290, 380).all()
    assert 3e5 < plan.expected_cycles <= 1e6
    assert "stopped at 2,000,000" in plan.notes[0]


def test_too_few_effective_draws_are_a_warning(censored):
    with pytest.warns(bf.ConvergenceWarning):
        fit = bf.FanCurve().fit(censored, seed=1, draws=15)
    with pytest.warns(bf.FatigueWarning, match="may promise too much"):
        fit.plan(12, stress=300)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name one target"),
        ({"stress": 300, "cycles": 1e6}, "Name one target"),
        ({"stress": -3}, "stress must be"),
        ({"stress": 20}, "Plan for a strength"),
        ({"stress": 300, "tests": 0}, "tests must be"),
        ({"stress": 300, "budget": 10}, "Raise the budget"),
        ({"stress": 300, "stress_limits": (400, 300)}, "lower stress limit first"),
        ({"stress": 300, "stress_limits": 400}, "two stresses"),
    ],
)
def test_bad_input(average_fit, options, message):
    with pytest.raises(bf.InputError, match=message):
        average_fit.plan(**options)


def test_the_command(average_fit, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    average_fit.save("fit.nc")
    words = "plan fit.nc --stress 300 --tests 2 --runout-at 1e7 --seed 3 --plot p.svg --json"
    assert main(words.split()) == 0
    found = json.loads(capsys.readouterr().out)
    plan = average_fit.plan(2, stress=300, runout_at=1e7, seed=3)
    assert [test["stress"] for test in found["tests"]] == list(plan.tests["stress"])
    assert (found["width_now"], found["width_expected"]) == (plan.width_now, plan.width_expected)
    assert "<svg" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_a_staircases_next_level(tmp_path, capsys):
    stress = [300, 280, 300, 280, 260, 280, 300, 280, 260, 280]
    table = pd.DataFrame({"stress": stress, "runout": [0, 1, 0, 0, 1, 1, 0, 0, 1, 1]})
    fit = bf.Staircase().fit(table, seed=1)
    low, high = (fit.plan(reliability=share).tests["stress"].item() for share in (0.9, 0.1))
    assert low < 280 < high
    fit.save(tmp_path / "s.nc")
    assert main(["plan", str(tmp_path / "s.nc")]) == 0
    assert "that rule gives 300" in capsys.readouterr().out
