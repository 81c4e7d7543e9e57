"""The moments of Miner's sum by Taylor series, with Monte Carlo beside them: (8.1) to (8.7)."""

import numpy as np

from bayesfatigue.damage.strain_life.frequencies import Frequencies
from bayesfatigue.damage.strain_life.jets import Jet
from bayesfatigue.damage.strain_life.local import local_response
from bayesfatigue.data.validation import Floats
from bayesfatigue.support.progress import progress_bar

_TRIALS_AT_ONCE = 2000


def taylor_damage(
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


def simulated_damage(
    notch_factor: float,
    properties: Floats,
    estimator: str,
    levels: Floats,
    progress: bool | None,
    spectrum: Frequencies,
) -> Floats:
    sums = []
    with progress_bar("Monte Carlo", len(levels), progress) as advance:
        for first in range(0, len(levels), _TRIALS_AT_ONCE):
            rows = slice(first, first + _TRIALS_AT_ONCE)
            part = list(properties[rows].T[:, :, None])
            with np.errstate(over="ignore"):  # A tiny range may have a life beyond floating point.
                lives = local_response(notch_factor * spectrum.ranges, part).life
            sums.append(spectrum.sums(1 / lives, estimator, levels[rows]))
            advance(len(lives))
    return np.concatenate(sums)
