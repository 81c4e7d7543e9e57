"""Walker's model and the constant-life diagram as models to fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

from bayesfatigue.data.design import describe_conditions
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import check_choice
from bayesfatigue.models.base import CYCLES, Model, Problem
from bayesfatigue.models.walker import CURVES
from bayesfatigue.models.walker.space import WalkerSN, on_equivalent_stress
from bayesfatigue.sampling.priors import PriorChoice, resolve_joined


class Walker(Model):
    """A field of one stress, on Walker's equivalent stress with a fitted exponent.

        S = σmax^(1 - γ) σa^γ

    S is the fully reversed amplitude that does the same damage. γ is 1 if the mean stress does not
    matter, and 0.5 by Smith, Watson and Topper. σmax counts as at least a quarter of σa, so a cycle
    wholly in compression does the damage of one at R = -7.

    Parameters
    ----------
    priors
        As for `WeibullField`: those of the curve, and `gamma`.
    curve
        The field of S: "knee", which predicts an untested ratio best, "weibull" or "fan".

    References
    ----------
    K. Walker (1970), The effect of stress ratio during crack propagation and fatigue for 2024-T3
    and 7075-T6 aluminum, ASTM STP 462.

    Examples
    --------
    >>> fit = bf.Walker().fit(bf.datasets.simulated_exponential(), seed=1)
    >>> fit.design_life(stress_amplitude=250, ratio=0.55)
    """

    name = _prior_table = "walker"
    _field, _rival_on, _title = WalkerSN, CYCLES, "Walker's equivalent stress"
    _statement = (
        "The life depends on the equivalent stress S = σmax^(1 - γ) σa^γ, whose exponent is fitted "
        "with the curve. σmax counts as at least a quarter of σa, so a cycle wholly in compression "
        "does the damage of one at R = -7. Run-outs are censored."
    )
    curve: str

    def __init__(self, priors: PriorChoice = "default", *, curve: str = "knee") -> None:
        check_choice("curve", curve, CURVES)
        vars(self).update(curve=curve, _priors=resolve_joined([curve, self.name], priors))

    @classmethod
    def _rebuilt(cls, priors: dict[str, Any], details: dict[str, Any]) -> Self:
        return cls(priors, curve=details["curve"])

    @staticmethod
    def _describe(details: Mapping[str, Any]) -> list[str]:
        return [
            f"Curve of the equivalent stress: {details['curve']}.",
            *describe_conditions(details),
        ]

    def _problem(self, data: Specimens) -> Problem:
        problem = on_equivalent_stress(data, self._priors, self.curve, "walker", self.name)
        return replace(problem, details={"curve": self.curve})


class ConstantLife(Model):
    """A constant-life diagram with a tension and a compression branch, for laminates.

        tension: S = σmax^(1 - γ) σa^γ,    compression: S = (-σmin)^(1 - γc) σa^γc

    γ is `gamma` and γc `compression_gamma`. The harsher branch decides the life, which follows the
    fan curve. `compression_strength` is ln of the compression branch's fully reversed strength over
    the tension branch's, and `compression_slope` the ratio of their S-N slopes.

    Parameters
    ----------
    priors
        As for `WeibullField`: those of the fan curve, and these four.

    References
    ----------
    Each branch follows Walker (1970). Joining them is the package's own; see the manual's page on
    mean stress.

    Examples
    --------
    >>> fit = bf.ConstantLife().fit(bf.datasets.simulated_exponential(), seed=1)
    >>> fit.summary()
    """

    name = _prior_table = "constant-life"
    _field, _rival_on, _title = WalkerSN, CYCLES, "Constant-life diagram with two branches"
    _statement = (
        "A part fails in tension or in compression. Each mechanism has an equivalent stress of "
        "Walker's form, on σmax or on -σmin, and its own strength and slope. The harsher one "
        "decides the life, which follows the fan curve. Run-outs are censored."
    )

    def __init__(self, priors: PriorChoice = "default") -> None:
        vars(self)["_priors"] = resolve_joined(["fan", self.name], priors)

    def _problem(self, data: Specimens) -> Problem:
        return on_equivalent_stress(data, self._priors, "fan", "branches", self.name)
