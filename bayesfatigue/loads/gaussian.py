"""Gaussian stress histories from a power spectral density."""

import math

import numpy as np
from numpy.typing import ArrayLike

from bayesfatigue.data.validation import as_column, check_lengths, require, require_not_negative
from bayesfatigue.errors import InputError, check_count, is_number
from bayesfatigue.loads.history import History
from bayesfatigue.loads.schedule import RandomLoad, Schedule
from bayesfatigue.tables.rows import RowNames

# Samples per period of the highest frequency. They miss a peak by 0.16% on average at worst.
_SAMPLES = 32
_MOST_POINTS = 20_000_000


class GaussianLoad(RandomLoad):
    """A stationary Gaussian stress. Each realization is one simulated history.

    Parameters
    ----------
    frequency, psd
        The one-sided density in stress² per unit of frequency, linear between the points and zero
        outside them. Its integral is the variance.
    duration
        Of one history, in the inverse unit of `frequency`. Repeats apply that same history again,
        so make it long enough to hold the rare peaks that matter.
    mean
        The mean stress.

    Examples
    --------
    >>> load = bf.GaussianLoad([1, 10, 20], [0, 120, 0], duration=60, mean=50)
    """

    duration: float

    def __init__(
        self, frequency: ArrayLike, psd: ArrayLike, *, duration: float, mean: float = 0.0
    ) -> None:
        self._frequency, self._psd = as_column("frequency", frequency), as_column("psd", psd)
        count = check_lengths({"frequency": self._frequency, "psd": self._psd})
        points = RowNames("point {}", range(1, count + 1))
        require_not_negative("frequency", self._frequency, points)
        require_not_negative("psd", self._psd, points)
        rising = np.diff(self._frequency, prepend=-1) > 0
        require(rising, "frequency must rise", self._frequency, points)
        if len(points) < 2 or not self._psd.any():
            raise InputError("The PSD needs at least two points and some power. Add them.")
        if not (
            is_number(duration)
            and 0 < duration < math.inf
            and is_number(mean)
            and math.isfinite(mean)
        ):
            raise InputError("duration must be one positive number, and mean one finite number.")
        self.duration, self._mean = float(duration), float(mean)
        highest = self._frequency[min(np.flatnonzero(self._psd)[-1] + 1, len(points) - 1)]
        self._points = 2 * math.ceil(duration * highest * _SAMPLES / 2)
        if not 10 * _SAMPLES <= self._points <= _MOST_POINTS:
            limits = np.array([10, _MOST_POINTS / _SAMPLES]) / highest
            raise InputError(
                f"For this PSD, give a duration from {limits[0]:.3g} to {limits[1]:.3g}."
            )

    def simulate(self, seed: int | None = None) -> History:
        """One history, with random amplitudes and phases.

        Parameters
        ----------
        seed
            Makes the result repeatable.

        Returns
        -------
        History

        Examples
        --------
        >>> load = bf.GaussianLoad([1, 10, 20], [0, 120, 0], duration=60, mean=50)
        >>> load.simulate(seed=1).rainflow()
        """
        return self._history(
            np.random.default_rng(None if seed is None else check_count("seed", seed, 0))
        )

    def _history(self, rng: np.random.Generator) -> History:
        # Each spectral line takes the power of the band around it, so a narrow peak is never lost.
        edges = (np.arange(self._points // 2 + 1) + 0.5) / self.duration
        inside = edges.clip(self._frequency[0], self._frequency[-1])
        grid = np.union1d(inside, self._frequency)
        density = np.interp(grid, self._frequency, self._psd)
        power = np.append(0, np.cumsum(np.diff(grid) * (density[1:] + density[:-1]) / 2))
        variance = np.diff(np.interp(inside, grid, power), prepend=0)
        lines = np.sqrt(variance) * (rng.normal(size=len(edges)) + 1j * rng.normal(size=len(edges)))
        lines[0] = 2 * lines[0].real
        load = self._mean + np.fft.irfft(lines) * self._points / 2
        return History(load, np.linspace(0, self.duration, self._points))

    def schedule(self, repeats: float, rng: np.random.Generator) -> Schedule:
        """For the damage engine: one realization of the load applied `repeats` times."""
        return self._history(rng).schedule(repeats, rng)
