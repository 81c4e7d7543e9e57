"""The array functions that the formulas use.

A formula written on `Ops` serves NumPy arrays, labelled xarray values and PyTensor graphs, so the
likelihood that is sampled and the field that predicts are the same code.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
import xarray as xr

type Value = Any
"""A float, a NumPy array, a DataArray or a PyTensor variable."""


@dataclass(frozen=True)
class Ops:
    exp: Callable[..., Value]
    expm1: Callable[..., Value]
    log: Callable[..., Value]
    log1p: Callable[..., Value]
    softplus: Callable[..., Value]
    maximum: Callable[..., Value]
    where: Callable[..., Value]
    ndtr: Callable[..., Value]
    weighted_sum: Callable[..., Value]
    """weighted_sum(f, nodes, weights): Σ weight · f(node)."""
    log_ndtr: Callable[..., Value]
    constant: Callable[..., Value]
    """The same value, without a gradient."""
    smallest: Callable[..., Value]
    """smallest(f, *columns): the minimum of f(*columns) over the specimens, the last axis."""
    mean: Callable[..., Value]
    """Over the specimens."""
    log_normals: Callable[..., Value]
    """log_normals(residuals, covariance): log densities, less their constant. See `in_turn`."""

    def sigmoid(self, x: Value) -> Value:
        return self.exp(-self.softplus(-x))

    def logit(self, p: Value) -> Value:
        return self.log(p) - self.log1p(-p)

    def inverse_softplus(self, x: Value) -> Value:
        return x + self.log(-self.expm1(-x))


def _where(condition: Value, chosen: Value, otherwise: Value) -> Value:
    values = (condition, chosen, otherwise)
    labelled = any(isinstance(value, xr.DataArray) for value in values)
    return xr.where(*values) if labelled else np.where(*values)


def in_turn(residuals: Value, covariance: Value) -> list[tuple[Value, Value]]:
    """Of jointly normal residuals: each one's residual and variance, given those before it.

    The last axes are (i, case) and (i, j, case). Only the upper triangle is read.
    """
    found = []
    while residuals.shape[-2]:
        residual, variance = residuals[..., 0, :].copy(), covariance[..., 0, 0, :].copy()
        found.append((residual, variance))
        row = covariance[..., 0, 1:, :]
        gain = row / variance[..., None, :]
        residuals = residuals[..., 1:, :] - gain * residual[..., None, :]
        covariance = covariance[..., 1:, 1:, :] - gain[..., :, None, :] * row[..., None, :, :]
    return found


NUMPY = Ops(
    exp=np.exp,
    expm1=np.expm1,
    log=np.log,
    log1p=np.log1p,
    softplus=lambda x: np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x))),  # `logaddexp` is slow
    maximum=np.maximum,
    where=_where,
    ndtr=lambda x: scipy.special.ndtr(x),
    weighted_sum=lambda f, nodes, weights: sum(
        w * f(x) for x, w in zip(nodes, weights, strict=True)
    ),
    log_ndtr=lambda x: scipy.special.log_ndtr(x),
    constant=lambda x: x,
    smallest=lambda f, *columns: np.min(f(*columns), axis=-1, keepdims=True),
    mean=lambda x: np.mean(x, axis=-1, keepdims=True),
    log_normals=lambda *law: -sum(r * r / v + np.log(v) for r, v in in_turn(*law)) / 2,
)


def limits_allowed() -> np.errstate:
    """Let ln 0 be -∞ and a huge life be ∞ in silence: both are results here, not faults."""
    return np.errstate(divide="ignore", over="ignore")
