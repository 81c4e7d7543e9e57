"""A model's log density as machine code that nutpie calls without Python, cached on disk.

Sampling takes a fraction of a second, and `nutpie.compile_pymc_model` over ten in every new
process. So the PyMC graph is compiled once per model structure, with all data as an argument, and
numba keeps the result. A later process loads it without building the graph or importing PyMC.
"""

import hashlib
import inspect
import secrets
from abc import ABC
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import overload

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field
from bayesfatigue.sampling.space import Target
from bayesfatigue.support.classes import is_ours
from bayesfatigue.support.native import cached, lend_pytensor_a_folder
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.support.side_by_side import meanwhile, spare_processors

_POINTER = numba.types.CPointer(numba.float64)
_DENSITY = numba.int64(numba.uint64, _POINTER, _POINTER, _POINTER, _POINTER)
_EXPAND = numba.int64(numba.uint64, numba.uint64, _POINTER, _POINTER, _POINTER)

_compiling: dict[str, Target] = {}
_loaded: dict[tuple[Any, ...], tuple[Any, Any]] = {}


def compile_all(spaces: Sequence[Target], progress: bool | None) -> None:
    missing = [space for space in spaces if space.structure not in _loaded]
    several = len(missing) > 1
    lend_pytensor_a_folder()
    text = f"Compiling the model{'s' * several} (slow only the first time)"
    with progress_bar(text, len(missing) if several else None, bool(missing) and progress) as step:
        new = [
            space for space in missing if several and _is_ours(space) and _needs_compiling(space)
        ]
        # The first of an average's models is as large as the next two.
        spare = spare_processors()
        left = new[max(len(new) // (spare + 1), 1) :]
        helped = [left[i::spare] for i in range(spare)]
        with meanwhile(_compile, helped):
            for space in (space for space in missing if space not in left):
                _loaded[space.structure] = _compile(space)
                step(1)
        for space in left:
            _loaded[space.structure] = _compile(space)
            step(1)


def _needs_compiling(space: Target) -> bool:
    """And whether another process could hand its code over, through the cache."""
    try:
        folder = Path(FunctionCache(_needs_compiling).cache_path)
    except RuntimeError:
        return False
    return not any(folder.glob(f"*density_{_cache_key(space)}*.nbi"))


def compiled(space: Target, progress: bool | None) -> tuple[Any, Any]:
    """The density and the copying of a draw, as nutpie calls them."""
    compile_all([space], progress)
    return _loaded[space.structure]


def _is_ours(space: Target) -> bool:
    """Of another's class, neither the name nor the file tells what it computes."""
    return all(is_ours(kind) or kind in (ABC, object) for kind in space.shaped_by)


def _cache_key(space: Target) -> str:
    if not _is_ours(space):
        return secrets.token_hex(12)
    libraries = [version(name) for name in ("pymc", "pytensor", "numba", "numpy", "scipy")]
    layout = [(name, value.ndim, value.shape[1:]) for name, value in space.constants.items()]
    digest = hashlib.sha256(repr((space.structure, layout, libraries)).encode())
    # A graph is shaped by the folders in which the space and its bases are defined, and by fields/.
    own = [kind for kind in (*space.shaped_by, Field) if kind not in (ABC, object)]
    for folder in dict.fromkeys(Path(inspect.getfile(kind)).parent for kind in own):
        for path in sorted(folder.glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:24]


def _graph(key: str, free: Floats, packed: Floats) -> tuple[Floats, Floats]:
    """A name for compiled code to call. numba asks for its body only on a cache miss."""
    raise TypeError("Only compiled code can call this function.")


@overload(_graph, prefer_literal=True)
def _build_graph(key, free, packed):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    # numba requires this signature to equal the lambda's, which cannot carry annotations.
    from bayesfatigue.sampling.graph import density_function

    function = density_function(_compiling[key.literal_value])
    return lambda key, free, packed: function(free, packed)


def _compile(space: Target) -> tuple[Any, Any]:
    key = _cache_key(space)
    _compiling[key] = space

    def density(size: Any, free: Any, gradient: Any, logp: Any, packed: Any) -> int:
        """nutpie's protocol: 0 is success, and a positive code a point to reject."""
        try:
            constants = numba.carray(packed, (int(packed[0]),))
            value, slope = _graph(key, numba.carray(free, (size,)), constants)
        except Exception:
            return 1
        total = logp[0] = value.item()
        for i in range(size):
            gradient[i] = slope[i]
            total += slope[i]
        return 0 if np.isfinite(total) else 4

    def expand(size: Any, expanded: Any, free: Any, out: Any, packed: Any) -> int:
        for i in range(size):
            out[i] = free[i]
        return 0

    # numba names cache files after the function. With one name per key, two processes that compile
    # different models at the same time cannot end up with each other's code.
    density.__qualname__ = f"density_{key}"
    if not _is_ours(space):
        return numba.cfunc(_DENSITY)(density), cached(numba.cfunc, expand, _EXPAND)
    return cached(numba.cfunc, density, _DENSITY), cached(numba.cfunc, expand, _EXPAND)
