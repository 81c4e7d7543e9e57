"""The average is one Fit, whose draws are its members'."""

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.models.average.weights import allotted, weighted
from bayesfatigue.sampling.diagnostics import Diagnostics

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")

LOAD = bf.Blocks(stress=[250, 380, 300], cycles=[2e5, 5e3, 3e4])
ELEMENTS = pd.DataFrame({"size": [0.5, 2.0], "stress": [1.0, 0.8]})
QUERIES = {
    "life": lambda fit: fit.life([200, 300], [0.01, 0.5]),
    "strength": lambda fit: fit.strength([1e5, 1e7], 0.1),
    "probability": lambda fit: fit.failure_probability(250, [1e5, np.inf]),
    "size": lambda fit: fit.at_size(4).at_size(30).life(300, 0.1),
    "recursion": lambda fit: fit.damage(LOAD, repeat=2).failure_probability,
    "miner": lambda fit: fit.damage(LOAD, rule="miner", critical=0.5).failure_probability,
    "sum": lambda fit: fit.damage(LOAD).damage_sum,
    "used": lambda fit: fit.damage(LOAD, initial_probability=0.01).conditional_probability,
    "earlier": lambda fit: fit.damage(LOAD, earlier_load=LOAD).final_probability,
    "remaining": lambda fit: fit.damage(LOAD).remaining_life([280, 400], [0.1, 0.5]),
    "component": lambda fit: fit.component(ELEMENTS, LOAD, specimen_size=1).failure_probability,
}


def owners(fit):
    member = fit.idata.posterior["member"].values
    return {name: member == i for i, name in enumerate(fit.weights)}


def test_the_draws_follow_the_weights(average_fit):
    assert average_fit.diagnostics.ok
    assert list(average_fit.weights) == ["weibull", "knee", "fan"]
    assert {k: own.mean() for k, own in owners(average_fit).items()} == average_fit.weights
    learned = {name: table["weight"] for name, table in average_fit.priors.items()}
    assert average_fit.weights == pytest.approx(learned, abs=0.05)  # Ten tests tell little.


@pytest.mark.parametrize("query", QUERIES)
def test_each_draw_gives_its_members_answer(average_fit, query):
    found = QUERIES[query](average_fit)
    assert not found.isnull().any()
    for name, own in owners(average_fit).items():
        alone = QUERIES[query](average_fit.members[name])
        assert found.values[own] == pytest.approx(alone.values[own], rel=1e-5)


def test_a_member_is_that_model_with_the_averages_priors(average_fit):
    for model in (bf.WeibullField, bf.KneeCurve, bf.FanCurve):
        priors = {k: v for k, v in average_fit.priors[model.name].items() if k != "weight"}
        alone = model(priors).fit(average_fit.data, seed=2).life(300, 0.1)
        member = average_fit.members[model.name].life(300, 0.1)
        assert stats.ks_2samp(alone.values.ravel(), member.values.ravel()).statistic < 0.1


def test_one_block_is_the_field_and_the_repeats_are_its_life(average_fit):
    block = bf.Blocks(stress=300, cycles=1e5)
    damage, expected = average_fit.damage(block), average_fit.failure_probability(300, 1e5)
    assert damage.final_probability.values == pytest.approx(expected.values)
    assert damage.rule == "recursion"
    assert "knee and fan" in damage.notes[0]
    assert (damage.index.notnull().values[..., 0] == owners(average_fit)["weibull"]).all()
    repeats = average_fit.repeats_to_failure(block, 0.1).values
    assert 1e5 * repeats == pytest.approx(average_fit.life(300, 0.1).values, rel=1e-4)
    with pytest.warns(bf.FatigueWarning, match="Taylor"):
        taylor = average_fit.damage(block, rule="taylor").final_probability.values
    fan = owners(average_fit)["fan"]
    assert taylor[fan] == pytest.approx(expected.values[fan])


@pytest.mark.filterwarnings("ignore:.*Monte Carlo error")
def test_a_shuffled_load_is_miners_for_the_curves(average_fit):
    load = bf.RandomBlocks(LOAD, replace=False)
    damage = average_fit.damage(load, realizations=2, seed=1)
    curves = ~owners(average_fit)["weibull"]
    fixed = average_fit.damage(LOAD).final_probability.values
    assert damage.final_probability.values[curves] == pytest.approx(fixed[curves], rel=1e-4)
    assert damage.remaining_life(400).sizes["realization"] == 2


def test_the_share_of_the_models_in_the_doubt(average_fit, holmen_fit):
    lives = average_fit.life([330, 150], 0.5)
    inside, beyond = shares = average_fit.model_share(lives).values
    assert inside < 0.1 < beyond
    for column, share in zip(lives.transpose("stress", ...).values, shares, strict=True):
        groups = [column[own] for own in owners(average_fit).values()]
        assert share == pytest.approx(stats.kruskal(*groups).statistic / (column.size - 1))
    assert holmen_fit.model_share(holmen_fit.life(0.8)).item() == pytest.approx(0)
    with pytest.raises(bf.InputError, match="with all its draws"):
        average_fit.model_share(average_fit.design_life(300))

    damage = average_fit.damage(bf.Blocks(stress=180, cycles=1e8))
    parts, each = damage.variance_shares(), damage.final_probability.values
    means = np.choose(
        average_fit.idata.posterior["member"].values,
        [each[own].mean() for own in owners(average_fit).values()],
    )
    assert sum(parts.values()) == pytest.approx(1)
    assert parts["model"] == pytest.approx(means.var() / (each.mean() * (1 - each.mean())))


def test_the_plot_shows_each_member(average_fit):
    labels = average_fit.plot_field().get_legend_handles_labels()[1]
    assert all(f"{k} alone ({w:.0%})" in labels for k, w in average_fit.weights.items())
    assert average_fit.plot_weibull_paper().lines
    plt.close("all")


def test_it_saves_and_loads(average_fit, tmp_path):
    average_fit.save(tmp_path / "fit.nc")
    again = bf.load(tmp_path / "fit.nc")
    assert (again.model, again.weights) == ("average", average_fit.weights)
    assert again.priors == average_fit.priors
    assert again.priors.items() <= bf.ModelAverage(again.priors).priors.items()
    assert again.life(250, 0.1).equals(average_fit.life(250, 0.1))
    assert "knee_SD" in az.summary(again.idata, var_names="knee_SD").index


@pytest.mark.filterwarnings("ignore:The priors, more than")
def test_checks_and_exports(average_fit, tmp_path):
    checks = average_fit.check(refits=1)
    assert checks.verdicts["passed"].drop("prior sensitivity").all()
    assert (checks.sensitivity[["prior", "likelihood"]] < 0.5).all(axis=None)
    assert bf.ModelAverage().check_priors(average_fit.data).verdicts["passed"].all()
    compared = average_fit.cross_check()["quantity"]
    assert compared.str.contains("life at|no estimate").all()
    average_fit.export(tmp_path / "curve.xlsx")
    notes = pd.read_excel(tmp_path / "curve.xlsx", sheet_name="notes")["note"]
    assert notes.str.startswith("Weights: weibull").any()
    series, curve = average_fit.to_pylife(), average_fit.design_curve()
    line = series["ND"] * (curve["stress"] / 2 / series["SD"]) ** -series["k_1"]
    assert 0.95 < (line / curve["design_life"]).max() <= 1
    with pytest.raises(bf.InputError, match="one PyMC model for each member"):
        bf.ModelAverage().pymc_model(average_fit.data)


def test_the_stress_unit_does_not_matter(average_fit):
    data = average_fit.data
    pascal = bf.Specimens(stress=data.stress * 1e6, cycles=data.cycles, runout=data.runout)
    pair = bf.ModelAverage().fit(pascal, seed=2).life(2.4e8, 0.1), average_fit.life(240, 0.1)
    assert stats.ks_2samp(*(lives.values.ravel() for lives in pair)).statistic < 0.08


def test_many_tests_remove_a_member_that_misses_them():
    truth = bf.WeibullField.from_parameters(B=-9.6, C=-0.94, lambda_=11.25, delta=0.6, beta=3.5)
    stress = np.repeat([0.95, 0.88, 0.8, 0.73, 0.66], 30)
    data = bf.Specimens(stress=stress, cycles=truth.simulate_life(stress, seed=0))
    fit = bf.ModelAverage().fit(data, seed=1)
    assert fit.weights["knee"] == 0
    assert fit.life(0.8).median().item() == pytest.approx(truth.life(0.8).item(), rel=0.08)
    assert (
        0.4
        < fit.damage(bf.Blocks(stress=0.8, cycles=truth.life(0.8).item())).final_probability.mean()
        < 0.6
    )


def test_weights_fade_with_the_evidence_and_never_grow_by_it():
    learned = np.array([0.2, 0.3, 0.5])
    assert weighted(learned, np.zeros(3)) == pytest.approx(learned)
    assert weighted(learned, np.array([-1.0, 0, 0])) == pytest.approx(learned, abs=0.005)
    assert weighted(learned, np.array([0, 0, -40.0])) == pytest.approx([0.4, 0.6, 0])
    drawn = allotted(np.array([0.25, 0, 0.75]), 400, np.random.default_rng(0))
    assert list(np.bincount(drawn)) == [100, 0, 300]


def test_one_failed_member_fails_the_fit():
    good, bad = Diagnostics(1.0, 900, 900, 0, 4000, 1), Diagnostics(np.nan, 900, 900, 0, 4000, 2)
    assert Diagnostics.worst([good, good]).ok
    assert not Diagnostics.worst([good, bad]).ok


def test_only_a_single_model_is_pointed_to_the_average(average_fit, holmen_fit):
    with pytest.warns(bf.ExtrapolationWarning, match="ModelAverage"):
        holmen_fit.life(0.5)
    with pytest.warns(bf.ExtrapolationWarning, match=r"confirm it\.$"):
        average_fit.life(100)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"kneee": {}}, "Did you mean 'knee'"),
        ({"slope": {}}, "member of the average"),
        ({"knee": 3}, "must be a dict"),
        ({"knee": {"weight": -1}}, "weight must be one positive"),
        ({"fan": {"log_knee": {}}}, "Unknown average.fan prior"),
    ],
)
def test_bad_priors(priors, message):
    with pytest.raises(bf.InputError, match=message):
        bf.ModelAverage(priors)


def test_prior_sets_reach_every_member(write):
    for member in ("weibull", "knee", "fan"):
        assert bf.ModelAverage("welded-steel").priors[member]["slope"]["median"] == 3
    own = bf.ModelAverage(write("[average.knee]\nweight = 5\n", "own.toml")).priors
    assert (own["knee"]["weight"], own["fan"]) == (5, bf.ModelAverage().priors["fan"])
    with pytest.raises(bf.InputError, match=r"no \[average.weibull\] or"):
        bf.ModelAverage(write("[weibull]\n", "other.toml"))
