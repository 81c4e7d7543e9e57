"""Everything that is assumed of a part in service, as one value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from bayesfatigue.damage import BELOW_LIMIT, RULES
from bayesfatigue.damage.assumptions.factor import Factor
from bayesfatigue.damage.assumptions.mean_stress import Correction, with_ratio
from bayesfatigue.damage.assumptions.rule_error import RuleError, is_learned
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_choice
from bayesfatigue.fields.base import Field, OwnLimitField
from bayesfatigue.fields.below_limit import continued
from bayesfatigue.fields.mixture import member_of
from bayesfatigue.fields.scope import Scope

_SPREAD_DRAWS = 1000
_SMALL_CYCLES = {
    "none": "Where a curve has an endurance limit, cycles below it do no damage.",
    "haibach": "Where a curve has an endurance limit, it goes on with Haibach's slope 2k - 1.",
    "elementary": "Where a curve has an endurance limit, it goes on with its own slope k, by the "
    "elementary rule.",
}


def usual_rule(field: Field) -> str:
    """The recursion, for every model that can take it. On a code's curve it is Miner's rule."""
    return "miner" if isinstance(field, OwnLimitField) or field.prescribed else "recursion"


@dataclass(frozen=True, eq=False)
class Update:
    """What evidence has made of a case's draws, beside its field."""

    scores: Floats
    """As (draw, doubt): those of the case's shared doubts, and then the evidence's own."""
    points: Mapping[int, Floats]
    """For each model, its free numbers and those scores."""
    log_likelihood: Callable[[int, Field, Floats], Floats]
    """Of a model's number, its field and the scores."""
    curves: Field
    """Those before the evidence. The new ones leave their limit at the same amplitudes."""


@dataclass(frozen=True)
class Case:
    scope: Scope
    tests: StressInfo
    """With the ratio that the user may have added."""
    rule: str
    critical: Factor
    """Differs from part to part, as the `scale` does."""
    scale: Factor
    bias: Factor
    """Is shared by all parts."""
    below_limit: str
    correction: Correction | None
    rule_error: RuleError | None = None
    """If the critical sum is the learned one. The load then decides `critical`, and the next."""
    shared_critical: Factor = Factor()  # noqa: RUF009
    """A factor on the critical sum that all parts share."""
    update: Update | None = None

    @classmethod
    def of(
        cls,
        scope: Scope,
        rule: str | None,
        critical: Any,
        scale: Any,
        bias: Any,
        below_limit: str | None,
        mean_stress: Any,
        tested_ratio: float | None,
    ) -> Self:
        """From a user's arguments."""
        rule = usual_rule(scope.field) if rule is None else rule
        below_limit = "none" if below_limit is None else below_limit
        check_choice("rule", rule, RULES)
        check_choice("below_limit", below_limit, BELOW_LIMIT)
        if isinstance(scope.field, OwnLimitField) and rule != "miner":
            raise InputError(
                f"The rule {rule} does not apply to this model: each specimen has its own fatigue "
                "limit, so no one index holds its damage. Use the rule miner."
            )
        correction = None
        if mean_stress is not None:
            correction = Correction.of(mean_stress, tested_ratio, scope)
        error = RuleError.of(scope.rule_error) if is_learned(critical) else None
        factors = (
            Factor.of("critical", 1 if error or critical is None else critical, harm=-1),
            Factor.of("scale", scale),
            Factor.of("bias", bias),
        )
        tests = with_ratio(scope.info, tested_ratio)
        return cls(scope, tests, rule, *factors, below_limit, correction, error)

    def times(self, factor: float) -> Self:
        """Under a load that is larger by this factor."""
        return replace(self, scale=self.scale.times(factor))

    def thinned(self, about: int) -> Self:
        return replace(self, scope=self.scope.with_field(self.scope.field.thinned(about)))

    def under(self, variation: float) -> Self:
        """With the learned critical sum of a load that varies so much.

        A point estimate's answer stays one number, with all of that error integrated.
        """
        if self.rule_error is None or self.rule_error.variation == variation:
            return self
        error = replace(self.rule_error, variation=variation)
        if not (self.scope.field.is_posterior or self.shared_doubts):
            return replace(self, rule_error=error, critical=error.whole)
        return replace(self, rule_error=error, critical=error.own, shared_critical=error.shared)

    @property
    def median_factor(self) -> float:
        """On all stresses."""
        return self.scale.median * self.bias.median

    @property
    def parts_differ(self) -> bool:
        """In more than their own scatter."""
        return self.scale.uncertain or self.critical.uncertain

    @property
    def plain(self) -> bool:
        """Whether the load is taken as it is, with a critical sum of 1."""
        factors = self.critical, self.scale, self.bias
        ones = all(factor.is_one for factor in factors)
        return ones and self.below_limit == "none" and not self.correction

    @property
    def shared_doubts(self) -> int:
        """How many numbers, beside the field's parameters, each draw takes its own value of."""
        return len(self.shared_names)

    @property
    def shared_names(self) -> list[str]:
        """Of those numbers, in the order of their scores."""
        doubts = {"bias": self.bias, "critical": self.shared_critical, "mean": self.correction}
        return [name for name, own in doubts.items() if own and own.uncertain]

    @property
    def late_correction(self) -> Correction | None:
        """One that must wait for each draw's parameter and each part's scale."""
        own = self.correction
        return own if own and (own.uncertain or not own.proportional) else None

    @cached_property
    def curves(self) -> Field:
        """The field, continued below its limit. A point estimate gets draws for a shared doubt."""
        field = self.scope.field
        if self.shared_doubts and not field.is_posterior:
            draws = xr.DataArray(np.zeros(_SPREAD_DRAWS), dims="draw")
            field = replace(field, parameters={**field.parameters, "draws": draws})
        return self.continuing(field, self.update and self.update.curves)

    def curves_at(self, model: int, field: Field) -> Field:
        """Of other draws of one of its models, flattened."""
        return self.continuing(field, member_of(self.curves, model)).flattened()

    @property
    def continuing(self) -> Callable[..., Field]:
        data, names = self.scope.data, self.scope.field.load_names
        failures = None if data is None else {k: data.load[k][~data.runout] for k in names}
        size = self.scope.field.size / self.scope.specimen_size
        return lambda field, like=None: continued(field, self.below_limit, failures, size, like)

    def notes(self, defaults: bool) -> list[str]:
        """The user's choices, and with `defaults` also what is assumed where there was none."""
        critical, scale, bias = self.critical, self.scale, self.bias
        found = [str(self.correction)] if self.correction else []
        if self.rule_error:
            found += [str(self.rule_error)] * (defaults or not critical.is_one)
        elif defaults or not critical.is_one:
            text = f"The critical damage sum is {critical.words('for 90% of parts')}"
            text += f", with the mean {critical.law.mean():.3g}" if critical.uncertain else ""
            found.append(text + ": the damage rule is taken as exact" * critical.is_one + ".")
        if self.scope.field.prescribed:
            found.append("Small cycles count as the code's curve has it.")
        elif defaults or self.below_limit != "none":
            found.append(_SMALL_CYCLES[self.below_limit])
        if not scale.is_one:
            found.append(f"All stresses are multiplied by {scale.words('for 90% of parts')}.")
        if not bias.is_one:
            text = bias.words("with 90% probability")
            found.append(f"The load's bias, a factor that all parts share, is {text}.")
        if defaults and not (scale.uncertain or bias.uncertain):
            found.append("The load's size is taken as exact, and as the same for all parts.")
        return found
