"""Decorators for compiled code, and a disk cache that cannot go stale."""

import hashlib
import os
import shutil
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import is_jitted

from att_dynamics.core.linking import LinkedKernel

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).resolve().parents[2]
_KERNEL_FOLDERS = ("att_dynamics", "att_env", "att_control", "att_sim/engine")
_UNUSED_CACHE_LIFE_S = 30 * 86400

# No fastmath: results must not depend on what gets inlined, or the engines would differ.
# No reference counting (_nrt): kernels allocate nothing, and counting costs more than they do.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "forceinline": True,
}

# numba says this when it weighs a kernel's version for another law's record, and then drops it.
warnings.filterwarnings("ignore", message=r"Record\(.* has been considered a subtype of")


def source_digest(root: Path = _SOURCE_ROOT) -> str:
    """Hash every source file that compiled code can draw a function or a constant from."""
    digest = hashlib.sha256(numba.__version__.encode())
    for folder in _KERNEL_FOLDERS:
        for path in sorted((root / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """Return where this version of the source keeps its machine code, if anywhere is writable.

    numba watches only the file that defines a function, not those of its callees, so each
    version of the source gets a folder of its own.
    """
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    parent = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache) / "att_sim"
    folder = parent / source_digest()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        folder.touch()
        for other in parent.glob("?" * len(folder.name)):
            if time.time() - other.stat().st_mtime > _UNUSED_CACHE_LIFE_S:
                shutil.rmtree(other, ignore_errors=True)
    except OSError:
        return None
    return folder


def _compiled_callee(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    return cast(Function, LinkedKernel(function, _OPTIONS | options))


def kernel(function: Function) -> Function:
    """Compile a function that other compiled functions call."""
    return _compiled_callee(function)


def rare_kernel(function: Function) -> Function:
    """Compile a large function that few runs call, so that it is not copied into its callers."""
    return _compiled_callee(function, forceinline=False)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the compiler, which takes half a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk must not stop the run
            super().save_overload(signature, compiled)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk.

    Call it with one set of argument types only: numba's cache index is not safe against two
    processes adding different signatures at once.
    """
    compiled = numba.njit(**{**_OPTIONS, "no_cfunc_wrapper": False})(function)
    if (folder := cache_folder()) and is_jitted(compiled):
        users_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = users_setting
    return cast(Function, compiled)


def bound(function: Any, *arguments: Any, later: tuple[Any, ...] = ()) -> Callable[..., Any]:
    """Return a function with its first arguments fixed, to call with ones of the types of `later`.

    An `entry_point` then skips what takes far longer than its work: finding the arguments' types,
    and describing each record anew. Plain Python is left as it is.
    """
    if not is_jitted(function):
        return partial(function, *arguments)
    compiled = function.compile(tuple(map(numba.typeof, (*arguments, *later))))
    return partial(compiled, *map(ready_to_pass, arguments))


def repeated(function: Function) -> Function:
    """Return a function that is nearly as quick as a `bound` one while its records are the same."""
    if not is_jitted(function):
        return function
    given: list[Any] = []
    ready: list[Any] = []
    compiled: Callable[..., Any] = function

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if not given:
            compiled = function.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
            given[:] = ready[:] = [None] * len(arguments)
        for index, argument in enumerate(arguments):
            if argument is not given[index]:
                given[index], ready[index] = argument, ready_to_pass(argument)
        return compiled(*ready)

    return cast(Function, call)


def ready_to_pass(argument: Any) -> Any:
    """numba reads a record through its attribute `data`, and needs nothing else of it."""
    if isinstance(argument, np.record):
        return SimpleNamespace(data=argument.data)
    return tuple(map(ready_to_pass, argument)) if isinstance(argument, tuple) else argument


def announce_compiling(announce: Callable[[], None]) -> None:
    """Call `announce` once, when this process first has to compile rather than load."""

    class FirstCompile(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", FirstCompile())
