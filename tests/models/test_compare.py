"""Ranking models by their leave-one-out scores."""

import warnings
from dataclasses import replace

import arviz as az
import numpy as np
import pytest
from scipy import special, stats

import bayesfatigue as bf
from bayesfatigue.checks.loo import leave_one_out
from bayesfatigue.data.specimens import subset
from bayesfatigue.results.posterior import refitter


def without_refits(fit):
    return leave_one_out(fit._field, fit.data, None, 0)


def by_refits(model, data):
    exact = 0.0
    for row, test in (frame := data.to_frame()).iterrows():
        refit = model.fit(frame.drop(index=row), seed=2)
        cycles = test["cycles"] * np.exp([-1e-4, 1e-4])
        reached = refit.failure_probability(cycles=cycles, **test[list(data.load)].to_dict())
        before, after = reached.mean(["chain", "draw"]).values
        exact += np.log(1 - after if test["runout"] else (after - before) / 2e-4)
    return exact


def test_psis_agrees_with_arviz_and_with_refits(holmen_fit):
    loo = without_refits(holmen_fit)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert loo.elpd.sum() == pytest.approx(az.loo(holmen_fit.idata).elpd, abs=0.2)
    refit = bf.WeibullField().fit(holmen_fit.data.to_frame().drop(index=74), seed=1)
    reached = refit.failure_probability(0.675, holmen_fit.data.cycles[74]).mean().item()
    assert loo.reached[74] == pytest.approx(reached, abs=0.002)


@pytest.mark.filterwarnings("ignore::bayesfatigue.DataWarning")
@pytest.mark.parametrize("family", ["weibull", "exponential"])
@pytest.mark.slow
def test_a_threshold_does_not_flatter_the_score(family):
    """Importance sampling alone overrates both, and Pareto k does not show it."""
    if family == "weibull":
        stress, rng = (
            np.resize([0.95, 0.9, 0.825, 0.75, 0.675], 15),
            np.random.default_rng([15, 2, 2]),
        )
        lives = np.exp(
            -9.564 + (11.25 + 1.778 * rng.weibull(3.467, 15)) / (np.log(stress) + 0.9402)
        )
        data = bf.Specimens(stress=stress, cycles=lives.clip(max=2e6), runout=lives > 2e6)
        model = bf.WeibullField()
    else:
        data = subset(bf.datasets.simulated_exponential(7), np.arange(0, 28, 2))
        model = bf.ExponentialModel(submodel="linear")
    fit, exact = model.fit(data, seed=1), by_refits(model, data)
    (found,) = bf.compare(data, [fit]).itertuples()
    assert (found.elpd, found.unreliable) == (pytest.approx(exact, abs=0.5), 0)
    assert without_refits(fit).elpd.sum() > exact + 0.5


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
def test_an_averages_weights_move_as_in_a_refit():
    """Reweighting its pooled draws would underrate it."""
    stress, rng = np.resize([380.0, 340, 300, 280, 270], 12), np.random.default_rng([12, 1, 2])
    lives = np.exp(-0.3344 + (11.1 + 1.187 * rng.weibull(2.778, 12)) / (np.log(stress) - 4.8824))
    data = bf.Specimens(stress=stress, cycles=lives.clip(max=2e7), runout=lives > 2e7)
    fit = bf.ModelAverage().fit(data, seed=1)
    exact = by_refits(bf.ModelAverage(fit.priors), data)
    assert bf.compare(data, [fit])["elpd"].item() == pytest.approx(exact, abs=0.3)
    assert without_refits(fit).elpd.sum() < exact - 0.5


@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
def test_a_short_run_is_lengthened_for_its_score():
    """The tests' Monte Carlo errors do not cancel: 80 draws leave about 0.3 in their sum."""
    stress = np.resize([200.0, 300, 400], 40)
    scatter = 0.3 * stats.norm.ppf((np.arange(40) * 17 % 40 + 0.5) / 40)
    data = bf.Specimens(stress=stress, cycles=1e5 * (stress / 400) ** -5 * np.exp(scatter))
    exact = az.loo(bf.Basquin().fit(data, seed=1, draws=5000).idata).elpd
    short = [bf.Basquin().fit(data, seed=seed, draws=20) for seed in range(5)]
    assert all(without_refits(fit).draws_needed > 200 for fit in short)
    errors = bf.compare(data, short, refits=1)["elpd"] - exact
    assert np.sqrt(np.mean(errors**2)) < 0.2


def test_compare_refits_what_psis_cannot_predict(censored, censored_fit):
    table = bf.compare(censored, [censored_fit, "basquin"], stress=[300], seed=1).set_index("model")
    assert table["R90C90 at 300"]["weibull"] == censored_fit.design_life(300)
    assert (table["unreliable"] == 0).all()
    assert abs(table["difference"]).max() < 3
    with pytest.raises(bf.InputError, match="of other tests"):
        bf.compare(bf.datasets.holmen(), [censored_fit])


def test_compare_refuses_the_same_lives_at_other_loads(censored, censored_fit):
    lives = {"cycles": censored.cycles, "runout": censored.runout}
    for load, differing in (
        ({"stress": censored.stress * 1.1}, "stress"),
        ({"stress": censored.stress, "size": np.full(10, 2)}, "size"),
        ({"stress_max": censored.stress, "ratio": 0.1}, "stress"),
    ):
        with pytest.raises(bf.InputError, match=f"of other tests: they differ in {differing}"):
            bf.compare(bf.Specimens(**load, **lives), [censored_fit])


@pytest.mark.filterwarnings("ignore::bayesfatigue.DataWarning")
def test_a_far_outlier_gets_its_true_score():
    """No draw of its refit comes near it. The reference integrates on a grid."""
    stress = np.repeat([200.0, 300, 400], 5)
    scatter = np.append(np.resize([-0.1, 0.05, 0, 0.1, -0.05], 14), 2.5)
    data = bf.Specimens(stress=stress, cycles=1e5 * (stress / 400) ** -5 * np.exp(scatter))
    fit = bf.Basquin().fit(data, seed=1)
    m, log_k, log_s = np.meshgrid(
        np.linspace(10, 13.5, 141), np.linspace(0.8, 2.1, 131), np.linspace(-3.6, 0.6, 64)
    )
    prior = stats.norm.logpdf(m, 10, 5) + stats.norm.logpdf(log_k, np.log(8), 1.2)
    prior += stats.norm.logpdf(log_s, np.log(0.4), 1)
    each = [
        stats.norm.logpdf(np.log(n), m - np.exp(log_k) * np.log(s / 400), np.exp(log_s))
        for s, n in zip(stress, data.cycles, strict=True)
    ]
    expected = special.logsumexp(prior + sum(each)) - special.logsumexp(prior + sum(each[:-1]))
    found = leave_one_out(fit._field, data, refitter(fit), 1)
    assert expected < -20
    assert (found.elpd[-1], found.refitted[-1]) == (pytest.approx(expected, abs=0.2), True)
    unsound = leave_one_out(fit._field, data, lambda *a: replace(refitter(fit)(*a), sound=False), 1)
    assert (unsound.elpd[-1], unsound.unreliable) == (found.elpd[-1], found.unreliable + 1)
