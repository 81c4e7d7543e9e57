import warnings
from functools import cache

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from reference import assert_agreement, errors_of_quantiles
from scipy import special, stats

import bayesfatigue as bf
from bayesfatigue.checks.residuals import groups, normal_scores
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.mean_stress import SUBMODELS
from bayesfatigue.models.mean_stress.field import MeanStressSN
from bayesfatigue.models.mean_stress.frame import Frame

FORMS = [bf.ExponentialModel, bf.MeanStressWeibull, bf.MeanStressGumbel]
RATIOS = np.repeat([-1, 0.1, 0.5, 10], 3)
# Its box has corners with σmin > σmax, and it reaches into compression.
SCATTERED = bf.Specimens(
    ratio=RATIOS,
    stress_amplitude=[200, 160, 120, 150, 120, 90, 100, 80, 60, 170, 150, 130],
    cycles=[2e4, 2e5, 3e6, 1e4, 3e5, 1e7, 3e4, 2e5, 1e7, 5e4, 2e5, 4e6],
    runout=np.isin(np.arange(12), [5, 8]),
)


@cache
def table_1_fit(submodel, per_load=7):
    return bf.ExponentialModel(submodel=submodel).fit(
        bf.datasets.simulated_exponential(per_load), seed=1
    )


def assert_clean(fit):
    found = fit.diagnostics
    assert found.rhat_max <= 1.01
    assert found.ess_bulk_min >= 400
    assert found.divergences <= 0.0025 * found.draws


def assert_physical(values, domain, scaled, lowest_index):
    """The five conditions of section 3.1 on a grid, from the reported coefficients alone."""
    c = [np.array(values[f"C{i}"]).reshape(-1, 1, 1) for i in range(8)]
    a = np.linspace(*scaled(np.array(domain["stress_min"])), 9)[:, None]
    b = np.linspace(*scaled(np.array(domain["stress_max"])), 9)
    r, s = c[0] + c[2] * a + c[3] * b + c[6] * a * b, c[1] + c[4] * a + c[5] * b + c[7] * a * b
    slack = 1e-7 * (1 + np.abs(s).max(axis=(1, 2), keepdims=True))
    assert (s[:, 0, -1] > 0).all()
    assert (np.diff(s, axis=1) <= slack).all()  # convex curves
    assert (np.diff(s, axis=2) >= -slack).all()
    lowest_index = np.reshape(lowest_index, (-1, 1, 1))
    shortest = (lowest_index - r[:, :1, -1:]) / s[:, :1, -1:]
    for y in (shortest, shortest + 5, shortest + 30):
        index = r + s * y
        assert (np.diff(index, axis=1) <= 100 * slack).all()
        assert (np.diff(index, axis=2) >= -100 * slack).all()
        assert ((s > 0) | (index <= lowest_index + 100 * slack)).all()


@pytest.mark.parametrize("submodel", SUBMODELS)
@pytest.mark.parametrize("model", FORMS)
def test_the_transform_and_the_priors(model, submodel):
    problem = model(submodel=submodel)._prepare(SCATTERED)
    space, rng = problem.space, np.random.default_rng(0)
    size = len(space.priors)
    for free in rng.uniform(-2, 2, (10, size)):
        free[1] = abs(free[1])  # At a tiny scatter the gap to the wall is lost in rounding.
        coordinates = space.coordinates(free)
        field = space.field(NUMPY, coordinates, space.constants)
        each = field.log_likelihood(SCATTERED.load, np.log(SCATTERED.cycles), SCATTERED.runout)
        assert (each > -np.inf).all()
        back = np.hstack(space.unconstrain(NUMPY, coordinates, space.constants))
        assert back == pytest.approx(free, abs=1e-4)
        steps = 1e-3 * np.eye(size)
        jacobian = (space.coordinates(free + steps) - space.coordinates(free - steps)) / 2e-3
        log_jacobian = np.sum(space.constrain(NUMPY, free, space.constants)[1])
        assert log_jacobian == pytest.approx(np.linalg.slogdet(jacobian)[1], abs=1e-2)

    values = space.field(NUMPY, space.draw_prior(rng, 300).T, space.constants).reported()
    lowest = {"exponential": 0, "mean-stress-gumbel": np.log(1e-6)}.get(model.name)
    lowest = 1e-6 ** (1 / values["beta"]) if lowest is None else lowest
    reference = problem.details["reference_stress"]
    assert_physical(values, problem.details["domain"], lambda x: x / reference, lowest)
    if submodel == "fixed-stress-asymptote":
        assert values["C4"] == pytest.approx(-values["C5"])


@pytest.mark.parametrize("per_load", [7, 20])
@pytest.mark.parametrize("submodel", SUBMODELS)
@pytest.mark.slow
def test_every_submodel_on_table_1(submodel, per_load):
    warnings.filterwarnings("ignore" if submodel == "linear" else "error", "The tests contradict")
    fit = table_1_fit(submodel, per_load)
    assert_clean(fit)
    assert fit.details["stress_scale"] == "log"
    assert_physical(fit.parameters, fit.details["domain"], np.log, 0)
    c = {name: values.values[..., None] for name, values in fit.parameters.items()}
    (a, b), y = np.log(list(fit.data.load.values())), np.log(fit.data.cycles)
    r = c["C0"] + c["C2"] * a + c["C3"] * b + c["C6"] * a * b
    s = c["C1"] + c["C4"] * a + c["C5"] * b + c["C7"] * a * b
    expected = stats.expon(-r / s, 1 / s).logpdf(y)
    np.testing.assert_allclose(fit.idata.log_likelihood["log_cycles"], expected, atol=1e-6)


def test_the_general_posterior_agrees_with_importance_sampling():
    assert_agreement(against_importance_sampling)


def against_importance_sampling(seed):
    """On the 2 × 2 design each corner is a shifted exponential.

    Given its scale, a corner's threshold has an exact law, so the weights are bounded.
    """
    fit, rng, count = table_1_fit("general"), np.random.default_rng(seed), 400_000
    if seed != 1:
        fit = bf.ExponentialModel(submodel="general").fit(fit.data, seed=seed)
    sampled = fit.idata.posterior["coordinates"].values.reshape(-1, 8)
    y = np.log(fit.data.cycles).reshape(4, 7, 1)
    scatter = stats.lognorm(1.2, scale=0.4).rvs(count, rng)
    bend, bend_min, bend_max = rng.random((3, count))
    w = 1 - bend * np.array([bend_max, 0 * bend, 1 + 0 * bend, bend_min])  # in the table's order
    scale, shortest = scatter / w, y.min(axis=1)
    threshold = shortest - scale / 7 * rng.exponential(size=(4, count))
    life, gained = threshold[1] + scatter, (threshold - threshold[1]) * w
    gain, gain_min, gain_max = gained[2], gained[3] / gained[2], gained[0] / gained[2]
    draws = np.array([life, scatter, gain, gain_min, gain_max, bend, bend_min, bend_max]).T

    log_weight = np.sum(-6 * np.log(scale) - (y.sum(axis=1) - 7 * shortest) / scale, axis=0)
    log_weight += np.log(w.prod(axis=0) / gain**2)  # from the thresholds to the coordinates
    log_weight += stats.norm(8, 10).logpdf(life) - gain / 20 - bend
    possible = (draws > 0).all(axis=1) & (gain_min < 1) & (gain_max < 1)
    weights = special.softmax(np.where(possible, log_weight, -np.inf))
    theirs = [*draws.T, *(threshold + scale * np.log(2))]

    loads = {name: values[::7] for name, values in fit.data.load.items()}
    ours = [*sampled.T, *np.log(fit.life(**loads)).values.reshape(-1, 4).T]
    return errors_of_quantiles(ours, theirs, weights, fit.diagnostics.ess_bulk_min, (0.1, 0.5, 0.9))


@pytest.mark.slow
@pytest.mark.parametrize("model", FORMS[1:])
def test_real_multi_ratio_tests(public_data, model):
    warnings.filterwarnings("ignore", "The tests contradict")
    assert_clean(model().fit(public_data / "hcf_multiR.csv", seed=1))
    warnings.filterwarnings("ignore", "Column 'lab' names 3 series")
    laminate = model().fit(public_data / "optidat_MD2_multiR.csv", seed=1)
    assert_clean(laminate)
    assert laminate.details["stress_scale"] == "linear"
    assert "--by lab`) on the tests at one stress ratio" in laminate.warnings[0]
    assert "at R = 0.1 the scatter is smaller" in laminate.warnings[1]
    # It fails differently in compression, by about the 3 standard errors at which a warning starts.
    scores = normal_scores(laminate._field, laminate.data)[0].mean(axis=1)
    compressed = scores[groups(laminate.data)["R = 10"]]
    assert compressed.sum() / np.sqrt(len(compressed)) < -2.5


def test_predictions_and_damage_on_cycles(tmp_path):
    table_1_fit("general").save(tmp_path / "fit.nc")
    fit, load = bf.load(tmp_path / "fit.nc"), {"stress_min": 600, "stress_max": 1100}
    assert fit.details == table_1_fit("general").details
    life = fit.design_life(**load).item()
    assert life == table_1_fit("general").design_life(stress_mean=850, stress_range=500)
    assert fit.design_strength(life, ratio=6 / 11).item() == pytest.approx(250)
    assert fit.life(stress_min=[550, 600], stress_max=1100).dims == ("chain", "draw", "load")

    blocks = bf.Blocks(
        stress_min=[600, 900, 600], stress_max=[1100, 900, 1100], cycles=[2e5, 9, 1e5]
    )
    expected = fit.failure_probability(cycles=3e5, **load)
    np.testing.assert_allclose(fit.damage(blocks).final_probability, expected, atol=1e-12)
    left = fit.damage(bf.Blocks(**load, cycles=1e3)).remaining_life(**load)
    np.testing.assert_allclose(left, fit.life(**load) - 1e3)
    predictive = fit.predictive_life(probability=0.1, **load)
    assert fit.failure_probability(cycles=predictive, **load).mean() == pytest.approx(0.1)


def test_outside_the_domain_is_flagged_or_refused():
    fit = table_1_fit("general")
    with pytest.warns(bf.ExtrapolationWarning, match=r"\(500, 1100\)"):
        lives = fit.life(stress_min=[500, 510], stress_max=1100)
    assert list(lives["extrapolated"]) == [True, False]
    far = {"stress_min": 30, "stress_max": 40}
    for query in (lambda: fit.life(**far), lambda: fit.damage(bf.Blocks(**far, cycles=1))):
        with pytest.raises(bf.InputError, match=r"not a distribution.*domain="):
            query()


def test_a_few_improper_draws_are_taken_on_the_safe_side():
    """In three draws the rate 1 - 0.8 σmin is negative at 1.6, which is outside the box."""
    fall = xr.DataArray(np.where(np.arange(1000) < 3, 0.8, 0.1), dims="draw")
    frame, options = Frame("linear", 1.0, (0, 1, 2, 3)), {"form": "gumbel", "submodel": "general"}
    one = xr.ones_like(fall)
    lines = [-10 * one, 0 * one, 0 * one, 0 * one], [one, -fall, 0 * one, 0 * one]
    fit = bf.Predictor(MeanStressSN.at(*lines, 0 * one, frame, **options))
    load = {"stress_min": 1.6, "stress_max": 3}
    with pytest.warns(bf.ExtrapolationWarning, match="0.30% of the draws.*safe side"):
        found = fit.failure_probability(**load, cycles=1e3)
    edge = fit.failure_probability(stress_min=1, stress_max=3, cycles=1e3)
    np.testing.assert_allclose(found[:3], edge[:3])
    assert (found[3:] != edge[3:]).all()
    with pytest.warns(bf.ExtrapolationWarning, match="safe side"):
        damage = fit.damage(bf.Blocks(**load, cycles=500), repeat=2)
    np.testing.assert_allclose(damage.final_probability, found)


@pytest.mark.slow
def test_a_wider_domain_holds_the_conditions_further():
    domain = {"stress_min": (400, 900), "stress_max": (900, 1250)}
    fit = bf.ExponentialModel(domain=domain).fit(bf.datasets.simulated_exponential(7), seed=1)
    assert_physical(fit.parameters, domain, np.log, 0)
    with pytest.raises(bf.InputError, match="must hold the tests"):
        bf.ExponentialModel(domain=domain).fit(SCATTERED)


def test_the_default_predictions_do_not_depend_on_the_unit():
    for data in (SCATTERED, bf.datasets.simulated_exponential(7)):
        lives = []
        for unit in (1, 1e6):
            load = {name: values * unit for name, values in data.load.items()}
            scaled = bf.Specimens(**load, cycles=data.cycles, runout=data.runout)
            space = bf.MeanStressWeibull()._prepare(scaled).space
            field = space.field(NUMPY, space.coordinates(np.linspace(-1, 1, 9)), space.constants)
            lives.append(field.log_life(load, 0.0))
        assert lives[0] == pytest.approx(lives[1])


def design(pairs):
    low, high = np.repeat(pairs, 3, axis=0).T
    return bf.Specimens(stress_min=low, stress_max=high, cycles=np.arange(1, len(low) + 1) * 1e4)


def test_a_design_that_misses_the_submodel_is_told_how_to_mend_it():
    corner = [(510, 1054), (510, 1120), (510, 1190), (600, 1190), (714, 1190)]
    (note,) = bf.ExponentialModel()._prepare(design(corner)).warnings
    assert "cannot identify the general submodel" in note
    assert "They can identify: linear, fixed-life-asymptote." in note
    assert "(714, 1054)" in note
    assert bf.ExponentialModel()._prepare(design([*corner, (714, 1054)])).warnings == []
    assert bf.ExponentialModel(submodel="linear")._prepare(design(corner)).warnings == []


@pytest.mark.parametrize(
    "pairs",
    [
        [(10, 100), (12, 120), (14, 140)],
        [(-100.2, 100), (-119.7, 120), (-140.1, 140.3)],
        [(0, 100), (0, 120), (0, 140)],
        [(50.1, 100), (49.9, 120), (50, 140)],
        [(10, 100)],
    ],
)
def test_one_series_identifies_nothing(pairs):
    with pytest.raises(bf.InputError, match=r"one line.*would identify it.*model weibull"):
        bf.MeanStressWeibull().fit(design(pairs))


def test_one_series_fits_the_weibull_field_in_a_stated_measure():
    frame = bf.datasets.holmen().to_frame().rename(columns={"stress": "stress_max"}).assign(R=0.1)
    data = bf.WeibullField()._prepare(frame).space.data
    assert data.stress == pytest.approx(frame["stress_max"])
    assert data.info.measure == "maximum"
    with pytest.raises(bf.InputError, match="--measure"):
        bf.WeibullField().fit(design([(10, 100), (12, 120)]))


def test_the_log_scale_names_the_rows_that_it_cannot_take():
    with pytest.raises(bf.InputError, match=r"σmin > 0: see row 1 \(-200\)"):
        bf.ExponentialModel(stress_scale="log").fit(SCATTERED)


def test_the_plots_draw_the_predictions(monkeypatch):
    fit = table_1_fit("general")
    monkeypatch.setattr("bayesfatigue.report.cycle_plots._DRAWS", fit.diagnostics.draws)
    ax = fit.plot_haigh(cycles=3e5, ax=Figure().subplots())
    mean, amplitude = ax.lines[0].get_xydata()[55]
    load = {"stress_mean": mean, "stress_amplitude": amplitude}
    assert fit.life(**load).median() == pytest.approx(3e5, rel=1e-3)
    ax = fit.plot_field(stress_max=1100, probabilities=0.1, ax=Figure().subplots())
    curve = max((line.get_xydata() for line in ax.lines), key=len)
    cycles, amplitude = curve[len(curve) // 2]
    life = fit.life(stress_max=1100, stress_amplitude=amplitude, probability=0.1)
    assert life.median() == pytest.approx(cycles, rel=1e-3)
    assert isinstance(fit.asymptotes(stress_min=[510, 714]), xr.Dataset)


@pytest.mark.parametrize("submodel", ["fixed-life-asymptote", "general"])
@pytest.mark.slow
def test_no_chain_sticks(submodel):
    """Many short chains: none is tuned to a step of nothing, and none stays on a cliff."""
    warnings.simplefilter("ignore", bf.ConvergenceWarning)
    data = bf.datasets.simulated_exponential(7)
    fit = bf.ExponentialModel(submodel=submodel).fit(data, seed=1, chains=40, draws=400)
    assert fit.diagnostics.attempts == 1
    assert fit.idata.sample_stats["step_size"].min() > 1e-3
    assert fit.idata.sample_stats["acceptance_rate"].mean("draw").min() > 0.5
