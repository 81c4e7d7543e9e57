"""What is assumed is applied once and stated, and what cannot hold is refused."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from point_fields import predictor, risk
from scipy import integrate, stats

import bayesfatigue as bf
from bayesfatigue.support.text import with_error

pytestmark = pytest.mark.filterwarnings(
    "ignore::bayesfatigue.ExtrapolationWarning", "ignore:The damage sum's coefficient"
)

LOAD = bf.Blocks(stress=[350, 180], cycles=[5e3, 1e5])
LINE, REVERSED = predictor("basquin"), predictor("basquin", ratio=-1)


def page(fit, damage, tmp_path):
    fit.report(tmp_path / "report.html", load=damage)
    return html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))


def test_each_row_of_the_report_is_its_own_call(average_fit, tmp_path):
    options = {"critical": 0.3, "below_limit": "haibach"}
    text = page(average_fit, average_fit.damage(LOAD, rule="miner", **options), tmp_path)
    assert "The critical damage sum is 0.3." in text[: text.index("</section>")]
    for rule in ("recursion", "miner", "taylor"):
        own = average_fit.damage(LOAD, rule=rule, **options)
        shown = with_error(own.predictive_probability, own.monte_carlo_error)
        assert f"<td>{rule}</td><td>{shown}</td>" in text
    service = text[text.index("<h2>Service load") :].split("</section>")[0]
    assert "choice of model" not in service


@pytest.mark.slow
def test_a_load_below_all_tests_says_so_and_judges_the_priors(average_fit, tmp_path):
    low = bf.Blocks(stress=[120, 90], cycles=[1e5, 1e6])
    text = page(average_fit, average_fit.damage(low, below_limit="haibach"), tmp_path)
    assert "100% of the damage comes from cycles outside" in text[: text.index("</section>")]
    assert "This probability rests on the priors" in text
    assert "hardly matter" not in text


def test_a_historys_warning_gives_shares_and_no_list():
    signal = np.random.default_rng(0).normal(0, 130, 2000)
    cycles = bf.History(signal).rainflow()
    amplitudes = cycles["range"] / 2
    harm = cycles["count"] * amplitudes**5
    share = harm[(amplitudes < 280) | (amplitudes > 400)].sum() / harm.sum()
    with pytest.warns(bf.ExtrapolationWarning) as caught:
        LINE.damage(bf.History(signal))
    text = str(caught[-1].message)
    assert re.match(r"Stress below 280( and up to [\d.]+)? is outside the tested range", text)
    assert f"do {share:.0%} of its damage" in text


def test_no_nan_becomes_a_probability():
    compression = bf.Blocks(stress_min=-150, stress_max=-15, cycles=3e5)
    options = {"mean_stress": ("fkm", 0.3)}
    with pytest.raises(bf.InputError, match="maximum is negative"):
        predictor("basquin", measure="maximum").damage(compression, tested_ratio=10, **options)
    broken = bf.Predictor(
        type(LINE._field)(dict(LINE._field.parameters, slope=np.nan), options={"law": "lognormal"})
    )
    for rule in ("recursion", "miner", "taylor"):
        with pytest.raises(bf.InputError, match="no life for some"):
            broken.damage(LOAD, rule=rule, below_limit="none")
        with pytest.raises(bf.InputError, match="no life for some"):
            broken.service_life(LOAD, rule=rule, scale=stats.lognorm(0.1)).life()


def test_a_peak_above_the_tensile_strength_is_refused_or_breaks_the_part():
    load = bf.Blocks(stress_mean=380, stress_amplitude=150, cycles=1)
    with pytest.raises(bf.InputError, match="peak of 530, which reaches the tensile strength"):
        REVERSED.damage(load, mean_stress=("goodman", 500))
    mild = bf.Blocks(stress_mean=30, stress_amplitude=400, cycles=1)
    scale, strength = stats.lognorm(0.1), stats.lognorm(0.1, scale=500)
    assert risk(REVERSED, mild, mean_stress=("goodman", 500), scale=scale) == pytest.approx(
        scale.sf(500 / 430), 0.01
    )
    assert risk(REVERSED, mild, mean_stress=("goodman", strength)) == pytest.approx(
        strength.cdf(430), 0.02
    )


def test_the_integrals_reach_far_into_the_tail():
    field, p = predictor("random limit"), predictor("random limit").parameters

    def failed(score):
        median = p["beta0"] + p["beta1"] * np.log(150 - 200 * np.exp(0.05 * score))
        return stats.norm.pdf(score) * stats.norm.cdf(np.log(1e10), median, 0.3)

    exact = integrate.quad(failed, -10, np.log(0.75) / 0.05, epsabs=0)[0]
    assert exact < 1e-8
    assert risk(field, bf.Blocks(stress=150, cycles=1e10)) == pytest.approx(exact, 0.01)
    cycles = np.exp(11 + np.hypot(0.3, 0.7) * stats.norm.ppf(1e-9))
    found = risk(LINE, bf.Blocks(stress=400, cycles=cycles), critical=stats.lognorm(0.7))
    assert found == pytest.approx(1e-9, 0.01)


@pytest.mark.parametrize("name", ["weibull", "knee"])
@pytest.mark.parametrize(
    "laws", [{}, {"critical": stats.lognorm(0.3), "scale": stats.lognorm(0.05)}]
)
def test_a_size_equals_a_component_of_one_element(name, laws):
    field, load = predictor(name), bf.Blocks(stress=[350, 200], cycles=[3e4, 1e7])
    load = bf.Blocks(stress=[350, 150], cycles=[3e3, 1.5e7]) if name == "knee" else load
    whole = field.at_size(100).damage(load, below_limit="haibach", **laws).final_probability.item()
    part = field.component({"size": [100], "stress": [1]}, load, below_limit="haibach", **laws)
    assert 1e-3 < whole < 0.999
    assert part.failure_probability.item() == pytest.approx(whole, 0.02 if laws else 1e-5)


def test_a_component_is_told_the_specimens_size(censored_fit):
    with pytest.warns(bf.DataWarning, match="specimen_size="):
        plain = censored_fit.component({"size": [2.0], "stress": [1.0]}, LOAD)
    told = censored_fit.component({"size": [2e-9], "stress": [1.0]}, LOAD, specimen_size=1e-9)
    np.testing.assert_allclose(told.failure_probability, plain.failure_probability, atol=1e-12)


def test_a_components_means_are_in_its_load():
    elements = {"size": [1.0], "stress": [100.0]}
    with pytest.raises(bf.InputError, match="column `stress_mean`"):
        REVERSED.component(elements | {"stress_mean": [50.0]}, LOAD)
    load = bf.Blocks(stress_amplitude=3, stress_mean=1, cycles=5e4, unit="kN")
    with pytest.warns(bf.ExtrapolationWarning, match="Give mean_stress="):
        REVERSED.component(elements, load)
    found = REVERSED.component(elements, load, mean_stress="swt").failure_probability.item()
    assert found == pytest.approx(REVERSED.failure_probability((400 * 300) ** 0.5, 5e4).item())


def test_the_labels_of_a_dask_frame_are_kept():
    import dask.dataframe

    frame = pd.DataFrame({"size": 1.0, "stress": [0.9, 1.1, 1.0]}, [10, 20, 30])
    shares = LINE.component(dask.dataframe.from_pandas(frame, 2), LOAD).share
    assert shares.equals(LINE.component(frame, LOAD).share)
    assert shares.idxmax() == 20


@pytest.mark.parametrize("rule", ["recursion", "miner"])
def test_two_and_a_half_passes(rule):
    damage = LINE.damage(LOAD, repeat=2.5, rule=rule)
    once = LINE.damage(LOAD).damage_sum[-1].item()
    assert damage.damage_sum[-1].item() == pytest.approx(2.5 * once)
    assert damage.final_probability.item() == pytest.approx(
        stats.norm.cdf(np.log(2.5 * once) / 0.3)
    )
    assert damage.summary()["cycles"].iloc[-2:].tolist() == pytest.approx([2.125e5, 2.625e5])


@pytest.mark.parametrize(
    "critical", [stats.lognorm, stats.expon, stats.lognorm([0.1, 0.2]), "1", 0]
)
def test_a_bad_critical_sum(critical):
    with pytest.raises(bf.InputError, match="critical must be"):
        LINE.damage(LOAD, critical=critical)


def test_a_measured_histogram_is_a_law():
    law = stats.rv_histogram(([1, 1], [0.2, 0.6, 1.0]), density=False)
    exact = law.expect(lambda c: stats.norm.cdf(np.log(0.25 / c) / 0.3))
    load = bf.Blocks(stress=400, cycles=0.25 * np.exp(11))
    assert risk(LINE, load, critical=law) == pytest.approx(exact, 0.01)


def test_an_empty_history_is_refused():
    with pytest.raises(bf.InputError, match="no cycle"):
        LINE.damage(bf.History([]))
