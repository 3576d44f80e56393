"""What a kernel takes, as its annotations say: numbers, arrays, and named tuples of those."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, TypeAlias, get_args, get_origin, get_type_hints

import numpy as np


class Array(NamedTuple):
    """A contiguous array."""

    dtype: np.dtype[Any]
    dimensions: int


class Record(NamedTuple):
    """A named tuple."""

    kind: type
    fields: tuple["Shape", ...]


Shape: TypeAlias = Array | Record | type[int] | type[float] | type[bool]


def shapes_of(owner: Callable[..., Any]) -> tuple[Shape, ...]:
    """The shapes of a function's parameters, or of a named tuple's fields."""
    hints = get_type_hints(owner, include_extras=True)
    return tuple(_shape(hint) for name, hint in hints.items() if name != "return")


def _shape(hint: Any) -> Shape:
    if hint in (int, float, bool):
        scalar: Shape = hint
        return scalar
    if hasattr(hint, "_fields"):
        return Record(hint, shapes_of(hint))
    array, dimensions = get_args(hint) if get_origin(hint) is Annotated else (hint, 1)
    element = get_args(array)[-1]
    return Array(np.dtype(get_args(element)[0] if get_args(element) else element), dimensions)


def call_converted(entry: Callable[[Any], Any], function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Call a kernel with copies of the arrays that are strided or of another width, and copy its changes back."""
    copies: list[tuple[Any, Any]] = []

    def converted(value: Any, shape: Shape) -> Any:
        if isinstance(shape, Record):
            return tuple(converted(*each) for each in zip(value, shape.fields, strict=True))
        if not isinstance(shape, Array):
            return value
        copy = np.ascontiguousarray(value, shape.dtype)
        if copy is not value and value.flags.writeable:
            copies.append((value, copy))
        return copy

    result = entry(converted(arguments, Record(tuple, shapes_of(function))))
    for original, copy in copies:
        original[...] = copy
    return result
