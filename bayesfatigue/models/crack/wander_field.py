"""The field of wandering paths: the paper's curves, the mean curve, and the index W."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.ops import NUMPY, Value, in_turn
from bayesfatigue.models.crack import wander
from bayesfatigue.models.crack.field import CrackField
from bayesfatigue.models.crack.steps import Steps, marks

KNOTS = 12
_CELLS = 8


def hats(x: Floats, lowest: float, highest: float) -> Floats:
    """The knots' weights in h(x), along a new first axis. h is constant beyond its ends."""
    knots = marks(lowest, highest, KNOTS)
    return np.array([np.interp(x, knots, row) for row in np.eye(KNOTS)])


def as_columns(steps: Steps, read: Value = 1.0) -> dict[str, Value]:
    return vars(steps) | {"gaps": steps.gaps, "count": len(steps.low), "read": read}


@dataclass(frozen=True, eq=False)
class WanderField(CrackField):
    """`log_rate_0` and on are h at the knots. The option `start` says how the paths begin.

    "read": at 0 cycles and the length `log_start`, with the deviation `start_spread`. "unseen":
    `start_cycles` before the shortest length read, which is then `log_start`.
    """

    @classmethod
    def restored(cls, parameters: Mapping[str, Value], options: Mapping[str, str]) -> Field:
        """A fit without the option is one of the paper's curves alone."""
        return (cls if "start" in options else CrackField)(parameters, options=options)

    def reported(self) -> dict[str, Value]:
        names = wander.SHARED + wander.OF_THE_START * (self.options["start"] == "unseen")
        curves = super().reported() if "log_length" in self.parameters else {}
        return curves | {name: self.parameters[name] for name in names}

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        """Of a flattened field, as (draw, 1, 1)."""
        return {name: np.reshape(v, (-1, 1, 1)) for name, v in self.parameters.items()}

    def _rate(self, x: Floats) -> Floats:
        """Beyond the longest crack read, growth goes on quickening as it last did."""
        p = self.parameters
        logs = np.column_stack([p[f"log_rate_{i}"] for i in range(KNOTS)])
        knots = marks(p["lowest"], p["highest"], KNOTS)
        fall = np.minimum((logs[:, -1] - logs[:, -3]) / (knots[-1] - knots[-3]), 0)
        beyond = fall[:, None, None] * (x - knots[-1]).clip(0, 5)
        return np.exp(np.tensordot(logs, hats(x, p["lowest"], p["highest"]), 1) + beyond)

    def _spans(self, low: Floats, high: Floats, cells: int) -> wander.Spans:
        """A long step is summed from cells, since its cycles are mostly spent at its start."""
        p, edges = self._columns, np.linspace(low, high, 2 * cells + 1)
        rates = [self._rate(x) for x in edges]
        fading = np.exp((low - high) / cells / (p["reach"] * (p["highest"] - p["lowest"])))
        cycles, backward, forward, variance = (np.zeros(1),) * 4
        for i in range(0, 2 * cells, 2):
            cell = wander.spans(NUMPY, p, edges[i], edges[i + 2], rates[i : i + 3])
            variance = variance + cell.variance + 2 * forward * cell.backward
            backward = backward + cell.backward * fading ** (i // 2)
            cycles, forward = cycles + cell.cycles, forward * fading + cell.forward
        return wander.Spans(cycles, backward, forward, variance, (rates[0], rates[-1]))

    def mean_cycles(self, x: Floats) -> Floats:
        """From the first of these rising ln a to each, at the flattened draws' median pace."""
        rates = np.median(self._rate(x[:, None])[..., 0], axis=0)
        return np.append(0, np.cumsum(np.diff(x) * (rates[1:] + rates[:-1]) / 2))

    def log_density(self, steps: Steps) -> Floats:
        """As (draw, path), for a flattened field."""
        own = self._spans(steps.low, steps.high, 1)
        return wander.log_density(NUMPY, self._columns, own, as_columns(steps))

    def last_step(self, steps: Steps, read: bool) -> tuple[Floats, Floats]:
        """The mean and the deviation of ln of the last step's cycles, given the others.

        Both are (draw, path), for a flattened field. Unless that step's end is `read`, it is the
        crack's true length.
        """
        noisy = np.append(np.ones(len(steps.low) - 1), read)[:, None]
        own, columns = self._spans(steps.low, steps.high, _CELLS), as_columns(steps, noisy)
        mean, covariance = wander.moments(NUMPY, self._columns, own, columns)
        residuals = steps.used * (np.log(steps.cycles) - mean)
        residual, variance = in_turn(residuals, covariance)[-1]
        return np.log(steps.cycles[-1]) - residual, np.sqrt(variance)

    def from_true_length(self, steps: Steps) -> Floats:
        """The last step, given the others and the excess e of its start's reading over the truth.

        As (term, draw, path): at e = 0 the mean and the deviation of ln of its cycles; how that
        mean follows e by the part's pace; the power of the step's width that its cycles go with;
        and the mean and the deviation of e, given the other steps.
        """
        p, count = self._columns, len(steps.low)
        own, last = self._spans(steps.low, steps.high, _CELLS), np.arange(count) == count - 1
        exact = replace(own, rates=(own.rates[0] * ~last[:, None], own.rates[1]))
        columns = as_columns(steps, 1.0 * ~last[:, None])
        mean, covariance = wander.moments(NUMPY, p, exact, columns)
        residuals = steps.used * (np.log(steps.cycles) - mean)
        # e joins the steps as one more normal variable, before the last. An excess shortens the
        # step that ends at it.
        noise, at = p["reading_noise"][:, 0], count - 1
        covariance = np.insert(np.insert(covariance, at, 0.0, axis=1), at, 0.0, axis=2)
        covariance[:, at, at] = noise**2
        if at:
            before = own.cycles + steps.aged * p["start_cycles"]
            covariance[:, at - 1, at] = -(own.rates[1] / before)[:, at - 1] * noise**2
        zero, one = (in_turn(np.insert(residuals, at, e, axis=1), covariance) for e in (0.0, 1.0))
        (unexpected, excess_variance), (residual, variance) = zero[-2:]
        power = own.rates[0][:, -1] * (steps.high - steps.low)[-1] / own.cycles[:, -1]
        level = np.log(steps.cycles[-1]) - residual
        terms = level, variance**0.5, residual - one[-1][0], power
        return np.array(np.broadcast_arrays(*terms, -unexpected, excess_variance**0.5))


def wandering(field: Field) -> WanderField:
    """The field, flattened, if it is not that of a fit saved before paths could wander."""
    if not isinstance(field, WanderField):
        raise InputError(
            "This fit keeps every part on one curve, which is unsafe for that. Fit its paths "
            "again: CrackGrowth().fit(fit.data), or `crack` on their table."
        )
    return field.flattened()
