"""The paper's crack growth curves, against its formulas, quadrature and simulation."""

import json

import numpy as np
import pandas as pd
import pytest
from reference import SAVED
from scipy import integrate, stats

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.sampling.graph import build_model

TRUTH = {"M": 12.3, "log_threshold": -0.2, "eta": 0.45, "rho": 0.06, "noise": 0.01}
CYCLES = np.arange(1, 9) * 15_000.0
FORMS = [(model, form) for model in (1, 2) for form in ("weibull", "gumbel")]


def law(p):
    """Of the quantity in brackets in (14) and (15)."""
    if "beta" in p:
        return stats.weibull_max(p["beta"], p["eta"], p["rho"])
    return stats.gumbel_r(p["eta"], p["rho"])


def curve(p, v, cycles):
    if "M" in p:
        return p["log_threshold"] + v / (p["M"] - np.log(cycles))
    return v + p["gamma"] * np.log(cycles)


def simulated(count, seed):
    """Specimens at even quantiles of their law, so that any seed gives a typical campaign."""
    rng = np.random.default_rng(seed)
    v = law(TRUTH).ppf((rng.permutation(count)[:, None] + 0.5) / count)
    noise = stats.norm.ppf((rng.permutation(count * len(CYCLES)) + 0.5) / (count * len(CYCLES)))
    x = curve(TRUTH, v, CYCLES) + TRUTH["noise"] * noise.reshape(count, -1)
    names = np.repeat([f"<b>{i:02}" for i in range(count)], len(CYCLES))
    columns = {"specimen": names, "cycles": np.tile(CYCLES, count), "a [in]": np.exp(x).ravel()}
    return pd.DataFrame(columns), v.ravel()


@pytest.fixture(scope="module")
def fit():
    return bf.CrackGrowth().fit(
        simulated(30, 1)[0].sample(frac=1, random_state=1), seed=1, draws=500
    )


@pytest.fixture(scope="module")
def released():
    """A fit of the paper's curves alone."""
    return bf.load(SAVED / "crack-growth-format-1.nc")


@pytest.mark.parametrize(("model", "form"), FORMS)
@pytest.mark.parametrize("noise", [0.003, 0.03, 0.3])
def test_the_field_and_its_likelihood_against_the_paper(model, form, noise):
    frame = simulated(4, 2)[0].iloc[::2].drop([2, 12])  # short paths, of which all counts
    space = bf.CrackGrowth(model=model, form=form)._prepare(frame).curves
    point = [*space.coordinates(np.zeros(len(space.priors)))[:-1], noise]
    field = space.field(NUMPY, point, space.constants)
    p = field.reported()
    load = {"crack_length": np.exp(curve(p, law(p).ppf(0.8), 7e4))}
    assert np.exp(field.log_life(load, np.log(-np.log(0.8)))) == pytest.approx(7e4)

    columns = [np.array([[value]]) for value in point]
    found = space.log_likelihood(columns, NUMPY, space.constants)[0]
    v = np.linspace(*law(p).ppf([1e-12, 1 - 1e-12]), 40_001)
    for own, (_, path) in zip(found, frame.groupby("specimen"), strict=True):
        miss = np.log(path["a [in]"].values) - curve(p, v[:, None], path["cycles"].values)
        logs = stats.norm.logpdf(miss, scale=noise).sum(axis=1) + law(p).logpdf(v)
        exact = logs.max() + np.log(integrate.simpson(np.exp(logs - logs.max()), v))
        assert own == pytest.approx(exact, abs=1e-3)


def test_the_pymc_model_is_the_numpy_density():
    model, frame = bf.CrackGrowth(form="weibull"), simulated(4, 2)[0]
    space, free = model._prepare(frame).curves, np.random.default_rng(0).normal(size=(2, 6))
    graph = build_model(space).compile_logp(mode="FAST_COMPILE")
    found = [graph({"coordinates_free__": row}) for row in free]
    assert found == pytest.approx(space.log_posterior(free))
    steps = 1e-6 * np.eye(6)
    slopes = (space.coordinates(free[0] + steps) - space.coordinates(free[0] - steps)) / 2e-6
    log_jacobian = space.constrain(NUMPY, free[0], space.constants)[1]
    assert log_jacobian == pytest.approx(np.linalg.slogdet(slopes)[1])


@pytest.mark.slow
def test_a_fit_recovers_the_truth_and_predicts_new_parts(fit):
    summary = fit.summary(0.999)
    assert all(summary["lower"][k] < value < summary["upper"][k] for k, value in TRUTH.items())
    rng = np.random.default_rng(3)
    v, x = law(TRUTH).rvs(4000, rng), np.log(1.3) + rng.normal(0, TRUTH["noise"], 4000)
    cycles = np.exp(TRUTH["M"] - v / (x - TRUTH["log_threshold"]))
    low, high = fit.predictive_cycles(1.3, [0.05, 0.95]).values
    assert 0.8 < np.mean((low < cycles) & (cycles < high)) < 0.97
    length = fit.crack_length(6e4, 0.9).isel(chain=0, draw=0).item()
    assert fit.cycles_to(length, 0.1).isel(chain=0, draw=0).item() == pytest.approx(6e4)
    with pytest.warns(bf.ExtrapolationWarning):
        assert fit.cycles_to([0.1, 1.3])["extrapolated"].values.tolist() == [True, False]


@pytest.mark.parametrize("length", [1.1, 1.25])
def test_a_released_remaining_life_against_rejection_sampling(released, length):
    fit, rng = released, np.random.default_rng(4)
    p = {k: np.resize(v.values, 2_000_000) for k, v in fit.idata.posterior.items() if k in TRUTH}
    v, noise = law(p).rvs(random_state=rng), p["noise"] * rng.normal(size=(2, len(p["M"])))
    alike = abs(curve(p, v, 45e3) + noise[0] - np.log(length)) < 0.001
    left = np.exp(p["M"] - v / (np.log(1.6) + noise[1] - p["log_threshold"]))[alike] - 45e3
    found = fit.remaining_life(1.6, [0.05, 0.5], measured_cycles=45e3, measured_length=length)
    levels = np.array([0.05, 0.5])
    error = np.sqrt(levels * (1 - levels) * (1 / len(left) + 1 / 20_000))  # both simulations'
    assert (abs((left[:, None] <= found.values).mean(axis=0) - levels) < 5 * error).all()


def test_a_poorly_resolved_remaining_life_is_a_warning(released):
    cycles = np.linspace(15e3, 1e5, 300)  # So many readings favour a few of the draws.
    lengths = np.exp(curve(TRUTH | {"M": 12.6}, 0.6, cycles))
    with pytest.warns(bf.FatigueWarning, match=r"rests on \d+ of the fit's"):
        released.remaining_life(1.6, measured_cycles=cycles, measured_length=lengths)


@pytest.mark.slow
def test_the_age_of_a_part_counts_without_readings_at_0_cycles(fit):
    v = law(TRUTH).ppf([0.1, 0.9])
    for own, length in zip(v, np.exp(curve(TRUTH, v, 6e4)), strict=True):
        left = np.exp(TRUTH["M"] - own / (np.log(1.6) - TRUTH["log_threshold"])) - 6e4
        found = fit.remaining_life(1.6, measured_cycles=6e4, measured_length=length)
        assert found.item() == pytest.approx(left, 0.12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("critical", "cycles", "length", "message"),
    [(2, 2e4, 1.9, "longer than"), (2, 1e5, 0.9, "shorter than"), (1, 5e4, 1.1, "already")],
)
def test_a_part_unlike_the_specimens_is_refused(fit, critical, cycles, length, message):
    with pytest.raises(bf.InputError, match=message):
        fit.remaining_life(critical, measured_cycles=cycles, measured_length=length)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.head(16), "Only 2 specimens"),
        (lambda f: f.assign(cycles=2e5 - f["cycles"]), "do not grow"),
        (lambda f: f.assign(stress=f.index // 8), "share one load"),
        (lambda f: f.assign(specimen=f["specimen"].where(f.index != 5)), "name its specimen"),
        (lambda f: f.assign(**{"a [in]": f["a [in]"] - 1}), "positive"),
    ],
)
def test_bad_paths(change, message):
    with pytest.raises(bf.InputError, match=message):
        bf.CrackGrowth().fit(change(simulated(4, 2)[0]))


@pytest.mark.slow
def test_the_saved_fit_on_the_command_line(fit, tmp_path, capsys):
    saved, page = str(tmp_path / "fit.nc"), tmp_path / "fit.html"
    fit.save(saved)
    assert bf.load(saved).data.to_frame().equals(fit.data.to_frame())
    asked = ["--length", "1.6", "--measured", "45000", "1.1", "--report", str(page), "--json"]
    assert main(["crack", saved, *asked]) == 0
    left = fit.remaining_life(1.6, measured_cycles=45e3, measured_length=1.1)
    assert json.loads(capsys.readouterr().out)["remaining_life"]["median"] == left.item()
    assert "&lt;b&gt;07" in page.read_text(encoding="utf-8")
    assert main(["predict", saved, "--stress", "1"]) == 2
    assert "Use the command `crack`" in capsys.readouterr().err


def test_a_released_file_still_opens():
    fit = bf.load(SAVED / "crack-growth-format-1.nc")
    assert (len(fit.data), fit.data.unit) == (80, "in")
    assert fit.cycles_to(1.3).median().item() == pytest.approx(78379.718)
    with pytest.raises(bf.InputError, match="Fit its paths again"):
        fit.inspection_interval(1.6, measured_cycles=45e3, measured_length=1.1)


def test_a_released_fit_of_straying_paths_keeps_its_warning(released):
    tree = released.idata.copy()
    tree.attrs["warnings"] = json.dumps(["The paths stray from the model's curves."])
    with pytest.warns(bf.DataWarning, match="may be too long"):
        bf.CrackFit(tree).remaining_life(1.6, measured_cycles=45e3, measured_length=1.1)
