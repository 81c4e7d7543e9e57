"""The result of a classical estimator."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import list_rows
from bayesfatigue.errors import DataWarning, warn
from bayesfatigue.fields import Field
from bayesfatigue.prediction import Predictor


class Estimate(Predictor):
    """A point estimate, made by a model's `estimate`. It predicts and plots as a Fit does.

    Attributes
    ----------
    method
        The estimator's name.
    objective
        What the estimator optimised: a log-likelihood of ln N, or a sum of squares.
    details
        What the model chose or was told, such as a stress scale.
    warnings
        The limits that the estimate ran to, and the conditions or tests that it contradicts.
    """

    _data: Specimens

    def __init__(
        self,
        field: Field,
        data: Specimens,
        method: str,
        objective: float,
        notes: Sequence[str],
        details: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(field, data)
        self.method, self.objective = method, float(objective)
        self.details = dict(details or {})
        self.warnings = (*notes, *_impossible_failures(field, data))

    @property
    def data(self) -> Specimens:
        return self._data

    def _warn(self) -> None:
        for message in self.warnings:
            warn(message, DataWarning)


def _impossible_failures(field: Field, data: Specimens) -> list[str]:
    # A likelihood may peak with its threshold exactly on a failure, which is no contradiction.
    impossible = ~data.runout & (field.log_hazard(data.load, np.log(data.cycles) + 1e-6) == -np.inf)
    if not impossible.any():
        return []
    return [
        "The estimate's threshold lies above observed failures, which it calls impossible: "
        f"{list_rows(data.rows, data.cycles, impossible)}. Its lower tail is unsafe."
    ]
