"""Checking a set on the core of a model, and stopping there if its bounds fall on one side of the threshold.

Where a failure is rare, a few states often carry nearly all of its probability. With the others held at 0, a check
gives a lower bound. With them held at proved bounds on their values in the whole model, it gives an upper one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid_ce.amounts import Amount, as_amount
from hybrid_ce.checking.checker import Estimate
from hybrid_ce.checking.enclosure import EnclosingChecker
from hybrid_ce.checking.kernels.core import weigh_paths
from hybrid_ce.jit.arrays import Mask, Reals
from hybrid_ce.problem.problem import ROOT, Problem

_NEGLIGIBLE = 1e-5  # of the threshold
_MOST_STATES = 1 / 8  # of all
_LEAST_VALUE = 0.98  # of the whole model's


class Core(NamedTuple):
    """Two checkers that hold the states outside the core at fixed values."""

    low: EnclosingChecker
    high: EnclosingChecker

    def with_threshold(self, threshold: Amount, strict: bool) -> "Core":
        return Core._make(each.with_threshold(threshold, strict) for each in self)

    def estimate(self, kept: Mask) -> Estimate | None:
        """The verdict, with a witness or a frontier, unless the two differ."""
        if (low := self.low.estimate(kept, trace_witness=True)).is_critical:
            return low
        return None if (high := self.high.estimate(kept)).is_critical else high

    def proved_verdict(self, kept: Mask) -> bool | None:
        is_violated_by = self.low.problem.is_violated_by
        if not is_violated_by(as_amount(self.high.solve(kept, 1.0))):
            return False
        return is_violated_by(as_amount(self.low.solve(kept, -1.0))) or None


def core_of(
    problem: Problem,
    values: Reals,
    upper_bounds: Callable[[], Reals],
    holding: Callable[[Mask, Reals], EnclosingChecker],
) -> Core | None:
    """None if no small part has nearly all of the probability. `values` are the estimates in the whole model."""
    states = len(values)
    reach, queue = np.zeros(states), np.empty(1 + int(_MOST_STATES * states), np.int32)
    if not weigh_paths(problem.graph, values, _NEGLIGIBLE * float(problem.threshold), reach, queue):
        return None
    low = holding(reach == 0, np.zeros(states))
    if low.estimate(problem.everything).value < _LEAST_VALUE * values[ROOT]:
        return None
    return Core(low, holding(reach == 0, upper_bounds()))
