"""The fused multiply-add, which takes a few percent off a run.

It is asked for by name. Left to choose, the compiler would fuse differently in each caller, and the
two engines would differ in their last bits.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import lower_builtin, type_callable


def multiply_add(a: float, b: float, c: float) -> float:
    """Return a b + c. Compiled code rounds it once, on a processor that can."""
    return a * b + c


_SIGNATURE = numba.float64(numba.float64, numba.float64, numba.float64)


def _emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    double = ir.DoubleType()
    kind = ir.FunctionType(double, [double] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [double], kind), values)


type_callable(multiply_add)(lambda context: lambda a, b, c: _SIGNATURE)
lower_builtin(multiply_add, *_SIGNATURE.args)(_emit)
