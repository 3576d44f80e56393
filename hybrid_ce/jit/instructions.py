"""The LLVM instructions behind the operations of `machine.py`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def is_raised(_typing: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        byte = builder.load_atomic(context.make_array(flag)(context, builder, arguments[0]).data, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return types.boolean(flag), generate


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_typing: Any, array: Any, _index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        number = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), number(0), number(3), number(1)])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def fused_multiply_add(_typing: Any, _a: Any, _b: Any, _c: Any) -> Any:
    real = types.float64
    return real(real, real, real), lambda _context, builder, _signature, arguments: builder.fma(*arguments)


@intrinsic  # type: ignore[untyped-decorator]
def lowest_bit(_typing: Any, _word: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), generate


def _with_overflow(instruction: str) -> Any:
    def operation(_typing: Any, _a: Any, _b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pair = getattr(builder, instruction)(*arguments)
            return context.make_tuple(builder, signature.return_type, [builder.extract_value(pair, i) for i in (0, 1)])

        return types.Tuple((types.int64, types.boolean))(types.int64, types.int64), generate

    return intrinsic(operation)


checked_add = _with_overflow("sadd_with_overflow")
checked_subtract = _with_overflow("ssub_with_overflow")
checked_multiply = _with_overflow("smul_with_overflow")
