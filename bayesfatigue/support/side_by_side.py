"""Other processes that fill a disk cache meanwhile. If one fails, its work is merely left to do."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

_MOST = 3
_PROGRAM = (
    "import gc, pickle, sys; gc.set_threshold(200_000); "
    "work, items = pickle.load(sys.stdin.buffer); [work(item) for item in items]"
)


def spare_processors() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    usable = sys.executable and not getattr(sys, "frozen", False)
    return min((count or 1) - 1, _MOST) if usable else 0


def _started(work: Callable[[Any], Any], items: Sequence[Any]) -> subprocess.Popen[bytes]:
    with tempfile.TemporaryFile() as task:
        pickle.dump((work, items), task)
        task.seek(0)
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=task,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )


@contextmanager
def meanwhile(work: Callable[[Any], Any], batches: Sequence[Sequence[Any]]) -> Iterator[None]:
    """A process for each batch. The block ends when they have; an error in it stops them."""
    with ExitStack() as stack:
        processes = []
        for batch in filter(None, batches):
            with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
                processes.append(stack.enter_context(_started(work, batch)))
                stack.callback(processes[-1].kill)
        yield
        for process in processes:
            process.wait()
