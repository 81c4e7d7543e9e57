"""Running a function on many chunks: on this process's threads, or on Dask."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from bayesfatigue.errors import InputError


def dask_library() -> Any:
    try:
        import dask
        import distributed  # noqa: F401
    except ImportError as error:
        raise InputError(
            'Dask is not installed. Install the extra: pip install ".[dask]".'
        ) from error
    return dask


def on_dask(work: Callable[..., Any], chunks: Iterable[tuple[Any, ...]], cluster: Any) -> list[Any]:
    dask = dask_library()
    from distributed import Client

    tasks = [dask.delayed(work)(*chunk) for chunk in chunks]
    with ExitStack() as stack:
        if cluster == "local":  # Worker processes would each run the user's script again.
            cluster = "threads"
        elif cluster is not None and not isinstance(cluster, Client):
            cluster = stack.enter_context(Client(cluster, set_as_default=False))
        return list(dask.compute(*tasks, scheduler=cluster))


def on_threads(work: Callable[[Any], Any], chunks: Iterable[Any]) -> list[Any]:
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
    try:
        return list(pool.map(work, chunks))
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait
