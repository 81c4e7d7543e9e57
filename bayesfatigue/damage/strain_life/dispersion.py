"""The moments of Miner's sum by Taylor series, with Monte Carlo beside them: (8.1) to (8.7)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesfatigue import _progress
from bayesfatigue.damage.miner import Critical
from bayesfatigue.damage.strain_life.frequencies import ESTIMATORS, Frequencies
from bayesfatigue.damage.strain_life.jets import Jet
from bayesfatigue.damage.strain_life.local import local_response
from bayesfatigue.damage.strain_life.material import Material, normal_draws
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import (
    FatigueWarning,
    InputError,
    check_choice,
    check_count,
    is_number,
    warn,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TRIALS_AT_ONCE = 2000
_LARGEST_MISS = 0.25


@dataclass(frozen=True, eq=False)
class Dispersion:
    """The result of `strain_life_damage`, for one history of average length.

    Attributes
    ----------
    typical
        The damage at the mean properties and frequencies, which is close to the median.
    moments
        The damage's `mean` and `sd` by each method.
    classes
        Per class of stress range: its frequency, the local response, and the life's moments.
    samples
        The damage in each Monte Carlo trial.
    """

    typical: float
    moments: pd.DataFrame
    classes: pd.DataFrame
    samples: Floats

    def failure_probability(self, repeat: float = 1, critical: Any = 1.0) -> float:
        """P(repeat · D ≥ critical) by Monte Carlo. `critical` may be a frozen SciPy distribution.

        It cannot resolve a probability below a few trials' share.
        """
        if not (is_number(repeat) and 0 < repeat < np.inf):
            raise InputError(f"repeat must be a positive number, not {repeat!r}.")
        limit = Critical.of(critical)
        below = np.searchsorted(np.sort(self.samples), np.exp(limit.logs) / repeat)
        return float(limit.weights @ (1 - below / len(self.samples)))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the Monte Carlo damage beside the lognormal law with the hybrid moments."""
        from bayesfatigue.report import plots

        mean, sd = self.moments.loc["hybrid"]
        return plots.dispersion(self.samples, self.typical, mean, sd, ax)


def strain_life_damage(
    loads: Any,
    material: Material,
    *,
    notch_factor: float = 1.0,
    estimator: str = "mardia",
    classes: int = 100,
    trials: int = 60_000,
    seed: int | None = None,
    progress: bool | None = None,
) -> Dispersion:
    """The dispersion of Miner's sum at a notch, after Ferreira and Freire. Means are ignored.

    Parameters
    ----------
    loads
        A History, Blocks or a Histogram of nominal stress, or a list of K like ones.
    notch_factor
        The fatigue notch factor Kf.
    estimator
        Of the frequencies' variance: "classical", "bendat" or "mardia", which keeps covariances.
    classes
        The most classes of stress range.
    trials, seed
        Of the Monte Carlo simulation.
    """
    check_choice("estimator", estimator, ESTIMATORS)
    if not isinstance(material, Material):
        raise InputError(f"material must be a Material, not a {type(material).__name__}.")
    if not (is_number(notch_factor) and 1 <= notch_factor < np.inf):
        raise InputError(f"notch_factor must be a number of at least 1, not {notch_factor!r}.")
    spectrum = Frequencies.of(
        loads if isinstance(loads, Sequence) else [loads], check_count("classes", classes)
    )
    notched, cycles = notch_factor * spectrum.ranges, spectrum.total * spectrum.mean
    spread = spectrum.covariance(estimator) * spectrum.total**2

    local = local_response(notched, Jet.variables(material._mean))
    mean, linear, variance = local.life.moments(material._covariance)
    table = {
        "range": spectrum.ranges,
        "frequency": spectrum.mean,
        **{f"frequency_sd_{e}": np.sqrt(np.diag(spectrum.covariance(e))) for e in ESTIMATORS},
        "local_range": local.stress_range.value,
        "strain_amplitude": local.strain_amplitude.value,
        "life": local.life.value,
        "life_mean": mean,
        "life_sd_first": np.sqrt(linear),
        "life_sd_second": np.sqrt(variance),
    }
    rng = np.random.default_rng(None if seed is None else check_count("seed", seed, 0))
    samples = _simulate(
        notched, cycles, spread, material, check_count("trials", trials, 100), rng, progress
    )
    moments = _taylor(local.life, cycles, spread, material._covariance)
    moments["Monte Carlo"] = samples.mean(), samples.std()
    frame = pd.DataFrame.from_dict(moments, orient="index", columns=["mean", "sd"])
    misses = (frame.loc["hybrid"] - frame.loc["Monte Carlo"]).abs()
    if (misses > _LARGEST_MISS * frame.loc["Monte Carlo"] + 1e-9 * samples.mean()).any():
        warn(
            f"The scatter is too large for the Taylor formulas: they miss Monte Carlo by over "
            f"{_LARGEST_MISS:.0%}. Use the Monte Carlo figures.",
            FatigueWarning,
        )
    return Dispersion(moments["first order"][0], frame, pd.DataFrame(table), samples)


def _taylor(
    life: Jet, cycles: Floats, spread: Floats, covariance: Floats
) -> dict[str, tuple[float, float]]:
    def deviation(lives: Floats, variances: Floats) -> float:
        """(8.4) with D_N as its last factor. The classes' lives count as perfectly correlated."""
        material = np.sum(cycles / lives**2 * np.sqrt(variances))
        return float(np.sqrt(abs(1 / lives @ spread @ (1 / lives)) + material**2))

    lives, linear, variances = life.moments(covariance)
    first = float(cycles @ (1 / life.value)), deviation(life.value, linear)
    second = float(cycles @ (1 / lives + variances / lives**3)), deviation(lives, variances)
    mean, _, variance = (cycles / life).sum().moments(covariance)
    return {
        "first order": first,
        "second order": second,
        "hybrid": (second[0], second[0] * first[1] / first[0]),
        "direct": (float(mean), float(np.sqrt(variance + deviation(life.value, 0 * linear) ** 2))),
    }


def _simulate(
    notched: Floats,
    cycles: Floats,
    spread: Floats,
    material: Material,
    trials: int,
    rng: np.random.Generator,
    progress: bool | None,
) -> Floats:
    properties, sums = material._sample(rng, trials), []
    with _progress.bar("Monte Carlo", trials, progress) as advance:
        for part in np.split(properties, range(_TRIALS_AT_ONCE, trials, _TRIALS_AT_ONCE)):
            with np.errstate(over="ignore"):  # A tiny range may have a life beyond floating point.
                lives = local_response(notched, list(part.T[:, :, None])).life
            sums.append((normal_draws(rng, cycles, spread, len(part)) / lives).sum(axis=1))
            advance(len(part))
    return np.concatenate(sums)
