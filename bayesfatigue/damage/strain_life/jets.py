"""Values that carry their exact first and second derivatives through a formula."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesfatigue.data.validation import Floats


def _outer(a: Floats, b: Floats) -> Floats:
    return a[..., :, None] * b[..., None, :]


@dataclass(frozen=True)
class Jet:
    """An array of values, each with a gradient and a Hessian along trailing axes."""

    value: Floats
    gradient: Floats
    hessian: Floats

    __array_ufunc__ = None  # so that an array times a Jet comes here

    @classmethod
    def variables(cls, values: Floats) -> list["Jet"]:
        zero = np.zeros((len(values), len(values)))
        units = zip(values, np.eye(len(values)), strict=True)
        return [cls(np.asarray(x), unit, zero) for x, unit in units]

    def _lifted(self, other: Any) -> "Jet":
        if isinstance(other, Jet):
            return other
        size = self.gradient.shape[-1]
        return Jet(np.asarray(other, dtype=float), np.zeros(size), np.zeros((size, size)))

    def _chained(self, value: Floats, first: Floats, second: Floats) -> "Jet":
        first, second = np.asarray(first)[..., None], np.asarray(second)[..., None]
        hessian = first[..., None] * self.hessian + _outer(second * self.gradient, self.gradient)
        return Jet(np.asarray(value), first * self.gradient, hessian)

    def exp(self) -> "Jet":
        return self._chained(*[np.exp(self.value)] * 3)

    def log(self) -> "Jet":
        return self._chained(np.log(self.value), 1 / self.value, -1 / self.value**2)

    def __add__(self, other: Any) -> "Jet":
        b = self._lifted(other)
        return Jet(
            np.asarray(self.value + b.value), self.gradient + b.gradient, self.hessian + b.hessian
        )

    def __mul__(self, other: Any) -> "Jet":
        b = self._lifted(other)
        x, y, cross = self.value[..., None], b.value[..., None], _outer(self.gradient, b.gradient)
        hessian = x[..., None] * b.hessian + y[..., None] * self.hessian + cross + cross.mT
        return Jet(np.asarray(self.value * b.value), x * b.gradient + y * self.gradient, hessian)

    def __rtruediv__(self, other: Any) -> "Jet":
        return self._chained(1 / self.value, -1 / self.value**2, 2 / self.value**3) * other

    def __truediv__(self, other: Any) -> "Jet":
        return self * self._lifted(other).__rtruediv__(1.0)

    def __neg__(self) -> "Jet":
        return self * -1.0

    def __sub__(self, other: Any) -> "Jet":
        return self + -other

    def __rsub__(self, other: Any) -> "Jet":
        return -self + other

    __radd__, __rmul__ = __add__, __mul__

    def sum(self) -> "Jet":
        """Over the one axis of the values."""
        return Jet(
            np.asarray(self.value.sum()), self.gradient.sum(axis=0), self.hessian.sum(axis=0)
        )

    def moments(self, covariance: Floats) -> tuple[Floats, Floats, Floats]:
        """For normal variables: the second-order mean, and the variance to first and second order.

        These correct the paper's (7.5), which lacks the ½, and (7.6), whose second-order terms are
        those of the mean square about the nominal value.
        """
        bent = self.hessian @ covariance
        linear = np.einsum("...i,ij,...j", self.gradient, covariance, self.gradient)
        mean = self.value + np.trace(bent, axis1=-2, axis2=-1) / 2
        return mean, linear, linear + np.einsum("...ij,...ji", bent, bent) / 2
