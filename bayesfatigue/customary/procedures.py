"""Each customary procedure: which tests it takes, its bound, and the words that name both."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from bayesfatigue.customary import STANDARDS
from bayesfatigue.customary.regression import Regression, tolerance_factor
from bayesfatigue.data.series import SAME, count_levels
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_choice, check_fraction, check_positive
from bayesfatigue.support.text import design_label, percent

# What each method takes, with the defaults.
_OPTIONS: dict[str, dict[str, float | None]] = {
    "e739": {"confidence": 0.95},
    "tolerance": {"reliability": 0.9, "confidence": 0.9}
    | dict.fromkeys(("slope", "predictive", "quadratic")),
    "characteristic": {"reliability": 0.95, "confidence": 0.75}
    | dict.fromkeys(("slope", "predictive")),
    "pearl-string": {"reliability": 0.9},
}


@dataclass(frozen=True)
class Choice:
    """A method with its options. One that it does not take is None or false."""

    method: str
    slope: float | None = None
    reliability: float | None = None
    confidence: float | None = None
    quadratic: bool = False
    predictive: bool = False

    def completed(self) -> "Choice":
        check_choice("method", self.method, STANDARDS)
        own, values = _OPTIONS[self.method], vars(self).items()
        given = [k for k, v in values if v is not None and v is not False and k != "method"]
        for name in (name for name in given if name not in own):
            others = " or ".join(method for method in STANDARDS if name in _OPTIONS[method])
            raise InputError(f"The method {self.method} takes no {name}. Drop it, or use {others}.")
        for pair in (("slope", "quadratic"), ("confidence", "predictive")):
            if set(pair) <= set(given):
                raise InputError(f"{pair[0]} and {pair[1]} exclude each other. Drop one.")
        if self.slope is not None:
            check_positive(slope=self.slope)
        reliability, confidence = (
            check_fraction(name, getattr(self, name)) if name in given else own.get(name)
            for name in ("reliability", "confidence")
        )
        return replace(
            self, reliability=reliability, confidence=None if self.predictive else confidence
        )

    @property
    def label(self) -> str:
        """Of the design values."""
        if self.reliability is None:
            return ""
        if self.confidence is None:
            return f"R{percent(self.reliability)}" + " predictive" * self.predictive
        return design_label(self.reliability, self.confidence)


@dataclass(frozen=True)
class Procedure:
    regression: Regression
    used: np.ndarray
    """Which of the tests were regressed."""
    margin: Callable[[Floats], Floats | float] | None
    """From the stresses, how far the design curve lies below the median one, in log10 N."""
    convention: str
    notes: list[str]
    doubts: list[str]


def carried_out(data: Specimens, choice: Choice) -> Procedure:
    used, notes, doubts = _selected(data, choice.method == "pearl-string")
    line = Regression.of(data.stress[used], data.cycles[used], 1 + choice.quadratic, choice.slope)
    if line.sd < 1e-6:
        doubts.append(
            "The failures lie exactly on the curve, so no bound has a margin. Check that they are "
            "tests, and not points read off a line."
        )
    form = "a quadratic" if choice.quadratic else "a line"
    form += f" of the fixed slope {choice.slope:g}" if choice.slope else ""
    fitted = f"least squares of log10 N on log10 S, as {form} through {line.count} failures"
    if choice.reliability is None:
        text = f"After ASTM E739: {fitted}, with a {percent(choice.confidence or 0)}% confidence "
        return Procedure(line, used, None, f"{text}band for the whole median line.", notes, doubts)
    if choice.method == "pearl-string":
        line = replace(line, sd=line.sd * (line.count - 1.74) / (line.count - 2))
        margin = line.sd * scipy.special.ndtri(choice.reliability)
        text = (
            f"The pearl string, after DIN 50100: {fitted}. The deviation has the factor (n - 1.74) "
            f"/ (n - 2). The {choice.label} line takes it as known, so it has no confidence."
        )
        return Procedure(line, used, lambda _: margin, text, notes, doubts)
    return Procedure(line, used, *_bounded(line, choice, fitted), notes, doubts)


def _bounded(
    line: Regression, choice: Choice, fitted: str
) -> tuple[Callable[[Floats], Floats | float], str]:
    assert choice.reliability is not None
    wanted = line.freedom, choice.reliability, choice.confidence
    law = "Student's t (as in EN 1990)" if choice.predictive else "the noncentral t"
    bound = (
        f"The {choice.label} bound is one-sided, by {law} with {line.freedom} degrees of freedom"
    )
    if choice.method == "tolerance":
        text = f"A tolerance bound, after ISO 12107: {fitted}. {bound}, and exact at each stress."
        return lambda stress: line.sd * tolerance_factor(line.lever(stress), *wanted), text
    factor = float(tolerance_factor(line.count**-0.5, *wanted))
    text = (
        f"The characteristic curve, after the IIW's practice for welds: {fitted}. {bound}: a "
        f"parallel line, {factor:.3f} deviations lower."
    )
    text += "" if choice.slope else " It does not allow for the error of the slope."
    return lambda _: factor * line.sd, text


def _selected(data: Specimens, finite: bool) -> tuple[np.ndarray, list[str], list[str]]:
    """The failures, or those of the `finite` life zone; what is left out; and doubts."""
    failed, runouts = ~data.runout, int(data.runout.sum())
    if not runouts:
        return failed, ["There are no run-outs."], []
    notes = [f"The run-outs are left out: {runouts} of {len(data)} tests."]
    highest = data.stress[data.runout].max()
    above = failed & (data.stress > highest * (1 + SAME))
    if not finite or (above == failed).all():
        return failed, notes, []
    if above.sum() < 3 or count_levels(data.stress[above]) < 2:
        doubt = (
            f"Too few failures lie above the highest run-out, at {highest:g}, so those among the "
            "run-outs are regressed too. Add failures at two higher stresses."
        )
        return failed, notes, [doubt]
    notes.append(
        f"So are the failures at or below the highest run-out's stress, {highest:g}, which are "
        f"not of the finite-life zone: {(failed & ~above).sum()}."
    )
    return above, notes, []
