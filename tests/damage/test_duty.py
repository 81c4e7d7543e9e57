"""A duty's mix and a service life's tables, against Basquin's closed form and other libraries."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rainflow
from point_fields import predictor
from scipy import special, stats

import bayesfatigue as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")

RNG = np.random.default_rng(3)
SIGNALS = {"smooth": RNG.normal(90, 20, 400), "rough": RNG.normal(-10, 35, 200)}
ROADS = {name: bf.History(signal) for name, signal in SIGNALS.items()}
MIX = {"lengths": {"smooth": 2, "rough": 0.3}, "shares": {"smooth": 0.9, "rough": 0.1}}
CURVE = bf.CodeCurve(90, 5, None, shared_sd=0.1)
MEAN = 2e6 * 90**5 * 10**0.4  # N S^5


@pytest.fixture(scope="module")
def fit():
    return CURVE.fit(seed=1)


def power_sum(signal):
    """Of a pass that repeats, by another library."""
    top = signal.argmax()
    closed = np.r_[signal[top:], signal[: top + 1]]
    return sum(count * size**5 for size, count in rainflow.count_cycles(closed))


def median_life(fit, load, **options):
    return fit.service_life(load, critical=1, **options).life().median().item()


def test_loads_of_every_kind_add_up_by_their_shares(fit):
    loads = ROADS | {
        "kerbs": bf.Blocks(stress=[150, 0], cycles=[1, 9], measure="amplitude"),
        "bare": bf.Histogram(stress=[120], cycles=[50]),
        "wind": bf.RandomCycles(stats.rayleigh(scale=20), cycles=1e4, measure="range"),
        "parked": bf.History([5, 5]),
        "never": bf.History([0, 900]),
    }
    lengths = dict(zip(loads, [2, 0.3, 10, 1, 5, 1, 1], strict=True))
    shares = dict(zip(loads, [40, 10, 20, 10, 10, 10, 0], strict=True))
    sums = [*map(power_sum, SIGNALS.values()), 300**5, 50 * 120**5]
    sums += [1e4 * stats.rayleigh(scale=20).moment(5), 0, 0]
    each = np.array([shares[k] / 100 / lengths[k] for k in loads]) * sums
    duty = bf.Duty("km", loads, lengths, shares)
    service = fit.service_life(duty, critical=1)
    life = MEAN / each.sum()
    assert service.life().median().item() == pytest.approx(life, 0.003)
    assert service.shares == pytest.approx(dict(zip(loads, each / each.sum(), strict=True)), 0.003)
    assert service.equivalent_load(5, 1e6, 200) == pytest.approx((each.sum() / 5e3) ** 0.2, 1e-3)
    assert fit.damage(duty, repeat=life).predictive_probability == pytest.approx(0.5, 0.01)
    assert (service.unit, " km (90%" in repr(service)) == ("km", True)


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_the_unit_changes_only_the_number(factor):
    field, options = predictor("weibull"), {"mean_stress": ("goodman", 330), "tested_ratio": -1}
    options["scale"] = stats.lognorm(0.2, scale=1.5)

    def risk(factor):
        lengths = {name: factor * own for name, own in MIX["lengths"].items()}
        duty = bf.Duty("u", ROADS, lengths, MIX["shares"])
        return field.service_life(duty, critical=1, **options).failure_probability(30 * factor)

    assert risk(factor).item() == pytest.approx(risk(1).item(), 0.01)


def test_a_corrected_duty_equals_its_histogram_on_the_average(average_fit):
    counted = [
        road.rainflow(repeated=True).eval(f"count = count * {rate}")
        for road, rate in zip(ROADS.values(), (0.45, 1 / 3), strict=True)
    ]
    rows = pd.concat(counted)
    table = bf.Histogram(stress_range=rows["range"], stress_mean=rows["mean"], cycles=rows["count"])
    few = bf.Predictor(average_fit._field.thinned(200), average_fit.data)
    options = {"mean_stress": "walker", "tested_ratio": 0.1, "scale": 2}
    lives = (
        few.service_life(own, **options).life(0.1) for own in (bf.Duty("km", ROADS, **MIX), table)
    )
    assert next(lives).values == pytest.approx(next(lives).values, 0.01)


def test_the_cycle_between_the_loads_is_stated_or_counted(fit):
    own = 0.45 * power_sum(SIGNALS["smooth"]) + power_sum(SIGNALS["rough"]) / 3
    largest = np.ptp(np.hstack(list(SIGNALS.values()))) ** 5
    notes = " ".join(fit.service_life(bf.Duty("km", ROADS, **MIX)).notes)
    assert f"once in 3 km, it would add {round(100 * largest / 3 / own, -1):.0f}% to" in notes
    service = fit.service_life(bf.Duty("km", ROADS, **MIX, period=10), critical=1)
    assert service.life().median().item() == pytest.approx(MEAN / (own + largest / 10), 0.003)
    assert service.shares["between the loads"] == pytest.approx(
        largest / (10 * own + largest), 0.003
    )
    assert any("counts once in 10 km" in note for note in service.notes)


def test_a_rare_overload_that_a_mean_would_hide_warns(fit):
    rare = bf.RandomCycles(bf.Histogram(stress=[100, 3e3], cycles=[1, 1e-7]), cycles=1e4)
    with pytest.warns(bf.FatigueWarning, match="by itself"):
        fit.service_life(bf.Duty("years", {"sea": rare})).table(20)


@pytest.mark.parametrize("slope", [3, 5, 8])
def test_a_gaussian_load_against_flife(slope):
    """Dirlik's formula is itself an approximation of rainflow, good to about 5%."""
    flife = pytest.importorskip("FLife")
    frequency, psd = pd.read_csv(Path(__file__).parents[2] / "docs/examples/psd.csv").values.T
    fine = np.linspace(0, frequency[-1], 4001)
    data = flife.SpectralData(input={"PSD": np.interp(fine, frequency, psd, 0, 0), "f": fine})
    seconds = flife.Dirlik(data).get_life(C=2e6 * 45.0**slope * 10**0.4, k=slope)
    fit = bf.CodeCurve(90, slope, None).fit(seed=1)
    load = bf.GaussianLoad(frequency, psd, duration=1000)
    assert 1000 * median_life(fit, load, seed=1) == pytest.approx(seconds, 0.1)
    hours = bf.Duty("hours", {"shaker": load}, {"shaker": 1000 / 3600})
    assert 3600 * median_life(fit, hours) == pytest.approx(seconds, 0.1)


def test_the_table_against_the_lognormal_law(fit):
    service = fit.service_life(bf.Blocks(stress=90, cycles=1e5))
    law, table = stats.lognorm(0.2 * np.log(10), scale=20 * 10**0.4), service.table(42, every=5)
    ends = np.array([0, *range(5, 41, 5), 42])
    assert list(table.index) == list(ends[1:])
    assert table["accumulated"].values == pytest.approx(law.cdf(ends[1:]), 0.05)
    assert table["in_period"].values == pytest.approx(
        1 - law.sf(ends[1:]) / law.sf(ends[:-1]), 0.05
    )
    assert special.ndtr(-table["reliability_index"]).values == pytest.approx(table["in_period"])
    assert table.loc[20, "accumulated"] == pytest.approx(service.predictive_probability(20).item())
    assert (len(service.table(25)), len(service.table(2e5))) == (25, 10)
    assert service.table(2e5)["in_period"].iloc[-1] == 1


def test_a_fleets_count_carries_the_shared_doubt(fit):
    service, fleet = fit.service_life(bf.Blocks(stress=90, cycles=1e5)), 5000
    counts = service.failures([30, 20], fleet=fleet)
    assert counts.dims == ("chain", "draw", "at")
    assert (counts.sel(at=30) >= counts.sel(at=20)).all()
    score, own = np.log10(30 / 20 / 10**0.4) / 0.2, counts.sel(at=30)
    one, both = special.ndtr(score), stats.multivariate_normal(cov=[[1, 0.25], [0.25, 1]])
    variance = fleet * one * (1 - one) + fleet * (fleet - 1) * (both.cdf([score] * 2) - one**2)
    assert own.mean().item() == pytest.approx(fleet * one, 0.01)
    assert own.std().item() == pytest.approx(variance**0.5, 0.03)
    known = predictor("basquin").service_life(bf.Blocks(stress=400, cycles=np.exp(11)))
    assert known.failures(1, fleet=100).std().item() == pytest.approx(5, 0.1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda _: bf.Duty("km", ROADS), "'smooth' has no share"),
        (lambda _: bf.Duty("km", ROADS, shares={"smooth": 0.6, "rough": 0.3}), "add up to 0.9"),
        (lambda _: bf.Duty("km", ROADS, shares={"smooth": 1, "ruogh": 0}), "mean 'rough'"),
        (lambda _: bf.Duty("km", ROADS, {"smooth": 1}, MIX["shares"]), "has no length"),
        (lambda _: bf.Duty("km", ROADS, {"smooth": 1, "rough": 0}, MIX["shares"]), "positive"),
        (lambda _: bf.Duty("km", {"a": "a.csv"}), "must be Blocks"),
        (lambda _: bf.Duty("", ROADS, **MIX), "unit must be"),
        (lambda _: bf.Duty("km", {"a": bf.Blocks(stress=1, cycles=1)}, period=1), "no mean"),
        (lambda s: s.table(1e5, every=1), "Raise every"),
        (lambda s: s.failures(1, fleet=0.5), "fleet must be"),
        (lambda s: s.equivalent_load(0, 1e6), "slope must be"),
    ],
)
def test_bad_input(fit, make, message):
    with pytest.raises(bf.InputError, match=message):
        make(fit.service_life(ROADS["rough"]))
