"""A measured crack next to its critical length, against quadrature over its true length."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from reference import SAVED
from scipy import integrate, stats

import bayesfatigue as bf
from bayesfatigue.models.crack.present import Remaining

NOISE, PACE, CRITICAL = 0.03, 0.15, 36.0


def cycles_to(length):
    """Paris's law with m = 3 from a length of 10, at the median pace."""
    return 5e5 * (10**-0.5 - np.asarray(length, dtype=float) ** -0.5)


def true_risk(reading, within):
    """Of a part at the age at which the median one has this length."""
    scores = np.linspace(-8, 8, 4001)
    lengths = reading * np.exp(NOISE * scores)
    paces = cycles_to(reading) / cycles_to(lengths)
    weights = stats.norm.pdf(scores) * stats.norm.pdf(np.log(paces) / PACE)
    weights *= lengths**-0.5 / cycles_to(lengths)
    return np.average(paces * cycles_to(CRITICAL) <= cycles_to(reading) + within, weights=weights)


def part(reading):
    return {"measured_cycles": cycles_to(reading), "measured_length": reading}


@pytest.fixture(scope="module")
def fit():
    rng, lengths = np.random.default_rng(0), np.linspace(10, 40, 16)
    paces = np.exp(PACE * stats.norm.ppf((np.arange(20) + 0.5) / 20))
    table = pd.DataFrame(
        {
            "specimen": np.repeat(np.arange(20), 16),
            "cycles": np.outer(paces, cycles_to(lengths)).ravel(),
            "crack_length": np.tile(lengths, 20) * np.exp(NOISE * rng.normal(size=320)),
        }
    )
    return bf.CrackGrowth().fit(table, seed=1, draws=500)


@pytest.mark.parametrize("distance", [0.005, 0.05, 0.12, 0.4])
@pytest.mark.parametrize("pace_sd", [0.02, 0.3])
@pytest.mark.parametrize("share", [0.05, 0.5, 1.2])
def test_the_law_against_quadrature(distance, pace_sd, share):
    level, power, cycles = 11.0, 1.1, share * np.exp(11) * distance**1.1
    terms = 0.0, 1.0, level, power, pace_sd, distance, NOISE
    law, u = Remaining(*(np.full((1, 1), term) for term in terms)), stats.norm(distance, NOISE)

    def reached(v):
        return u.pdf(v) * stats.norm.cdf(np.log(cycles), level + power * np.log(v), pace_sd)

    edge = distance * share ** (1 / power)
    exact = u.cdf(0) + integrate.quad(reached, 0, 1, points=[edge, distance], epsabs=0)[0]
    assert law.reached(cycles).item() == pytest.approx(exact, rel=0.03, abs=1e-9)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.ConvergenceWarning")
def test_the_interval_holds_up_to_the_critical_length(fit):
    for reading in (20, 28, 31):
        due = fit.inspection_interval(CRITICAL, 1e-3, **part(reading)).item()
        assert true_risk(reading, due) < 1.5e-3
        assert due > 0.1 * (cycles_to(CRITICAL) - cycles_to(reading))
    now = fit.failure_probability(CRITICAL, 1, **part(34)).mean().item()
    assert 0.5 < now / true_risk(34, 1) < 2.5
    with pytest.warns(bf.DataWarning, match="there already"):
        assert fit.inspection_interval(CRITICAL, 1e-3, **part(34)) == 0
    fit.plot_forecast(CRITICAL, 1e-3, **part(34), ax=Figure().subplots())


@pytest.mark.filterwarnings("ignore::bayesfatigue.ConvergenceWarning")  # The sample is short.
def test_a_crack_that_shrinks_is_refused_and_the_advice_is_safe():
    fit = bf.load(SAVED / "crack-wander-format-2.nc")
    with pytest.raises(bf.InputError, match=r"shrinks from 20 at 65000 cycles to 14 .* only the"):
        fit.inspection_interval(36, 1e-3, measured_cycles=[6.5e4, 8e4], measured_length=[20, 14])
    alone = fit.inspection_interval(36, 1e-3, measured_cycles=6.5e4, measured_length=20)
    jitter = {"measured_cycles": [6.5e4, 6.51e4], "measured_length": [20, 19.9]}
    assert fit.inspection_interval(36, 1e-3, **jitter).item() == pytest.approx(alone.item(), 0.02)


def test_copies_of_one_path_are_refused_at_once():
    cycles = cycles_to([10, 12, 14, 17, 20, 24]).round()
    table = pd.DataFrame(
        {"crack_length": [10, 12, 14, 17, 20, 24], "S1": cycles, "S2": cycles, "S3": cycles}
    )
    with pytest.raises(bf.InputError, match="'S1', 'S2', 'S3' are equal"):
        bf.CrackGrowth().fit(table)
