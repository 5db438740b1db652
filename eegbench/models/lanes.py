"""A numba type for float32 values in vector registers, one in each lane for a problem of its own.

The compiler's own vectoriser gives up on short and irregular loops. With this type they read as
scalar code, and LLVM maps it to whatever vector width the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, njit, types
from numba.core.cgutils import get_or_insert_function
from numba.extending import models, overload, register_model

from eegbench.models.compiling import compiled

intrinsic: Any = extending.intrinsic  # It drops the first argument, which checkers cannot see.

_FUSE = ("contract",)  # Lets a multiplication and an addition become one instruction.
_INDEX = ir.IntType(32)
_CACHE_LINE = 64

# Without numba's runtime nothing can allocate, and threads share no reference counts.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

inlined: Any = njit(forceinline=True, **_UNWRAPPED, **_OPTIONS)
"""Compile a part of a kernel."""


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function to run without the GIL, and keep it on disk."""
    return compiled(function, **_OPTIONS)


def scratch(n_rows: int, width: int) -> np.ndarray:
    """Return (n_rows, width) of float32 whose rows do not straddle cache lines."""
    raw = np.empty(n_rows * width + _CACHE_LINE // 4, np.float32)
    skip = -raw.ctypes.data % _CACHE_LINE // 4
    return raw[skip : skip + n_rows * width].reshape(n_rows, width)


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(name=f"Lanes{width}")
        self.width = width


def _vector(width: int) -> Any:
    return ir.VectorType(ir.FloatType(), width)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, _vector(lanes.width))


def _data(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.make_array(signature.args[0])(context, builder, values[0]).data


def _row(vector: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = _data(context, builder, signature, values)
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [values[1]])


def of_width(width: int) -> tuple[Any, Any, Any]:
    """Return ``load``, ``splat`` and ``gather`` for this many lanes, a power of two."""
    lanes, vector = _Lanes(width), _vector(width)

    @intrinsic
    def load(_: Any, array: Any, row: Any) -> Any:
        """Return one row of a C-ordered float32 array of shape (n_rows, width)."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(_row(vector, context, builder, signature, values), align=4)

        return lanes(array, types.intp), generate

    @intrinsic
    def splat(_: Any, number: Any) -> Any:
        """Return one number in every lane."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first = builder.insert_element(vector(None), values[0], _INDEX(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, width)(None))

        return lanes(types.float32), generate

    @intrinsic
    def gather(_: Any, array: Any, starts: Any, index: Any) -> Any:
        """Return ``array[start + index]`` for a tuple of starts, one a lane."""

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            data, gathered = _data(context, builder, signature, values), vector(None)
            for lane in range(width):
                start = builder.gep(data, [builder.extract_value(values[1], lane)])
                value = builder.load(builder.gep(start, [values[2]]))
                gathered = builder.insert_element(gathered, value, _INDEX(lane))
            return gathered

        return lanes(array, starts, types.intp), generate

    return load, splat, gather


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = _row(values[2].type, context, builder, signature, values)
        builder.store(values[2], place, align=4)

    return types.none(array, types.intp, value), generate


@intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Return, lane by lane, ``then if left < right else otherwise``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values[:2]), *values[2:])

    return left(left, left, left, left), generate


def _extreme(name: str) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(values[0].type, [values[0].type] * 2)
            found = get_or_insert_function(builder.module, kind, f"llvm.{name}.v{left.width}f32")
            return builder.call(found, values, fastmath=("nnan", "nsz"))

        return left(left, left), generate

    return apply


lesser, greater = _extreme("minnum"), _extreme("maxnum")  # Of numbers that are not NaN.


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=_FUSE)

        return left(left, left), generate

    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        fits = isinstance(left, _Lanes) and left == right
        return (lambda left, right: apply(left, right)) if fits else None

    overload(operation)(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
