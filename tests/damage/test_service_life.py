"""The service life, against closed forms, simulated parts and the damage along the load."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from point_fields import FIELDS, predictor
from scipy import stats

import bayesfatigue as bf

pytestmark = pytest.mark.filterwarnings(
    "ignore::bayesfatigue.ExtrapolationWarning", "ignore:The damage sum's coefficient"
)

STRESS, CYCLES = np.array([380.0, 300, 230, 170]), np.array([500, 2e3, 1e4, 1e5])
LOAD, LINE = bf.Blocks(stress=STRESS, cycles=CYCLES), predictor("basquin")
LOG_LIFE = 11 - np.log(CYCLES @ (STRESS / 400) ** 5)
LAWS = {"scale": stats.lognorm(0.1), "critical": stats.lognorm(0.4, scale=0.5)}
HISTORY = bf.History(np.random.default_rng(0).normal(60, 90, 3000))


@pytest.mark.parametrize("rule", ["recursion", "miner"])
@pytest.mark.parametrize(
    ("scale", "critical", "bias"), [*itertools.product((0, 0.15), (0, 0.7), (0, 0.1))]
)
def test_basquins_line_has_the_closed_form_in_any_combination(rule, scale, critical, bias):
    laws = {"scale": (scale, 1.1), "critical": (critical, 0.3), "bias": (bias, 0.95)}
    laws = {k: stats.lognorm(s, scale=median) if s else median for k, (s, median) in laws.items()}
    service = LINE.service_life(LOAD, rule=rule, **laws)
    middle = LOG_LIFE + np.log(0.3) - 5 * np.log(1.1 * 0.95)
    own = np.linalg.norm([0.3, 5 * scale, critical])
    pooled, close = (
        stats.lognorm(np.hypot(own, 5 * bias), scale=np.exp(middle)),
        0.01 + 0.1 * bool(bias),
    )
    shares = [1e-9, 1e-4, 0.3]
    found = service.predictive_probability(pooled.ppf(shares))
    assert found.values == pytest.approx(shares, close)
    assert service.predictive_life(shares).values == pytest.approx(pooled.ppf(shares), close / 3)
    logs = np.log(service.life(0.1))
    assert logs.mean().item() == pytest.approx(middle + own * stats.norm.ppf(0.1), abs=0.003)
    assert logs.std().item() == pytest.approx(5 * bias, abs=0.003)
    assert service.allowable_scale(25, 1e-5) == pytest.approx(
        (pooled.ppf(1e-5) / 25) ** 0.2, close / 10
    )


@pytest.mark.parametrize("small", ["none", "haibach"])
@pytest.mark.parametrize("name", FIELDS)
def test_every_model_against_simulated_parts(name, small):
    """Each part draws its scale and its critical sum. Its risk is then that of `damage`."""
    field, options = predictor(name), {"rule": "miner", "below_limit": small}
    service = field.service_life(LOAD, **LAWS, **options)
    at, scores = service.life(0.05).item(), np.arange(-4, 4.1, 0.5)
    weights, sums = stats.norm.pdf(scores) / 2, LAWS["critical"].ppf(stats.norm.cdf(scores))
    steps = bf.Histogram(stress=STRESS, cycles=CYCLES * at)
    each = [field.service_life(steps, scale=np.exp(0.1 * z), critical=1, **options) for z in scores]
    each = [own.failure_probability(1 / sums) for own in each]
    assert weights @ np.array(each) @ weights == pytest.approx(0.05, 0.02)
    along = field.damage(LOAD, repeat=at, **LAWS, **options)
    assert along.final_probability.item() == pytest.approx(0.05, 0.02)


@pytest.mark.parametrize("rule", ["recursion", "miner", "taylor"])
@pytest.mark.parametrize("repeat", [0.4, 1, 2.5, 3, 17, 400])
def test_each_draw_has_the_probability_of_damage(average_fit, rule, repeat):
    load = bf.Blocks(stress=STRESS[::-1], cycles=CYCLES[::-1] * 12 / repeat)
    options = {"rule": rule, "below_limit": "haibach", "critical": 1}
    expected = average_fit.damage(load, repeat=repeat, **options).final_probability
    found = average_fit.service_life(load, **options).failure_probability(repeat)
    assert 0.02 < expected.mean() < 0.9
    assert np.quantile(abs(found - expected), 0.99) < 0.003
    assert found.mean().item() == pytest.approx(expected.mean().item(), 0.002)


@pytest.mark.parametrize("name", FIELDS)
def test_one_block_is_the_field(name):
    field = predictor(name)
    service, shares = field.service_life(bf.Blocks(stress=300, cycles=1e3)), [1e-7, 0.01, 0.6]
    lives = field.life(300, shares).values
    assert 1e3 * service.life(shares).values == pytest.approx(lives, 1e-3)
    assert service.failure_probability(lives / 1e3).values == pytest.approx(shares, 5e-3)


@pytest.mark.parametrize("correction", [("walker", 0.6), ("goodman", 900), "walker"])
@pytest.mark.parametrize("small", ["none", "haibach"])
def test_a_history_in_few_classes_does_the_damage_of_all_its_cycles(average_fit, correction, small):
    few = bf.Predictor(average_fit._field.thinned(400), average_fit.data)
    options = {"mean_stress": correction, "tested_ratio": -1, "below_limit": small, "scale": 0.6}
    service = few.service_life(HISTORY, critical=1, **options)
    at = np.ceil(service.life(0.1).median().item())
    expected = few.damage(HISTORY, repeat=at, **options).final_probability
    assert abs(service.failure_probability(at) - expected).mean() < 0.03 * expected.mean()


def test_a_historys_residue_closes_only_in_later_passes():
    history = bf.History(np.array([0, 1400, -600, 1000, -1400, 300]) * 2.2)
    service = LINE.service_life(history, critical=1)
    for repeat in (1, 2, 3):
        expected = LINE.damage(history, repeat=repeat).final_probability.item()
        assert service.failure_probability(repeat).item() == pytest.approx(expected, 1e-3)


@pytest.fixture(scope="module")
def service(average_fit):
    return average_fit.service_life(LOAD, **LAWS, bias=stats.lognorm(0.05))


def test_the_queries_invert_each_other(service):
    lives = service.life(0.1)
    assert lives.dims == ("chain", "draw")
    assert service.failure_probability(lives).values == pytest.approx(0.1, 1e-4)
    assert service.design_life(0.9, 0.8) == np.quantile(lives, 0.2, method="inverted_cdf")
    times = service.predictive_life([1e-6, 0.2])
    assert service.predictive_probability(times).values == pytest.approx([1e-6, 0.2], 1e-4)
    assert service.allowable_scale(times[0], 1e-6) == pytest.approx(1, 1e-3)
    assert 0 < times["monte_carlo_error"][0] < 0.1 * times[0]


@pytest.mark.filterwarnings("ignore:The allowable factor")
def test_the_allowable_scale_gives_its_probability(service, average_fit):
    factor = service.allowable_scale(5, 1e-4)
    laws = LAWS | {"scale": stats.lognorm(0.1, scale=factor), "bias": stats.lognorm(0.05)}
    found = average_fit.service_life(LOAD, **laws).predictive_probability(5)
    assert found.item() == pytest.approx(1e-4, 0.4)
    assert 0 < factor.monte_carlo_error < 0.1 * factor


@given(st.floats(-20, 20), st.floats(0.01, 2))
def test_the_risk_never_falls(service, log_passes, step):
    early, late = service.failure_probability(np.exp([log_passes, log_passes + step])).T
    assert ((early >= 0) & (early <= late + 1e-12) & (late <= 1)).all()


def test_a_critical_sum_stretches_the_life_under_the_recursion():
    field = predictor("weibull")
    whole, part = (field.service_life(LOAD, critical=c).life([0.01, 0.5]).values for c in (1, 0.3))
    assert part == pytest.approx(0.3 * whole, 1e-5)
    options = {"critical": 0.3, "below_limit": "haibach"}
    assert field.damage(LOAD, repeat=part[1], **options).final_probability == pytest.approx(
        0.5, 0.02
    )
    assert field.repeats_to_failure(LOAD, **options).item() == pytest.approx(part[1])


def test_a_used_parts_repeats_under_an_uncertain_scale():
    deviation, past = np.hypot(0.3, 0.5), bf.Blocks(stress=STRESS, cycles=8 * CYCLES)
    law = stats.lognorm(deviation, scale=np.exp(LOG_LIFE))
    found = LINE.repeats_to_failure(LOAD, 0.2, scale=stats.lognorm(0.1), earlier_load=past)
    assert found.item() == pytest.approx(law.isf(0.8 * law.sf(8)) - 8, 0.02)


def test_random_blocks_against_their_binomial_count():
    blocks, damage = bf.Blocks(stress=[400, 200], cycles=[4e3] * 2), 4e3 / np.exp(11)
    service = LINE.service_life(bf.RandomBlocks(blocks), critical=1, seed=1)
    for passes in (3, 5, 12):
        harsh = np.arange(2 * passes + 1)
        sums = damage * (harsh + (2 * passes - harsh) / 32)
        exact = stats.binom(2 * passes, 0.5).pmf(harsh) @ stats.norm.cdf(np.log(sums) / 0.3)
        found = service.predictive_probability(passes)
        assert found.item() == pytest.approx(exact, 0.1)
        assert 0 < found["monte_carlo_error"] < 0.1 * exact
    assert service.failure_probability(service.life(0.01)).item() == pytest.approx(0.01, 1e-3)


def test_a_rare_overload_beside_the_usual_cycles():
    load = bf.RandomCycles(bf.Histogram(stress=[300, 3e4], cycles=[1, 1e-10]), cycles=1e4)
    at = np.array([1.0, 8, 20])
    usual = stats.norm.cdf((np.log(1e4 * at * 0.75**5) - 11) / 0.3)
    found = LINE.service_life(load, critical=1, seed=1).predictive_probability(at)
    assert found.values == pytest.approx(usual + 1e-6 * at * (1 - usual), 0.1)


def test_a_million_cycles_from_a_distribution_have_their_mean_damage():
    load = bf.RandomCycles(stats.rayleigh(scale=80), cycles=1e6)
    log_sum = np.log(1e6 * stats.rayleigh(scale=80 / 400).moment(5)) - 11
    at = np.exp(0.3 * stats.norm.ppf(1e-3) - log_sum)
    service = LINE.service_life(load, critical=1, seed=1)
    assert service.predictive_life(1e-3).item() == pytest.approx(at, 0.005)
    along = LINE.damage(load, repeat=at, seed=1)
    assert abs(along.predictive_probability - 1e-3) < 3 * along.monte_carlo_error < 1e-4
    scattered = LINE.damage(load, repeat=at, scale=stats.lognorm(0.2), seed=1)
    exact = stats.norm.cdf(0.3 * stats.norm.ppf(1e-3) / np.hypot(0.3, 1))
    assert scattered.predictive_probability == pytest.approx(exact, 0.02)


def test_a_narrow_band_load_has_rayleighs_damage():
    load = bf.GaussianLoad([9.9, 10.1], [100**2 / 0.2] * 2, duration=300)
    found = LINE.service_life(load, critical=1, seed=1, realizations=60).predictive_life(0.5)
    exact = np.exp(11) / (3000 * stats.rayleigh(scale=100 / 400).moment(5))
    assert abs(found.item() - exact) < 4 * found["monte_carlo_error"] + 0.02 * exact < 0.4 * exact


@pytest.mark.parametrize("name", FIELDS)
def test_a_load_without_cycles_does_nothing(name):
    options = {"mean_stress": "walker", "tested_ratio": -1, **LAWS}
    assert (predictor(name).service_life(bf.History([1, 1]), **options).life() == np.inf).all()


def test_a_load_below_the_limit_never_ends():
    service = predictor("weibull").service_life(bf.Blocks(stress=100, cycles=1e6))
    assert (service.life(0.1), service.predictive_life(1e-6)) == (np.inf, np.inf)
    with pytest.warns(bf.FatigueWarning, match="rests on the model's threshold"):
        assert service.predictive_probability(1e9) == 0
    knee = predictor("knee")
    harmed = knee.failure_probability(200, 1e30).item()
    lives = knee.service_life(bf.Blocks(stress=200, cycles=1), critical=LAWS["critical"]).life
    assert lives(0.9 * harmed) < lives(1.1 * harmed) == np.inf


def test_the_notes_and_the_plot(service):
    text = " ".join(service.notes)
    wanted = "critical damage sum is 0.5", "Haibach", "multiplied by 1 ", "bias", "about 0.001"
    assert [words for words in wanted if words not in text] == []
    line = LINE.service_life(LOAD, critical=1)
    each = CYCLES * STRESS**5
    assert f"{each[2:].sum() / each.sum():.0%} of the damage comes from cycles outside" in repr(
        line
    )
    passes, risks = line.plot(ax=Figure().subplots()).lines[0].get_xydata().T
    assert risks == pytest.approx(stats.norm.cdf((np.log(passes) - LOG_LIFE) / 0.3), 1e-3)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (lambda s: s.failure_probability(0), "positive number of passes"),
        (lambda s: s.predictive_probability(np.nan), "positive number of passes"),
        (lambda s: s.life(10), "between 0 and 1"),
        (lambda s: s.allowable_scale(-1), "at must be"),
        (lambda s: s.design_life(), "no confidence"),
        (lambda _: LINE.service_life(LOAD, bias=-1), "bias must be"),
        (lambda _: LINE.service_life([300]), "must be Blocks"),
        (lambda _: predictor("random limit").service_life(LOAD, rule="taylor"), "rule miner"),
    ],
)
def test_bad_input(query, message):
    with pytest.raises(bf.InputError, match=message):
        query(LINE.service_life(LOAD))
