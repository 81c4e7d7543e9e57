"""A reader who types a page's formula, with a fit's reported parameters, gets the fit's numbers."""

from pathlib import Path

import numpy as np
import pytest
from numpy import exp, log, maximum, pi, sqrt, tanh
from reference import SAVED
from scipy import integrate, stats

import bayesfatigue as bf

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")

DOCS = Path(__file__).parents[1] / "docs"
P = 0.1
CYCLES = [(-240.0, 240.0), (100.0, 450.0), (-300.0, -20.0)]


def printed(page, *lines):
    """The test's own code follows these lines, so they may only change together."""
    text = (DOCS / page).read_text(encoding="utf-8")
    assert [line for line in lines if line not in text] == []


def opened(name):
    return bf.load(next(SAVED.glob(f"{name}-format-?.nc")))


def draws(fit):
    return {name: values.values for name, values in fit.parameters.items()}


def fan_life(stress, reference, p):
    printed(
        "average.md",
        "x = -k ln(S / S₀)",
        "μ = ln N0 + x + tanh(bend / 2) (√(x² + 1.5²) - 1.5)",
        "z = ln(3 P² / (1 - P²))",
        "ln N = μ + σ z / (π √(2 / 3)) + ρ ln(1 + e^μ / 10⁶) (z + √(z² + 1) - 1)",
    )
    x, z = -p["k"] * log(stress / reference), log(3 * P**2 / (1 - P**2))
    mu = log(p["N0"]) + x + tanh(p["bend"] / 2) * (sqrt(x**2 + 1.5**2) - 1.5)
    fanning = p["rho"] * np.logaddexp(0, mu - log(1e6)) * (z + sqrt(z**2 + 1) - 1)
    return exp(mu + p["sigma"] * z / (pi * sqrt(2 / 3)) + fanning)


def knee_probability(stress, cycles, p):
    printed(
        "average.md",
        "P = G(S / SD, TS) G(N / (ND (S / SD)^-k), TN)",
        "G(x, T) = 1 / (1 + x^(-ln 81 / ln T))",
    )
    ratio = stress / p["SD"]
    shares = (ratio, p["TS"]), (cycles / (p["ND"] * ratio ** -p["k"]), p["TN"])
    return np.prod([1 / (1 + x ** (-log(81) / log(t))) for x, t in shares], axis=0)


def test_the_fan_curve_alone_in_an_average_and_of_a_series():
    fan, average, series = map(opened, ("fan", "average", "series"))
    for fit, reference, stress in [
        (fan, fan.priors["reference_stress"], 250),
        (average.members["fan"], average.priors["fan"]["reference_stress"], 250),
        (series, series.parameters["S0"].values, 120),
    ]:
        assert fit.life(stress, P).values == pytest.approx(fan_life(stress, reference, draws(fit)))


def test_the_knee_curve():
    fit = opened("knee")
    found = fit.failure_probability(250, 1e6).values
    assert found == pytest.approx(knee_probability(250, 1e6, draws(fit)))


@pytest.mark.parametrize(("low", "high"), CYCLES)
def test_walkers_stress(low, high):
    printed("mean-stress.md", "S = max(σmax, σa / 4)^(1 - γ) σa^γ")
    fit, amplitude = opened("walker"), (high - low) / 2
    p = draws(fit)
    stress = max(high, amplitude / 4) ** (1 - p["gamma"]) * amplitude ** p["gamma"]
    found = fit.failure_probability(cycles=1e5, stress_min=low, stress_max=high).values
    assert found == pytest.approx(knee_probability(stress, 1e5, p))


@pytest.mark.parametrize(("low", "high"), CYCLES)
def test_the_two_branches(low, high):
    printed(
        "mean-stress.md",
        "S = (T^10 + C^10)^(1 / 10),    T = max(σmax, σa / 10)^(1 - γ) σa^γ",
        "C = S₀ (max(-σmin, σa / 10)^(1 - γc) σa^γc / (S₀ e^compression_strength))"
        "^compression_slope",
    )
    average, a = opened("average-of-cycles"), (high - low) / 2
    fit, s0 = average.members["constant-life"], average.priors["constant-life"]["reference_stress"]
    p = draws(fit)
    tension = max(high, a / 10) ** (1 - p["gamma"]) * a ** p["gamma"]
    pressed = max(-low, a / 10) ** (1 - p["compression_gamma"]) * a ** p["compression_gamma"]
    pressed = s0 * (pressed / (s0 * exp(p["compression_strength"]))) ** p["compression_slope"]
    found = fit.life(probability=P, stress_min=low, stress_max=high).values
    assert found == pytest.approx(fan_life((tension**10 + pressed**10) ** 0.1, s0, p))


def test_the_weibull_fields():
    printed(
        "weibull-field.md",
        "P = 1 - exp(-((V - λ) / δ)^β),    V = (ln N - B)(ln S - C)",
        "P = 1 - exp(-δ (ln N - B)^β (ln S - C)^γ)",
    )
    first, second = opened("weibull"), opened("weibull-ii")
    p = draws(first)
    index = maximum((log(2e5) - p["B"]) * (log(330) - p["C"]) - p["lambda"], 0)
    hazard = (index / p["delta"]) ** p["beta"]
    assert first.failure_probability(330, 2e5).values == pytest.approx(1 - exp(-hazard))
    p = draws(second)
    logs = p["beta"] * log(log(2e5) - p["B"]) + p["gamma"] * log(log(330) - p["C"])
    found = second.failure_probability(330, 2e5).values
    assert found == pytest.approx(1 - exp(-exp(p["log_delta"] + logs)))


def test_the_exponential_model():
    printed("mean-stress.md", "I = C0 + C2 a + C3 b + C6 a b + (C1 + C4 a + C5 b + C7 a b) ln N")
    fit = opened("exponential")
    c = [draws(fit)[f"C{i}"] for i in range(8)]
    a, b = log(np.array([600, 1100]) / fit.details["reference_stress"])
    index = c[0] + c[2] * a + c[3] * b + c[6] * a * b
    index += (c[1] + c[4] * a + c[5] * b + c[7] * a * b) * log(1e6)
    found = fit.failure_probability(cycles=1e6, stress_min=600, stress_max=1100).values
    assert found.min() > 0
    assert found == pytest.approx(1 - exp(-index))


def test_the_rival_models():
    printed(
        "checks.md",
        "`A` - `k` ln S + `sigma` z, with z normal",
        "`beta0` + `beta1` ln(S - γ) + `sigma` z, with ln γ normal (`mu_gamma`, `sigma_gamma`)",
    )
    fit = opened("fixed-slope")
    p = draws(fit)
    life = exp(p["A"] - p["k"] * log(300) + p["sigma"] * stats.norm.ppf(P))
    assert fit.life(300, P).values == pytest.approx(life)

    fit = opened("random-fatigue-limit")
    p = {name: values[0, 0] for name, values in draws(fit).items()}

    def failed(v):
        median = p["beta0"] + p["beta1"] * log(300 - exp(v))
        limit = stats.norm.pdf(v, p["mu_gamma"], p["sigma_gamma"])
        return stats.norm.cdf(log(3e5), median, p["sigma"]) * limit

    exact = integrate.quad(failed, p["mu_gamma"] - 8 * p["sigma_gamma"], log(300))[0]
    assert fit.failure_probability(300, 3e5)[0, 0].item() == pytest.approx(exact, 1e-4)


def test_coffin_and_manson():
    printed("strain-life.md", "Δε / 2 = `elastic` (2N)^`b` + `plastic` (2N)^`c`")
    fit = opened("coffin-manson")
    p, reversals = draws(fit), 2 * fit.life(1.0).values
    amplitude = p["elastic"] * reversals ** p["b"] + p["plastic"] * reversals ** p["c"]
    assert amplitude == pytest.approx(0.005)


def test_the_staircase():
    printed("staircase.md", "log-logistic. `scatter` is the deviation of ln strength")
    fit = opened("staircase")
    median, scatter = (fit.idata.posterior[name].values for name in ("median", "scatter"))
    exact = stats.logistic.cdf(log(270 / median), scale=scatter * sqrt(3) / pi)
    assert fit.failure_probability(270).values == pytest.approx(exact)
