"""The σmin/σmax fields as models to fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from bayesfatigue.data.cycle import EXTREMES
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import list_rows
from bayesfatigue.errors import InputError, check_choice, is_number
from bayesfatigue.models.base import CYCLES, Model, Problem
from bayesfatigue.models.mean_stress import SCALES, SUBMODELS, estimators
from bayesfatigue.models.mean_stress.field import MeanStressSN
from bayesfatigue.models.mean_stress.frame import Frame
from bayesfatigue.models.mean_stress.identification import check_design
from bayesfatigue.models.mean_stress.space import MeanStressSpace
from bayesfatigue.results.estimate import Estimate
from bayesfatigue.results.predictor import Predictor
from bayesfatigue.sampling.priors import PriorChoice
from bayesfatigue.support.text import exact

_INDEX = (
    "I = C0 + C2 a + C3 b + C6 a b + (C1 + C4 a + C5 b + C7 a b) ln N, where a and b are the "
    "scaled σmin and σmax. Run-outs are censored observations. Under a changing load, I carries "
    "over from block to block."
)


class MeanStressModel(Model):
    """The base of the three σmin/σmax models, which differ in the law of the scatter."""

    _form: ClassVar[str]
    _field, _prior_table, _rival_on = MeanStressSN, "mean-stress", CYCLES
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

    def _frame(self, data: Specimens) -> Frame:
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
        return Frame(scale, reference, box)

    def _tests(self, data: Specimens, frame: Frame) -> tuple[estimators.MeanStressTests, list[str]]:
        notes = check_design(data, frame.scale, frame.reference, self.submodel)
        return estimators.MeanStressTests(data, frame, self._form, self.submodel), notes

    def _details(self, frame: Frame) -> dict[str, Any]:
        return {
            "submodel": self.submodel,
            "stress_scale": frame.scale,
            "stress_scale_chosen_by": "user" if self.stress_scale else "data",
            "reference_stress": frame.reference,
            "domain": {"stress_min": list(frame.box[:2]), "stress_max": list(frame.box[2:])},
        }

    def _problem(self, data: Specimens) -> Problem:
        tests, notes = self._tests(data, self._frame(data))
        space = MeanStressSpace(tests, self._priors)
        numbers = {"reference_stress": tests.frame.reference}
        priors = replace(self._priors, distributions=space.priors, numbers=numbers)
        return Problem(space, priors, notes, self._details(tests.frame))

    def _solve(
        self, data: Specimens, method: str, frame: Frame
    ) -> tuple[MeanStressSN, float, list[str]]:
        tests, notes = self._tests(data, frame)
        solve = (
            estimators.cell_likelihood
            if method == "cell-mle"
            else estimators.constrained_likelihood
        )
        return *solve(tests), notes

    def _estimate(self, data: Specimens, method: str) -> Estimate:
        # Resamples keep this frame, so that their coefficients mean the same.
        solve = partial(self._solve, method=method, frame=self._frame(data))
        field, objective, notes = solve(data)
        if self._form == "weibull" and not 1e-6 < field.parameters["inverse_shape"] < 1 - 1e-6:
            limit = "1" if field.parameters["inverse_shape"] > 0.5 else "infinity (the Gumbel form)"
            notes.append(f"β runs to its limit of {limit}.")
        notes += estimators.broken_conditions(field, data)
        details = self._details(field.frame)
        return Estimate(field, data, method, objective, notes, details, refit=solve)

    @staticmethod
    def _describe(details: Mapping[str, Any]) -> list[str]:
        log, reference = details["stress_scale"] == "log", exact(details["reference_stress"])
        variable = f"ln(σ / {reference})" if log else f"σ / {reference}"
        reason = ""
        if details["stress_scale_chosen_by"] == "data":
            reason = f", chosen because {'every' if log else 'not every'} σmin is positive"
        spans = [" to ".join(map(exact, span)) for span in details["domain"].values()]
        return [
            f"Submodel: {details['submodel']}.",
            f"Stress scale: {details['stress_scale']}, {variable}{reason}.",
            f"Domain: σmin from {spans[0]}, σmax from {spans[1]}.",
        ]

    @classmethod
    def _rebuilt(cls, priors: dict[str, Any], details: dict[str, Any]) -> Self:
        return cls(priors, **{key: details[key] for key in ("submodel", "stress_scale", "domain")})

    @classmethod
    def from_parameters(
        cls, *, stress_scale: str = "log", reference_stress: float = 1.0, **parameters: float
    ) -> Predictor:
        """A point estimate, such as a paper's, with the prediction and damage methods of a Fit.

        Parameters
        ----------
        stress_scale
            "log" for a = ln(σmin / reference), or "linear" for a = σmin / reference; b likewise.
        reference_stress
            That reference.
        **parameters
            C0 to C7, which default to 0, and beta in the Weibull form.

        Returns
        -------
        Predictor

        Examples
        --------
        >>> field = bf.MeanStressGumbel.from_parameters(C0=-58, C1=2, C2=-5, C3=10)
        >>> field.life(stress_min=100, stress_max=300)
        """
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
                kind = "positive" if positive else "finite"
                raise InputError(f"{name} must be one {kind} number.")
        low, high = (1.0, math.e) if stress_scale == "log" else (0.0, 1.0)
        box = [reference_stress * x for x in (low, high) * 2]
        frame = Frame(stress_scale, reference_stress, box)
        xi = 1 / values["beta"] if cls._form == "weibull" else estimators.FIXED_SHAPES[cls._form]
        options = {"form": cls._form, "submodel": "general", "domain": "none"}
        return Predictor(MeanStressSN.from_reported(values, xi, frame, **options))


def _span(name: str, span: Any) -> tuple[float, float]:
    check_choice("key of the domain", name, EXTREMES)
    if np.shape(span) != (2,) or not all(is_number(end) and math.isfinite(end) for end in span):
        raise InputError(f"The domain of {name} must be two numbers (low, high), not {span!r}.")
    return span[0], span[1]


class ExponentialModel(MeanStressModel):
    """The exponential model of the life under a cycle from σmin to σmax.

        P = 1 - exp(-I)
        I = C0 + C2 a + C3 b + C6 a b + (C1 + C4 a + C5 b + C7 a b) ln N

    a and b are the scaled σmin and σmax.

    Parameters
    ----------
    priors
        A bundled set's name, a TOML file, or a dict of the priors to replace.
    submodel
        "linear", "fixed-life-asymptote", "fixed-stress-asymptote" or "general".
    stress_scale
        "log" or "linear". By default "log" if every σmin is positive.
    domain
        {"stress_min": (low, high), "stress_max": (low, high)}: the box over which every draw is
        physical. It must hold the tests. By default it is the smallest box that does.

    References
    ----------
    N. Balakrishnan, E. Castillo, A. Fernández-Canteli and M. Kateri (2008), An exponential model
    for damage accumulation, Communications in Statistics - Simulation and Computation.

    Examples
    --------
    >>> fit = bf.ExponentialModel().fit(bf.datasets.simulated_exponential(), seed=1)
    >>> fit.design_life(stress_min=600, stress_max=1100)
    """

    name, _form = "exponential", "exponential"
    _methods = ("mle", "cell-mle")
    _title = "Exponential σmin/σmax model"
    _statement = (
        f"The failure probability is 1 - exp(-I) (Balakrishnan et al., 2008), with {_INDEX}"
    )


class MeanStressWeibull(MeanStressModel):
    """The Weibull form of the σmin/σmax model.

        P = 1 - exp(-I^β)
        I = C0 + C2 a + C3 b + C6 a b + (C1 + C4 a + C5 b + C7 a b) ln N

    a and b are the scaled σmin and σmax.

    Parameters
    ----------
    priors
        A bundled set's name, a TOML file, or a dict of the priors to replace.
    submodel
        "linear", "fixed-life-asymptote", "fixed-stress-asymptote" or "general".
    stress_scale
        "log" or "linear". By default "log" if every σmin is positive.
    domain
        {"stress_min": (low, high), "stress_max": (low, high)}: the box over which every draw is
        physical. It must hold the tests. By default it is the smallest box that does.

    References
    ----------
    The compatibility models of Procedia Engineering 2 (2010), 1131-1140, section 4.2.

    Examples
    --------
    >>> tests = bf.datasets.simulated_exponential()
    >>> fit = bf.MeanStressWeibull(submodel="linear").fit(tests, seed=1)
    >>> fit.summary()
    """

    name, _form = "mean-stress-weibull", "weibull"
    _title = "Weibull σmin/σmax model"
    _statement = f"The failure probability is 1 - exp(-I^β), with {_INDEX}"


class MeanStressGumbel(MeanStressModel):
    """The Gumbel form of the σmin/σmax model.

        P = 1 - exp(-exp I)
        I = C0 + C2 a + C3 b + C6 a b + (C1 + C4 a + C5 b + C7 a b) ln N

    a and b are the scaled σmin and σmax.

    Parameters
    ----------
    priors
        A bundled set's name, a TOML file, or a dict of the priors to replace.
    submodel
        "linear", "fixed-life-asymptote", "fixed-stress-asymptote" or "general".
    stress_scale
        "log" or "linear". By default "log" if every σmin is positive.
    domain
        {"stress_min": (low, high), "stress_max": (low, high)}: the box over which every draw is
        physical. It must hold the tests. By default it is the smallest box that does.

    References
    ----------
    The compatibility models of Procedia Engineering 2 (2010), 1131-1140, section 4.2.

    Examples
    --------
    >>> tests = bf.datasets.simulated_exponential()
    >>> fit = bf.MeanStressGumbel(submodel="linear").fit(tests, seed=1)
    >>> fit.summary()
    """

    name, _form = "mean-stress-gumbel", "gumbel"
    _title = "Gumbel σmin/σmax model"
    _statement = f"The failure probability is 1 - exp(-exp I), with {_INDEX}"
