"""A service life learns from parts in service, on a rig and in the lab."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import bayesfatigue as bf
from bayesfatigue.damage.assumptions.rule_error import RuleError
from bayesfatigue.results.service import history_of
from bayesfatigue.sampling.tempering import Population

# A code's line of slope 3. In ln, the make's deviation, a part's own, and the load's bias.
MAKE, OWN, BIAS = 0.1 * np.log(10), 0.03**0.5 * np.log(10), 0.15
YEAR, CENTRE = bf.Blocks(stress=90, cycles=2e4), np.log(100) + 0.4 * np.log(10)
GRID = np.linspace(-8, 8, 4001)
DRAWS = ["chain", "draw"]


@pytest.fixture(scope="module")
def code():
    return bf.CodeCurve(strength=90, slope=3, knee=None, shared_sd=0.1).fit(seed=1)


@pytest.fixture(scope="module")
def service(code):
    return code.service_life(YEAR, bias=stats.lognorm(BIAS))


def table(life, runout, count=1, **more):
    return pd.DataFrame({"life": life, "runout": runout, "count": count, **more})


def log_likelihood(rows, centres, own=OWN):
    total = 0
    for row in rows.itertuples():
        law = stats.norm(centres - 3 * np.log(getattr(row, "scale", 1)), own)
        y, intact = np.log(row.life), getattr(row, "intact_at", np.nan)
        each = law.logsf(y) if row.runout else law.logpdf(y)
        if not np.isnan(intact):
            each = np.log((law.cdf(y) - law.cdf(np.log(intact + 1e-99))).clip(1e-300))
        total = total + row.count * each
    return total


def quadrature(rows, at, seen, unseen=0.0, own=OWN):
    """The evidence tells of a normal shift of deviation `seen`, and nothing of a second one."""
    centres = CENTRE + seen * GRID
    weights = special.softmax(log_likelihood(rows, centres, own) - GRID**2 / 2)
    return weights @ stats.norm.cdf(np.log(at), centres[:, None], np.hypot(own, unseen))


CASES = {
    "survivals": table([100], 1, 10),
    "failures": table([80, 120, 150, 200], [0, 0, 0, 1], [1, 1, 1, 3]),
    "10,000 survivors": table([90], 1, 10_000),
    "10,000 parts": table([90, 60, 80], [1, 0, 0], [9990, 4, 6]),
    "inspections": table([100, 100, 200], [0, 1, 0], [2, 20, 1], intact_at=[0, np.nan, 100]),
    "scales": table([100, 40, 30], [1, 0, 0], scale=[1, 1.5, 2]),
    "many ages": table(np.geomspace(100, 300, 150), np.arange(150) % 5 > 0),
}


@pytest.mark.parametrize("case", CASES)
def test_an_update_matches_quadrature(service, case):
    later, at = service.update(CASES[case], seed=1), np.array([30, 100, 200])
    wanted = quadrature(CASES[case], at, np.hypot(MAKE, 3 * BIAS))
    assert later.predictive_probability(at).values == pytest.approx(wanted, 0.05)
    assert later.failure_probability(200).mean() == pytest.approx(wanted[-1], 0.08)


def test_surprising_evidence_moves_the_draws_and_warns(service):
    rows = table([10, 12, 15, 9], 0, 3)
    with pytest.warns(bf.DataWarning, match="contradicts the fit.*failures this early"):
        later = service.update(rows, seed=1)
    learned = history_of(later)[1]
    assert (learned.pareto_k > 0.7, learned.moved, learned.effective > 1000) == (True, True, True)
    wanted = quadrature(rows, np.array([3, 10]), np.hypot(MAKE, 3 * BIAS))
    assert later.predictive_probability([3, 10]).values == pytest.approx(wanted, 0.05)
    with pytest.warns(bf.DataWarning, match="lives this long"):
        service.update(table([3000], 1, 5), seed=1)
    with pytest.warns(bf.DataWarning, match=r"row 1 .*\(too short\).*scatter more"):
        service.update(table([20, 250], 0, [1, 30]), seed=1)
    with pytest.raises(bf.InputError, match="no draw allows it: see table 1, row 1"):
        service.update(table([1e9], 1), seed=1)


def test_evidence_from_the_model_itself_seldom_warns(service, recwarn):
    rng = np.random.default_rng(0)
    for _ in range(20):
        lives = np.exp(CENTRE + np.hypot(MAKE, 3 * BIAS) * rng.normal() + OWN * rng.normal(size=9))
        service.update(table(lives.clip(max=300), lives > 300), seed=1)
    assert len(recwarn) <= 2


def test_two_updates_equal_one_with_both_tables(service):
    first, second = CASES["survivals"], CASES["failures"]
    twice = service.update(first, seed=1).update(second, seed=2)
    once = service.update(pd.concat([second, first]), seed=3)
    at = [30, 100, 200]
    wanted = once.predictive_probability(at).values
    assert twice.predictive_probability(at).values == pytest.approx(wanted, 0.04)
    assert sum(note.startswith("Evidence") for note in twice.notes) == 2


def test_a_table_counts_once(service):
    later = service.update(CASES["failures"], seed=1)
    with pytest.raises(bf.InputError, match="would count twice"):
        later.update(CASES["failures"].iloc[::-1])
    named = table([50, 60], 1, part=["A7", "B2"])
    with pytest.warns(bf.DataWarning, match="both name A7, B2"):
        service.update(named).update(named.assign(life=80))


def test_a_rig_says_nothing_of_the_bias(service):
    rows, at = table([30, 45, 50, 60], 0), np.array([30, 100])
    later = service.update(rows, load=bf.Blocks(stress=180, cycles=2e4), seed=1)
    wanted = quadrature(rows.assign(scale=2), at, MAKE, 3 * BIAS)
    assert later.predictive_probability(at).values == pytest.approx(wanted, 0.05)


def test_what_differs_between_parts_is_not_learned_away(code):
    laws = {"scale": stats.lognorm(0.2), "critical": stats.lognorm(0.3)}
    own, at = np.sqrt(OWN**2 + 0.6**2 + 0.3**2), np.array([20, 100])
    rows = table(np.exp(CENTRE + own * stats.norm.ppf(np.arange(0.05, 1, 0.1))), 0, 50)
    later = code.service_life(YEAR, **laws).update(rows, seed=1)
    wanted = quadrature(rows, at, MAKE, own=own)
    assert later.predictive_probability(at).values == pytest.approx(wanted, 0.05)


def test_the_allowable_scale_keeps_the_evidence_at_its_own_load(service):
    later = service.update(rows := CASES["failures"], seed=1)

    def excess(factor):
        return quadrature(rows, np.array([25 * factor**3]), np.hypot(MAKE, 3 * BIAS))[0] - 1e-4

    assert later.allowable_scale(25, 1e-4) == pytest.approx(optimize.brentq(excess, 0.3, 3), 0.01)


def test_a_rig_tells_only_some_of_the_rules_error_under_another_load():
    """With a law that has no doubt about itself, all is normal and has a closed form."""
    tight = {"between_materials": 0.3, "between_loads": 0.4, "between_parts": 0.2}
    law = {k: {"distribution": "lognormal", "median": v, "sigma": 1e-3} for k, v in tight.items()}
    law |= {"log_median": {"distribution": "normal", "mean": 0, "sigma": 1e-3}, "onset": 0.01}
    fit = bf.CodeCurve(strength=90, knee=None, shared_sd=0.1, priors={"critical": law}).fit(seed=1)
    spectrum, other = (
        bf.Blocks(stress=[s, 2 * s], cycles=[n, 1e3]) for s, n in [(60, 8e3), (60, 2e4)]
    )
    service, own = fit.service_life(spectrum), OWN**2 + 0.2**2
    centre, whole = np.log(service.life(0.5)).mean().item(), MAKE**2 + 0.3**2 + 0.4**2
    assert RuleError.of(law).common == pytest.approx(0.36, 0.01)
    for load, scale, common in [
        (spectrum, 1, whole),
        (spectrum, 2, whole - 0.16),
        (other, 1, whole - 0.16),
    ]:
        usual = np.log(fit.service_life(load, scale=scale).life(0.5)).mean().item()
        rows = table([np.exp(usual - 0.8)], 0, 10, scale=scale)
        lives = np.log(service.update(rows, load=load, seed=1).life(0.5))
        gain = common / (whole + own / 10)
        assert lives.mean() == pytest.approx(centre - 0.8 * gain, abs=0.04)
        assert lives.std() == pytest.approx((whole - gain * common) ** 0.5, 0.07)


def test_a_sum_that_was_chosen_for_a_spectrum_does_not_hold_on_a_constant_rig(code):
    service = code.service_life(bf.Blocks(stress=[60, 120], cycles=[8e3, 1e3]), critical=0.3)
    later = service.update(table([np.exp(CENTRE)], 0, 20), load=YEAR, seed=1)
    assert later.life(0.5).median() == pytest.approx(service.life(0.5).median().item(), 0.03)


@pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")
class TestAnAverage:
    LOAD = bf.Blocks(stress=260, cycles=1)

    def by_weights(self, fit, weights):
        risks = fit.failure_probability(260, 3e5).values.ravel()
        member = fit.idata["posterior"]["member"].values.ravel()
        return weights @ risks / weights.sum(), np.bincount(member, weights, 3) / weights.sum()

    def test_its_weights_move_by_bayes_rule(self, average_fit):
        weights = (1 - average_fit.failure_probability(260, 3e6).values.ravel()) ** 2
        risk, shares = self.by_weights(average_fit, weights)
        later = average_fit.service_life(self.LOAD).update(table([3e6], 1, 2), seed=1)
        found = history_of(later)[1].case.scope.field.weights
        assert list(found.values()) == pytest.approx(shares, abs=0.07)
        assert later.predictive_probability(3e5) == pytest.approx(risk, 0.35)

    def test_tests_with_their_stresses_equal_those_on_a_rig(self, average_fit):
        service, lives = average_fit.service_life(self.LOAD), np.geomspace(1e5, 3e5, 12)
        tests = service.update(bf.Specimens(stress=[330] * 12, cycles=lives), seed=1)
        rig = service.update(table(lives, 0), load=bf.Blocks(stress=330, cycles=1), seed=1)
        assert tests.life(0.1).median() == pytest.approx(rig.life(0.1).median().item(), 0.15)


def test_an_update_by_tests_equals_a_fit_of_all_tests(holmen_fit):
    tests = holmen_fit.data.to_frame()[["stress", "cycles"]]
    few = bf.WeibullField(holmen_fit.priors).fit(tests.iloc[::5], seed=1)
    later = few.service_life(bf.Blocks(stress=0.75, cycles=1)).update(tests, seed=1)
    assert "first blocks of 15" in " ".join(history_of(later)[1].evidence[0].notes)
    assert history_of(later)[1].moved
    for share in (0.05, 0.5):
        found, wanted = np.log(later.life(share)), np.log(holmen_fit.life(0.75, share))
        assert abs(found.median() - wanted.median()) < 0.3 * wanted.std()
        assert found.std() == pytest.approx(wanted.std().item(), 0.2)
    with pytest.raises(bf.InputError, match="holds all tests"):
        holmen_fit.service_life(bf.Blocks(stress=0.75, cycles=1)).update(tests)


def test_a_fit_without_a_density_can_only_pick_among_its_draws(code):
    bare = bf.Predictor(code._field)
    later = bare.service_life(YEAR, bias=stats.lognorm(BIAS)).update(CASES["10,000 parts"], seed=1)
    wanted = quadrature(CASES["10,000 parts"], np.array([150]), np.hypot(MAKE, 3 * BIAS))
    assert later.predictive_probability(150) == pytest.approx(wanted.item(), 0.05)


RETESTS = pd.DataFrame(
    {
        "stress_1": [90, 90, 200, 150],
        "cycles_1": [4e6, 4e6, 2e5, 6e5],
        "stress_2": [180, 180, 100, np.nan],
        "cycles_2": [1e5, 3e5, 2e6, np.nan],
        "runout": [0, 0, 1, 0],
    }
)


@pytest.mark.parametrize("fitted", [False, True])
def test_retests_enter_by_miners_rule_and_count_once(fitted):
    first = bf.read_specimens(RETESTS, first_blocks=True) if fitted else None
    fit = bf.CodeCurve(strength=90, knee=None, shared_sd=0.1).fit(first, seed=1)
    later = fit.service_life(YEAR, critical=1).update(RETESTS, seed=1)
    own = RETESTS.fillna(0)
    years = sum(own[f"cycles_{i}"] * (own[f"stress_{i}"] / 90) ** 3 for i in (1, 2)) / 2e4
    wanted = quadrature(table(years, own["runout"]), np.array([100, 200]), MAKE)
    assert later.predictive_probability([100, 200]).values == pytest.approx(wanted, 0.05)


def test_a_retest_may_be_a_row_of_its_own(service):
    rows = {"specimen": [*"AAB"], "stress": [90, 180, 150], "cycles": [4e6, 1e5, 6e5]}
    long = service.update(pd.DataFrame(rows).assign(runout=[1, 0, 0]), seed=1)
    wide = service.update(RETESTS.iloc[[0, 3]], seed=1)
    assert long.life(0.1).median() == pytest.approx(wide.life(0.1).median().item())
    assert "2 parts as specimens, 1 of them under several blocks; 2 failed" in repr(long)


@pytest.mark.parametrize(
    "text",
    [
        "km,runout,vehicles\n100,1,10\n80,0,1",
        "Mileage [km];Status;Count\n100;intact;10\n80;failed;1",
        "life,count\n>100,10\n80,1",
        "lower,upper,parts\n100,,10\n80,80,1",
    ],
)
def test_tables_as_fleets_keep_them(code, write, text):
    service = code.service_life(bf.Duty("km", {"road": YEAR}))
    wanted = service.update(table([100, 80], [1, 0], [10, 1]), seed=1).life(0.1)
    assert service.update(write(text), seed=1).life(0.1).equals(wanted)


def test_cycles_are_turned_into_passes(service):
    counted = service.update(pd.DataFrame({"cycles": [2e6], "runout": 0}), seed=1)
    assert counted.life(0.1).equals(service.update(table([100], 0), seed=1).life(0.1))


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"life": [5, 6]}, {}, "does not say which parts failed"),
        ({"life [h]": [5], "runout": 1}, {}, "does not count passes"),
        ({"duration": [5], "runout": 1}, {}, "no column of lives"),
        ({"life": [5, -1], "runout": 1}, {}, "positive number.*row 2"),
        ({"life": [5], "runout": 1, "count": 1.5}, {}, "whole number"),
        ({"life": [5], "runout": 1, "count": 0}, {}, "every count is 0"),
        ({"life": [5], "runout": 1, "scale": 0}, {}, "scale must be"),
        ({"life": [5], "runout": 0, "intact_at": 6}, {}, "intact_at must be"),
        ({"life": [5, 6], "runout": 1, "cuont": [40, 7]}, {}, "'cuont'.*not understood"),
        ({"life": [5], "runout": 1, "cuont": 40}, {}, "'cuont'.*not understood"),
        ({"life": [5], "runout": 1, "stress": 90}, {"load": YEAR}, "takes no load"),
        ({"life": [5], "runout": 1}, {"load": "rig.csv"}, "A load must be"),
        ({"life": [5], "runout": 1}, {"shet": 2}, "sheet"),
    ],
)
def test_bad_evidence_is_refused(service, columns, options, message):
    with pytest.raises(bf.InputError, match=message):
        service.update(pd.DataFrame(columns), **options)


def test_a_point_estimate_has_nothing_to_learn(code):
    point = bf.Predictor(replace(code._field.as_drawn()))
    with pytest.raises(bf.InputError, match="point estimate has no doubt"):
        point.service_life(YEAR).update(table([5], 1))


@pytest.mark.parametrize("confidence", [None, 0.9])
def test_a_planned_rig_test_just_shows_the_target(service, confidence):
    rig = bf.Blocks(stress=180, cycles=1e3)
    plan = service.plan_rig(
        60, 0.01 if confidence else 0.005, confidence=confidence, load=rig, parts=[2, 8]
    )
    assert plan["life"].is_monotonic_decreasing
    for parts, (life, chance, customary) in plan.iterrows():
        later = service.update(table([life], 1, parts), load=rig, seed=1)
        if confidence:
            assert (later.failure_probability(60) <= 0.01).mean() == pytest.approx(0.9, abs=0.02)
        else:
            assert later.predictive_probability(60) == pytest.approx(0.005, 0.05)
        surviving = stats.norm.sf(np.log(life / 2.5), CENTRE + MAKE * GRID, OWN) ** parts
        assert chance == pytest.approx(special.softmax(-(GRID**2) / 2) @ surviving, 0.05)
        # The success run: R^(n L^β) = 1 - C, where 2.5 passes of the rig make a year.
        reliability = 0.99 if confidence else 0.995
        assert reliability ** (parts * (customary / 150) ** 2) == pytest.approx(0.1, 0.05)


def test_a_plan_says_when_no_test_is_needed_and_when_none_will_do(service):
    assert service.plan_rig(10, 0.01)["life"].eq(0).all()
    assert np.isinf(service.plan_rig(200, 1e-4)["life"]).all()


def test_tempering_finds_a_thin_curved_posterior_and_its_mass():
    rng = np.random.default_rng(0)

    def likelihood(x):
        return stats.norm.logpdf(x[:, 0] + 0.2 * x[:, 1] ** 2, -3, 0.05)

    found = Population(rng.normal(size=(4000, 3)), lambda x: -(x**2).sum(1) / 2, likelihood, rng)
    along = stats.norm.pdf(GRID) * stats.norm.pdf(-3 - 0.2 * GRID**2)
    assert found.log_mass == pytest.approx(np.log(np.trapezoid(along, GRID)), abs=0.3)
    spread = (along @ GRID**2 / along.sum()) ** 0.5
    assert found.drawn(4000).std(axis=0)[1:] == pytest.approx([spread, 1], 0.12)
