"""Progress displays. They go to standard error, and by default only to a person."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

type Advance = Callable[[float], None]


def idle(_: float) -> None:
    """In place of a bar."""


def share_of(advance: Advance, share: float) -> Advance:
    """For a piece of work that counts to 1, and is this share of the whole."""
    return lambda amount: advance(share * amount)


def shows_progress(progress: bool | None) -> bool:
    """Resolve a `progress` argument: None means in a terminal or a notebook."""
    if progress is not None:
        return progress
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(text: str, total: float | None, progress: bool | None) -> Iterator[Advance]:
    """Yield a function that advances a bar. Without a total, the bar only shows activity."""
    if not shows_progress(progress):
        yield idle
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:
        task = display.add_task(text, total=total)
        yield lambda amount: display.advance(task, amount)
