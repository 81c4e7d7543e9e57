"""The σmin/σmax fields as models to fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from bayesfatigue.classical.estimate import Estimate
from bayesfatigue.classical.mean_stress import (
    FIXED_SHAPES,
    MeanStressTests,
    broken_conditions,
    cell_likelihood,
    constrained_likelihood,
)
from bayesfatigue.data.cycle import EXTREMES
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import list_rows
from bayesfatigue.errors import InputError, check_choice, is_number
from bayesfatigue.fields.mean_stress import SCALES, SUBMODELS, Frame, MeanStressSN
from bayesfatigue.inference.identification import check_design
from bayesfatigue.inference.model import Model, Problem
from bayesfatigue.inference.priors import PriorChoice
from bayesfatigue.inference.spaces.mean_stress import MeanStressSpace
from bayesfatigue.prediction import Predictor

_INDEX = (
    "I = C0 + C2 a + C3 b + C6 a b + (C1 + C4 a + C5 b + C7 a b) ln N, where a and b are the "
    "scaled σmin and σmax. Run-outs are censored observations. Under a changing load, I carries "
    "over from block to block."
)


class MeanStressModel(Model):
    """The base of the three σmin/σmax models, which differ in the law of the scatter.

    Parameters
    ----------
    priors
        As for `WeibullField`.
    submodel
        "linear", "fixed-life-asymptote", "fixed-stress-asymptote" or "general".
    stress_scale
        "log" or "linear". By default "log" if every σmin is positive.
    domain
        {"stress_min": (low, high), "stress_max": (low, high)}: the box over which every draw is
        physical. It must hold the tests. By default it is the smallest box that does.
    """

    _form: ClassVar[str]
    _prior_table = "mean-stress"
    _methods: ClassVar[tuple[str, ...]] = ("mle",)
    submodel: str
    stress_scale: str | None
    _domain: dict[str, tuple[float, float]]

    def __init__(
        self,
        priors: PriorChoice = "default",
        *,
        submodel: str = "general",
        stress_scale: str | None = None,
        domain: Mapping[str, Sequence[float]] | None = None,
    ) -> None:
        super().__init__(priors)
        check_choice("submodel", submodel, SUBMODELS)
        if stress_scale is not None:
            check_choice("stress scale", stress_scale, SCALES)
        spans = {name: _span(name, span) for name, span in (domain or {}).items()}
        vars(self).update(submodel=submodel, stress_scale=stress_scale, _domain=spans)

    def _tests(self, data: Specimens) -> tuple[MeanStressTests, list[str]]:
        if "stress" in data.load:
            raise InputError(
                f"The model {self.name} needs each test's σmin and σmax, but the tests have one "
                "stress each. Give the columns stress_min and stress_max, or use the model weibull."
            )
        box: list[float] = []
        for name, values in data.load.items():
            low, high = self._domain.get(name, (values.min(), values.max()))
            if low > values.min() or high < values.max():
                raise InputError(
                    f"The domain must hold the tests, whose {name} runs from {values.min():g} to "
                    f"{values.max():g}. Widen it."
                )
            box += [float(low), float(high)]
        scale = self.stress_scale or ("log" if box[0] > 0 else "linear")
        if scale == "log" and box[0] <= 0:
            minima = data.load["stress_min"]
            where = list_rows(data.rows, minima, minima <= 0) or "the domain"
            raise InputError(f"The log scale needs σmin > 0: see {where}. Use the linear scale.")
        default = 1.0 if scale == "log" else max(np.abs(box))
        reference = float(self._priors.numbers.get("reference_stress", default))
        notes = check_design(data, scale, reference, self.submodel)
        return MeanStressTests(data, Frame(scale, reference, box), self._form, self.submodel), notes

    def _details(self, frame: Frame) -> dict[str, Any]:
        return {
            "submodel": self.submodel,
            "stress_scale": frame.scale,
            "stress_scale_chosen_by": "user" if self.stress_scale else "data",
            "reference_stress": frame.reference,
            "domain": {"stress_min": list(frame.box[:2]), "stress_max": list(frame.box[2:])},
        }

    def _problem(self, data: Specimens) -> Problem:
        tests, notes = self._tests(data)
        space = MeanStressSpace(tests, self._priors)
        numbers = {"reference_stress": tests.frame.reference}
        priors = replace(self._priors, distributions=space.priors, numbers=numbers)
        return Problem(space, priors, notes, self._details(tests.frame))

    def _estimate(self, data: Specimens, method: str) -> Estimate:
        tests, notes = self._tests(data)
        estimator = {"mle": constrained_likelihood, "cell-mle": cell_likelihood}[method]
        field, objective = estimator(tests)
        if self._form == "weibull" and not 1e-6 < field.parameters["inverse_shape"] < 1 - 1e-6:
            limit = "1" if field.parameters["inverse_shape"] > 0.5 else "infinity (the Gumbel form)"
            notes.append(f"β runs to its limit of {limit}.")
        notes += broken_conditions(field, data)
        details = self._details(tests.frame)
        # Resamples keep this frame, so that their coefficients mean the same.
        same = self._rebuilt({"reference_stress": tests.frame.reference}, details)
        refit = partial(same._estimate, method=method)
        return Estimate(field, data, method, objective, notes, details, refit=refit)

    @classmethod
    def _rebuilt(cls, priors: dict[str, Any], details: dict[str, Any]) -> Self:
        return cls(priors, **{key: details[key] for key in ("submodel", "stress_scale", "domain")})

    @classmethod
    def from_parameters(
        cls, *, stress_scale: str = "log", reference_stress: float = 1.0, **parameters: float
    ) -> Predictor:
        """A point estimate from C0 to C7, which default to 0, and beta in the Weibull form."""
        check_choice("stress scale", stress_scale, SCALES)
        values = {f"C{i}": 0.0 for i in range(8)}
        if cls._form == "weibull":
            values["beta"] = math.nan
        for name in parameters:
            check_choice("parameter", name, values)
        values |= parameters
        for name, value in {**values, "reference_stress": reference_stress}.items():
            positive = not name.startswith("C")
            if not (is_number(value) and math.isfinite(value) and (value > 0 or not positive)):
                raise InputError(
                    f"{name} must be one {'positive' if positive else 'finite'} number."
                )
        low, high = (1.0, math.e) if stress_scale == "log" else (0.0, 1.0)
        frame = Frame(
            stress_scale, reference_stress, [reference_stress * x for x in (low, high) * 2]
        )
        xi = 1 / values["beta"] if cls._form == "weibull" else FIXED_SHAPES[cls._form]
        options = {"form": cls._form, "submodel": "general", "domain": "none"}
        return Predictor(MeanStressSN.from_reported(values, xi, frame, **options))


def _span(name: str, span: Any) -> tuple[float, float]:
    check_choice("key of the domain", name, EXTREMES)
    if np.shape(span) != (2,) or not all(is_number(end) and math.isfinite(end) for end in span):
        raise InputError(f"The domain of {name} must be two numbers (low, high), not {span!r}.")
    return span[0], span[1]


class ExponentialModel(MeanStressModel):
    """The model of Balakrishnan, Castillo, Fernández-Canteli and Kateri (2008): P = 1 - exp(-I).

        I = C0 + C2 a + C3 b + C6 a b + (C1 + C4 a + C5 b + C7 a b) ln N

    a and b are the scaled σmin and σmax. The arguments are those of `MeanStressModel`.

    Examples
    --------
    >>> fit = ExponentialModel(submodel="linear").fit(datasets.simulated_exponential(), seed=1)
    >>> fit.design_life(stress_min=600, stress_max=1100)
    """

    name, _form = "exponential", "exponential"
    _methods = ("mle", "cell-mle")
    _title = "Exponential σmin/σmax model"
    _statement = (
        f"The failure probability is 1 - exp(-I) (Balakrishnan et al., 2008), with {_INDEX}"
    )


class MeanStressWeibull(MeanStressModel):
    """As `ExponentialModel`, with P = 1 - exp(-I^β)."""

    name, _form = "mean-stress-weibull", "weibull"
    _title = "Weibull σmin/σmax model"
    _statement = f"The failure probability is 1 - exp(-I^β), with {_INDEX}"


class MeanStressGumbel(MeanStressModel):
    """As `ExponentialModel`, with P = 1 - exp(-exp I)."""

    name, _form = "mean-stress-gumbel", "gumbel"
    _title = "Gumbel σmin/σmax model"
    _statement = f"The failure probability is 1 - exp(-exp I), with {_INDEX}"
