"""A table of a part's elements, gathered by their stress. It is read in chunks, perhaps on Dask."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.damage.assumptions.conversion import check_load
from bayesfatigue.damage.parts.body import LEVELS, Kind, gathered, level_of, read_between
from bayesfatigue.damage.parts.scaling import refuse_random, scaled
from bayesfatigue.damage.parts.workers import dask_library, on_dask
from bayesfatigue.data.cycle import NAMES
from bayesfatigue.data.specimens import StressInfo
from bayesfatigue.data.validation import Floats, as_column, require_not_negative
from bayesfatigue.errors import InputError
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.tables.rows import RowNames

FEW = 100
"""Up to this many elements are each taken alone."""
_CHUNK = 100_000
_FINE = 1 / 4096  # in ln S, the width of a bin before the highest stress is known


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
    return size * read_between(logs, densities, np.log(stress.clip(1e-300))) * (stress > 0)


class Elements:
    """A table of them under one load."""

    def __init__(self, elements: Any, load: ServiceLoad, tests: StressInfo, cluster: Any) -> None:
        (self._size, self._stress), self._cluster = _columns(elements), cluster
        check_load(load, StressInfo())
        refuse_random(load)
        alone = len(self._size) <= FEW
        _, sizes, logs = _binned(*np.hstack(self._by_chunk(partial(_of_chunk, alone))))
        self._top = logs[-1] if len(logs) else -np.inf
        load, logs = scaled(load, np.exp(self._top), tests), logs - self._top
        if not len(logs):
            self.kinds = [Kind(load, np.zeros(1), np.ones(1))]
        elif alone:
            self.kinds = [Kind(load, logs, sizes)]
        else:
            self.kinds = [Kind.of(load, gathered(level_of(logs), sizes, logs, LEVELS))]

    def shares(self, densities: Sequence[Floats]) -> xr.DataArray:
        """Of each element, from the risk per size at the levels."""
        each = np.zeros(len(self._size))
        if np.isfinite(self._top):
            logs = self.kinds[0].logs + self._top
            each = np.hstack(self._by_chunk(partial(_spread, logs, densities[0])))
        return xr.DataArray(each / (each.sum() or 1), self._size.coords, self._size.dims, "share")

    def _by_chunk(self, work: Callable[..., Floats]) -> Any:
        size, stress, cluster = self._size, self._stress, self._cluster
        if not (size.chunks or stress.chunks or cluster is not None):
            cuts = (slice(first, first + _CHUNK) for first in range(0, len(size), _CHUNK))
            return [work(size.values[cut], stress.values[cut], cut.start) for cut in cuts]
        dask_library()
        chunks = (size.chunks or stress.chunks or (_CHUNK,))[0]
        arrays = [column.chunk({column.dims[0]: chunks}).data for column in (size, stress)]
        firsts = np.cumsum([0, *arrays[0].chunks[0][:-1]]).tolist()
        pieces = zip(*(array.to_delayed() for array in arrays), firsts, strict=True)
        return on_dask(work, pieces, cluster)
