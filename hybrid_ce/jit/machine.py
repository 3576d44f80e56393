"""Single machine operations for compiled code."""

from collections.abc import Callable

from hybrid_ce.jit.arrays import Bytes, Words
from hybrid_ce.jit.decorators import operation

is_raised: Callable[[Bytes], bool] = operation("is_raised")
"""Whether `flag[0]` is set. The load is atomic, since a plain one may be hoisted out of its loop."""

prefetch: Callable[[Words, int], None] = operation("prefetch")
"""Start to load `array[index]` into the processor's cache."""

fused_multiply_add: Callable[[float, float, float], float] = operation("fused_multiply_add")
"""`a * b + c`, rounded once."""

lowest_bit: Callable[[int], int] = operation("lowest_bit")
"""The position of the lowest set bit of a word that is not 0."""

# Each gives the wrapped result, and whether it overflowed.
checked_add: Callable[[int, int], tuple[int, bool]] = operation("checked_add")
checked_subtract: Callable[[int, int], tuple[int, bool]] = operation("checked_subtract")
checked_multiply: Callable[[int, int], tuple[int, bool]] = operation("checked_multiply")
