"""The error and the warnings that the package raises, and checks of plain arguments."""

import difflib
import math
import numbers
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any


class InputError(ValueError):
    """Data, a prior, a file or an argument cannot be used. The message names the remedy.

    Examples
    --------
    >>> try:
    ...     bf.Specimens(stress=[300, 250], cycles=[1e5, -1])
    ... except bf.InputError as error:
    ...     print(error)
    """


class EstimationError(InputError):
    """A classical estimator has no answer for these tests. The message gives the reason.

    Examples
    --------
    >>> try:
    ...     bf.WeibullField().estimate("welds.csv", "pwm")  # It cannot use run-outs.
    ... except bf.EstimationError as error:
    ...     print(error)
    """


class FatigueWarning(UserWarning):
    """Base of every warning of the package.

    Examples
    --------
    >>> import warnings
    >>> warnings.simplefilter("error", bf.FatigueWarning)  # Stop at any of them.
    """


class ConvergenceWarning(FatigueWarning):
    """The sampler failed its diagnostics: the fit's numbers cannot be trusted.

    Examples
    --------
    >>> import warnings
    >>> warnings.simplefilter("error", bf.ConvergenceWarning)  # Refuse such a fit.
    """


class DataWarning(FatigueWarning):
    """The tests cannot settle part of the model, or contradict it.

    Examples
    --------
    >>> import warnings
    >>> warnings.simplefilter("always", bf.DataWarning)  # Show it each time.
    """


class ExtrapolationWarning(FatigueWarning):
    """A result lies outside the tested stresses, so it rests on the model's form alone.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=bf.ExtrapolationWarning):
    ...     life = bf.standard_curve("welds.csv").life(stress=50)
    >>> bool(life["extrapolated"])
    True
    """


class Doubt(str):
    """A note on how a table was read, which is also a warning wherever a result rests on it."""


def doubts(notes: Iterable[str]) -> list[str]:
    return [str(note) for note in notes if isinstance(note, Doubt)]


def warn(message: str, category: type[FatigueWarning] = FatigueWarning) -> None:
    """Warn, pointing at the first line outside the package."""
    warnings.warn(message, category, skip_file_prefixes=(f"{Path(__file__).parent}{os.sep}",))


def unknown(what: str, name: object, valid: Iterable[object]) -> InputError:
    """The error for a name that is not among the valid ones, with the nearest as a hint."""
    names = list(map(str, valid))
    nearest = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(names)}.")


def check_choice(what: str, name: object, valid: Iterable[object]) -> None:
    names = list(valid)
    if name not in names:
        raise unknown(what, name, names)


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    """A whole number, which may be written like 1e6."""
    if not (is_number(value) and minimum <= value < 2**63 and value == int(value)):
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def check_fraction(name: str, value: Any) -> float:
    if not (is_number(value) and 0 < value < 1):
        raise InputError(
            f"{name} must be one number between 0 and 1 (write 0.9 for 90%), not {value!r}."
        )
    return float(value)


def check_positive(**values: Any) -> None:
    for name, value in values.items():
        if not (is_number(value) and 0 < value < math.inf):
            raise InputError(f"{name} must be one positive number, not {value!r}.")
