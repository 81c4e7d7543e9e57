"""The random fatigue limit as a model to fit."""

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.fields.ops import Ops, Value
from bayesfatigue.models.base import ONE_STRESS, Model, Problem
from bayesfatigue.models.fatigue_limit.field import NAMES, FatigueLimitSN
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.shared.space import CentredSpace
from bayesfatigue.sampling.space import Constants, Vector


class FatigueLimitSpace(CentredSpace):
    """Life and slope are the median specimen's, whose limit is `limit` times the reference."""

    names = ("log_life", "slope", "scatter", "limit", "limit_scatter")

    def field(self, ops: Ops, coordinates: Vector, constants: Constants) -> FatigueLimitSN:
        life, slope, scatter, limit, spread = coordinates
        b1, log_reference = -slope * (1 - limit), constants["log_reference"]
        values = (
            life - b1 * (log_reference + ops.log1p(-limit)),
            b1,
            scatter,
            log_reference + ops.log(limit),
            spread,
        )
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
    """Pascual and Meeker's (1999) model, in which every specimen has its own fatigue limit γ.

        ln N = beta0 + beta1 ln(S - γ) + sigma z,    ln γ ~ Normal(mu_gamma, sigma_gamma)

    Its damage rule is "miner". The argument `priors` is as for `WeibullField`.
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
