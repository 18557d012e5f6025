"""Writing that leaves a whole file or none, and one message for a disk that takes no more."""

import errno
import os
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from att_sim.errors import InputError, RunError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_failure(folder: object, error: OSError | sqlite3.Error) -> RunError:
    cause = getattr(error, "strerror", None) or str(error)
    cause = os.strerror(errno.ENOSPC) if "disk is full" in cause else cause
    return RunError(
        f"cannot write in {folder}: {cause}. What was finished stays there. "
        "Make room, or write somewhere else."
    )


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        raise write_failure(folder, error) from error


@contextmanager
def setting_up(folder: object, fix: str = "Choose another --out.") -> Iterator[None]:
    """Treat a place that cannot be written as bad input, unless it is only full."""
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise write_failure(folder, error) from error
        place = error.filename or folder
        raise InputError(f"{place}: cannot be written: {error.strerror}. {fix}") from None


@contextmanager
def whole_file(path: Path) -> Iterator[IO[str]]:
    """Yield a text file that takes the name `path` only once it is complete."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with writing_in(path.parent):
            with draft.open("x", encoding="utf-8", newline="") as file:
                yield file
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, text: str) -> None:
    with whole_file(path) as file:
        file.write(text)


def write_new(path: Path, text: str) -> None:
    """Raise `FileExistsError` if the name is taken, even by a writer that began just now."""
    file = path.open("x", encoding="utf-8")
    try:
        with file:
            file.write(text)
    except OSError:
        path.unlink()
        raise


def write_users_file(path: Path, text: str) -> None:
    """Write a file whose name the user chose. It never replaces one."""
    with setting_up(path.parent, "Choose another name."):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            write_new(path, text)
        except FileExistsError:
            raise InputError(f"{path}: exists already. Choose another name.") from None
