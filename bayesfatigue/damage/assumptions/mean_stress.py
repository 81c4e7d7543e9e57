"""Mean stress corrections, for a fit at one ratio and a load at many.

Each gives the fully reversed amplitude that does the damage of a cycle. The cycle then counts as
the test that has the same one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.damage import CORRECTIONS
from bayesfatigue.damage.assumptions.factor import law_quantiles
from bayesfatigue.data.cycle import extremes, term
from bayesfatigue.data.series import series_label
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_choice, is_number
from bayesfatigue.fields.base import Load
from bayesfatigue.fields.equivalent import log_walker
from bayesfatigue.fields.ops import NUMPY, Value
from bayesfatigue.fields.scope import Scope
from bayesfatigue.loads.cycles import Cycles
from bayesfatigue.support.text import number

# σm / σa at R = -∞, -1, 0 and 0.5: the corners of the FKM guideline's Haigh diagram.
_CORNERS = np.array([-1.0, 0.0, 1.0, 3.0])


def _walker(own: list[Value], amplitude: Value, mean: Value) -> Value:
    return log_walker(NUMPY, own[0], amplitude, amplitude + mean)


def _goodman(own: list[Value], amplitude: Value, mean: Value) -> Value:
    """A compressive mean earns nothing."""
    return np.log(amplitude / np.maximum(1 - np.maximum(mean, 0) / own[0], 1e-6))


def _fkm(own: list[Value], amplitude: Value, mean: Value) -> Value:
    """The factor on the amplitude is straight between the corners, and constant beyond them."""
    factor = own[0]
    for i, width in enumerate(np.diff(_CORNERS)):
        share = np.clip((mean / amplitude - _CORNERS[i]) / width, 0, 1)
        factor = factor + (own[i + 1] - own[i]) * share
    return np.log(amplitude * factor)


def _fkm_corners(sensitivity: Floats) -> list[Floats]:
    """From pyLife. They are so smooth in M that a few of its values give the rest."""
    from pylife.strength.meanstress import five_segment_correction

    low, span = sensitivity.min(), np.ptp(sensitivity)
    nodes = np.unique(low + span * (1 + np.cos(np.linspace(0, np.pi, 7))) / 2)
    rows = [
        five_segment_correction(np.ones(4), _CORNERS, m, m / 3, 0, 0, 0, 0.5, 0.75, -1.0)
        for m in nodes
    ]
    if len(nodes) == 1:
        return list(np.outer(rows[0], np.ones(len(sensitivity))))
    return list(scipy.interpolate.BarycentricInterpolator(nodes, rows)(sensitivity).T)


@dataclass(frozen=True)
class _Kind:
    title: str
    parameter: str
    span: tuple[float, float]
    log_reversed: Callable[[list[Value], Value, Value], Value]
    derived: Callable[[Floats], list[Floats]] = lambda values: [values]


_KINDS = {
    "walker": _Kind("Walker", "the exponent γ", (0, 1), _walker),
    "swt": _Kind("Smith-Watson-Topper", "the exponent γ", (0.5, 0.5), _walker),
    "goodman": _Kind("Goodman", "the tensile strength", (1e-300, np.inf), _goodman),
    "fkm": _Kind("FKM", "the mean stress sensitivity M", (0, 0.95), _fkm, _fkm_corners),
}


@dataclass(frozen=True)
class Correction:
    name: str
    parameter: Any
    """A number or a frozen SciPy distribution."""
    tests: StressInfo

    @classmethod
    def of(cls, given: Any, tested_ratio: float | None, scope: Scope) -> Self:
        pair = (given, None) if isinstance(given, str) else given
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(
                f'mean_stress must be a name, or a name and its parameter as in ("walker", 0.6), '
                f"not {given!r}. The names: {', '.join(CORRECTIONS)}."
            )
        name, parameter = pair
        check_choice("mean stress correction", name, CORRECTIONS)
        if name == "swt" and parameter is not None:
            raise InputError("The correction swt has no parameter. It is walker with 0.5.")
        if parameter is None and name in ("swt", "walker"):
            parameter = 0.5 if name == "swt" else scipy.stats.beta(2, 2)
        kind = _KINDS[name]
        ends = np.full(2, parameter) if is_number(parameter) else None
        ends = law_quantiles(parameter, np.array([-2.3, 2.3])) if ends is None else ends
        if ends is None or not (kind.span[0] <= ends[0] and ends[1] <= kind.span[1]):
            span = "positive" if name == "goodman" else "from {} to {}".format(*kind.span)
            raise InputError(
                f'The correction {name} needs {kind.parameter}, {span}: ("{name}", value), or '
                f"--mean-stress {name} VALUE. The value may be a frozen SciPy distribution."
            )
        return cls(name, parameter, with_ratio(_checked(scope), tested_ratio, True))

    @property
    def uncertain(self) -> bool:
        return not is_number(self.parameter)

    @property
    def proportional(self) -> bool:
        """Whether a factor on a cycle is the same factor on the test that it counts as."""
        return self.name != "goodman" and self._by_ratio

    @property
    def _held(self) -> tuple[str, float]:
        assert self.tests.held is not None
        return self.tests.held

    @property
    def _by_ratio(self) -> bool:
        return self._held[0] == "ratio" or self._held[1] == 0

    def _values(self, scores: Floats) -> Floats:
        if not self.uncertain:
            return np.full(len(scores), float(self.parameter))
        return np.clip(np.asarray(law_quantiles(self.parameter, scores)), *_KINDS[self.name].span)

    def parameters(self, scores: Floats) -> list[Floats]:
        """What `log_stress` takes, at these normal scores of an uncertain parameter."""
        return _KINDS[self.name].derived(self._values(scores.clip(-8, 8)))

    @cached_property
    def central(self) -> list[Value]:
        return [float(values[0]) for values in self.parameters(np.zeros(1))]

    def strength(self, own: Sequence[Value]) -> Value:
        """The peak that breaks a part at once."""
        return own[0] if self.name == "goodman" else np.inf

    def _test(self, amplitude: Value) -> Load:
        return extremes(dict([self._held]) | {"stress_amplitude": amplitude})

    def log_stress(self, own: Sequence[Value], load: Load) -> Value:
        """Of the test that a cycle counts as, in the tests' measure."""

        def reversed_(cycle: Load) -> Value:
            parts = term(cycle, "stress_amplitude"), term(cycle, "stress_mean")
            return _KINDS[self.name].log_reversed(list(own), *parts)

        wanted = reversed_(load)
        if self.proportional:
            return (
                wanted - reversed_(self._test(1.0)) + np.log(term(self._test(1.0), self.tests.term))
            )
        if self._by_ratio:
            slope = max(term(self._test(1.0), "stress_mean"), 0)
            found = -np.log(np.exp(-wanted) + slope / own[0])
        else:
            found = wanted - 16
            for step in 16 / 2.0 ** np.arange(30):
                short = reversed_(self._test(np.exp(found + step))) < wanted
                found = NUMPY.where(short, found + step, found)
        return np.log(np.maximum(term(self._test(np.exp(found)), self.tests.term), 1e-100))

    def stress(self, load: Cycles, working: np.ndarray) -> Floats:
        """In the tests' measure, with the median parameter."""
        if not load.has_means:
            raise InputError(
                "A mean stress correction needs each cycle's mean, but the load gives one stress. "
                "Add its mean, ratio, σmin or σmax, or leave out the correction."
            )
        cycles, found = load.rows(working), np.zeros(len(working))
        if (peak := cycles["stress_max"].max(initial=0)) >= self.strength(self.central):
            raise InputError(
                f"The load has a peak of {peak:.4g}, which reaches the tensile strength, "
                f"{self.central[0]:.4g}: the part breaks at once. Check the units of both."
            )
        with np.errstate(invalid="ignore", divide="ignore"):
            found[working] = np.exp(self.log_stress(self.central, cycles))
        if not np.isfinite(found).all():
            raise InputError(
                f"No test at {series_label(*self._held)} with a positive {self.tests.measure} is "
                "like the load's cycles. Check the tests' ratio, or read them as ranges."
            )
        return found

    def __str__(self) -> str:
        kind, (low, middle, high) = _KINDS[self.name], self._values(np.array([-1.645, 0, 1.645]))
        value = f", with {kind.parameter} {number(middle)}" * (self.name != "swt")
        value += f" (90% from {number(low)} to {number(high)})" * self.uncertain
        return (
            f"Each cycle counts as the test at {series_label(*self._held)} that the "
            f"{kind.title} correction equates with it{value}. These tests cannot confirm that."
        )


def _checked(scope: Scope) -> StressInfo:
    if "stress" not in scope.field.load_names:
        raise InputError("This fit weighs the mean stress itself. Leave out the correction.")
    if scope.info.quantity != "stress":
        raise InputError(
            "The mean stress corrections are for stresses, and the tests gave strains."
        )
    if scope.info.measure is None:
        raise InputError(
            "A mean stress correction must know whether the tests gave ranges, amplitudes or "
            "maxima. Read them with measure= (--measure) and fit again."
        )
    return scope.info


def with_ratio(tests: StressInfo, ratio: float | None, needed: bool = False) -> StressInfo:
    """What the tests were, with the ratio that the user adds."""
    if ratio is None:
        if needed and tests.held is None:
            raise InputError(
                "A mean stress correction must know the tests' stress ratio, and the fit does not "
                "record it. Give tested_ratio= (--tested-ratio), which is -1 for fully reversed."
            )
        return tests
    if not (is_number(ratio) and np.isfinite(ratio)) or ratio == 1:
        raise InputError(f"tested_ratio must be a finite number other than 1, not {ratio!r}.")
    if tests.measure == "maximum" and ratio > 1:
        raise InputError(
            f"At a ratio of {ratio:g} a cycle's maximum is negative, but the tests gave positive "
            "maxima. Check tested_ratio (--tested-ratio). If they were in compression, read them "
            "with their σmin and σmax."
        )
    if tests.held not in (None, ("ratio", ratio)):
        raise InputError(
            f"The fit records that its tests had {series_label(*tests.held)}. Leave out "
            "tested_ratio (--tested-ratio)."
        )
    return replace(tests, held=("ratio", float(ratio)))
