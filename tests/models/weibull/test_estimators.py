"""Against the 2001 and Benders papers, as printed and as recomputed independently."""

import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from reference import PAPER, log_likelihood, paper_parameters
from scipy import optimize, stats

import bayesfatigue as bf
from bayesfatigue.models.shared.centred import Centred
from bayesfatigue.models.weibull import subproblems, two_step

KILO = np.log(1000)
HOLMEN, HOLMEN_2001 = bf.datasets.holmen(), bf.datasets.holmen("2001")
METHODS = bf.WeibullField._methods


def estimate(data, method="mle"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.DataWarning)  # They are kept in the estimate.
        return bf.WeibullField().estimate(data, method)


def five(found):
    return list(paper_parameters(found.parameters).values())


def test_the_three_point_start_and_the_regression():
    tests = Centred.of(HOLMEN_2001)
    start = two_step.three_point_start(tests).thresholds
    assert start == pytest.approx((-57.4174 + KILO, 142.27, -2.62708), rel=5e-5)
    found = two_step.regression(tests)
    assert found.thresholds == pytest.approx((-20.3345 + KILO, 18.9604, -1.08932), rel=2e-5)
    assert found.squares == pytest.approx(41.7198, abs=1e-4)
    printed = two_step.Hyperbola.of(tests, PAPER["B"], 19.731, PAPER["C"])
    assert printed.squares == pytest.approx(41.7235, abs=2e-4)


@pytest.mark.parametrize(
    ("second_step", "expected"),
    [
        (two_step.pwm, [18.2305, 1.68841, 2.70119]),
        (two_step.castillo_hadi, [17.5232, 2.4270, 3.3995]),
    ],
)
def test_the_second_step_at_the_papers_thresholds(second_step, expected):
    curve = two_step.Hyperbola.of(Centred.of(HOLMEN_2001), PAPER["B"], 19.731, PAPER["C"])
    found = list(curve.field(*second_step(curve.pooled)[:3]).reported().values())
    assert found[:5] == pytest.approx([PAPER["B"], PAPER["C"], *expected], abs=1e-4)
    pooled = (np.log(HOLMEN_2001.cycles) - PAPER["B"]) * (np.log(HOLMEN_2001.stress) - PAPER["C"])
    assert pooled.min() == pytest.approx(18.124, abs=1e-3)


def test_an_estimate_at_odds_with_a_failure_says_so():
    with pytest.warns(bf.DataWarning, match=r"above observed failures.*row 61 \(103000\)"):
        bf.WeibullField().estimate(HOLMEN_2001, "pwm")
    assert "1 of 73 triples" in estimate(HOLMEN_2001, "castillo-hadi").warnings[0]


def test_direct_least_squares():
    found = estimate(HOLMEN, "least-squares")
    assert found.objective == pytest.approx(7.2674, abs=1e-4)
    assert five(found) == pytest.approx(
        [-17.3518 + KILO, -0.97698, 12.8387, 1.5514, 2.4508], rel=2e-4
    )


def test_the_benders_papers_own_points():
    tests = Centred.of(HOLMEN)
    printed = [-16.4463 + KILO, -0.93911, 11.2133, 1.7754, 3.4677]
    # The printed parameters give a little less than the printed objective.
    assert -79.01 < log_likelihood(HOLMEN, *printed).sum() <= -79.0064
    B, C, threshold = -17.3587 + KILO, -0.97727, 12.8918
    assert subproblems.squares_subproblem(tests, B, C).cost == pytest.approx(7.2684, abs=1e-3)
    assert threshold > ((tests.y - B) * (np.log(HOLMEN.stress) - C)).min()  # It breaks (33).


@pytest.mark.parametrize(
    ("method", "sign", "paper"), [("mle", 1, -79.0064), ("least-squares", -1, 7.2684)]
)
def test_benders_does_as_well_as_the_paper(method, sign, paper):
    found = estimate(HOLMEN, f"benders-{method}")
    assert sign * found.objective >= sign * paper
    assert found.objective == pytest.approx(estimate(HOLMEN, method).objective, abs=1e-4)
    history = found.history
    assert abs(history["objective"][:4] - found.objective).min() > 0.5  # not started at the answer
    assert history["bound"].iloc[-1] == pytest.approx(found.objective, abs=1e-5)
    assert any("cuts were invalid" in text for text in found.warnings) == (
        not history["valid"].all()
    )
    assert len(found.plot_bounds(ax=Figure().subplots()).lines[0].get_xdata()) == len(history)


@pytest.mark.parametrize("point", [(-10.4, -0.977), (-6.0, -0.8), (1.0, -0.5)])
def test_the_closed_form_sensitivities(point):
    stopped = bf.Specimens(
        stress=HOLMEN.stress, cycles=HOLMEN.cycles.clip(max=1e6), runout=HOLMEN.cycles > 1e6
    )
    for solve, data in [
        (subproblems.likelihood_subproblem, stopped),
        (subproblems.squares_subproblem, HOLMEN),
    ]:
        tests = Centred.of(data)
        numerical = [
            (solve(tests, *point + h).cost - solve(tests, *point - h).cost) / 2e-6
            for h in 1e-6 * np.eye(2)
        ]
        assert solve(tests, *point).gradient == pytest.approx(numerical, rel=2e-3, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "expected", "value"),
    [
        ("laminate_panel", [-0.3344, 4.8824, 11.0997, 1.187, 2.7784], -85.822),
        ("inconel_strain", [0.9189, -7.6801, 22.475, 2.5133, 1.7488], -141.546),
    ],
)
def test_public_maximum_likelihood(public_data, name, expected, value):
    found = estimate(public_data / f"{name}.csv")
    assert five(found) == pytest.approx(expected, abs=5e-4)
    assert (found.objective, found.warnings) == (pytest.approx(value, abs=1e-3), ())
    assert estimate(found.data, "benders-mle").objective == pytest.approx(value, abs=2e-3)


def test_nelson_runs_to_the_gumbel_limit(public_data):
    found = estimate(public_data / "nelson_superalloy.csv")
    assert (found.objective, found.parameters["beta"]) == (pytest.approx(-18.618, abs=1e-3), np.inf)
    assert "limit of infinity" in found.warnings[0]
    assert np.isfinite(found.life(100, 0.1))
    with pytest.raises(bf.EstimationError, match="Use the method profile"):
        found.intervals("wald")


@pytest.mark.parametrize("method", [m for m in METHODS if not m.endswith("mle")])
def test_a_method_that_cannot_use_runouts_says_so(censored, method):
    with pytest.raises(bf.EstimationError, match="cannot use run-outs, and the tests have 2"):
        estimate(censored, method)


@pytest.mark.parametrize("seed", range(4))
def test_small_campaigns_give_an_estimate_or_a_reason(seed):
    stress = np.repeat([0.9, 0.8, 0.75, 0.7], 4)
    lives = bf.WeibullField.from_parameters(**PAPER).simulate_life(stress, seed=seed)
    for method in METHODS:
        try:
            found = estimate(bf.Specimens(stress=stress, cycles=lives), method)
        except bf.EstimationError as error:
            assert "Use the" in str(error)  # noqa: PT017
        else:
            assert found.life(0.8).item() == pytest.approx(np.median(lives[4:8]), rel=2)


def test_the_four_intervals():
    found = estimate(HOLMEN)
    life = {"stress": 0.8, "probability": 0.5}
    tables = {
        m: found.intervals(m, **life, resamples=200, seed=1)
        for m in ("bootstrap", "jackknife", "wald", "profile")
    }
    for table in tables.values():
        assert ((table["lower"] < table["estimate"]) & (table["estimate"] < table["upper"])).all()
        assert list(table.iloc[-1]) == pytest.approx(list(tables["wald"].iloc[-1]), rel=0.06)

    # At its profile bound, the best field with that β has lost half the χ² quantile.
    beta = tables["profile"].loc["beta", "lower"]
    best = optimize.minimize(
        lambda x: -log_likelihood(HOLMEN, *x, beta).sum(),
        five(found)[:4],
        method="Nelder-Mead",
        options={"maxfev": 3000, "xatol": 1e-5},
    )
    assert found.objective + best.fun == pytest.approx(stats.chi2(1).ppf(0.9) / 2, abs=0.005)


def test_wald_against_a_numerical_hessian_in_the_papers_parameters():
    found = estimate(HOLMEN)
    x, steps = np.array(five(found)), 1e-5 * np.eye(5)
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [
        [
            sum(a * b * log_likelihood(HOLMEN, *x + a * h + b * k).sum() for a, b in signs) / 4e-10
            for h in steps
        ]
        for k in steps
    ]
    table = found.intervals("wald").iloc[:5]
    expected = stats.norm.ppf(0.95) * np.sqrt(np.diag(np.linalg.inv(-np.array(hessian))))
    assert list(table["upper"] - table["estimate"]) == pytest.approx(expected, rel=0.02)


def test_an_optimum_with_the_threshold_on_a_failure_does_not_hang_on_rounding(censored):
    found = []
    for factor in 1 + 1e-13 * np.arange(40):
        frame = censored.to_frame().assign(cycles=censored.cycles * factor)
        result = estimate(frame)
        found.append(result.objective)
        assert result.parameters["beta"] == 1
    assert np.ptp(found) < 1e-3


def test_the_cross_check(holmen_fit, censored_fit):
    load = bf.Blocks(stress=0.8, cycles=2e3)
    table = holmen_fit.cross_check(load=load).set_index(["method", "quantity"])
    assert not table.loc["mle", "outside"].any()
    row = table.loc["mle", "failure probability under the load"]
    assert row["classical"] == pytest.approx(estimate(HOLMEN).failure_probability(0.8, 2e3).item())
    row = table.loc["least-squares", "beta"]
    assert (row["outside"], row["share_below"] < 0.05) == (True, True)
    assert len(holmen_fit.plot_cross_check(ax=Figure().subplots()).lines) == 4
    notes = censored_fit.cross_check().query("quantity == 'no estimate'")
    assert list(notes["method"]) == ["pwm", "castillo-hadi", "least-squares"]
