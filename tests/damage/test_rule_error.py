"""The learned critical sum, against simulated parts and the figures of a sum of 1."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from point_fields import FIELDS, predictor
from scipy import special, stats

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.damage.assumptions.conversion import usual_pass
from bayesfatigue.damage.assumptions.rule_error import EVIDENCE, RuleError
from bayesfatigue.damage.assumptions.variation import variation

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")

STRESS, CYCLES = np.array([380.0, 300, 230, 120]), np.array([500, 2e3, 1e4, 1e5])
LOAD, LINE = bf.Blocks(stress=STRESS, cycles=CYCLES), predictor("basquin")
LOG_LIFE = 11 - np.log(CYCLES @ (STRESS / 400) ** 5)
FIRM = {"distribution": "lognormal", "sigma": 1e-4}
TABLE = {
    "onset": 1e-3,
    "log_median": {"distribution": "normal", "mean": -1.0, "sigma": 0.2},
    "between_materials": FIRM | {"median": 0.4},
    "between_loads": FIRM | {"median": 0.4},
    "between_parts": FIRM | {"median": 0.4},
}


def varies(load):
    return variation([(*usual_pass(load), 1.0)])


def under(table):
    field = predictor("basquin")
    field._scope.rule_error = table
    return field


def test_firm_parameters_give_the_closed_form_and_split_what_parts_share():
    service = under(TABLE).service_life(LOAD, bias=stats.lognorm(1e-6))
    own, shared = np.hypot(0.3, 0.4), 0.6
    pooled = stats.lognorm(np.hypot(own, shared), scale=np.exp(LOG_LIFE - 1))
    shares = [1e-7, 1e-3, 0.4]
    assert service.predictive_probability(pooled.ppf(shares)).values == pytest.approx(shares, 0.1)
    logs = np.log(service.life(0.1))
    assert logs.mean().item() == pytest.approx(LOG_LIFE - 1 + own * stats.norm.ppf(0.1), abs=0.01)
    assert logs.std().item() == pytest.approx(shared, abs=0.01)
    assert under(TABLE).service_life(LOAD).life(0.1).item() == pytest.approx(pooled.ppf(0.1), 0.005)


def test_the_default_law_against_simulated_parts():
    error, rng = RuleError.of(None, varies(LOAD)), np.random.default_rng(1)
    laws, count = error.priors.distributions, 2_000_000
    logs = laws["log_median"].draw(rng, count)
    for name in ("materials", "loads", "parts"):
        logs += laws[f"between_{name}"].draw(rng, count) * rng.standard_normal(count)
    logs, shares = error.weight * logs, np.array([1e-3, 0.05, 0.5, 0.95])
    lives = np.exp(np.quantile(LOG_LIFE + logs + 0.3 * rng.standard_normal(count), shares))
    found = LINE.service_life(LOAD).predictive_probability(lives)
    assert found.values == pytest.approx(shares, 0.12)
    assert error.moments[0] == pytest.approx(np.exp(logs.clip(max=5)).mean(), 0.02)


@pytest.mark.parametrize("name", FIELDS)
def test_it_vanishes_at_a_constant_amplitude_without_a_jump(name):
    field = predictor(name)
    exact = field.life(330, 0.05).item()

    def life(other, count):
        load = bf.Blocks(stress=[330, other, 0], cycles=[1000, count, 50])
        both = (field.service_life(load, critical=own) for own in ("learned", 1))
        return np.divide(*(own.predictive_life(0.05).item() for own in both))

    one = field.service_life(bf.Blocks(stress=[330, 330], cycles=[1, 2]))
    assert 3 * one.life(0.05).item() == pytest.approx(exact, 1e-3)
    assert life(329.5, 1000) == pytest.approx(1, abs=0.005)
    assert life(250, 0.01) == pytest.approx(1, abs=0.005)
    assert 0.97 > life(300, 1000) > life(200, 4000)


@given(st.lists(st.tuples(st.floats(1, 500), st.floats(-300, 300), st.floats(1, 1e6)), min_size=1))
def test_the_variation_knows_no_unit_and_no_order(rows):
    amplitude, mean, cycles = np.transpose(rows)

    def found(factor, order):
        own = {"stress_amplitude": factor * amplitude, "stress_mean": factor * mean}
        return varies(bf.Blocks(**{k: v[order] for k, v in own.items()}, cycles=cycles[order]))

    assert found(1, slice(None)) == pytest.approx(found(7.0, slice(None, None, -1)), abs=1e-7)


def test_a_rayleigh_load_varies_as_its_closed_form():
    """Weighted by S³, its S² is a gamma variable of shape 5 / 2."""
    load = bf.RandomCycles(stats.rayleigh(scale=100), cycles=1e4)
    assert varies(load) == pytest.approx(special.polygamma(1, 2.5) ** 0.5 / 2, 0.01)


@pytest.mark.parametrize("rule", ["recursion", "miner"])
def test_every_query_takes_it_and_the_others_keep_a_sum_of_1(average_fit, rule):
    fit = bf.Predictor(average_fit._field.thinned(400), average_fit.data)
    options = {"rule": rule, "below_limit": "haibach", "bias": stats.lognorm(0.05)}
    service = fit.service_life(LOAD, **options)
    at, options = service.predictive_life(0.2).item(), options | {"critical": "learned"}
    damage = fit.damage(LOAD, repeat=at, **options)
    assert damage.predictive_probability == pytest.approx(0.2, 0.03)
    assert fit.allowable_scale(LOAD, 0.2, repeat=at, **options) == pytest.approx(1, 0.01)
    assert fit.repeats_to_failure(LOAD, 0.1, **options).values == pytest.approx(service.life(0.1))
    elements = pd.DataFrame({"size": [0.5, 0.5], "stress": 1.0})
    part = fit.component(elements, LOAD, repeat=at, specimen_size=1, **options)
    assert abs(part.failure_probability - damage.final_probability).mean() < 0.005
    assert any(EVIDENCE in note for note in (*part.notes, *damage.notes))
    plain = fit.damage(LOAD, repeat=at, rule=rule, below_limit="haibach")
    assert "critical" not in plain.variance_shares()


def test_its_share_of_the_variance_holds_what_parts_share_too():
    at = np.exp(LOG_LIFE - 1)
    damage = under(TABLE).damage(LOAD, repeat=at, critical="learned", bias=stats.lognorm(1e-6))
    shares = damage.variance_shares()
    explained = 2 / np.pi * np.arcsin(1 - 0.3**2 / (0.3**2 + 0.4**2 + 0.6**2))
    assert shares["critical"] == pytest.approx(explained, abs=0.015)
    assert sum(shares.values()) == pytest.approx(1)


def test_an_earlier_load_counts_by_its_damage():
    def ratio(cycles):
        given = {"earlier_load": bf.Blocks(stress=400, cycles=cycles)}
        load = bf.Blocks(stress=250, cycles=1e4)
        lives = (LINE.repeats_to_failure(load, critical=c, **given) for c in ("learned", 1))
        return np.divide(*(own.median().item() for own in lives))

    assert ratio(0.01) == pytest.approx(1, abs=0.003)
    assert ratio(2e4) < 0.85
    with pytest.raises(bf.InputError, match="Give its earlier_load"):
        LINE.damage(LOAD, critical="learned", initial_probability=0.1)


def test_a_prior_file_replaces_it_and_the_fit_keeps_that(censored, write, tmp_path):
    text = '[critical]\nlog_median = { distribution = "normal", mean = -2.0, sigma = 0.1 }\n'
    model = bf.WeibullField(write(text, "mine.toml"))
    model.fit(censored, seed=1).save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    assert bf.WeibullField(fit.priors).priors["critical"] == model.priors["critical"]
    assert "critical" not in bf.ModelAverage("learned").priors
    for own in (fit, fit.at_size(1)):
        service = own.service_life(LOAD)
        shift = np.log(service.life(0.5) / own.service_life(LOAD, critical=1).life(0.5)).mean()
        assert shift.item() == pytest.approx(-2 * RuleError.of(None, varies(LOAD)).weight, abs=0.02)
        assert any("that of the fit's priors" in note for note in service.notes)


def test_bad_input():
    with pytest.raises(bf.InputError, match='must be "learned", a positive number'):
        LINE.service_life(LOAD, critical="learnt")
    with pytest.raises(bf.InputError, match="between_parts"):
        bf.ModelAverage({"critical": {"between_part": FIRM}})


def test_the_note_counts_the_tests_that_the_script_counted():
    assert EVIDENCE in (Path(__file__).parents[2] / "priors/learned.toml").read_text("utf-8")


def test_the_commands(average_fit, write, tmp_path, capfd, monkeypatch):
    monkeypatch.setattr(bf.ModelAverage, "fit", lambda *_, **__: average_fit)
    tests = write("range,cycles\n400,2e4\n330,1e5\n280,5e5\n", "tests.csv")
    average_fit.save(tmp_path / "fit.nc")

    def answer(command, rows, *more):
        load = write(f"stress,cycles\n{rows}", "load.csv")
        first = [tests, "--load"] if command == "assess" else [tmp_path / "fit.nc"]
        main([command, *map(str, (*first, load, *more)), "--below-limit", "haibach", "--json"])
        return json.loads(capfd.readouterr().out)

    varying = "400,5000\n280,50000\n"
    usual, former = answer("assess", varying), answer("damage", varying)
    assert usual["critical_learned"]
    assert usual["variance_shares"]["critical"] > 0.05
    assert any(EVIDENCE in note for note in usual["rule_notes"])
    risk = "failure_probability"
    assert usual[risk]["mean"] > 1.2 * former[risk]["mean"]
    assert answer("assess", varying, "--critical", 1)[risk] == former[risk]
    assert answer("damage", varying, "--critical", "learned")[risk] == usual[risk]
    constant = answer("assess", "330,50000\n")
    assert (constant["critical"], constant["critical_sd"]) == (1, 0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
def test_it_holds_on_the_keyhole_steel(public_data):
    """These tests are among those behind the law; benchmarks/spectra.py leaves them out."""
    own = pd.read_csv(public_data / "keyhole_manten.csv")
    tests = bf.Specimens(stress_min=own.load_min_kN, stress_max=own.load_max_kN, cycles=own.cycles)
    fit, reached = bf.ModelAverage().fit(tests, seed=1), []
    spectra = pd.read_csv(public_data / "keyhole_manten_spectrum_tests.csv").query("runout == 0")
    for (name, peak), rows in spectra.groupby(["history", "peak_load_kN"]):
        history = bf.History(peak * pd.read_csv(public_data / f"load_sae_{name}.csv")["load"] / 999)
        each = fit.service_life(history).failure_probability(rows["passes"].values)
        reached += each.mean(["chain", "draw"]).values.tolist()
    assert sum(own < 0.05 for own in reached) <= 2
    assert 0.3 < np.median(reached) < 0.7
