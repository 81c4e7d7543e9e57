"""The usual alternatives to the Weibull field, as models to fit and compare."""

from typing import ClassVar

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.inference.design import sn_design
from bayesfatigue.inference.model import Model, Problem
from bayesfatigue.inference.spaces.rivals import BasquinSpace, FatigueLimitSpace


class Basquin(Model):
    """Basquin's line with lognormal lives: ln N = A - k ln S + sigma z, with z standard normal.

    Parameters
    ----------
    priors
        As for `WeibullField`.
    """

    name, _prior_table = "basquin", "basquin"
    _law: ClassVar[str] = "lognormal"
    _title = "Basquin line with lognormal lives"
    _statement = "ln N = A - k ln S + sigma z, with z standard normal. Run-outs are censored."

    def _problem(self, data: Specimens) -> Problem:
        data, priors, notes = sn_design(data, self.name, self._priors, curved=False)
        return Problem(BasquinSpace(data, priors, self._law), priors, notes)


class BasquinWeibull(Basquin):
    """As `Basquin`, with Weibull lives of shape 1 / sigma. The line is that of 63.2% failed."""

    name, _law = "basquin-weibull", "weibull"
    _title = "Basquin line with Weibull lives"
    _statement = (
        "N is Weibull, of scale exp(A - k ln S) and shape 1 / sigma. Run-outs are censored."
    )


class RandomFatigueLimit(Model):
    """Pascual and Meeker's (1999) model, in which every specimen has its own fatigue limit γ.

        ln N = beta0 + beta1 ln(S - γ) + sigma z,    ln γ ~ Normal(mu_gamma, sigma_gamma)

    Its damage rule is "miner". The argument `priors` is as for `WeibullField`.
    """

    name = _prior_table = "random-fatigue-limit"
    _title = "Random fatigue-limit model"
    _statement = (
        "ln N = beta0 + beta1 ln(S - γ) + sigma z, with z standard normal and a lognormal fatigue "
        "limit γ for each specimen (Pascual and Meeker, 1999). Run-outs are censored."
    )

    def _problem(self, data: Specimens) -> Problem:
        data, priors, notes = sn_design(data, self.name, self._priors)
        return Problem(FatigueLimitSpace(data, priors), priors, notes)
