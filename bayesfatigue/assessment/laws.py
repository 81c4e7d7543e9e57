"""What plain numbers stand for, where a command line cannot give a distribution."""

from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage import CORRECTIONS
from bayesfatigue.damage.assumptions.factor import Factor
from bayesfatigue.damage.assumptions.rule_error import LEARNED, is_learned
from bayesfatigue.errors import InputError, check_choice, check_fraction, check_positive


def _lognormal(mean: float, deviation: float) -> Any:
    sigma = np.sqrt(np.log1p((deviation / mean) ** 2))
    return scipy.stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2))


def _correction(name: str, *words: Any) -> Any:
    """With a standard deviation, a share follows a beta law and a strength a lognormal one."""
    check_choice("mean stress correction", name, CORRECTIONS)
    try:
        numbers = [float(word) for word in words]
    except TypeError:  # A distribution already.
        return name, *words
    except ValueError:
        numbers = [np.nan] * 3
    if len(numbers) > 2:
        raise InputError(
            "--mean-stress takes a name, then perhaps its parameter and that one's standard "
            f"deviation, not {' '.join(map(str, words))!r}. Put the files before it."
        )
    if len(numbers) < 2:
        return (name, numbers[0]) if numbers else name
    mean, deviation = numbers
    check_positive(**{"the correction's parameter": mean, "its standard deviation": deviation})
    if name == "goodman":
        return name, _lognormal(mean, deviation)
    if (count := mean * (1 - mean) / deviation**2 - 1) <= 0:
        raise InputError(
            f"No share between 0 and 1 has the mean {mean:g} and the standard deviation "
            f"{deviation:g}. Check --mean-stress."
        )
    return name, scipy.stats.beta(mean * count, (1 - mean) * count)


def _critical(given: Any) -> Any:
    """A mean with a standard deviation is a lognormal law."""
    if not isinstance(given, str | tuple | list) or given == LEARNED:
        return given
    try:
        mean, deviation = [*map(float, given.split() if isinstance(given, str) else given), 0.0][:2]
    except (TypeError, ValueError):
        raise InputError(
            f"critical (--critical) takes the word {LEARNED}, or a sum and perhaps its standard "
            f"deviation, not {given!r}."
        ) from None
    check_positive(critical=mean, **{"its standard deviation": deviation or 1})
    return _lognormal(mean, deviation) if deviation else mean


def _scattered(name: str, median: Any, scatter: float | None) -> Any:
    median = 1.0 if median is None else median
    if isinstance(median, list | tuple):
        if scatter or len(median) != 2:
            raise InputError(
                f"{name} takes a median, perhaps with {name}_scatter; or else a mean and its "
                "standard deviation."
            )
        check_positive(**{name: median[0], "its standard deviation": median[1]})
        return _lognormal(*median)
    if not scatter:
        return median
    check_positive(**{name: median})
    return scipy.stats.lognorm(check_fraction(f"{name}_scatter", scatter), scale=median)


def assumptions(
    scale: Any = None,
    scale_scatter: float | None = None,
    bias: Any = None,
    bias_scatter: float | None = None,
    critical: Any = None,
    mean_stress: Any = None,
    **others: Any,
) -> dict[str, Any]:
    """The arguments of `damage`, checked as far as they can be without a fit."""
    factors = {
        "scale": _scattered("scale", scale, scale_scatter),
        "bias": _scattered("bias", bias, bias_scatter),
        "critical": None if critical is None else _critical(critical),
    }
    for name, value in factors.items():
        if name != "critical" or not (value is None or is_learned(value)):
            Factor.of(name, value)
    correction = (
        _correction(*mean_stress)
        if isinstance(mean_stress, list | tuple) and mean_stress
        else mean_stress
    )
    return factors | {"mean_stress": correction, **others}
