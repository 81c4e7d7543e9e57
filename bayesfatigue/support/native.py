"""Compiling with numba's disk cache, where there is one."""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

from bayesfatigue.errors import InputError
from bayesfatigue.support.files import is_writable


def lend_pytensor_a_folder() -> None:
    """PyTensor writes to the home folder even to load cached code. If it cannot, lend it one."""
    flags, home = os.environ.get("PYTENSOR_FLAGS", ""), Path("~").expanduser()
    if "pytensor" in sys.modules or "compiledir" in flags or "PYTENSORRC" in os.environ:
        return
    with suppress(OSError):
        own = home / ".pytensor"
        if os.name == "nt" or (home / ".pytensorrc").exists():
            return
        if is_writable(own if own.exists() else home):
            return
    folder = tempfile.mkdtemp(prefix="bayesfatigue-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={folder}".lstrip(",")


def cached(compiler: Any, function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    for _ in range(2):
        try:
            return compiler(signature, cache=True, **options)(function)
        except numba.NumbaError:
            raise
        except OSError:  # The cache is not at fault, and is kept.
            break
        except Exception:
            # A cache file is damaged, or no folder is writable. An empty index mends the first.
            with suppress(OSError, RuntimeError):
                FunctionCache(function).flush()
    try:
        return compiler(signature, **options)(function)
    except OSError as error:
        raise InputError(
            f"Cannot compile the model: {error}. Name a folder that can be written in the "
            "environment, as PYTENSOR_FLAGS=base_compiledir=FOLDER."
        ) from error
