"""The joint law of the cycles that a crack takes for its steps, for NumPy and PyTensor alike.

With x = ln a, a part takes dN = exp(h(x)) (1 + W(x)) dx. h is the mean curve's, and the index

    W(x) = own · b + wander · exp(growth · t) · Z(x) + roughness · white noise in a

has a part b that is the specimen's own, and an Ornstein-Uhlenbeck process Z, which forgets over the
distance `reach`. t runs from -½ to ½ across the tested lengths. A reading of x has its own noise.
The logs of the steps' cycles are taken as normal, with the covariance that this gives their means.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesfatigue.fields.ops import Ops, Value

type Parameters = Mapping[str, Value]

SHARED = ("own", "wander", "growth", "reach", "roughness", "reading_noise")
OF_THE_START = ("start_cycles", "start_scatter", "start_link")


@dataclass(frozen=True)
class Spans:
    """Each step's mean cycles, and what the wander adds to them. The last axes are (step, path)."""

    cycles: Value
    backward: Value
    """Their covariance with Z at the step's start."""
    forward: Value
    variance: Value
    rates: tuple[Value, Value]
    """dN / dx at its two ends."""


def spans(ops: Ops, p: Parameters, low: Value, high: Value, rates: list[Value]) -> Spans:
    """For short steps, from dN / dx at their start, middle and end."""
    width, span = high - low, p["highest"] - p["lowest"]
    cycles = width * (rates[0] + 4 * rates[1] + rates[2]) / 6
    place = ops.maximum(-ops.maximum((p["lowest"] - (low + high) / 2) / span, -1.5), 0.0) - 0.5
    size, d = cycles * p["wander"] * ops.exp(p["growth"] * place), width / (p["reach"] * span)
    link = -size * ops.expm1(-d) / d
    tenth = (ops.exp(p["highest"]) - ops.exp(p["lowest"])) / 10
    rough = (cycles * p["roughness"]) ** 2 * tenth / (ops.exp(high) - ops.exp(low))
    smooth = 2 * size**2 * (d + ops.expm1(-d)) / d**2
    return Spans(cycles, link, link, smooth + rough, (rates[0], rates[2]))


def moments(ops: Ops, p: Parameters, own: Spans, steps: Mapping[str, Value]) -> tuple[Value, Value]:
    """The mean of ln of each step's cycles, and the upper triangle of their covariance.

    `steps` holds `used`, `aged` and `gaps`, and `read`: whether a step's end has reading noise.
    """
    used, aged, eye = steps["used"], steps["aged"], np.eye(steps["count"])[..., None]
    before = aged * p["start_cycles"]
    total = own.cycles + before
    unit = used / total
    shared = unit * p["own"] * (own.cycles + before * p["start_link"])
    first = unit * own.rates[0] * ((1 - aged) * p["reading_noise"] + aged * p["start_spread"])
    last = unit * own.rates[1] * steps["read"] * p["reading_noise"]
    alone = unit**2 * (own.variance + (before * p["start_scatter"]) ** 2) + first**2 + last**2

    def outer(rows: Value, columns: Value) -> Value:
        return rows[..., :, None, :] * columns[..., None, :, :]

    fading = ops.exp(-steps["gaps"] / (p["reach"] * (p["highest"] - p["lowest"]))[..., None])
    between = outer(unit * own.forward, unit * own.backward) * fading
    between = between - np.eye(steps["count"], k=1)[..., None] * outer(last, first)
    covariance = (
        outer(shared, shared) + (1 - eye) * between + eye * (alone + 1 - used)[..., None, :]
    )
    return ops.log(total) - (alone + shared**2) / 2, covariance


def log_density(ops: Ops, p: Parameters, own: Spans, steps: Mapping[str, Value]) -> Value:
    """Of the logs of each path's `cycles`."""
    mean, covariance = moments(ops, p, own, steps)
    residuals = steps["used"] * (ops.log(steps["cycles"]) - mean)
    constant = np.log(2 * np.pi) / 2 * steps["used"].sum(axis=0)
    return ops.log_normals(residuals, covariance) - constant
