"""From a solution of the LP relaxation, which chooses each label in part, to a critical set."""

from collections.abc import Callable, Sequence

import numpy as np

from milp_ref.arrays import Reals, marked
from milp_ref.instance import Mask
from milp_ref.refinement import Test, fill_gaps


def rounded(worth: Reals, intervals: Sequence[range], is_critical: Test, stop: Callable[[], bool]) -> Mask:
    """The fewest labels of the greatest worth that are critical, by bisection. All of them together are."""
    order = np.argsort(-worth, kind="stable")

    def first(count: int) -> Mask:
        return fill_gaps(marked(len(order), order[:count]), intervals)

    too_few, enough = -1, len(order)
    while enough - too_few > 1 and not stop():
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if is_critical(first(middle)) else (middle, enough)
    return first(enough)
