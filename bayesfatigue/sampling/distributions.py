"""The distributions that a prior may use."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_choice, is_number

REAL, POSITIVE, UNIT = "any real value", "positive values", "values between 0 and 1"


@dataclass(frozen=True)
class Law:
    """A variable (x - shift) / scale with perhaps some shapes. scipy.stats is slow to import."""

    support: str
    arguments: tuple[str, ...]
    standard: Callable[..., tuple[float, ...]]
    """The shift, the scale and the shapes, from the arguments."""
    log_density: Callable[..., Any]
    draw: Callable[..., Any]
    build: Callable[..., Any]
    """The PyMC distribution, from the pymc module and the arguments."""


_ROOT = np.sqrt(2 * np.pi)
LAWS = {
    "normal": Law(
        REAL,
        ("mean", "sigma"),
        lambda mean, sigma: (mean, sigma),
        lambda x: -(x**2) / 2 - np.log(_ROOT),
        lambda rng, n: rng.standard_normal(n),
        lambda pm, mean, sigma: pm.Normal.dist(mean, sigma),
    ),
    "lognormal": Law(
        POSITIVE,
        ("median", "sigma"),
        lambda median, sigma: (0, median, sigma),
        lambda x, s: -(np.log(x) ** 2) / (2 * s**2) - np.log(s * x * _ROOT),
        lambda rng, n, s: np.exp(s * rng.standard_normal(n)),
        lambda pm, median, sigma: pm.LogNormal.dist(pm.math.log(median), sigma),
    ),
    "gamma": Law(
        POSITIVE,
        ("mean", "sigma"),
        lambda mean, sigma: (0, sigma**2 / mean, (mean / sigma) ** 2),
        lambda x, a: scipy.special.xlogy(a - 1, x) - x - scipy.special.gammaln(a),
        lambda rng, n, a: rng.standard_gamma(a, n),
        lambda pm, mean, sigma: pm.Gamma.dist(mu=mean, sigma=sigma),
    ),
    "exponential": Law(
        POSITIVE,
        ("mean",),
        lambda mean: (0, mean),
        lambda x: -x,
        lambda rng, n: rng.standard_exponential(n),
        lambda pm, mean: pm.Exponential.dist(scale=mean),
    ),
    "halfnormal": Law(
        POSITIVE,
        ("sigma",),
        lambda sigma: (0, sigma),
        lambda x: np.log(2 / np.pi) / 2 - x * x / 2,
        lambda rng, n: abs(rng.standard_normal(n)),
        lambda pm, sigma: pm.HalfNormal.dist(sigma),
    ),
    "beta": Law(
        UNIT,
        ("alpha", "beta"),
        lambda alpha, beta: (0, 1, alpha, beta),
        lambda x, a, b: (
            scipy.special.xlog1py(b - 1, -x)
            + scipy.special.xlogy(a - 1, x)
            - scipy.special.betaln(a, b)
        ),
        lambda rng, n, a, b: rng.beta(a, b, n),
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
        fitting = [key for key, family in LAWS.items() if family.support == support]
        if not isinstance(entry, Mapping) or "distribution" not in entry:
            example = ", ".join(f"{key} = ..." for key in LAWS[fitting[0]].arguments)
            raise InputError(
                f"The prior of {name} must be a table with a `distribution` key, such as "
                f'{{distribution = "{fitting[0]}", {example}}}, not {entry!r}.'
            )
        family = entry["distribution"]
        if isinstance(family, str) and family in LAWS and family not in fitting:
            raise InputError(
                f"A {family} prior covers {LAWS[family].support}, but the physical range of "
                f"{name} is {support}. Choose from: {', '.join(fitting)}."
            )
        check_choice(f"distribution for {name}", family, fitting)
        arguments = LAWS[family].arguments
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
        arguments = LAWS[self.family].arguments
        return {"distribution": self.family, **dict(zip(arguments, self.values, strict=True))}

    def log_density(self, values: Floats) -> Floats:
        """Within the support."""
        shift, scale, *shapes = LAWS[self.family].standard(*self.values)
        return LAWS[self.family].log_density((values - shift) / scale, *shapes) - np.log(scale)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        shift, scale, *shapes = LAWS[self.family].standard(*self.values)
        return LAWS[self.family].draw(rng, count, *shapes) * scale + shift
