"""Many small multivariate normal densities as one PyTensor operation.

PyTensor's batched Cholesky calls LAPACK once per matrix, and the elimination written out takes
minutes to compile. This kernel gives the densities and their gradients in one pass.
"""

import hashlib
from pathlib import Path
from typing import Any

import numba
import numpy as np
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key
from pytensor.tensor import TensorType

from bayesfatigue.data.validation import Floats


@numba.njit(error_model="numpy")
def _kernel(residuals: Floats, covariance: Floats) -> tuple[Floats, Floats, Floats]:
    """By Goodnight's sweeps of the upper triangle, with all the matrices side by side."""
    size, count = residuals.shape
    a, pivot, log_density = np.empty((size, size, count)), np.empty((size, count)), np.zeros(count)
    for i in range(size):
        for j in range(i, size):
            for p in range(count):
                a[i, j, p] = covariance[i, j, p]
    for k in range(size):
        for i in range(size):
            for p in range(count):
                pivot[i, p] = a[min(i, k), max(i, k), p]
        for p in range(count):
            log_density[p] -= np.log(pivot[k, p]) / 2
            pivot[k, p] = 1 / pivot[k, p]
        for i in range(size):
            for j in range(i, size):
                for p in range(count):
                    a[i, j, p] -= pivot[i, p] * pivot[j, p] * pivot[k, p]
        for i in range(size):
            for p in range(count):
                a[min(i, k), max(i, k), p] = pivot[k, p] * (-1.0 if i == k else pivot[i, p])
    # `a` is now the inverse, negated.
    by_residual, by_covariance = np.zeros((size, count)), np.zeros((size, size, count))
    for i in range(size):
        for j in range(size):
            for p in range(count):
                by_residual[i, p] += a[min(i, j), max(i, j), p] * residuals[j, p]
    for i in range(size):
        for p in range(count):
            log_density[p] += by_residual[i, p] * residuals[i, p] / 2
        for j in range(i, size):
            for p in range(count):
                slope = by_residual[i, p] * by_residual[j, p] + a[i, j, p]
                by_covariance[i, j, p] = slope / 2 if i == j else slope
    return log_density, by_residual, by_covariance


class _Normals(Op):
    __props__ = ()

    def make_node(self, residuals: Any, covariance: Any) -> Any:
        outputs = [TensorType("float64", (None,) * axes)() for axes in (1, 2, 3)]
        return Apply(self, [residuals, covariance], outputs)

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        for output, value in zip(outputs, _kernel.py_func(*inputs), strict=True):
            output[0] = value

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        """Only the density is differentiated."""
        return [cotangents[0] * slopes for slopes in outputs[1:]]


@register_funcify_and_cache_key(_Normals)
def _compiled(op: Any, **options: Any) -> tuple[Any, str]:
    @numba_njit
    def normals(residuals: Floats, covariance: Floats) -> tuple[Floats, Floats, Floats]:
        return _kernel(residuals, covariance)

    return normals, hashlib.sha256(Path(__file__).read_bytes()).hexdigest()


def log_normals(residuals: Any, covariance: Any) -> Any:
    return _Normals()(residuals, covariance)[0]
