"""The code through which Python enters a kernel: it unpacks the arguments, releases the GIL, and packs the result.

numba's own needs its runtime, which takes most of a second to import. This needs only Python's stable C API, and the
first fields of an array, which are part of numpy's.
"""

import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils

from hybrid_ce.jit.loader import C_API, ENTRY, OBJECTS, Mismatch
from hybrid_ce.jit.signatures import Array, Record, Shape

_BYTE, _INT, _WORD, _REAL = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_POINTER = cgutils.voidptr_t
# Offsets in an object, after its header. An array's fields are pointers, or ints that are padded to one.
_TYPE = -8
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _BASE, _DTYPE, _FLAGS = range(0, 56, 8)
_TYPE_CODE, _BYTE_ORDER = 9, 10
_CONTIGUOUS_AND_ALIGNED = 0x101
_SWAPPED = ord(">" if sys.byteorder == "little" else "<")


def numba_type(shape: Shape) -> Any:
    if isinstance(shape, Record):
        return types.BaseTuple.from_types([*map(numba_type, shape.fields)], shape.kind)
    if isinstance(shape, Array):
        return types.Array(from_dtype(shape.dtype), shape.dimensions, "C")
    return {int: types.int64, float: types.float64, bool: types.boolean}[shape]


def entry_module(compiled: Any, shapes: tuple[Shape, ...]) -> Any:
    """An LLVM module with the entry to a function that numba has compiled."""
    context, signature = compiled.target_context, compiled.signature
    module = context.codegen()._create_empty_module(ENTRY)
    function = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER, _POINTER]), ENTRY)
    writer = _Writer(context, function)
    arguments = writer.items(function.args[0], shapes)
    writer.fail_if(cgutils.is_not_null(writer.builder, writer.call("PyErr_Occurred", _POINTER)))
    thread = writer.call("PyEval_SaveThread", _POINTER)
    callee = context.declare_function(module, compiled.fndesc)
    status, result = context.call_conv.call_function(
        writer.builder, callee, signature.return_type, signature.args, arguments
    )
    writer.call("PyEval_RestoreThread", ir.VoidType(), thread)
    writer.fail_if(status.is_error, IndexError)  # only bounds checking raises anything
    writer.builder.ret(writer.packed(result, signature.return_type))
    return module


class _Writer:
    def __init__(self, context: Any, function: Any) -> None:
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._context, self._objects = context, function.args[1]
        self._array_type = self._object(np.ndarray)
        self._exits: dict[type | None, Any] = {}

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        assert name in C_API
        kind = ir.FunctionType(result, [each.type for each in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, kind, name), arguments)

    def fail_if(self, condition: Any, error: type | None = None) -> None:
        """Return to Python with this exception, or with the one that is set."""
        builder = self.builder
        if error not in self._exits:
            self._exits[error] = builder.append_basic_block()
            with builder.goto_block(self._exits[error]):
                if error is not None:
                    self.call("PyErr_SetNone", ir.VoidType(), self._object(error))
                builder.ret(_POINTER(None))
        builder.cbranch(condition, self._exits[error], onward := builder.append_basic_block())
        builder.position_at_end(onward)

    def items(self, holder: Any, shapes: tuple[Shape, ...]) -> list[Any]:
        values = []
        for place, shape in enumerate(shapes):
            item = self.call("PyTuple_GetItem", _POINTER, holder, _WORD(place))
            self.fail_if(cgutils.is_null(self.builder, item))
            values.append(self._unpacked(item, shape))
        return values

    def packed(self, value: Any, kind: Any) -> Any:
        if kind == types.none:
            self.call("Py_IncRef", ir.VoidType(), none := self._object(None))
            return none
        if isinstance(kind, types.Float):
            return self.call("PyFloat_FromDouble", _POINTER, value)
        whole = self._context.cast(self.builder, value, kind, types.int64)
        if isinstance(kind, types.Boolean):
            return self.call("PyBool_FromLong", _POINTER, whole)
        return self.call("PyLong_FromLongLong", _POINTER, whole)

    def _unpacked(self, item: Any, shape: Shape) -> Any:
        if isinstance(shape, Record):
            return self._context.make_tuple(self.builder, numba_type(shape), self.items(item, shape.fields))
        if isinstance(shape, Array):
            return self._array(item, shape)
        if shape is bool:
            return self.builder.icmp_signed("!=", self.call("PyObject_IsTrue", _INT, item), _INT(0))
        return self.call(*(("PyFloat_AsDouble", _REAL) if shape is float else ("PyLong_AsLongLong", _WORD)), item)

    def _array(self, item: Any, shape: Array) -> Any:
        builder, context, kind = self.builder, self._context, numba_type(shape)
        self.fail_if(builder.icmp_unsigned("!=", self._field(item, _TYPE, _POINTER), self._array_type), Mismatch)
        self.fail_if(self._differs(item, shape), Mismatch)
        lengths = self._field(item, _SHAPE, _WORD.as_pointer())
        extents = [builder.load(builder.gep(lengths, [_WORD(axis)])) for axis in range(shape.dimensions)]
        strides = [_WORD(shape.dtype.itemsize)]
        for extent in extents[:0:-1]:
            strides.insert(0, builder.mul(strides[0], extent))
        array = context.make_array(kind)(context, builder)
        data = self._field(item, _DATA, array.data.type)
        context.populate_array(array, data=data, shape=extents, strides=strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()

    def _differs(self, array: Any, shape: Array) -> Any:
        builder, dtype = self.builder, self._field(array, _DTYPE, _POINTER)
        code, flags = self._field(dtype, _TYPE_CODE, _BYTE), self._field(array, _FLAGS, _INT)
        has_type = cgutils.false_bit
        for each in "?Bilqd":  # C has two names for some widths
            if np.dtype(each) == shape.dtype:
                has_type = builder.or_(has_type, builder.icmp_unsigned("==", code, _BYTE(ord(each))))
        differs = builder.not_(has_type)
        for test, found, other in (
            ("==", self._field(dtype, _BYTE_ORDER, _BYTE), _SWAPPED),
            ("!=", self._field(array, _DIMENSIONS, _INT), shape.dimensions),
            ("!=", builder.and_(flags, _INT(_CONTIGUOUS_AND_ALIGNED)), _CONTIGUOUS_AND_ALIGNED),
        ):
            differs = builder.or_(differs, builder.icmp_unsigned(test, found, found.type(other)))
        return differs

    def _field(self, owner: Any, offset: int, kind: Any) -> Any:
        address = self.builder.gep(owner, [_WORD(object.__basicsize__ + offset)])
        return self.builder.load(self.builder.bitcast(address, kind.as_pointer()))

    def _object(self, wanted: object) -> Any:
        return self.call("PyTuple_GetItem", _POINTER, self._objects, _WORD(OBJECTS.index(wanted)))
