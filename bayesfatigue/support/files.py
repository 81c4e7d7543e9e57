"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bayesfatigue.errors import InputError

type PathLike = str | os.PathLike[str]


def check_destination(path: PathLike) -> Path:
    """Refuse a path that cannot be written, before any long work is spent on its content."""
    target = Path(path).expanduser().resolve()
    if not all(os.access(folder, os.X_OK) for folder in target.parents if os.path.isdir(folder)):  # noqa: PTH112
        raise InputError(f"Cannot write {path}: its folder is closed to you. Choose another.")
    if target.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not an ordinary file. Give another name.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if target.exists() and not is_writable(target):
        raise InputError(f"{path} is read-only. Give another name, or allow writing to it.")
    if not is_writable(target.parent):
        raise InputError(f"Cannot write {path}: its folder is read-only. Choose another folder.")
    return target


def check_outputs(inputs: Iterable[object], outputs: Iterable[PathLike | None]) -> None:
    """Before any work: each output can be written, and overwrites no input or other output."""
    taken = [Path(name).expanduser().resolve() for name in inputs if isinstance(name, str | Path)]
    for name in filter(None, outputs):
        target = check_destination(name)
        if target in taken:
            raise InputError(f"Writing {name} would overwrite another file of this run. Rename it.")
        taken.append(target)


def is_writable(path: Path) -> bool:
    """An administrator may write anything, but what nobody else may is marked to be kept."""
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)


def output_folder(path: PathLike) -> Path:
    """The folder, made if need be, once it is known that files can be written in it."""
    folder = Path(path).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}. Name another folder.") from error
    if not is_writable(folder):
        raise InputError(f"The folder {path} is read-only. Name another.")
    return folder


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place once the block succeeds."""
    target = check_destination(path)
    scratch = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check the folder's permissions and free space."
        ) from error
    finally:
        scratch.unlink(missing_ok=True)


def existing_file(path: PathLike) -> Path:
    source = Path(path).expanduser()
    if source.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if not source.exists():
        raise InputError(f"There is no file {path}. Check the name and the working folder.")
    return source
