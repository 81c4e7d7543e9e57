"""The industry's S-N curve: a line down to a knee, and a fatigue limit that scatters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.base import Field, Load
from bayesfatigue.fields.ops import Ops, Value, limits_allowed
from bayesfatigue.fields.percentile import PercentileField, Terms
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.models.base import Model, Problem
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.shared.space import CentredSpace
from bayesfatigue.sampling.priors import Priors
from bayesfatigue.sampling.space import Constants, Vector

COORDINATES = ("log_life", "slope", "scatter", "log_knee", "limit_scatter")
# A logistic variable's scale, and the distance from its 10% to its 90% point, per deviation.
_SCALE = np.sqrt(3) / np.pi
_RANGE = 2 * np.log(9) * _SCALE


@dataclass(frozen=True, eq=False)
class KneeSN(PercentileField):
    """A specimen never fails below its own limit, and above it has ln N = m - k ln(S / S₀) + ε.

    ε and ln of the limit are independent and logistic, with the deviations `scatter` and
    `limit_scatter`. The median limit is where the line reaches ln N = `log_knee`.
    """

    kind = "knee"
    floors: ClassVar[Mapping[str, float]] = {"k": 0, "SD": 0, "ND": 0, "TN": 1, "TS": 1}

    def _line(self, load: Load) -> tuple[Value, Value, Value]:
        """The line's ln N, the scale of ε, and the log odds that the limit is below the stress."""
        m, k, scatter, knee, spread = (self.parameters[name] for name in COORDINATES)
        life = m - k * (self.ops.log(load["stress"]) - self.parameters["log_reference"])
        return life, _SCALE * scatter, (knee - life) / (k * _SCALE * spread)

    def log_shares(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        (life, scale, odds), softplus = self._line(load), self.ops.softplus
        z = (log_cycles - life) / scale
        return -softplus(-odds) - softplus(-z), softplus(odds - softplus(z)) - softplus(odds)

    def log_law(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        (life, scale, odds), softplus = self._line(load), self.ops.softplus
        z = (log_cycles - life) / scale
        outlasted = softplus(z)
        density = odds + z - 2 * outlasted - self.ops.log(scale)
        return density - softplus(odds), softplus(odds - outlasted) - softplus(odds)

    def terms(self, load: Load) -> Terms:
        life, scale, odds = self._line(load)
        return life, scale, -self.ops.softplus(-odds)

    @staticmethod
    def specimen_life(terms: Terms, log_failed: Value) -> Value:
        life, scale, log_mortal = terms
        with limits_allowed():
            return life - scale * np.log(np.maximum(np.expm1(log_mortal - log_failed), 0.0))

    def nominal_life(self, load: Load) -> Value:
        """The line down to SD, as pyLife has it. The median of all lives rounds that corner off."""
        life, _, odds = self._line(load)
        typical = self.specimen_life((life, _SCALE * self.parameters["scatter"], 0.0), self._half)
        return self.ops.where(odds > -1e-9, typical, np.inf)

    @property
    def _half(self) -> Value:
        return self.log_failed(log_hazard_of(0.5))

    def continued(self, slope: Callable[[Value], Value], centre: Value) -> Field:
        k = self.parameters["slope"]
        return _Bilinear({**self.parameters, "added_slope": slope(k) - k})

    def _log_limit(self) -> Value:
        p = self.parameters
        return p["log_reference"] + (p["log_life"] - p["log_knee"]) / p["slope"]

    def knee(self, probability: float) -> tuple[Value, Field]:
        spread = _SCALE * self.parameters["limit_scatter"]
        limit = np.exp(self._log_limit() + spread * self.ops.logit(probability))
        return limit, replace(self, parameters={**self.parameters, "log_knee": 1e6})

    def with_reported(self, values: Mapping[str, Value]) -> Self:
        k, logs = values["k"], {name: self.ops.log(value) for name, value in values.items()}
        life = logs["ND"] + k * (logs["SD"] - self.parameters["log_reference"])
        own = life, k, logs["TN"] / _RANGE, logs["ND"], logs["TS"] / _RANGE
        return self._with(**dict(zip(COORDINATES, own, strict=True)))

    def reported(self) -> dict[str, Value]:
        p, exp = self.parameters, self.ops.exp
        knee = {"SD": exp(self._log_limit()), "ND": exp(p["log_knee"])}
        ranges = {"TN": exp(_RANGE * p["scatter"]), "TS": exp(_RANGE * p["limit_scatter"])}
        return {"k": p["slope"], **knee, **ranges}


class _Bilinear(KneeSN):
    """Each percentile is two lines, which meet at that percentile of the limit."""

    def terms(self, load: Load) -> Terms:
        """Each line's median ln N, and its growth with the log odds of the percentile."""
        life, scale, odds = self._line(load)
        added = self.parameters["added_slope"] * _SCALE * self.parameters["limit_scatter"]
        return life, scale, life - added * odds, scale + added

    def log_shares(self, load: Load, log_cycles: Value) -> tuple[Value, Value]:
        life, scale, lower, wider = self.terms(load)
        z = np.minimum((log_cycles - life) / scale, (log_cycles - lower) / wider)
        return -self.ops.softplus(-z), -self.ops.softplus(z)

    @staticmethod
    def specimen_life(terms: Terms, log_failed: Value) -> Value:
        life, scale, lower, wider = terms
        with limits_allowed():
            z = np.minimum(-np.log(np.expm1(0.0 - log_failed)), 1e6)
        return np.maximum(life + scale * z, lower + wider * z)

    def nominal_life(self, load: Load) -> Value:
        return self.specimen_life(self.terms(load), self._half)


class KneeSpace(CentredSpace):
    """The sampler moves the limit by its distance below the lowest failure, in its own scatter.

    The posterior ends steeply near that failure, and without run-outs reaches dozens of deviations
    below it. On the scale of asinh the two ends are alike.
    """

    names = COORDINATES

    def __init__(self, data: Specimens, priors: Priors) -> None:
        super().__init__(data, priors)
        lowest = np.log(data.stress[~data.runout].min())
        self._add_constants({"lowest_depth": self.constants["log_reference"] - lowest})

    def recentred(self, ops: Ops, u: Value, shift: Value, constants: Constants) -> Constants:
        return {"reference_shift": shift, "lowest_depth": shift - ops.smallest(lambda x: x, u)}

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> KneeSN:
        named = dict(zip(self.names, coordinates, strict=True))
        return KneeSN({**named, "log_reference": constants["log_reference"]}, ops)

    def constrain(self, ops: Ops, free: Vector, constants: Constants) -> tuple[Vector, Value]:
        life, slope, scatter, log_jacobian = self._centre(ops, free, constants)
        life = life - slope * constants["reference_shift"]
        spread, rising = 0.08 * ops.exp(free[4]), ops.exp(free[3])
        knee = life + slope * (constants["lowest_depth"] + spread * (rising - 1 / rising) / 2)
        log_jacobian += ops.log(slope * spread**2 * (rising + 1 / rising) / 2)
        return (life, slope, scatter, knee, spread), log_jacobian

    def unconstrain(self, ops: Ops, coordinates: Vector, constants: Constants) -> Vector:
        life, slope, scatter, knee, spread = coordinates
        below = ((knee - life) / slope - constants["lowest_depth"]) / spread
        life = life + slope * constants["reference_shift"]
        centred = self._free(ops, life, slope, scatter, constants)
        return *centred, ops.log(below + (1 + below**2) ** 0.5), ops.log(spread / 0.08)


class KneeCurve(Model):
    """A straight line down to a knee, below which lives are infinite, in pyLife's terms.

        N = ND (S / SD)^-k    above a specimen's own fatigue limit

    SD is the median limit. TN and TS are the ratios of the 90% to the 10% point of the life and of
    the limit. Both are log-logistic: real tests have heavier tails than the lognormal law.

    Parameters
    ----------
    priors
        As for `WeibullField`. The default ones were learned from real campaigns.

    References
    ----------
    The names are those of pyLife's Wöhler curve. The manual's page on the model average has the
    grounds for the two laws.

    Examples
    --------
    >>> fit = bf.KneeCurve().fit("welds.csv", seed=1)
    >>> fit.summary()
    """

    name = _prior_table = "knee"
    _field, _title = KneeSN, "Line with a knee and a scattered fatigue limit"
    _statement = (
        "Above its own fatigue limit a specimen has the median life ND (S / SD)^-k, and below it "
        "never fails. SD is the median limit. Life and limit are log-logistic, and TN and TS are "
        "the ratios of their 90% to their 10% points. Run-outs are censored."
    )

    def _problem(self, data: Specimens) -> Problem:
        data, priors, notes = sn_design(data, self.name, self._priors, curved=False)
        return Problem(KneeSpace(data, priors), priors, notes)
