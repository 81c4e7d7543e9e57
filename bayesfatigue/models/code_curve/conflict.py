"""Whether tests contradict their class: in strength, in scatter, or by breaking below its end."""

from dataclasses import replace

import numpy as np
import scipy

from bayesfatigue.customary import CLASSING_CYCLES
from bayesfatigue.data.observations import exact_failures, observed
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import list_rows
from bayesfatigue.models.code_curve.field import DECADE, CodeSN
from bayesfatigue.support.text import number

_LEVEL = 0.01  # of each one-sided test
_SHIFTS = np.linspace(-12, 12, 2401)  # in ln N


def conflicts(field: CodeSN, data: Specimens) -> list[str]:
    """`field` holds the class's numbers, whatever its draws."""
    if not len(data):
        return []
    return [*_of_strength(field, data), *_of_scatter(field, data), *_of_cutoff(field, data)]


def _of_strength(field: CodeSN, data: Specimens) -> list[str]:
    """The class's evidence, against that of the class which suits the tests best."""
    p = field.parameters
    moved = replace(field, parameters={**p, "lift": p["margin"] + _SHIFTS[:, None]})
    logs = moved.log_likelihood(data.load, *observed(data)).sum(axis=1)
    best, width = _SHIFTS[logs.argmax()], max(float(p["shared"]), 0.005)
    both = logs - ((_SHIFTS - np.array([[0], [best]])) / width) ** 2 / 2
    gain = np.diff(scipy.special.logsumexp(both, axis=1)).item()
    if 2 * gain < scipy.special.ndtri(_LEVEL) ** 2:
        return []
    text = f"The tests contradict class {np.exp(p['log_strength']):.4g}: they are too "
    suited = np.exp(field.log_class_strength(np.log(CLASSING_CYCLES) - best))
    like = f", and like class {number(float(suited))}" * (not data.runout.all())
    if best < 0:
        return [
            f"{text}weak for it{like}. The class still pulls the result up, to the unsafe side. "
            "Choose a lower class, and check that the tests gave ranges."
        ]
    return [
        f"{text}strong for it{like}. Check their unit and measure, and that the specimens have the "
        "real part's thickness, misalignment and residual stresses, for they raise its life."
    ]


def _of_scatter(field: CodeSN, data: Specimens) -> list[str]:
    misses = (np.log(data.cycles) - field.log_class_life(data.load))[exact_failures(data)]
    if len(misses) < 2:
        return []
    own, usual = misses.std(ddof=1), float(field.parameters["scatter"])
    if scipy.special.chdtrc(len(misses) - 1, (len(misses) - 1) * (own / usual) ** 2) > _LEVEL:
        return []
    return [
        f"The tests contradict the class's scatter or slope: they lie about its curve with a "
        f"deviation of {own / DECADE:.2f} in log10 N, where one make has {usual / DECADE:.2f}. The "
        "risk is then too low. Raise sd, or fit the tests alone."
    ]


def _of_cutoff(field: CodeSN, data: Specimens) -> list[str]:
    if not (below := ~data.runout & ~field.harms(data.load)).any():
        return []
    return [
        f"The tests contradict the cut-off at {np.exp(field.parameters['log_cutoff']):.3g}: some "
        f"broke below it ({list_rows(data.rows, data.stress, below)}). Leave the cut-off out."
    ]
