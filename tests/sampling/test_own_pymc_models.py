"""Named parameters, a likelihood in the user's own model, and the way back to a Fit."""

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from pymc.model_graph import ModelGraph
from reference import SAVED
from scipy import optimize, stats

import bayesfatigue as bf
from bayesfatigue.results.record import family_of

QUICK = {"mode": "FAST_COMPILE"}
# The Python backend evaluates both branches of every switch.
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
SAMPLES = [
    *("weibull-format-1", "weibull-ii-format-1", "basquin-format-1", "coffin-manson-format-1"),
    *("exponential-format-1", "random-fatigue-limit-format-1", "sizes-format-1", "fan-format-2"),
    *("knee-format-2", "fixed-slope-format-2", "walker-format-2", "inspected-format-3"),
]


@pytest.fixture(params=SAMPLES)
def saved(request, recwarn):
    fit = bf.load(SAVED / f"{request.param}.nc")
    return family_of(fit.idata).rebuilt(fit.priors, fit.details), fit


def test_the_graph_reads_like_the_paper(censored):
    model = bf.WeibullField().pymc_model(censored)
    parents = ModelGraph(model).make_compute_graph()
    assert parents["log_cycles"] == {"B", "C", "lambda", "delta", "beta", "stress", "runout"}
    assert parents["B"] == {"coordinates"}
    assert {model.named_vars_to_dims[name][0] for name in ("stress", "log_cycles")} == {"specimen"}
    with pytest.raises(TypeError, match="SharedVariable"):
        pm.set_data({"stress": censored.stress / 2}, model)


def test_the_named_model_has_the_sampled_density(saved):
    model, fit = saved
    space, graph = model._prepare(fit.data).space, model.pymc_model(fit.data)
    free = space.free(fit.idata.posterior["coordinates"].values[0, :1])
    found = graph.compile_logp(**QUICK)({"coordinates_free__": free[0]})
    assert found == pytest.approx(space.log_posterior(free).item(), abs=1e-5)
    names = [own.name for own in graph.deterministics]
    assert set(space.like.defining) - set(space.fixed) <= set(names)


def test_the_likelihood_of_the_reported_parameters_is_the_fits(saved):
    model, fit = saved
    space, draw = model._prepare(fit.data).space, fit.parameters.isel(chain=0, draw=3)
    names = set(space.like.defining) - set(space.fixed)
    with pm.Model() as own:
        model.likelihood(fit.data, **{name: draw[name].item() for name in names})
    found = own.compile_logp(sum=False, **QUICK)({})[0]
    assert found == pytest.approx(fit.idata.log_likelihood["log_cycles"].values[0, 3], abs=1e-6)


def test_the_way_back_gives_the_same_lives(saved, tmp_path):
    model, fit = saved
    model.from_idata(fit.parameters, fit.data).save(tmp_path / "fit.nc")
    again, load = (
        bf.load(tmp_path / "fit.nc"),
        {k: v[0] for k, v in fit.data.load.items() if k != "size"},
    )
    assert again.life(probability=0.1, **load).values == pytest.approx(
        fit.life(probability=0.1, **load).values, 1e-6
    )
    blocks = bf.Blocks(**{k: [v, 0.95 * v] for k, v in load.items()}, cycles=[1, 2])
    lives = [own.service_life(blocks).life(0.1).median().item() for own in (again, fit)]
    assert lives[0] == pytest.approx(lives[1], 0.01)


def test_models_without_lives_name_their_parameters_too():
    steps = pd.DataFrame({"stress": [300, 280, 300, 280, 260], "runout": [0, 1, 0, 0, 1]})
    assert "median" in bf.Staircase().pymc_model(steps).named_vars


def test_a_parameter_may_vary_by_specimen(censored):
    A = np.linspace(50, 54, len(censored))
    with pm.Model() as model:
        bf.Basquin().likelihood(censored, A=A, k=7, sigma=pm.HalfNormal("sigma"))
    law, y = stats.norm(A - 7 * np.log(censored.stress), 0.5), np.log(censored.cycles)
    found = model.compile_logp(model.observed_RVs, sum=False, **QUICK)({"sigma_log__": np.log(0.5)})
    assert found[0] == pytest.approx(np.where(censored.runout, law.logsf(y), law.logpdf(y)))


def test_faults_in_a_likelihood_are_named(censored):
    line = bf.Basquin()
    with pytest.raises(bf.InputError, match=r"inside `with pm.Model"):
        line.likelihood(censored, A=50, k=7, sigma=1)
    with pm.Model() as model:
        for values, message in [
            ({"A": 50, "k": 7}, "lacks sigma"),
            ({"A": 50, "k": 7, "sgima": 1}, "sigma"),
            ({"A": np.ones(3), "k": 7, "sigma": 1}, "each of the 10 specimens"),
        ]:
            with pytest.raises(bf.InputError, match=message):
                line.likelihood(censored, **values)
        with pytest.raises(bf.InputError, match="no parameters of its own"):
            bf.ModelAverage().likelihood(censored)
        line.likelihood(censored, A=50, k=7, sigma=-1)
    assert model.compile_logp(**QUICK)({}) == -np.inf


def draws(**changes):
    rng = np.random.default_rng(0)
    k, noise, sigma = rng.normal(size=(3, 4, 1000))
    values = {
        "A": 57.3 + 1.15 * k + 0.1 * noise,
        "k": 7.8 + 0.2 * k,
        "sigma": np.exp(0.1 * sigma - 0.5),
    }
    return xr.Dataset({name: (("chain", "draw"), own) for name, own in (values | changes).items()})


def test_diagnostics_are_computed_afresh_over_all_variables(censored):
    assert bf.Basquin().from_idata(draws(), censored).diagnostics.ok
    stuck = np.random.default_rng(0).normal(size=(4, 1000)) + np.arange(4)[:, None]
    with pytest.warns(bf.ConvergenceWarning, match="R-hat"):
        bf.Basquin().from_idata(draws(other=stuck), censored)
    groups = {"posterior": draws(), "sample_stats": draws(diverging=stuck > 4)}
    with pytest.warns(bf.ConvergenceWarning, match="diverged"):
        bf.Basquin().from_idata(xr.DataTree.from_dict(groups), censored)


def test_draws_that_are_no_field_are_refused(censored):
    for idata, message in [
        (draws().drop_vars("k"), "lacks k"),
        (draws().assign(k=lambda own: own["k"] - 7.8), r"needs k > 0, which fails in"),
        (draws().assign(k=lambda own: own["k"].expand_dims(specimen=3)), "one kind of part"),
        (draws().assign(A=lambda own: own["A"] * np.nan), "not finite"),
        ({"k": 3}, "what pm.sample returns"),
    ]:
        with pytest.raises(bf.InputError, match=message):
            bf.Basquin().from_idata(idata, censored)


def test_it_reports_and_says_what_it_cannot_do(censored, tmp_path):
    fit = bf.Basquin().from_idata(draws(), censored)
    fit.report(tmp_path / "fit.html")
    assert "draws of another model" in (tmp_path / "fit.html").read_text(encoding="utf-8")
    with pytest.raises(bf.InputError, match="cannot be refitted"):
        bf.compare(censored, [fit])
    with pytest.warns(bf.DataWarning, match="do not describe the tests"):
        hot = bf.Basquin().from_idata(draws(), censored, A=draws()["A"] - 3)
    assert hot.life(300).values == pytest.approx(fit.life(300).values * np.exp(-3))
    with pytest.raises(bf.InputError, match="other conditions"):
        hot.check()
    hot.report(tmp_path / "fit.html")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.DataWarning")
def test_springs_with_covariates_against_a_censored_regression(public_data):
    raw = pd.read_csv(public_data / "springs.csv")
    raw = raw.loc[raw.index.repeat(raw["count"])]
    tests = bf.Specimens(
        stress=raw["centimeters"], cycles=1e3 * raw["kilocycles"], runout=raw["runout"]
    )
    hot, old = (raw["fahrenheit"].values - 750) / 250, 1.0 * (raw["method"].values == "Old")
    design = np.column_stack([np.ones(len(raw)), -np.log(tests.stress / 60), hot, old])

    def cost(p):
        law, y = stats.gumbel_l(design @ p[:4], np.exp(p[4])), np.log(tests.cycles)
        return -np.where(tests.runout, law.logsf(y), law.logpdf(y)).sum()

    best = optimize.minimize(cost, [14, 5, 0, 0, 0]).x
    with pm.Model():
        b, sigma = pm.Normal("b", [14, 5, 0, 0], 10), pm.HalfNormal("sigma", 3)
        A = b[0] + b[1] * np.log(60) + b[2] * hot + b[3] * old
        bf.BasquinWeibull().likelihood(tests, A=A, k=b[1], sigma=sigma)
        idata = pm.sample(random_seed=1, chains=4, cores=1, progressbar=False, nuts_sampler="pymc")
    b = idata.posterior["b"].transpose("b_dim_0", ...)
    assert (abs(b.median(["chain", "draw"]) - best[:4]) < 0.5 * b.std(["chain", "draw"])).all()
    fit = bf.BasquinWeibull().from_idata(idata, tests, A=b[0] + b[1] * np.log(60), k=b[1])
    lives = np.log(fit.service_life(bf.Blocks(stress=60, cycles=1)).life(0.1))
    wanted = stats.gumbel_l(best[0], np.exp(best[4])).ppf(0.1)
    assert abs(lives.median() - wanted) < 0.5 * lives.std()
    assert fit.details["untested"]


class TestArvizOnAFit:
    def test_run_outs_are_stopped_in_the_predictions_too(self, censored_fit):
        tree = censored_fit.idata
        lives, stop = tree.posterior_predictive["log_cycles"], np.log(2e6)
        assert lives.max() == pytest.approx(stop)
        ran_out = (lives.sel(specimen=9) > stop - 1e-6).mean()
        assert ran_out == pytest.approx(
            1 - censored_fit.failure_probability(280, 2e6).mean().item(), abs=0.02
        )
        curve = az.survival.kaplan_meier(tree, "log_cycles")["log_cycles"]
        assert curve.values[1, -1] == pytest.approx(0.2)

    @pytest.mark.parametrize(
        "name", ["ppc_dist", "ppc_censored", "ppc_interval", "ppc_pit", "loo_pit"]
    )
    def test_the_plots(self, average_fit, name):
        figure = getattr(az, f"plot_{name}")(average_fit.idata).viz["figure"].item()
        assert figure.axes[0].lines or figure.axes[0].collections
        plt.close("all")

    def test_they_are_not_saved_and_come_back_the_same(self, average_fit, tmp_path):
        average_fit.save(tmp_path / "fit.nc")
        assert "posterior_predictive" not in az.from_netcdf(tmp_path / "fit.nc")
        again = bf.load(tmp_path / "fit.nc").idata["posterior_predictive"]
        assert again.equals(average_fit.idata["posterior_predictive"])
        average_fit.idata.to_netcdf(tmp_path / "whole.nc", engine="h5netcdf")
        assert len(bf.load(tmp_path / "whole.nc").data) == 10
