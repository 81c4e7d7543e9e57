import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.checks.replicates import stopping_counts
from bayesfatigue.data.survival import kaplan_meier


def test_a_sound_fit_passes_every_check(holmen_fit):
    checks = holmen_fit.check()
    assert checks.verdicts["passed"].all()
    assert (len(checks.verdicts), checks.suspects) == (6, ())
    assert (checks.sensitivity["prior"] < checks.sensitivity["likelihood"]).all()
    for name in ("survival", "runouts", "residuals", "loo_pit"):
        assert getattr(checks, f"plot_{name}")(ax=Figure().subplots()).lines


@pytest.mark.parametrize("row", [10, 60, 85])
def test_a_life_typed_ten_times_too_short_is_named(public_data, write, row):
    warnings.simplefilter("ignore", bf.DataWarning)
    frame = bf.read_specimens(public_data / "laminate_panel.csv").to_frame()
    frame.loc[row, "cycles"] /= 10
    checks = bf.WeibullField().fit(write(frame.to_csv(index=False)), seed=1).check()
    assert checks.suspects == (f"line {row + 2}",)
    assert f"line {row + 2} (too short)" in checks.verdicts["verdict"]["suspect tests"]


def test_a_short_life_is_named_even_where_pareto_k_looks_fine():
    frame = bf.datasets.holmen().to_frame()
    frame.loc[20, "cycles"] /= 10
    with pytest.warns(bf.DataWarning):
        assert bf.WeibullField().fit(frame, seed=1).check().suspects == ("row 21 [index 20]",)


def test_a_wrong_model_fails_its_checks():
    with pytest.warns(bf.DataWarning, match="contradict"):
        fit = bf.Basquin().fit(bf.datasets.holmen(), seed=1)
    with pytest.warns(bf.DataWarning):
        assert not fit.check().verdicts["passed"]["residuals"]


def test_replicates_are_stopped_like_the_tests(censored_fit):
    data = bf.Specimens(
        stress=[3, 3, 2, 2, 1, 1], cycles=[1, 50, 2, 10, 5, 30], runout=[0, 0, 0, 1, 1, 1]
    )
    assert list(stopping_counts(data)) == [5, np.inf, 10, 10, 5, 30]
    with pytest.warns(bf.DataWarning, match="decide the design life at 220:"):  # only a run-out
        checks = censored_fit.check(refits=0)
    assert checks._replicates.cycles.max() == 2e6
    expected = 1 - censored_fit.failure_probability(280, 2e6).mean().item()
    assert checks._replicates.runout[6:9].mean() == pytest.approx(expected, abs=0.05)
    assert checks.levels["runouts"].sum() == 2


def test_kaplan_meier_against_scipy(censored):
    grid = np.geomspace(1e4, 1e7, 30)
    expected = stats.ecdf(stats.CensoredData.right_censored(censored.cycles, censored.runout)).sf
    assert kaplan_meier(censored.cycles, censored.runout, grid) == pytest.approx(
        expected.evaluate(grid)
    )


@pytest.mark.parametrize("model", [bf.WeibullField, bf.Basquin, bf.RandomFatigueLimit])
def test_prior_checks(censored, model):
    assert model().check_priors(censored).verdicts["passed"].all()
    short = {"log_life": {"distribution": "normal", "mean": 2, "sigma": 0.1}}
    short["slope"] = {"distribution": "lognormal", "median": 3, "sigma": 0.1}
    if model is bf.RandomFatigueLimit:
        short["limit"] = {"distribution": "beta", "alpha": 1, "beta": 50}
    assert not model(short).check_priors(censored).verdicts["passed"]["median lives"]


def test_prior_checks_of_a_mean_stress_model():
    checks = bf.ExponentialModel().check_priors(bf.datasets.simulated_exponential(7))
    assert list(checks.levels.index) == ["σmin = 510", "σmin = 714"]


def test_a_prior_that_decides_is_a_warning(censored):
    tight = {"distribution": "lognormal", "sigma": 0.02}
    priors = {"log_life": {"distribution": "normal", "mean": 10.5, "sigma": 0.03}}
    priors |= {"slope": tight | {"median": 10}, "scatter": tight | {"median": 0.6}}
    with pytest.warns(bf.DataWarning, match="priors, more than the tests, decide"):
        assert bf.Basquin(priors).fit(censored, seed=1).check().sensitivity["prior_decides"].all()


def test_the_informative_sets(holmen_fit):
    assert bf.Basquin("welded-steel").priors["slope"]["median"] == 3
    concrete = bf.WeibullField("concrete")
    assert concrete.check_priors(holmen_fit.data).verdicts["passed"].all()
    life = np.log(holmen_fit.life([0.849, 0.851], 1 - np.exp(-1))).median(["chain", "draw"]).values
    assert life.mean() == pytest.approx(concrete.priors["log_life"]["mean"], abs=0.1)
    slope = -np.diff(life) / np.log(0.851 / 0.849)
    assert slope == pytest.approx(concrete.priors["slope"]["median"], abs=1)
