"""What the options on a load's scale, means and small cycles stand for."""

import argparse
from typing import Any

import numpy as np
import scipy

from bayesfatigue.damage import CORRECTIONS
from bayesfatigue.errors import InputError, check_choice, check_fraction, check_positive

FLAGS = ("scale", "scale_scatter", "below_limit", "mean_stress", "tested_ratio", "allowable")


def _lognormal(mean: float, deviation: float) -> Any:
    sigma = np.sqrt(np.log1p((deviation / mean) ** 2))
    return scipy.stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2))


def _correction(name: str, *words: str) -> Any:
    """With a standard deviation, a share follows a beta law and a strength a lognormal one."""
    check_choice("mean stress correction", name, CORRECTIONS)
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = [np.nan] * 3
    if len(numbers) > 2:
        raise InputError(
            "--mean-stress takes a name, then perhaps its parameter and that one's standard "
            f"deviation, not {' '.join(words)!r}. Put the files before it."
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


def setting(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `damage`."""
    scale = 1.0 if args.scale is None else args.scale
    check_positive(scale=scale)
    if args.scale_scatter is not None:
        scale = scipy.stats.lognorm(
            check_fraction("scale_scatter", args.scale_scatter), scale=scale
        )
    if args.allowable is not None:
        check_fraction("allowable", args.allowable)
    correction = _correction(*args.mean_stress) if args.mean_stress else None
    chosen = {"below_limit": args.below_limit, "tested_ratio": args.tested_ratio}
    return {"scale": scale, "mean_stress": correction, **chosen}
