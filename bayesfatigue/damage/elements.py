"""A part's elements, gathered by their stress. A mesh is read chunk by chunk, on Dask if asked."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.data.cycle import NAMES
from bayesfatigue.data.validation import Floats, as_column, require_not_negative
from bayesfatigue.errors import InputError
from bayesfatigue.tables.rows import RowNames

FEW = 100
"""Up to this many elements are each taken alone."""
_CHUNK = 100_000
# In ln S, the width of a bin. It grows where the stress is below 1 / e of the highest.
_FINE, _COARSE = 1 / 1024, 1 / 64


def _columns(elements: Any) -> tuple[xr.DataArray, xr.DataArray]:
    try:
        size, stress = (elements[name] for name in ("size", "stress"))
    except (KeyError, TypeError, IndexError, ValueError) as error:
        raise InputError(
            "The elements need the columns `size` and `stress`. Add or rename them."
        ) from error
    known = getattr(getattr(elements, "dtype", None), "names", None) or elements
    if unused := [name for name in (*NAMES, "mean", "mean_stress") if name in known]:
        raise InputError(
            f"The elements have the column `{unused[0]}`, but an element's cycle is its `stress` "
            "times the load's. Give the mean or the ratio in the load, and drop that column."
        )
    coords = {}
    if hasattr(size, "to_dask_array"):  # of a Dask DataFrame
        coords["element"] = size.index.compute().to_numpy()
        size, stress = (column.to_dask_array(lengths=True) for column in (size, stress))
    elif hasattr(size, "iloc"):
        coords["element"], size, stress = size.index.to_numpy(), size.values, stress.values
    if np.ndim(size) != 1 or np.shape(size) != np.shape(stress) or not len(size):
        raise InputError("`size` and `stress` must be flat, with one value for each element.")
    if isinstance(size, xr.DataArray):
        return size, stress
    return xr.DataArray(size, coords, "element"), xr.DataArray(stress, coords, "element")


def _binned(keys: Floats, sizes: Floats, logs: Floats) -> Floats:
    """Each bin's key, its size, and the mean of ln of its stress."""
    distinct, labels = np.unique(keys, return_inverse=True)
    totals = np.bincount(labels, sizes)
    return np.array([distinct, totals, np.bincount(labels, sizes * logs) / totals])


def _of_chunk(alone: bool, size: Any, stress: Any, first: int) -> Floats:
    size, stress = as_column("size", size), as_column("stress", stress)
    names = RowNames("element {}", range(first + 1, first + len(size) + 1))
    require_not_negative("size", size, names)
    require_not_negative("stress (per unit load)", stress, names)
    logs = np.log(stress[loaded := (stress > 0) & (size > 0)])
    return _binned(logs if alone else np.round(logs / _FINE), size[loaded], logs)


def _spread(logs: Floats, densities: Floats, size: Any, stress: Any, _: int) -> Floats:
    size, stress = np.asarray(size, float), np.asarray(stress, float)
    each = np.interp(np.log(stress.clip(1e-300)), logs, np.log(densities.clip(1e-300)))
    return size * np.exp(each) * (stress > 0) * (each > -690)


class Elements:
    def __init__(self, elements: Any, cluster: Any) -> None:
        (self._size, self._stress), self._cluster = _columns(elements), cluster

    def bins(self) -> tuple[Floats, Floats]:
        """ln of the stresses in rising order, and the size that bears each."""
        alone = len(self._size) <= FEW
        keys, sizes, logs = np.hstack(self._by_chunk(partial(_of_chunk, alone)))
        if not alone and len(logs):
            wide = _COARSE / _FINE
            keys = np.where(keys > keys.max() - 1 / _FINE, keys, keys // wide * wide - wide)
        _, sizes, logs = _binned(keys, sizes, logs)
        return logs, sizes

    def shares(self, logs: Floats, densities: Floats) -> xr.DataArray:
        """Of each element, from the risk per size at the bins' stresses."""
        each = np.zeros(len(self._size))
        if len(logs):
            each = np.hstack(self._by_chunk(partial(_spread, logs, densities)))
        return xr.DataArray(each / (each.sum() or 1), self._size.coords, self._size.dims, "share")

    def _by_chunk(self, work: Callable[..., Floats]) -> Any:
        size, stress, cluster = self._size, self._stress, self._cluster
        if not (size.chunks or stress.chunks or cluster is not None):
            cuts = (slice(first, first + _CHUNK) for first in range(0, len(size), _CHUNK))
            return [work(size.values[cut], stress.values[cut], cut.start) for cut in cuts]
        try:
            import dask
            from distributed import Client
        except ImportError as error:
            raise InputError(
                'Dask is not installed. Install the extra: pip install ".[dask]".'
            ) from error
        chunks = (size.chunks or stress.chunks or (_CHUNK,))[0]
        arrays = [column.chunk({column.dims[0]: chunks}).data for column in (size, stress)]
        firsts = np.cumsum([0, *arrays[0].chunks[0][:-1]]).tolist()
        pieces = zip(*(array.to_delayed() for array in arrays), firsts, strict=True)
        tasks = [dask.delayed(work)(*piece) for piece in pieces]
        with ExitStack() as stack:
            if cluster == "local":  # Worker processes would each run the user's script again.
                cluster = "threads"
            elif cluster is not None and not isinstance(cluster, Client):
                cluster = stack.enter_context(Client(cluster, set_as_default=False))
            return dask.compute(*tasks, scheduler=cluster)
