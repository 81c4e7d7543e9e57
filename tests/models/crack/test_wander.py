"""Wandering crack paths, against a simulation of the process, SciPy and real specimens."""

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
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.crack.forecast import Part
from bayesfatigue.models.crack.steps import MOST_STEPS, chosen, marks
from bayesfatigue.models.crack.wander_field import KNOTS, WanderField
from bayesfatigue.sampling.normal_op import _kernel

TRUTH = {"own": 0.08, "wander": 0.1, "growth": 1.0, "reach": 0.2, "roughness": 0.06}
X = np.linspace(np.log(10), np.log(40), 241)
PART = {"measured_cycles": [4e4, 6.5e4], "measured_length": [15, 20]}


def log_rate(x):
    return 11.7 - (x - X[0])


def grown(count, seed):
    """The cycles to each length of X, by small steps of the process, as (part, length)."""
    rng, middle, step = np.random.default_rng(seed), (X[1:] + X[:-1]) / 2, X[1] - X[0]
    z, kept = np.empty((len(middle), count)), np.exp(-step / TRUTH["reach"] / np.ptp(X))
    z[0] = rng.normal(size=count)
    for i in range(1, len(middle)):
        z[i] = kept * z[i - 1] + np.sqrt(1 - kept**2) * rng.normal(size=count)
    size = TRUTH["wander"] * np.exp(TRUTH["growth"] * (middle - X.mean()) / np.ptp(X))
    index = TRUTH["own"] * rng.normal(size=(count, 1)) + size * z.T
    shape = np.diff(np.exp(X)) / 3 / TRUTH["roughness"] ** 2
    pace = np.exp(index - (TRUTH["own"] ** 2 + size**2) / 2) * rng.gamma(
        shape, 1 / shape, z.T.shape
    )
    return np.insert(np.cumsum(np.exp(log_rate(middle)) * pace * step, axis=1), 0, 0, axis=1)


def paths(count, every=4):
    wide = pd.DataFrame(grown(count, 1)[:, ::every], columns=np.exp(X[::every]))
    long = wide.rename_axis(index="specimen", columns="crack_length").stack().rename("cycles")
    return long.reset_index()


@pytest.fixture(scope="module")
def true_field():
    rates = {f"log_rate_{i}": [h] for i, h in enumerate(log_rate(marks(X[0], X[-1], KNOTS)))}
    place = {"lowest": X[0], "highest": X[-1], "log_start": X[0], "reading_noise": 1e-9}
    unused = dict.fromkeys(("start_spread", "start_cycles", "start_scatter", "start_link"), 0.0)
    return WanderField(TRUTH | rates | place | unused, options={"start": "read"})


@pytest.fixture(scope="module")
def fit():
    return bf.CrackGrowth().fit(paths(20), seed=1, draws=600)


@pytest.mark.parametrize(("read", "target"), [((), 240), ((100,), 120), ((60, 140), 240)])
def test_the_law_of_the_rest_against_the_simulated_process(true_field, read, target):
    cycles, at = grown(20_000, 2), [0, *read]
    logs = np.log(np.diff(cycles[:, [*at, target]]))
    design = np.column_stack([np.ones(len(logs)), logs[:, :-1]])
    slopes = np.linalg.lstsq(design, logs[:, -1])[0]
    for i in range(3):
        law = Part(true_field, cycles[i, at], X[at], False).left(X[[target]])
        assert law.mean.item() == pytest.approx(design[i] @ slopes, abs=0.008)
        assert law.sd.item() == pytest.approx(np.std(logs[:, -1] - design @ slopes), 0.03)


def test_the_compiled_densities_and_their_slopes_against_scipy():
    rng = np.random.default_rng(0)
    root, residuals = rng.normal(size=(4, 6)), rng.normal(size=(4, 1))
    upper, step = np.triu(root @ root.T)[..., None], np.triu(rng.normal(size=(4, 4)))[..., None]
    value, by_residual, by_covariance = _kernel.py_func(residuals, upper)
    exact = stats.multivariate_normal(cov=root @ root.T).logpdf(residuals[:, 0])
    assert value.item() - 2 * np.log(2 * np.pi) == pytest.approx(exact)
    moved = NUMPY.log_normals(residuals + 1e-7 * step[0], upper + 1e-7 * step)
    slope = (by_residual * step[0]).sum() + (by_covariance * step).sum()
    assert (moved - value).item() / 1e-7 == pytest.approx(slope, 1e-4)


@pytest.mark.slow
def test_the_samplers_density_is_that_of_the_predictions(fit):
    space = bf.CrackGrowth()._prepare(paths(20)).space
    values = fit.idata.posterior["coordinates"].sel(coordinate=space.labels).values[0, :3]
    free = np.transpose(space.unconstrain(NUMPY, list(values.T), space.constants))
    assert space.log_posterior(free) == pytest.approx(fit.idata.sample_stats["lp"].values[0, :3])
    own = fit._paths.part(slice(3)).log_density(space.steps)
    assert own == pytest.approx(fit.idata.log_likelihood["crack_length"].values[0, :3])
    steps = 1e-6 * np.eye(len(space.labels))
    slopes = (space.coordinates(free[0] + steps) - space.coordinates(free[0] - steps)) / 2e-6
    log_jacobian = space.constrain(NUMPY, free[0], space.constants)[1]
    assert log_jacobian == pytest.approx(np.linalg.slogdet(slopes)[1])


def test_the_pymc_model_holds_both_parts():
    model = bf.CrackGrowth().pymc_model(paths(4))
    assert [variable.name for variable in model.potentials] == ["paths", "wander::steps"]


@given(st.integers(2, 3000), st.floats(0, 1), st.floats(0.01, 1))
def test_any_path_keeps_its_ends_in_a_few_steps(count, shift, share):
    kept = chosen(np.linspace(0, 2 * share, count), 0.0, 2.0, shift)
    assert (kept[0], kept[-1]) == (0, count - 1)
    assert len(kept) <= MOST_STEPS + 1


@pytest.mark.slow
def test_a_fit_predicts_new_and_measured_parts(fit):
    cycles = grown(4000, 3)
    low, high = fit.predictive_cycles(40, [0.05, 0.95]).values
    assert 0.8 < np.mean((low < cycles[:, -1]) & (cycles[:, -1] < high)) < 0.97
    rest = cycles[:, -1] - cycles[:, 120]
    low, high = fit.remaining_life(40, [0.05, 0.95], measured_length=20).values
    assert 0.8 < np.mean((low < rest) & (rest < high)) < 0.97
    ages = np.quantile(cycles[:, 120], [0.1, 0.9])
    fast, slow = (fit.remaining_life(40, measured_cycles=n, measured_length=20) for n in ages)
    assert fast < fit.remaining_life(40, measured_length=20) < slow
    assert fit.predictive_cycles(np.exp(X[0])) == 0


@pytest.mark.slow
def test_the_risk_the_interval_and_the_plot_agree(fit):
    due = fit.inspection_interval(35, 1e-4, **PART).item()
    risks = fit.failure_probability(35, [due, 1e6], **PART).mean(["chain", "draw"])
    assert risks.values == pytest.approx([1e-4, 1], 1e-4)
    ax = fit.plot_forecast(35, 1e-4, **PART, ax=Figure().subplots())
    assert ax.lines[3].get_xdata()[0] == pytest.approx(6.5e4 + due)
    with pytest.warns(bf.ExtrapolationWarning):
        assert fit.remaining_life(35, measured_length=5)["extrapolated"]


@pytest.mark.slow
def test_a_parts_readings_in_any_order_or_density(fit):
    cycles, lengths = grown(1, 4)[0, :121], np.exp(X[:121])
    found = [
        fit.remaining_life(40, 0.05, measured_cycles=cycles[own], measured_length=lengths[own])
        for own in (slice(None), slice(None, None, -1), slice(None, None, 20))
    ]
    assert found[0] == found[1]
    assert found[0].item() == pytest.approx(found[2].item(), 0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"measured_length": [15, 20]}, "need their measured_cycles"),
        ({"measured_cycles": [-1], "measured_length": 20}, "0 or more"),
        ({"measured_cycles": [1e4, 2e4], "measured_length": 20}, "measured_length"),
        ({"measured_cycles": [4e4, 4.2e4], "measured_length": [15, 20]}, "longer than"),
    ],
)
def test_bad_readings(fit, part, message):
    with pytest.raises(bf.InputError, match=message):
        fit.remaining_life(40, **part)


@pytest.mark.slow
def test_the_command(fit, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fit.save("fit.nc")
    words = "crack fit.nc --length 35 --measured-length 20 --within 2e4 --target 0.01 --plot p.png"
    assert main([*words.split(), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["inspection_interval"] == fit.remaining_life(35, 0.01, measured_length=20)
    risk = fit.failure_probability(35, 2e4, measured_length=20).mean().item()
    assert found["failure_probability"]["mean"] == pytest.approx(risk)
    assert main(["crack", "fit.nc", "--length", "35", "--within", "1e4"]) == 2
    assert "Add --measured" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
def test_the_checks_name_an_odd_path_from_a_refit(monkeypatch):
    table = paths(12, 24)
    odd = (table["specimen"] == 3) & (table["crack_length"] > 20.5)
    table.loc[odd, "cycles"] -= 0.6 * (table["cycles"][odd] - table["cycles"][odd].min())
    fit = bf.CrackGrowth().fit(table, seed=1, draws=500)
    monkeypatch.setattr("bayesfatigue.models.crack.checks.LARGEST_K", -1)
    found = fit.check(refits=1)
    assert found.specimens.query("refitted").index.tolist() == list(found.suspects) == ["3"]
    assert "3 (too fast)" in found.verdicts.loc["suspect paths", "verdict"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The score of")
def test_compare_leaves_out_whole_paths(fit):
    with pytest.raises(bf.InputError, match="other paths"):
        bf.compare(paths(5), [fit])
    each = fit.idata.log_likelihood["crack_length"].mean(["chain", "draw"])
    row = bf.compare(paths(20), [fit], refits=0, crack_length=[30]).iloc[0]
    assert each.sum() - 25 < row["elpd"] < each.sum()
    assert row["R90C90 at 30"] < fit.predictive_cycles(30, 0.15)


@pytest.mark.slow
def test_real_paths_get_a_remaining_life_that_holds(public_data):
    table = pd.read_csv(public_data / "virkler_crack.csv")
    fit = bf.CrackGrowth().fit(table[table["specimen"] % 3 == 0], seed=1, draws=600)
    wide = table[table["specimen"] % 3 > 0].pivot(index="specimen", columns="crack_length")[
        "cycles"
    ]
    with pytest.warns(bf.DataWarning, match="rare"):
        bounds = [
            fit.remaining_life(49.8, [0.05, 0.95], measured_cycles=age, measured_length=20).values
            for age in [*wide[20], 2e5]
        ]
    (low, high), rest = np.transpose(bounds[:-1]), wide[49.8] - wide[20]
    assert ((low < rest) & (rest < high)).sum() >= 0.8 * len(rest)
    assert (rest < low).sum() <= 5


@pytest.mark.filterwarnings("ignore::bayesfatigue.ConvergenceWarning")  # The sample is short.
def test_a_released_file_still_opens():
    fit = bf.load(SAVED / "crack-wander-format-2.nc")
    assert fit.remaining_life(35, 0.05, **PART).item() == pytest.approx(23643.071)
