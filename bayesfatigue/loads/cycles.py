"""A list of load cycles, each given by one stress or by two."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bayesfatigue.data.cycle import term
from bayesfatigue.data.validation import Floats


class Cycles(Mapping[str, Floats]):
    """`stress`, or `stress_min` and `stress_max`. A field takes it as its load."""

    def __init__(self, stresses: Mapping[str, Floats]) -> None:
        self._stresses = dict(stresses)

    @classmethod
    def joined(cls, parts: Sequence["Cycles"]) -> "Cycles":
        return cls({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    def __getitem__(self, name: str) -> Floats:
        return self._stresses[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._stresses)

    def __len__(self) -> int:
        return len(self._stresses)

    @property
    def has_means(self) -> bool:
        return "stress" not in self._stresses

    @property
    def count(self) -> int:
        return len(next(iter(self.values())))

    @property
    def size(self) -> Floats:
        """The range, or the one stress. It is 0 for a rest."""
        return term(self, "stress_range") if self.has_means else self["stress"]

    @property
    def varies(self) -> bool:
        """Whether some cycles differ in size. Rests do not count."""
        size = self.size
        return bool(size.max(initial=0) > 1.01 * size[size > 0].min(initial=np.inf))

    @property
    def identities(self) -> np.ndarray:
        """One number per cycle, which is equal for equal cycles."""
        return self["stress_min"] + 1j * self["stress_max"] if self.has_means else self["stress"]

    def rows(self, which: Any) -> "Cycles":
        return Cycles({name: values[which] for name, values in self.items()})

    def scaled(self, factor: Any) -> "Cycles":
        if np.ndim(factor) == 0 and factor == 1:
            return self
        return Cycles({name: factor * values for name, values in self.items()})
