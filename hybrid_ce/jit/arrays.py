"""The array types that kernels take. A kernel is compiled once, for the types that its annotations name."""

from typing import Annotated, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Mask: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Indices: TypeAlias = NDArray[np.int32]
Words: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]
# These have two dimensions.
IndexRows: TypeAlias = Annotated[Indices, 2]
WordRows: TypeAlias = Annotated[Words, 2]
RealRows: TypeAlias = Annotated[Reals, 2]

MAX_INDEX = 2**31 - 2

Scalar = TypeVar("Scalar", bound=np.generic)


def enlarged(array: NDArray[Scalar], length: int, used: int) -> NDArray[Scalar]:
    """A longer array with the first `used` rows. The rest is untouched, and costs no memory until written."""
    larger = np.empty((length, *array.shape[1:]), array.dtype)
    larger[:used] = array[:used]
    return larger


def starts_of(lengths: NDArray[np.integer] | list[int]) -> Indices:
    """The row starts, and the final end, of compressed rows of these lengths."""
    starts = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=starts[1:])
    return starts


def entries_of(starts: Indices, rows: NDArray[np.integer]) -> tuple[Indices, Indices]:
    """The entries of some compressed rows, one row after the other, and the rows' lengths."""
    lengths = starts[rows + 1] - starts[rows]
    packed = starts_of(lengths)
    return np.repeat(starts[rows] - packed[:-1], lengths) + np.arange(packed[-1], dtype=np.int32), lengths


def owners_of(starts: Indices) -> Indices:
    """For each entry of compressed rows, its row."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def owners_among(starts: Indices, entries: NDArray[np.integer]) -> Words:
    """The rows of just these entries of compressed rows."""
    return np.searchsorted(starts, entries, side="right") - 1
