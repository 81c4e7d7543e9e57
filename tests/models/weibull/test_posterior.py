"""The sampled posterior, against calculations that share no code with the sampler."""

import warnings

import arviz as az
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import (
    assert_agreement,
    drawn_log_life,
    errors_of_quantiles,
    log_likelihood,
    paper_parameters,
)
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.sampling.graph import TENSOR

PUBLIC = [
    "laminate_panel",
    "nelson_superalloy",
    "inconel_strain",
    "sae1137_strain",
    "pylife_demo",
    "liu_bonded_joints",
    "adhesive_BBM2T1",
]


def importance_sample(data, seed, count=1_500_000):
    """Draws of the default prior, in the paper's parameters, weighted by the likelihood.

    Only m has a proposal of its own. No transform or Jacobian is involved.
    """
    rng = np.random.default_rng(seed)
    proposal = stats.t(4, 10.5, 0.5)
    m = proposal.rvs(count, rng)
    k, s = rng.lognormal(np.log(8), 1.2, count), rng.lognormal(np.log(0.4), 1, count)
    kappa, xi = rng.gamma(1 / 1.4**2, 1.4**2, count), rng.beta(1, 3, count)
    keep = xi >= s * kappa / k
    m, k, s, kappa, xi = draws = np.array([m, k, s, kappa, xi])[:, keep]
    delta = s / (kappa * xi)
    B, C = m - k / kappa, np.log(data.stress.max()) - 1 / kappa
    log_weight = log_likelihood(data, B, C, k / kappa**2 - delta, delta, 1 / xi).sum(axis=-1)
    log_weight += stats.norm(10, 5).logpdf(m) - proposal.logpdf(m)
    weights = np.exp(log_weight - log_weight.max())
    return draws, weights / weights.sum()


def test_posterior_agrees_with_importance_sampling(censored, censored_fit):
    def scores(seed):
        fit = censored_fit if seed == 1 else bf.WeibullField().fit(censored, seed=seed, draws=5000)
        sampled = fit.idata.posterior["coordinates"].values.reshape(-1, 5).T
        theirs, levels = importance_sample(censored, seed), (0.05, 0.25, 0.5, 0.75, 0.95)
        return errors_of_quantiles(sampled, *theirs, fit.diagnostics.ess_bulk_min, levels)

    assert_agreement(scores)


@pytest.fixture(scope="module")
def jacobian(censored):
    """By automatic differentiation. Differences drown in rounding where the map is nearly flat."""
    space, free = bf.WeibullField()._prepare(censored).space, pt.dvector()
    constants = space.unpacked(pt.as_tensor(space.packed()))
    coordinates, _ = space.constrain(TENSOR, [free[i] for i in range(5)], constants)
    rows = [pytensor.grad(x.sum(), free) for x in coordinates]
    return pytensor.function([free], rows, mode="FAST_COMPILE")


@given(free=st.lists(st.floats(-3, 3), min_size=5, max_size=5))
def test_every_free_point_is_physical_and_maps_back(censored, jacobian, free):
    space, free = bf.WeibullField()._prepare(censored).space, np.array(free)
    coordinates = space.coordinates(free)
    found = paper_parameters(space.field(NUMPY, coordinates, space.constants).reported())
    assert found["lambda_"] >= 0
    assert found["beta"] >= 1
    assert (log_likelihood(censored, **found) > -np.inf).all()
    back = np.hstack(space.unconstrain(NUMPY, coordinates, space.constants))
    # Where the map is flat, the coordinates' last digits stand for a range of free points.
    blur = np.abs(np.linalg.inv(jacobian(free))) @ np.spacing(np.abs(coordinates))
    assert (np.abs(back - free) < 1e-6 + 10 * blur).all()

    log_jacobian = space.constrain(NUMPY, free, space.constants)[1].item()
    assert log_jacobian == pytest.approx(np.linalg.slogdet(jacobian(free))[1], abs=1e-4)


def test_holmen(holmen_fit):
    found = holmen_fit.diagnostics
    assert (found.ok, found.divergences, found.attempts) == (True, 0, 1)
    assert found.ess_bulk_min >= 1000
    summary = holmen_fit.summary()[["lower", "median", "upper"]]
    # An independent posterior under another weak prior.
    assert list(summary.loc["endurance_limit"]) == pytest.approx([0.29, 0.39, 0.46], abs=0.02)
    assert summary.loc["beta", "median"] == pytest.approx(3.6, rel=0.1)


@pytest.mark.parametrize("name", PUBLIC)
def test_public_data_sample_cleanly(public_data, name):
    warnings.filterwarnings("ignore", "The tests contradict")
    found = bf.WeibullField().fit(public_data / f"{name}.csv", seed=1).diagnostics
    assert found.rhat_max <= 1.01
    assert found.ess_bulk_min >= 1000
    assert found.divergences <= (0 if name == "laminate_panel" else 0.0025 * found.draws)


def test_arviz_works_on_the_tree_and_sees_the_runouts(censored, censored_fit):
    tree = censored_fit.idata
    law, y = drawn_log_life(censored.stress, censored_fit), np.log(censored.cycles)
    expected = np.where(censored.runout, np.nan_to_num(law.logsf(y)), law.logpdf(y))
    pointwise = tree.log_likelihood["log_cycles"]
    np.testing.assert_allclose(pointwise, expected, rtol=1e-6, atol=1e-6)
    assert pointwise.sel(specimen=9).mean() < -0.1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Ten tests give high Pareto k.
        assert az.loo(tree).n_data_points == len(censored)
    assert az.rhat(tree)["beta"].item() == pytest.approx(censored_fit.summary()["rhat"]["beta"])
    assert "endurance_limit" in az.summary(tree).index
    assert (az.bfmi(tree)["energy"] > 0.3).all()


def test_the_reported_parameters_give_the_same_likelihood(censored, censored_fit):
    tree = censored_fit.idata
    curved = tree.posterior["B"].values > -1e4  # The others need more digits than a float has.
    assert curved.mean() > 0.9
    expected = log_likelihood(censored, **paper_parameters(tree.posterior))[curved]
    pointwise = tree.log_likelihood["log_cycles"].values[curved]
    np.testing.assert_allclose(pointwise, expected, rtol=1e-4, atol=1e-4)


def design_lives(fit, stress):
    return fit.design_life(stress).values


def test_predictions_do_not_depend_on_the_stress_unit(censored, censored_fit):
    in_pascal = bf.Specimens(
        stress=censored.stress * 1e6, cycles=censored.cycles, runout=censored.runout
    )
    model, free = bf.WeibullField(), np.linspace(-1, 1, 5)
    coordinates = [model._prepare(data).space.coordinates(free) for data in (censored, in_pascal)]
    assert coordinates[0] == pytest.approx(coordinates[1], rel=1e-9)
    fit = model.fit(in_pascal, seed=1, draws=5000)
    expected = design_lives(censored_fit, [400, 280])
    assert design_lives(fit, [400e6, 280e6]) == pytest.approx(expected, rel=0.06)


def test_a_runout_far_below_the_limit_barely_moves_the_fit(holmen_fit):
    data = bf.datasets.holmen()
    more = bf.Specimens(
        stress=[*data.stress, 0.01], cycles=[*data.cycles, 1e7], runout=[*data.runout, True]
    )
    fit = bf.WeibullField().fit(more, seed=1)
    assert fit.priors == holmen_fit.priors
    levels = [0.95, 0.8, 0.675]
    assert design_lives(fit, levels) == pytest.approx(design_lives(holmen_fit, levels), rel=0.04)


@pytest.mark.parametrize("start", ["maximum likelihood", "regression"])
def test_a_few_failures_among_100_runouts(start, monkeypatch):
    def no_maximum(*arguments, **options):
        raise bf.EstimationError("no maximum")

    if start == "regression":
        monkeypatch.setattr("bayesfatigue.models.weibull.space.maximum_likelihood", no_maximum)
    data = bf.Specimens(
        stress=[300, 300, 280, *np.repeat([300, 280, 260, 240], 25)],
        cycles=[2e6, 5e6, 8e6, *[1e7] * 100],
        runout=np.arange(103) > 2,
    )
    with pytest.warns(bf.DataWarning):
        fit = bf.WeibullField().fit(data, seed=1)
    assert fit.diagnostics.ok
    assert fit._about("sampler")["start"] == start
    assert np.isfinite(fit.idata.log_likelihood["log_cycles"]).all()
    assert fit.failure_probability(300, 1e7).mean() == pytest.approx(2 / 27, abs=0.05)


def test_a_seed_repeats_and_is_kept(holmen_fit):
    again = bf.WeibullField().fit(bf.datasets.holmen(), seed=holmen_fit.seed)
    assert again.idata.posterior.equals(holmen_fit.idata.posterior)
    unseeded = bf.WeibullField().fit(bf.datasets.holmen())
    assert not unseeded.idata.posterior.equals(holmen_fit.idata.posterior)
    repeated = bf.WeibullField().fit(bf.datasets.holmen(), seed=unseeded.seed)
    assert repeated.idata.posterior.equals(unseeded.idata.posterior)


def test_a_second_attempt_mends_a_rough_first_run(censored):
    fit = bf.WeibullField().fit(censored, seed=1, target_accept=0.2)
    found = fit.diagnostics
    assert (found.attempts, found.ok, found.draws) == (2, True, 4000)
    assert fit._about("sampler")["target_accept"] > 0.95  # the first run's default


def test_a_fit_that_fails_twice_warns_now_and_when_loaded(censored, tmp_path):
    with pytest.warns(bf.ConvergenceWarning, match="DO NOT USE.*ESS.*draws=4000"):
        fit = bf.WeibullField().fit(censored, seed=1, draws=30)
    assert (fit.diagnostics.attempts, fit.diagnostics.ok) == (2, False)
    fit.save(tmp_path / "fit.nc")
    with pytest.warns(bf.ConvergenceWarning):
        bf.load(tmp_path / "fit.nc")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"stress": [1, 2], "cycles": [5, 5], "runout": [1, 1]}, "All 2 tests are run-outs"),
        ({"stress": [100, 100, 100.3], "cycles": [5, 6, 7]}, "one stress level"),
    ],
)
def test_data_that_cannot_identify_a_field(columns, message):
    with pytest.raises(bf.InputError, match=message):
        bf.WeibullField().fit(bf.Specimens(**columns))


def test_one_level_of_real_tests_is_refused(public_data):
    with pytest.raises(bf.InputError, match="one stress level"):
        bf.WeibullField().fit(public_data / "yokobori_steel_one_level.csv")


def test_two_levels_fit_with_a_warning():
    frame = bf.datasets.holmen().to_frame().query("stress in (0.9, 0.75)")
    with pytest.warns(bf.DataWarning, match="curvature.*is the prior's"):
        fit = bf.WeibullField().fit(frame, seed=1)
    assert fit.diagnostics.ok
    assert fit.life(0.9).median() == pytest.approx(frame["cycles"][:15].median(), rel=0.2)


def test_lives_that_rise_with_stress_are_flagged(censored):
    data = bf.Specimens(stress=censored.stress[::-1], cycles=censored.cycles)
    assert "do not fall" in bf.WeibullField()._prepare(data).warnings[0]
