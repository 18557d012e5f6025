"""Compiles kernels only as far as their callers need, which saves a third of a first run.

By itself numba optimises each function, makes machine code of it, and adds the glue for calls from
Python. A kernel is linked into its callers, which do all that again. This file extends numba's own
classes, so `setup.py` allows only the versions that have been tried.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _LinkedLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkingCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context = self.state.targetctx
        self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
        self.state.library = _LinkedLibrary(context.codegen(), function.__qualname__)
        # Callers find a function by its machine code's entry point, and any unique key will do.
        result = super().compile_extra(function)._replace(entry_point=object())
        context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


class LinkedKernel(CPUDispatcher):  # type: ignore[misc]
    """A function for compiled code to call. A call from Python goes to an ordinary twin."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._options = options
        super().__init__(
            function, targetoptions={**options, "nopython": True}, pipeline_class=_LinkingCompiler
        )

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._for_python(*arguments, **named)

    @cached_property
    def _for_python(self) -> Any:
        return numba.njit(**self._options)(self.py_func)
