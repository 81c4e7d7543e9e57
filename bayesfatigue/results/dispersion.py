"""The dispersion of Miner's sum at a notch: Taylor's moments with Monte Carlo beside them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue.damage.assumptions.factor import Factor
from bayesfatigue.damage.strain_life.dispersion import simulated_damage, taylor_damage
from bayesfatigue.damage.strain_life.frequencies import ESTIMATORS, Frequencies
from bayesfatigue.damage.strain_life.jets import Jet
from bayesfatigue.damage.strain_life.local import local_response
from bayesfatigue.damage.strain_life.material import Material
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_choice, check_count, is_number, warn
from bayesfatigue.loads.history import History
from bayesfatigue.report import plots
from bayesfatigue.report.style import Axes

_LARGEST_MISS = 0.25
_LARGEST_ERROR = 0.1  # of a failure probability: about 100 failed trials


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

    Examples
    --------
    >>> fit = bf.CoffinManson().fit("strains.csv", seed=1)
    >>> material = bf.Material.from_fit(fit, modulus=206e3)
    >>> year = bf.read_blocks("year.csv")
    >>> found = bf.strain_life_damage(year, material, notch_factor=4, seed=1)
    >>> found.typical, found.moments
    """

    typical: float
    moments: pd.DataFrame
    classes: pd.DataFrame
    samples: Floats
    _further: Callable[[], Floats] | None = field(default=None, repr=False)

    @cached_property
    def _repeated(self) -> Floats:
        """The damage of each pass after the first, in the same trials."""
        return self.samples if self._further is None else self._further()

    @cached_property
    def _trials(self) -> int:
        """Those that differ: a material from a fit has only so many draws."""
        return len(np.unique(self.samples))

    @property
    def monte_carlo_error(self) -> pd.Series:
        """The standard errors of the `mean` and the `sd` in the row "Monte Carlo" of `moments`."""
        sd = self.samples.std() if self._trials > 1 else 0.0
        squares = ((self.samples - self.samples.mean()) / (sd or 1)) ** 2
        return pd.Series({"mean": sd, "sd": sd * squares.std() / 2}) / np.sqrt(self._trials)

    def failure_probability(self, repeat: float = 1, critical: Any = 1.0) -> float:
        """The share of trials in which the damage of `repeat` passes reaches `critical`.

        A repeated history counts as the joined one, so its residue closes. A warning gives the
        standard error if it is over 10%.

        Parameters
        ----------
        repeat
            How many times the load is applied.
        critical
            The damage sum at failure: a number, or a frozen SciPy distribution.

        Returns
        -------
        float

        Examples
        --------
        >>> fit = bf.CoffinManson().fit("strains.csv", seed=1)
        >>> material = bf.Material.from_fit(fit, modulus=206e3)
        >>> year = bf.read_blocks("year.csv")
        >>> found = bf.strain_life_damage(year, material, notch_factor=4, seed=1)
        >>> found.failure_probability(repeat=25)
        """
        if not (is_number(repeat) and 0 < repeat < np.inf):
            raise InputError(f"repeat must be a positive number, not {repeat!r}.")
        sums = min(repeat, 1) * self.samples + ((repeat - 1) * self._repeated if repeat > 1 else 0)
        limit, trials = Factor.of("critical", critical, harm=-1), self._trials
        failed = limit.law.cdf(sums) if limit.uncertain else 1.0 * (sums >= limit.median)
        found, error = float(failed.mean()), failed.std() / np.sqrt(trials)
        if trials > 1 and not found:
            warn(
                f"None of {trials:,} trials fails, so the failure probability is not 0 but below "
                f"about {3 / trials:.1g}. Raise trials= to resolve it."
            )
        elif trials > 1 and error > _LARGEST_ERROR * found:
            warn(
                f"The failure probability, {found:.2g}, has a Monte Carlo error of {error:.2g} "
                f"after {trials:,} trials. Raise trials= to lower it."
            )
        return found

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plot the Monte Carlo damage beside the lognormal law with the hybrid moments.

        Parameters
        ----------
        ax
            The axes to draw on. By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit = bf.CoffinManson().fit("strains.csv", seed=1)
        >>> material = bf.Material.from_fit(fit, modulus=206e3)
        >>> year = bf.read_blocks("year.csv")
        >>> found = bf.strain_life_damage(year, material, notch_factor=4, seed=1)
        >>> found.plot()
        """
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
    material
        The cyclic and strain-life properties, with their uncertainty.
    notch_factor
        The fatigue notch factor Kf.
    estimator
        Of the frequencies' variance: "classical", "bendat" or "mardia", which keeps covariances.
    classes
        The most classes of stress range.
    trials
        Of the Monte Carlo simulation.
    seed
        Makes that simulation repeatable.
    progress
        Whether a long calculation shows a progress bar.

    Returns
    -------
    Dispersion

    References
    ----------
    J. L. A. Ferreira and J. L. F. Freire, A New Model to Determine the Dispersion of Fatigue Damage
    Evaluations, Journal of the Brazilian Society of Mechanical Sciences 23(4), 533-543, 2001.

    Examples
    --------
    >>> fit = bf.CoffinManson().fit("strains.csv", seed=1)
    >>> material = bf.Material.from_fit(fit, modulus=206e3)
    >>> year = bf.read_blocks("year.csv")
    >>> found = bf.strain_life_damage(year, material, notch_factor=4, seed=1)
    >>> found.moments
    """
    check_choice("estimator", estimator, ESTIMATORS)
    if not isinstance(material, Material):
        raise InputError(f"material must be a Material, not a {type(material).__name__}.")
    if not (is_number(notch_factor) and 1 <= notch_factor < np.inf):
        raise InputError(f"notch_factor must be a number of at least 1, not {notch_factor!r}.")
    loads = list(loads) if isinstance(loads, Sequence) else [loads]
    spectrum = Frequencies.of(loads, check_count("classes", classes))
    notched, cycles = notch_factor * spectrum.ranges, spectrum.total * spectrum.mean
    spread = spectrum.covariance(estimator) * spectrum.total**2

    local = local_response(notched, Jet.variables(material.law.mean))
    mean, linear, variance = local.life.moments(material.law.covariance)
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
    properties = material.law.sample(rng, check_count("trials", trials, 100))
    simulate = partial(
        simulated_damage, notch_factor, properties, estimator, rng.random(len(properties)), progress
    )
    samples, further = simulate(spectrum), None
    if any(isinstance(load, History) for load in loads):
        further = partial(simulate, Frequencies.of(loads, int(classes), repeated=True))
    moments = taylor_damage(local.life, cycles, spread, material.law.covariance)
    moments["Monte Carlo"] = samples.mean(), samples.std()
    frame = pd.DataFrame.from_dict(moments, orient="index", columns=["mean", "sd"])
    found = Dispersion(moments["first order"][0], frame, pd.DataFrame(table), samples, further)
    misses = (frame.loc["hybrid"] - frame.loc["Monte Carlo"]).abs()
    if (misses > _LARGEST_MISS * frame.loc["Monte Carlo"] + 1e-9 * samples.mean()).any():
        errors = found.monte_carlo_error / frame.loc["Monte Carlo"]
        warn(
            f"The scatter is too large for the Taylor formulas: they miss Monte Carlo by over "
            f"{_LARGEST_MISS:.0%}. Use the Monte Carlo figures, whose standard errors are "
            f"{errors['mean']:.1%} of the mean and {errors['sd']:.1%} of the deviation."
        )
    return found
