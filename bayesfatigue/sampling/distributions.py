"""The distributions that a prior may use."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import scipy

from bayesfatigue.errors import InputError, check_choice, is_number

REAL, POSITIVE, UNIT = "any real value", "positive values", "values between 0 and 1"


@dataclass(frozen=True)
class Family:
    support: str
    arguments: tuple[str, ...]
    law: Callable[..., Any]
    """The SciPy distribution, from scipy.stats and the arguments."""
    build: Callable[..., Any]
    """The PyMC distribution, from the pymc module and the arguments."""


FAMILIES = {
    "normal": Family(
        REAL,
        ("mean", "sigma"),
        lambda stats, mean, sigma: stats.norm(mean, sigma),
        lambda pm, mean, sigma: pm.Normal.dist(mean, sigma),
    ),
    "lognormal": Family(
        POSITIVE,
        ("median", "sigma"),
        lambda stats, median, sigma: stats.lognorm(sigma, scale=median),
        lambda pm, median, sigma: pm.LogNormal.dist(pm.math.log(median), sigma),
    ),
    "gamma": Family(
        POSITIVE,
        ("mean", "sigma"),
        lambda stats, mean, sigma: stats.gamma((mean / sigma) ** 2, scale=sigma**2 / mean),
        lambda pm, mean, sigma: pm.Gamma.dist(mu=mean, sigma=sigma),
    ),
    "exponential": Family(
        POSITIVE,
        ("mean",),
        lambda stats, mean: stats.expon(scale=mean),
        lambda pm, mean: pm.Exponential.dist(scale=mean),
    ),
    "halfnormal": Family(
        POSITIVE,
        ("sigma",),
        lambda stats, sigma: stats.halfnorm(scale=sigma),
        lambda pm, sigma: pm.HalfNormal.dist(sigma),
    ),
    "beta": Family(
        UNIT,
        ("alpha", "beta"),
        lambda stats, alpha, beta: stats.beta(alpha, beta),
        lambda pm, alpha, beta: pm.Beta.dist(alpha, beta),
    ),
}


@dataclass(frozen=True)
class Distribution:
    family: str
    values: tuple[float, ...]

    @classmethod
    def parse(cls, name: str, entry: Any, support: str) -> Self:
        """The prior of the parameter `name`, whose physical values are `support`."""
        fitting = [key for key, family in FAMILIES.items() if family.support == support]
        if not isinstance(entry, Mapping) or "distribution" not in entry:
            example = ", ".join(f"{key} = ..." for key in FAMILIES[fitting[0]].arguments)
            raise InputError(
                f"The prior of {name} must be a table with a `distribution` key, such as "
                f'{{distribution = "{fitting[0]}", {example}}}, not {entry!r}.'
            )
        family = entry["distribution"]
        if isinstance(family, str) and family in FAMILIES and family not in fitting:
            raise InputError(
                f"A {family} prior covers {FAMILIES[family].support}, but the physical range of "
                f"{name} is {support}. Choose from: {', '.join(fitting)}."
            )
        check_choice(f"distribution for {name}", family, fitting)
        arguments = FAMILIES[family].arguments
        for key in entry:
            check_choice(f"key in the {family} prior of {name}", key, ("distribution", *arguments))
        for key in arguments:
            if key not in entry:
                raise InputError(f"The {family} prior of {name} lacks `{key}`. Add it.")
            signed = (family, key) == ("normal", "mean")
            value = entry[key]
            if not (is_number(value) and math.isfinite(value) and (signed or value > 0)):
                kind = "finite" if signed else "positive"
                raise InputError(
                    f"`{key}` in the prior of {name} must be a {kind} number, not {value!r}."
                )
        return cls(family, tuple(float(entry[key]) for key in arguments))

    def as_dict(self) -> dict[str, Any]:
        arguments = FAMILIES[self.family].arguments
        return {"distribution": self.family, **dict(zip(arguments, self.values, strict=True))}

    @cached_property
    def law(self) -> Any:
        """The frozen SciPy distribution."""
        return FAMILIES[self.family].law(scipy.stats, *self.values)
