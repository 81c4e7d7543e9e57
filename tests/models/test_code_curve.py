"""A design code's curve, against closed forms, quadrature and a published table."""

import html
import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.cli import main

LINE = {"strength": 90, "knee": None}
EUROCODE = bf.CodeCurve(71, knee=5e6, cutoff=1e8)


def of_mean_one(variation):
    return stats.lognorm(np.log1p(variation**2) ** 0.5, scale=(1 + variation**2) ** -0.5)


def lives_at(stress, shifts):
    """`shifts` are in log10 N, from the mean of class 90."""
    return 2e6 * (90 / np.asarray(stress)) ** 3 * 10 ** (0.4 + np.asarray(shifts))


def test_the_class_lies_two_deviations_below_the_mean():
    fit = EUROCODE.fit(seed=1)
    knee, cutoff = 71 * 0.4 ** (1 / 3), 71 * 0.4 ** (1 / 3) * 0.05**0.2
    found = fit.predictive_life([200, 71, knee, 1.0001 * cutoff], stats.norm.cdf(-2))
    assert found.values == pytest.approx([2e6 * 0.355**3, 2e6, 5e6, 1e8], 0.002)
    assert not found["extrapolated"].any()
    assert (fit.life(0.999 * cutoff) == np.inf).all()
    assert fit.strength(1e12).values == pytest.approx(cutoff)
    logs = np.log10(fit.life([100, 35]))
    assert logs.std(["chain", "draw"]).values == pytest.approx(0.114, 0.01)
    assert fit.diagnostics.ok


@given(st.floats(4, 9), st.floats(0.001, 0.999), st.sampled_from([None, 1e6, 1e7]))
def test_life_strength_and_probability_invert_each_other(decades, share, knee):
    field = bf.CodeCurve(80, 3.5, knee, 6)._prepare(None).space
    curve = bf.Predictor(field.field(bf.fields.ops.NUMPY, [0.7], field.constants))
    stress = curve.strength(10**decades, share).item()
    assert curve.life(stress, share).item() == pytest.approx(10**decades)
    assert curve.failure_probability(stress, 10**decades).item() == pytest.approx(share)
    assert curve._field.log_class_life({"stress": 80.0}) == pytest.approx(np.log(2e6))


@pytest.mark.parametrize(
    ("factor", "accumulated", "in_period", "index"),
    [(1, 0.1344, 1.421e-2, 2.19), (3, 8.606e-3, 1.307e-3, 3.01), (10, 7.810e-5, 1.673e-5, 4.15)],
)
@pytest.mark.parametrize(("shared", "seed"), [(0, 1), (None, 0)])
def test_the_closed_form_of_the_jcss_model(factor, accumulated, in_period, index, shared, seed):
    year = bf.Blocks(stress=90, cycles=2e6 / 20 / factor)
    laws = {"critical": of_mean_one(0.3), "bias": of_mean_one(0.1), "scale": of_mean_one(0.2)}
    service = bf.CodeCurve(**LINE, shared_sd=shared).fit(seed=seed).service_life(year, **laws)
    last = service.table(until=20, every=1).loc[20]
    assert last[["accumulated", "in_period"]].values == pytest.approx(
        [accumulated, in_period], 0.03
    )
    assert last["reliability_index"] == pytest.approx(index, abs=0.015)


def test_the_allowable_ranges_of_dnvs_curve_d():
    """The largest of 1e8 Weibull ranges, from the table of DNV-RP-C203."""
    fit = bf.CodeCurve((10**12.164 / 2e6) ** (1 / 3), 3, 1e7, 5, shared_sd=0).fit(seed=1)
    largest = [949.9, 662.1, 495.4, 390.7, 320.8, 271.5, 235.4, 208.1]
    for shape, top in zip(np.arange(0.5, 1.25, 0.1), largest, strict=True):
        law = stats.weibull_min(shape, scale=top / np.log(1e8) ** (1 / shape))
        load = bf.RandomCycles(law, cycles=1e8, measure="range")
        life = fit.service_life(bf.Duty("lives", {"sea": load}), critical=1).life(
            stats.norm.cdf(-2)
        )
        assert 1 / life.median().item() == pytest.approx(1, 0.01)


def test_no_rule_for_small_cycles_overrides_the_cutoff():
    fit, load = EUROCODE.fit(seed=1), bf.Blocks(stress=[71, 28], cycles=[1, 1e6])
    for small in (None, "none", "elementary"):
        service = fit.service_life(load, critical=1, below_limit=small)
        assert service.life().median().item() == pytest.approx(2e6 * 10**0.4, 0.002)
        assert not any("Haibach" in note for note in service.notes)


def test_failures_update_it_as_the_conjugate_normal():
    stress, shifts = np.array([150, 150, 120]), np.array([0.25, 0.05, 0.15])
    tests = bf.Specimens(stress=stress / 2, cycles=lives_at(stress, shifts), measure="amplitude")
    found = bf.CodeCurve(**LINE, shared_sd=0.1).fit(tests, seed=1).parameters["shift"]
    precision = 1 / 0.1**2 + 3 / 0.03
    assert found.mean().item() == pytest.approx(shifts.sum() / 0.03 / precision, 1e-3)
    assert found.std().item() == pytest.approx(precision**-0.5, 2e-3)


def test_runouts_alone_update_it_as_quadrature_also_in_the_far_tail():
    tests = bf.Specimens(stress=[120] * 3, cycles=lives_at([120] * 3, 0), runout=[1] * 3)
    fit, shifts = bf.CodeCurve(**LINE, shared_sd=0.15).fit(tests, seed=1), np.linspace(-2, 2, 4001)
    own = (0.2**2 - 0.15**2) ** 0.5
    weights = stats.norm.pdf(shifts / 0.15) * stats.norm.cdf(shifts / own) ** 3
    service = fit.service_life(bf.Blocks(stress=100, cycles=lives_at(100, 0)))
    for decades in (-0.1, -0.8):
        exact = np.average(stats.norm.cdf((decades - shifts) / own), weights=weights)
        assert service.predictive_probability(10**decades).item() == pytest.approx(exact, 0.05)


@pytest.mark.parametrize(
    ("shifts", "runout", "message"),
    [
        ([-0.6, -0.5, -0.55], 0, "too weak for it, and like class 58.9"),
        ([0.6, 0.5, 0.55], 0, "too strong"),
        ([0.7, 0.7, 0.7], 1, "too strong"),
        ([-0.5, 0, 0.5], 0, "scatter or slope"),
    ],
)
def test_tests_that_contradict_the_class(shifts, runout, message):
    tests = bf.Specimens(stress=[150] * 3, cycles=lives_at(150, shifts), runout=[runout] * 3)
    with pytest.warns(bf.DataWarning, match=message):
        bf.CodeCurve(90).fit(tests, seed=1)


def test_a_failure_below_the_cutoff_counts_and_warns():
    with pytest.warns(bf.DataWarning, match="contradict the cut-off"):
        fit = EUROCODE.fit(bf.Specimens(stress=[28], cycles=[2e8]), seed=1)
    assert fit.parameters["shift"].mean() < -0.02


@pytest.mark.filterwarnings("ignore::bayesfatigue.DataWarning")
def test_tests_of_the_class_seldom_warn():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(60):
        cycles = lives_at(150, rng.normal(rng.normal(0, 0.114), 0.164, 4))
        fit = bf.CodeCurve(90).fit(bf.Specimens(stress=[150] * 4, cycles=cycles), draws=200)
        alarms += any("contradict" in text for text in fit.warnings)
    assert alarms <= 5


@pytest.mark.parametrize("tests", [None, bf.Specimens(stress=[150], cycles=[1e6], unit="N/mm²")])
def test_it_is_a_fit_like_any_other(tests, tmp_path, capfd):
    fit = EUROCODE.fit(tests, seed=1)
    fit.save(path := tmp_path / "fit.nc")
    again = bf.load(path)
    assert isinstance(again, bf.Fit)
    assert (len(again.data), again.details) == (len(tests or ()), fit.details)
    xr.testing.assert_identical(again.life(100), fit.life(100))
    assert main(["predict", str(path), "--stress", "100", "--cycles", "1e5", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["design_life"] == fit.design_life(100)
    assert (again.design_curve()["design_life"].diff().dropna() >= 0).all()
    assert again.detail_category() == 71
    assert "class 71" in again.plot_field(ax=Figure().subplots()).get_legend_handles_labels()[1][4]
    again.report(tmp_path / "fit.html")
    assert "cut off at 100,000,000" in html.unescape((tmp_path / "fit.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bf.CodeCurve(-90), "strength must be"),
        (lambda: bf.CodeCurve(90, shared_sd=0.2), "a part of sd"),
        (lambda: bf.CodeCurve(90, knee=52), "number of cycles"),
        (lambda: bf.CodeCurve(90, cutoff=5e6), "before the knee"),
        (lambda: EUROCODE.fit(bf.Specimens(stress=[9], cycles=[1e6], unit="ksi")), "in ksi"),
        (lambda: EUROCODE.fit(bf.Specimens(stress=[9], cycles=[1], measure="maximum")), "ratio"),
        (lambda: EUROCODE.fit().service_life(bf.History([0, 9], unit="kN")), "in kN"),
        (lambda: EUROCODE.fit().check(), "no tests"),
        (lambda: EUROCODE.fit().plan(), "no plan"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(bf.InputError, match=message):
        make()
