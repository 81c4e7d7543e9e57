"""Errors that name the rows at fault."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesfatigue.errors import InputError

type Floats = NDArray[np.float64]

_ROWS_SHOWN = 5
_CORRECT = "Correct them from the records."


@dataclass(frozen=True)
class RowNames(Sequence[str]):
    """Row names, made when asked for."""

    form: str
    labels: Any

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, i: Any) -> Any:
        return self.form.format(self.labels[i], i + 1)


def list_rows(rows: Sequence[str], values: Any, bad: NDArray[np.bool_]) -> str:
    """Such as "line 3 (-2), line 9 (0) and 4 more"."""
    where = np.flatnonzero(bad)
    shown = ", ".join(f"{rows[i]} ({_show(values[i])})" for i in where[:_ROWS_SHOWN])
    return shown + (f" and {len(where) - _ROWS_SHOWN} more" if len(where) > _ROWS_SHOWN else "")


def _show(value: Any) -> str:
    if isinstance(value, str):
        return repr(value[:40]) if value else "empty"
    return "missing" if np.isnan(value) else f"{value:g}"


def require(
    good: NDArray[np.bool_], rule: str, values: Any, rows: Sequence[str], remedy: str = ""
) -> None:
    if not good.all():
        raise InputError(f"{rule}: see {list_rows(rows, values, ~good)}. {remedy or _CORRECT}")
