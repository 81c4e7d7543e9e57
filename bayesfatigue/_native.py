"""Compiling with numba's disk cache, where there is one."""

from collections.abc import Callable
from typing import Any

import numba


def cached(compiler: Any, function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    try:
        return compiler(signature, cache=True, **options)(function)
    except numba.NumbaError:
        raise
    except Exception:
        # No folder is writable, or a cache file is damaged. That costs time and nothing else.
        return compiler(signature, **options)(function)
