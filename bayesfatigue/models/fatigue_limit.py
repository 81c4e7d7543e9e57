"""Pascual and Meeker's (1999) random fatigue-limit model, with the limit integrated out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import scipy
import xarray as xr

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import Field, Load, OwnLimitField
from bayesfatigue.fields.ops import Ops, Value, limits_allowed
from bayesfatigue.fields.scatter import log_hazard_of, probability_of
from bayesfatigue.models.base import ONE_STRESS, Model, Problem
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.shared.space import CentredSpace
from bayesfatigue.sampling.space import Constants, Vector

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(20)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_ROOT_TWO_PI = np.sqrt(2 * np.pi)
_TINY = 1e-300
# A life this much, in ln N, above that of a specimen without a limit counts as infinite.
_LONGEST = 300.0
NAMES = ("beta0", "beta1", "sigma", "mu_gamma", "sigma_gamma")


@dataclass(frozen=True, eq=False)
class FatigueLimitSN(OwnLimitField):
    """ln N = β0 + β1 ln(S - γ) + σ ε, with ln γ normal per specimen and no failure where S ≤ γ.

    A life is a curve in the plane of ε and the limit's normal score. Gauss-Hermite nodes run along
    whichever of the two the curve is flatter in, so that the integrand stays smooth.
    """

    kind = "random-fatigue-limit"
    floors: ClassVar[Mapping[str, float]] = {"sigma": 0, "sigma_gamma": 0}

    def _crossing(self, stress: Value, y: Value, node: Value) -> tuple[Value, Value, Value]:
        """At a node: if failure is possible, the other variable's score, and its slope in y."""
        b0, b1, sigma, mu, spread = (self.parameters[name] for name in NAMES)
        ops, where = self.ops, self.ops.where
        typical = ops.exp(mu)
        along_scatter = -b1 * typical * spread > sigma * (stress - typical)
        exponent = where(along_scatter, (y - b0 - sigma * node) / b1, mu + spread * node)
        known = ops.exp(-ops.maximum(-exponent, -600.0))  # the excess S - γ, or else γ
        possible = known < stress
        other = where(possible, stress - known, 1.0)
        log_other = ops.log(other)
        score = where(along_scatter, (log_other - mu) / spread, (y - b0 - b1 * log_other) / sigma)
        return possible, score, where(along_scatter, -known / (b1 * spread * other), 1 / sigma)

    def share(self, stress: Value, y: Value, side: float) -> Value:
        """The probability of failure by ln N = y, or for side -1 of survival."""

        def term(node: Value) -> Value:
            possible, score, _ = self._crossing(stress, y, node)
            return self.ops.where(possible, self.ops.ndtr(side * score), float(side < 0))

        return self.ops.weighted_sum(term, _NODES, _WEIGHTS)

    def log_hazard(self, load: Load, log_cycles: Value) -> Value:
        return log_hazard_of(np.minimum(self.share(load["stress"], log_cycles, 1.0), 1 - 1e-16))

    def log_law(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        ops = self.ops

        def term(node: Value) -> Value:
            possible, score, slope = self._crossing(load["stress"], log_cycles, node)
            return ops.where(possible, ops.exp(-(score**2) / 2) / _ROOT_TWO_PI * slope, 0.0)

        surviving = self.share(load["stress"], log_cycles, -1.0)
        return ops.log(ops.weighted_sum(term, _NODES, _WEIGHTS) + _TINY), ops.log(surviving + _TINY)

    def log_life(self, load: Load, log_hazard: Value) -> Value:
        from scipy.optimize.elementwise import find_root

        def gap(y: Value, stress: Value, target: Value, *values: Value) -> Value:
            field = replace(self, parameters=dict(zip(NAMES, values, strict=True)))
            return scipy.special.ndtri(field.share(stress, y, 1.0).clip(_TINY, 1 - 1e-16)) - target

        def solve(stress: Value, probability: Value, *values: Value) -> Value:
            target = scipy.special.ndtri(np.clip(probability, 1e-100, 1 - 1e-15))
            shortest = values[0] + values[1] * np.log(stress) + values[2] * (target - 3)
            bracket, tolerances = (shortest, shortest + _LONGEST), {"xatol": 1e-9}
            found = find_root(gap, bracket, args=(stress, target, *values), tolerances=tolerances)
            return np.where(found.success, found.x, np.inf)

        values = (self.parameters[name] for name in NAMES)
        return xr.apply_ufunc(solve, load["stress"], probability_of(log_hazard), *values)

    def _specimen_life(self, stress: Value, limit: Value) -> Value:
        """The median ln N of the specimens with this limit."""
        b0, b1 = self.parameters["beta0"], self.parameters["beta1"]
        with limits_allowed():
            if (slope := self.parameters.get("lower_slope")) is None:
                return b0 + b1 * np.log(np.maximum(stress - limit, 0))
            # Each goes on straight from where its own curve is that flat.
            knee = np.maximum(stress, limit * slope / (slope + b1))
            return b0 + b1 * np.log(knee - limit) + slope * np.log(knee / stress)

    def continued(self, slope: Callable[[Value], Value], centre: Value) -> Field:
        share = np.maximum(1 - np.exp(self.parameters["mu_gamma"]) / centre, 0.01)
        lower = slope(-self.parameters["beta1"] / np.minimum(share, 1 - 1e-9))
        return replace(self, parameters={**self.parameters, "lower_slope": lower})

    def nominal_life(self, load: Load) -> Value:
        if "lower_slope" not in self.parameters:
            return super().nominal_life(load)
        return self._specimen_life(load["stress"], np.exp(self.parameters["mu_gamma"]))

    @property
    def life_scatter(self) -> Value:
        return self.parameters["sigma"]

    def log_harmed(self, load: Load) -> Value:
        score = (np.log(load["stress"]) - self.parameters["mu_gamma"]) / self.parameters[NAMES[4]]
        return scipy.special.log_ndtr(score) * ("lower_slope" not in self.parameters)

    def life_at_limit(self, load: Load, score: Value) -> Value:
        mu, spread = (self.parameters[name] for name in NAMES[3:])
        return self._specimen_life(load["stress"], np.exp(mu + spread * score))

    def conditions(self, values: Mapping[str, Value]) -> dict[str, Value]:
        return super().conditions(values) | {"beta1 < 0": values["beta1"] < 0}

    def reported(self) -> dict[str, Value]:
        return {name: self.parameters[name] for name in NAMES}


class FatigueLimitSpace(CentredSpace):
    """Life and slope are the median specimen's, whose limit is `limit` times the reference."""

    names = ("log_life", "slope", "scatter", "limit", "limit_scatter")

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> FatigueLimitSN:
        life, slope, scatter, limit, spread = coordinates
        b1, log_reference = -slope * (1 - limit), constants["log_reference"]
        b0 = life - b1 * (log_reference + ops.log1p(-limit))
        values = b0, b1, scatter, log_reference + ops.log(limit), spread
        return FatigueLimitSN(dict(zip(NAMES, values, strict=True)), ops)

    def _levers(self, ops: Ops, limit: Value, c: Constants) -> tuple[Value, Value]:
        """From the centre's slope: the reference's slope, and the fall in ln N to there."""
        centre = ops.exp(-c["reference_shift"])
        excess = ((centre - limit) ** 2 + 1e-4) ** 0.5  # positive even for a limit above the centre
        return excess / centre / (1 - limit), excess / centre * ops.log((1 - limit) / excess)

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        life, slope, scatter, log_jacobian = self._centre(ops, free, constants)
        limit, spread = ops.sigmoid(free[3]), 0.03 * ops.softplus(free[4])
        factor, fall = self._levers(ops, limit, constants)
        log_jacobian += ops.log(0.03 * factor * limit * (1 - limit)) - ops.softplus(-free[4])
        return (life - slope * fall, slope * factor, scatter, limit, spread), log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        life, slope, scatter, limit, spread = coordinates
        factor, fall = self._levers(ops, limit, constants)
        centred = self._free(ops, life + slope / factor * fall, slope / factor, scatter, constants)
        return *centred, ops.logit(limit), ops.inverse_softplus(spread / 0.03)


class RandomFatigueLimit(Model):
    """Pascual and Meeker's model, in which every specimen has its own fatigue limit γ.

        ln N = beta0 + beta1 ln(S - γ) + sigma z,    ln γ ~ Normal(mu_gamma, sigma_gamma)

    Its damage rule is "miner".

    Parameters
    ----------
    priors
        A bundled set's name, a TOML file, or a dict of the priors to replace.

    References
    ----------
    F. G. Pascual and W. Q. Meeker (1999), Estimating fatigue curves with the random fatigue-limit
    model, Technometrics 41.

    Examples
    --------
    >>> fit = bf.RandomFatigueLimit().fit("welds.csv", seed=1)
    >>> fit.summary()
    """

    name = _prior_table = "random-fatigue-limit"
    _field, _rival_on = FatigueLimitSN, ONE_STRESS
    _title = "Random fatigue-limit model"
    _statement = (
        "ln N = beta0 + beta1 ln(S - γ) + sigma z, with z standard normal and a lognormal fatigue "
        "limit γ for each specimen (Pascual and Meeker, 1999). Run-outs are censored."
    )

    def _problem(self, data: Specimens) -> Problem:
        data, priors, notes = sn_design(data, self.name, self._priors)
        return Problem(FatigueLimitSpace(data, priors), priors, notes)
