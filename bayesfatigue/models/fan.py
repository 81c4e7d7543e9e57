"""An S-N curve that may bend either way, and whose percentiles fan out toward long lives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import Load
from bayesfatigue.fields.ops import Ops, Value, limits_allowed
from bayesfatigue.fields.percentile import PercentileField, Terms
from bayesfatigue.models.base import Model, Problem
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.shared.space import CentredSpace
from bayesfatigue.sampling.space import Constants, Vector

COORDINATES = ("log_life", "slope", "scatter", "bend", "fanning")
# The half width of the bend in ln N, and the ln N about which the fan opens. Like the form itself,
# they were chosen by the score on the campaigns that the priors are learned from.
_WIDTH, _OPENING = 1.5, np.log(1e6)
# The median of the law F = sigmoid(x)^½, and its standard deviation.
_MEDIAN, _DEVIATION = -np.log(3), np.pi * np.sqrt(2 / 3)


@dataclass(frozen=True, eq=False)
class FanSN(PercentileField):
    """With x = -k ln(S / S₀), the median ln N and the life of a specimen with the score z are

        μ = m + x + tanh(bend / 2) (√(x² + 1.5²) - 1.5)
        ln N = μ + σ z / (π √(2 / 3)) + ρ ln(1 + e^μ / 10⁶) (z + √(z² + 1) - 1)

    z = ln(3 P² / (1 - P²)) has a lower tail twice as long as its upper one. σ is `scatter`. ρ is
    half of `fanning` / (1 + `fanning`), so that no percentile curve has less than half the median's
    slope: however small a probability, a lower stress reaches it.
    """

    kind = "fan"
    floors: ClassVar[Mapping[str, float]] = {"N0": 0, "k": 0, "sigma": 0}

    def terms(self, load: Load) -> Terms:
        m, k, scatter, bend, fanning = (self.parameters[name] for name in COORDINATES)
        x = k * (self.parameters["log_reference"] - self.ops.log(load["stress"]))
        turn = 1 - 2 / (1 + self.ops.exp(bend))
        median = m + x + turn * ((x * x + _WIDTH**2) ** 0.5 - _WIDTH)
        fan = fanning / (2 + 2 * fanning) * self.ops.softplus(median - _OPENING)
        return median, scatter / _DEVIATION, fan

    def _score(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        """z from the mode of the logistic law behind it, and dz / d ln N."""
        median, scale, fan = self.terms(load)
        v, product = log_cycles - median + fan, scale * (scale + 2 * fan)
        root = (v * v + product) ** 0.5
        z = ((scale + fan) * v - fan * root) / product
        return z + _MEDIAN, (scale + fan - fan * v / root) / product

    def _log_surviving(self, x: Value, log_failed: Value) -> Value:
        # 1 - F = (1 - F²) / (1 + F), which keeps its digits where F rounds to 1.
        return 2 * log_failed - x - self.ops.log1p(self.ops.exp(log_failed))

    def log_shares(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        x, _ = self._score(load, log_cycles)
        failed = -self.ops.softplus(-x) / 2
        return failed, self._log_surviving(x, failed)

    def log_law(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        x, rate = self._score(load, log_cycles)
        failed = -self.ops.softplus(-x) / 2
        density = 3 * failed - x + self.ops.log(rate / 2)
        return density, self._log_surviving(x, failed)

    @staticmethod
    def specimen_life(terms: Terms, log_failed: Value) -> Value:
        median, scale, fan = terms
        with limits_allowed():
            z = np.minimum(2 * log_failed - np.log(-np.expm1(2 * log_failed)), 1e6) - _MEDIAN
        return median + scale * z + fan * (z + np.hypot(z, 1) - 1)

    def with_reported(self, values: Mapping[str, Value]) -> Self:
        curve = self.ops.log(values["N0"]), values["k"], values["sigma"], values["bend"]
        fanning = 2 * values["rho"] / (1 - 2 * values["rho"])
        return self._with(**dict(zip(COORDINATES, (*curve, fanning), strict=True)))

    def conditions(self, values: Mapping[str, Value]) -> dict[str, Value]:
        fans = (values["rho"] >= 0) & (values["rho"] < 0.5)
        return super().conditions(values) | {"0 ≤ rho < 0.5": fans}

    def reported(self) -> dict[str, Value]:
        p = self.parameters
        curve = {"N0": self.ops.exp(p["log_life"]), "k": p["slope"], "bend": p["bend"]}
        return curve | {"sigma": p["scatter"], "rho": p["fanning"] / (2 + 2 * p["fanning"])}


class FanSpace(CentredSpace):
    """Where the fan holds most of the scatter, the life stays in doubt however small σ is."""

    names = COORDINATES

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> FanSN:
        named = dict(zip(self.names, coordinates, strict=True))
        return FanSN({**named, "log_reference": constants["log_reference"]}, ops)

    def _unit(self, ops: Ops, scatter: Value, c: Constants) -> Value:
        return (scatter + ops.exp(c["rough"][2])) / 2

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        _, slope, scatter, log_jacobian = self._centre(ops, free, constants)
        unit = self._unit(ops, scatter, constants)
        life = constants["rough"][0] + unit * free[0] - slope * constants["reference_shift"]
        log_jacobian += ops.log(unit / scatter) + free[4]
        return (life, slope, scatter, free[3], ops.exp(free[4])), log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        life, slope, scatter, bend, fanning = coordinates
        life = life + slope * constants["reference_shift"]
        offset, *others = self._free(ops, life, slope, scatter, constants)
        offset = offset * scatter / self._unit(ops, scatter, constants)
        return offset, *others, bend, ops.log(fanning)


class FanCurve(Model):
    """A curve with a bend of either sign, and a scatter that grows beyond about 10⁶ cycles.

        μ = ln N0 + x + tanh(bend / 2) (√(x² + 1.5²) - 1.5),    x = -k ln(S / S₀)
        ln N = μ + sigma z / (π √(2 / 3)) + rho ln(1 + e^μ / 10⁶) (z + √(z² + 1) - 1)

    A specimen at the percentile P has z = ln(3 P² / (1 - P²)). There is no fatigue limit and no
    threshold. N0 and k are the median life and the slope at S₀, the geometric mean of the tested
    stresses, and e^bend is the slope at long lives over that at short ones. sigma is the deviation
    of ln N at short lives, and rho the rate at which the fan opens.

    Parameters
    ----------
    priors
        As for `WeibullField`. The default ones were learned from real campaigns.

    References
    ----------
    The form is the package's own, chosen on real campaigns. See the manual's page on the model
    average.

    Examples
    --------
    >>> fit = bf.FanCurve().fit("welds.csv", seed=1)
    >>> fit.summary()
    """

    name = _prior_table = "fan"
    _field, _title = FanSN, "Fan curve"
    _statement = (
        "The median life follows a line that bends smoothly, up or down, about the middle of the "
        "tested stresses. The scatter has long tails, and grows beyond about a million cycles. "
        "There is no fatigue limit. Run-outs are censored."
    )

    def _problem(self, data: Specimens) -> Problem:
        data, priors, notes = sn_design(data, self.name, self._priors, central=True)
        return Problem(FanSpace(data, priors), priors, notes)
