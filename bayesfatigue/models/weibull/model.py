"""The Weibull S-N field as a model to fit."""

import math
from typing import ClassVar

from bayesfatigue.data.design import single_stress, strain_factor
from bayesfatigue.data.specimens import Specimens, changed
from bayesfatigue.errors import InputError, is_number, warn
from bayesfatigue.models.base import ONE_STRESS, Model, Problem
from bayesfatigue.models.shared.one_stress import sn_design
from bayesfatigue.models.weibull import METHODS, estimators
from bayesfatigue.models.weibull.field import WeibullSN
from bayesfatigue.models.weibull.space import WeibullSpace
from bayesfatigue.results.estimate import Estimate
from bayesfatigue.results.predictor import Predictor

_STATEMENT = (
    "The probability of failure within N cycles at stress S is 1 - exp(-((V - λ) / δ)^β), "
    "with V = (ln N - B)(ln S - C) (Castillo and Fernández-Canteli, 2001). Run-outs are "
    "censored observations. Under a changing load, V carries over from block to block."
)
_NEARLY_STRAIGHT = -1000.0  # Below this B, rounding to four digits can move a life by over 60%.


class WeibullField(Model):
    """The Weibull S-N field of Castillo and Fernández-Canteli (Model I).

        P(N, S) = 1 - exp(-(((ln N - B)(ln S - C) - λ) / δ)^β)

    e^B is the life that no stress can undercut, and e^C the endurance limit.

    Parameters
    ----------
    priors
        The name of a bundled set, the path of a TOML file, or a dict of the priors to replace,
        in which the key "base" may name the set to start from.

    References
    ----------
    E. Castillo and A. Fernández-Canteli (2001), A general regression model for lifetime evaluation
    and prediction, International Journal of Fracture, doi 10.1023/A:1007624803955.

    Examples
    --------
    >>> fit = bf.WeibullField().fit(bf.datasets.holmen(), seed=1)
    >>> fit.design_life(stress=0.8, reliability=0.9, confidence=0.9)
    """

    name = "weibull"
    _title = "Weibull S-N field"
    _statement = _STATEMENT
    _field, _prior_table = WeibullSN, "weibull"
    _rival_on: ClassVar[str | None] = ONE_STRESS
    _methods, _sizes = METHODS, True

    def _problem(self, data: Specimens) -> Problem:
        data, priors, notes = sn_design(data, self.name, self._priors)
        return Problem(WeibullSpace(data, priors), priors, notes)

    def _estimate(self, data: Specimens, method: str) -> Estimate:
        return estimators.estimate(single_stress(data, self.name), method)

    @staticmethod
    def from_parameters(
        *, B: float, C: float, lambda_: float, delta: float, beta: float, measure: str | None = None
    ) -> Predictor:
        """A point estimate, such as a paper's, with the prediction and damage methods of a Fit.

        Parameters
        ----------
        B, C, lambda_, delta, beta
            Logs are natural and lives in cycles: add ln 1000 to a B fitted to thousands of cycles.
        measure
            Whether the stress is a "range", "amplitude" or "maximum".

        Returns
        -------
        Predictor

        Examples
        --------
        >>> values = {"B": -13.9, "C": -1.1, "lambda_": 18, "delta": 1.7, "beta": 2.4}
        >>> bf.WeibullField.from_parameters(**values).life(0.8)
        """
        values = {"B": B, "C": C, "lambda_": lambda_, "delta": delta, "beta": beta}
        for name, value in values.items():
            if not (is_number(value) and math.isfinite(value)):
                raise InputError(f"{name} must be one finite number, not {value!r}.")
        if not (lambda_ >= 0 and delta > 0 and beta > 0):
            raise InputError(
                "delta and beta must be positive and lambda_ not negative, but they are "
                f"{delta:g}, {beta:g} and {lambda_:g}."
            )
        if B < _NEARLY_STRAIGHT:
            warn(
                f"With B = {B:.3g} the field is all but straight, and ln N is a small difference "
                "of large numbers: rounded parameters, or a posterior's medians, give wrong "
                "lives. Give every digit of one estimate, or query the fit itself."
            )
        return Predictor(WeibullSN.from_reported(B, C, lambda_, delta, beta), measure=measure)


class StrainLifeField(WeibullField):
    """The Weibull field with the strain ε in place of the stress.

        P(N, ε) = 1 - exp(-(((ln N - B)(ln ε - C) - λ) / δ)^β)

    Queries still name the load `stress`. The fit's `stress_life` gives the S-N field.

    Parameters
    ----------
    priors
        A bundled set's name, a TOML file, or a dict of the priors to replace.

    References
    ----------
    The compatibility models of Procedia Engineering 2 (2010), 1131-1140, equation (10).

    Examples
    --------
    >>> fit = bf.StrainLifeField().fit("strains.csv", seed=1)
    >>> fit.summary()
    """

    name, _rival_on = "strain-life", None
    _title = "Weibull strain-life field"
    _statement = _STATEMENT + " Here S is the strain."

    def _problem(self, data: Specimens) -> Problem:
        data = single_stress(data, self.name)
        strain_factor(data)  # refuses what cannot be a strain
        return super()._problem(changed(data, quantity="strain"))
