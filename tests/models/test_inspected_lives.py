"""Fits of lives that are known only between two counts."""

import numpy as np
import pytest
from point_fields import FIELDS
from reference import SAVED
from scipy import integrate, optimize, special, stats

import bayesfatigue as bf
from bayesfatigue.checks.residuals import normal_scores
from bayesfatigue.data.observations import observed

COUNTS = np.append(0, 1e4 * 2.0 ** np.arange(1, 9))


def inspected(lives, watched=False, **load):
    """Those that are `watched` have exact lives."""
    later = np.searchsorted(COUNTS, lives).clip(max=len(COUNTS) - 1)
    exact = watched & (lives < COUNTS[-1])
    cycles, intact = (np.where(exact, lives, COUNTS[i]) for i in (later, later - 1))
    return bf.Specimens(**load, cycles=cycles, intact_at=intact, runout=lives > COUNTS[-1])


def campaign(count, noise=stats.norm):
    stress = np.repeat([400.0, 330, 270, 220, 180], count // 5)
    lives = np.exp(10 - 6 * np.log(stress / 400) + 0.5 * noise.rvs(size=count, random_state=3))
    return inspected(lives, np.arange(count) % 7 == 0, stress=stress)


@pytest.mark.parametrize("name", FIELDS)
def test_an_interval_is_the_integral_of_the_density(name):
    field, load = FIELDS[name], {"stress": np.array([350.0])}

    def density(y):
        return np.exp(field.log_likelihood(load, np.array([y]), False)).item()

    for low, high in [(11.2, 11.9), (-np.inf, 11.6), (12.0, 12.4), (11.5, 11.5 + 1e-6)]:
        found = np.exp(field.log_likelihood(load, np.array([high]), False, np.array([low])))
        assert found == pytest.approx(integrate.quad(density, max(low, 5), high)[0], 2e-3)


def test_the_expected_scores_are_those_of_a_truncated_normal():
    data = bf.Specimens(
        stress=[400] * 3, cycles=np.exp([11.3, 10.7, 14]), intact_at=[np.exp(11), 0, np.exp(13.4)]
    )
    mean, square = normal_scores(FIELDS["basquin"], data)
    law = stats.truncnorm([0, -np.inf, 8], [1, -1, 10])
    assert mean[:, 0] == pytest.approx(law.mean(), 1e-4)
    assert square[:, 0] == pytest.approx(law.var() + law.mean() ** 2, 1e-4)


def maximum_likelihood(data, law):
    """ln N at 400, the slope and the scatter, by SciPy alone."""
    x, exact = np.log(data.stress / 400), ~data.runout & (data.intact_at == data.cycles)

    def cost(p):
        own = law(p[0] - p[1] * x, abs(p[2]))
        low, high = np.log(data.intact_at.clip(1e-9)), np.log(data.cycles)
        each = np.where(exact, own.pdf(high), own.cdf(high) - own.cdf(low))
        return -np.log(np.where(data.runout, own.sf(high), each).clip(1e-300)).sum()

    return optimize.minimize(cost, [10, 5, 0.7], method="Nelder-Mead", tol=1e-6).x


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (bf.Basquin, stats.norm),
        pytest.param(bf.BasquinWeibull, stats.gumbel_l, marks=pytest.mark.slow),
    ],
)
def test_a_large_sample_gives_the_maximum_likelihood(model, law):
    data = campaign(600, law)
    draws = model().fit(data, seed=1, draws=500).parameters
    found = [draws["A"] - draws["k"] * np.log(400), draws["k"], draws["sigma"]]
    for own, value in zip(found, maximum_likelihood(data, law), strict=True):
        assert abs(own.median() - value) < 0.4 * own.std()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weibull", "knee", "fan"])
def test_the_averages_members_give_the_maximum_of_their_own_law(name):
    """The rival takes differences of the failure probability, and knows no censored likelihood."""
    truth, stress = FIELDS[name], np.repeat([480.0, 400, 340, 290, 250], 200)
    lives = truth.log_life({"stress": stress}, -np.random.default_rng(0).gumbel(size=1000))
    data = inspected(np.exp(lives.clip(max=30)), stress=stress)
    names = [key for key in truth.parameters if key != "log_reference"]

    def field(p):
        return type(truth)({**truth.parameters, **dict(zip(names, p, strict=True))})

    def cost(p):
        with np.errstate(all="ignore"):
            ends = np.log([data.intact_at.clip(1e-9), data.cycles])
            low, high = np.exp(-np.exp(field(p).log_hazard(data.load, ends)))
            return -np.log(np.nan_to_num(np.where(data.runout, high, low - high)).clip(1e-99)).sum()

    best = optimize.minimize(cost, [truth.parameters[key] for key in names], method="Powell").x
    model = {"weibull": bf.WeibullField, "knee": bf.KneeCurve, "fan": bf.FanCurve}[name]
    fit = model().fit(data, seed=1, draws=500)
    for level in (400, 290):
        found = np.log(fit.life(level, 0.2))
        wanted = field(best).log_life({"stress": level}, np.log(-np.log(0.8)))
        assert abs(found.median() - wanted) < found.std()


def test_a_code_curve_against_quadrature():
    data = bf.Specimens(
        stress=[120] * 3, cycles=[1e6, 2e6, 3e6], intact_at=[0, 1e6, 3e6], runout=[0, 0, 1]
    )
    fit = bf.CodeCurve(strength=90, shared_sd=0.1).fit(data, seed=1)
    shifts = np.linspace(-0.6, 0.6, 2001)
    law = stats.norm(np.log10(2e6 * 0.75**3) + 0.4 + shifts, 0.03**0.5)
    likelihood = law.cdf(6) * (law.cdf(np.log10(2e6)) - law.cdf(6)) * law.sf(np.log10(3e6))
    weights = special.softmax(np.log(likelihood) - (shifts / 0.1) ** 2 / 2)
    assert fit.parameters["shift"].mean() == pytest.approx(weights @ shifts, abs=1e-3)


@pytest.fixture(scope="module")
def fit():
    return bf.Basquin().fit(campaign(40), seed=1)


def test_leaving_one_out_agrees_with_the_refit(fit):
    data, left = fit.data, 12
    assert data.intact_at[left] < data.cycles[left]
    other = bf.Basquin().fit(data.to_frame().drop(index=left), seed=1)
    ends = other.failure_probability(data.stress[left], [data.intact_at[left], data.cycles[left]])
    low, high = ends.mean(["chain", "draw"]).values
    checks = fit.check(refits=0)
    assert low - 0.02 < checks.specimens["pit"].iloc[left] < high + 0.02
    assert checks.verdicts["passed"].all()
    weights = np.exp(-fit.idata["log_likelihood"]["log_cycles"].values[..., left])
    assert 1 / weights.mean() == pytest.approx(high - low, 0.05)


def test_the_file_the_plots_and_the_report_keep_both_counts(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again = bf.load(tmp_path / "fit.nc")
    assert (again.data.intact_at == fit.data.intact_at).all()
    labels = again.plot_field().get_legend_handles_labels()[1]
    assert {"failure within", "failure before"} <= set(labels)
    again.report(tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert "Intact at" in page
    assert "needs exact lives" in page


def test_the_saved_sample_keeps_its_meaning():
    fit = bf.load(SAVED / "inspected-format-3.nc")
    assert (observed(fit.data)[2] == -np.inf).sum() == 1
    assert fit.design_life(330).item() == pytest.approx(30420.474)


def test_classical_procedures_say_that_they_cannot_take_them():
    data = campaign(40)
    for run in (bf.WeibullField().estimate, bf.ModelAverage().estimate, bf.standard_curve):
        with pytest.raises(bf.InputError, match=r"needs exact lives.*row 2"):
            run(data)
    late = bf.Specimens(stress=[2, 3], cycles=[1e6, 2e6], intact_at=[1e6, 5e5], runout=[1, 0])
    with pytest.raises(bf.InputError, match="before 1,000,000 cycles, or after"):
        bf.Staircase().fit(late)


def test_the_ranking_of_curves_takes_them():
    data = campaign(200)
    found = bf.rank_curves(data).loc["basquin", "estimate"].life(400).item()
    assert np.log(found) == pytest.approx(maximum_likelihood(data, stats.norm)[0], abs=2e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
@pytest.mark.parametrize("model", [bf.ExponentialModel, bf.RandomFatigueLimit, "series"])
def test_narrow_intervals_are_as_good_as_exact_lives(model):
    exact = bf.datasets.holmen().to_frame().iloc[::2].assign(heat=[*"AB"] * 19)
    cycle = {"stress": 0.8}
    if model is bf.ExponentialModel:
        exact = bf.load(SAVED / "exponential-format-1.nc").data.to_frame()
        cycle = exact.iloc[0][["stress_min", "stress_max"]].to_dict()
    narrow = exact.assign(intact_at=exact["cycles"] * 0.99)

    def lives(table):
        if model == "series":
            return np.log(bf.compare_series(table, "heat", seed=1)["A"].life(**cycle))
        return np.log(model().fit(table, seed=1).life(**cycle))

    first, second = lives(exact), lives(narrow)
    assert abs(first.median() - second.median()) < 0.3 * first.std() + 0.01
