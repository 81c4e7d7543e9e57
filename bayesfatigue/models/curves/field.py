"""The literature's S-N curves, from Table 1 of the Benders paper, with lognormal lives.

Each is written ln N = a + b · shape(S, ...). Constants that the table lists apart but that only
appear as a sum or a product, such as A and N₀, are merged, so some of its rows coincide.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesfatigue.fields.base import IndexField, Load
from bayesfatigue.fields.ops import Value
from bayesfatigue.fields.scatter import NormalScatter

# Above a curve's static strength, ln N is this: failure in the first cycle.
_AT_ONCE = -30.0


@dataclass(frozen=True)
class Curve:
    formula: str
    shape: Callable[..., Value]
    """Of x = S / S₀ and the further parameters."""
    ranges: dict[str, tuple[float, float]]
    """Where to look for each further parameter."""
    limit: bool = True
    """Whether S₀ is an endurance limit. Otherwise it is a knee, or only a unit."""
    has_factor: bool = True


def _kohout_vechet(x: Value, exponent: Value, ratio: Value) -> Value:
    t = x ** (1 / exponent)
    return np.log((1 - t * ratio) / (t - 1))


CURVES = {
    "wohler": Curve("a - b x", lambda x: -x, {}, limit=False),
    "basquin": Curve("a - b ln x", lambda x: -np.log(x), {}, limit=False),
    # Also Palmgren's second form, and Pascual and Meeker's with a fixed limit.
    "strohmayer": Curve("a - b ln(x - 1)", lambda x: -np.log(x - 1), {}),
    # Also Weibull's (1949), whose static strength only shifts a.
    "palmgren": Curve(
        "a + ln((x - 1)^-exponent - offset)",
        lambda x, exponent, offset: np.log((x - 1) ** -exponent - offset),
        {"exponent": (0.1, 60), "offset": (1e-12, 1e3)},
        has_factor=False,
    ),
    "stussi": Curve(
        "a - b ln((x - 1) / (static - x))",
        lambda x, static: np.log((static - x) / (x - 1)),
        {"static": (1.01, 1e4)},
    ),
    "bastenaire": Curve(
        "a + b exp(-decay (x - 1)) / (x - 1)",
        lambda x, decay: np.exp(-decay * (x - 1)) / (x - 1),
        {"decay": (1e-4, 30)},
    ),
    "spindel-haibach": Curve(
        "a - b (ln x - bend ln(1 + x^(-2 alpha)) / alpha)",
        lambda x, bend, alpha: bend / alpha * np.logaddexp(0, -2 * alpha * np.log(x)) - np.log(x),
        {"bend": (1e-2, 100), "alpha": (0.5, 100)},
        limit=False,
    ),
    "castillo": Curve("a + b / ln x", lambda x: 1 / np.log(x), {}),
    "kohout-vechet": Curve(
        "a + ln((1 - ratio t) / (t - 1)), with t = x^(1 / exponent)",
        _kohout_vechet,
        {"exponent": (0.01, 3), "ratio": (1e-14, 0.5)},
        has_factor=False,
    ),
}


def log_median(curve: Curve, stress: Value, a: Value, b: Value, S0: Value, *more: Value) -> Value:
    x = stress / S0
    with np.errstate(all="ignore"):
        value = np.fmax(a + b * curve.shape(x, *more), _AT_ONCE)
    return np.fmax(value, _endless(curve, x))


def _endless(curve: Curve, x: Value) -> Value:
    """∞ at or below an endurance limit, and -∞ elsewhere."""
    return (((x <= 1) & curve.limit) - 0.5) * np.inf


@dataclass(frozen=True, eq=False)
class CurveSN(IndexField):
    """One of `CURVES`, named by the option `curve`, with the deviation `sigma` of ln N."""

    kind = "curve"

    @property
    def scatter(self) -> NormalScatter:
        return NormalScatter(self.ops)

    def line(self, load: Load) -> tuple[Value, Value]:
        curve, p = CURVES[self.options["curve"]], self.parameters
        values = p["a"], p.get("b", 1.0), p["S0"], *(p[name] for name in curve.ranges)
        median = log_median(curve, load["stress"], *values)
        finite = median < np.inf
        return -self.ops.where(finite, median, 0.0) / p["sigma"], finite / p["sigma"]

    def reported(self) -> dict[str, Value]:
        return {name: value for name, value in self.parameters.items() if name != "size"}
