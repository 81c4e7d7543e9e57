"""Compiling with numba's disk cache, where there is one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache


def cached(compiler: Any, function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    for _ in range(2):
        try:
            return compiler(signature, cache=True, **options)(function)
        except numba.NumbaError:
            raise
        except Exception:
            # A cache file is damaged, or no folder is writable. An empty index mends the first.
            with suppress(OSError, RuntimeError):
                FunctionCache(function).flush()
    return compiler(signature, **options)(function)
