"""A model's log density as machine code that nutpie calls without Python, cached on disk.

Sampling takes a fraction of a second, and `nutpie.compile_pymc_model` over ten in every new
process. So the PyMC graph is compiled once per model structure, with all data as an argument, and
numba keeps the result. A later process loads it without building the graph or importing PyMC.
"""

import hashlib
import inspect
import sys
from abc import ABC
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import overload

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field
from bayesfatigue.sampling.space import Target
from bayesfatigue.support.native import cached, lend_pytensor_a_folder
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.support.side_by_side import meanwhile, spare_processors

_POINTER = numba.types.CPointer(numba.float64)
_DENSITY = numba.int64(numba.uint64, _POINTER, _POINTER, _POINTER, _POINTER)
_EXPAND = numba.int64(numba.uint64, numba.uint64, _POINTER, _POINTER, _POINTER)

_compiling: dict[str, Target] = {}
_loaded: dict[tuple[Any, ...], tuple[Any, Any]] = {}


def sampler_library() -> Any:
    """nutpie. It imports ArviZ and its plots only to convert a trace, so it gets a stand-in."""
    if not {"arviz", "nutpie"} & set(sys.modules):
        stand_in = sys.modules["arviz"] = ModuleType("arviz")
        vars(stand_in)["__getattr__"] = lambda name: getattr(import_module("arviz"), name)
        try:
            import_module("nutpie")
        finally:
            del sys.modules["arviz"]
    return import_module("nutpie")


def compile_all(spaces: Sequence[Target], progress: bool | None) -> None:
    missing = [space for space in spaces if space.structure not in _loaded]
    several = len(missing) > 1
    lend_pytensor_a_folder()
    text = f"Compiling the model{'s' * several} (slow only the first time)"
    with progress_bar(text, len(missing) if several else None, bool(missing) and progress) as step:
        new = [space for space in missing if several and _needs_compiling(space)]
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


def sampler_model(
    space: Target, initial_point: Callable[[int], Floats], progress: bool | None
) -> Any:
    """What `nutpie.sample` takes. Its one variable, `free`, is the sampler's position."""
    compile_all([space], progress)
    density, expand = _loaded[space.structure]
    size = len(space.labels)
    return sampler_library().compile_pymc.CompiledPyMCModel(
        compiled_logp_func=density,
        compiled_expand_func=expand,
        initial_point_func=initial_point,
        user_data=space.packed(),
        n_expanded=size,
        shape_info=(["free"], [slice(0, size)], [(size,)]),
        _n_dim=size,
        _shapes={"free": (size,)},
        _coords={},
        dims={},
        shared_data={},
        shared_var_keys={},
        logp_func=None,
        expand_func=None,
    )


def _cache_key(space: Target) -> str:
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
    return cached(numba.cfunc, density, _DENSITY), cached(numba.cfunc, expand, _EXPAND)
