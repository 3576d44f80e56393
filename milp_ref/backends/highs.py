"""HiGHS, through scipy. That has no callbacks and takes no first solution."""

import math
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from milp_ref.backends.interface import Outcome, Run, Status

_STATUS: dict[int, Status] = {0: "optimal", 1: "stopped", 2: "infeasible"}


def minimise(run: Run) -> Outcome:
    arrays = run.arrays
    options: Any = {"mip_rel_gap": 0.0, "presolve": run.presolve, "threads": 1, "time_limit": run.seconds}
    result = milp(
        arrays.cost,
        integrality=arrays.integer.astype(np.int8),
        bounds=Bounds(arrays.lower, arrays.upper),
        constraints=LinearConstraint(arrays.matrix, arrays.row_lower, arrays.row_upper),
        options=options,
    )
    status, nodes = _STATUS.get(result.status), result.mip_node_count or 0
    if status is None:
        return Outcome("failed")
    if status == "infeasible":
        return Outcome(status, None, math.inf, nodes)
    bound = result.mip_dual_bound
    if bound is None or not math.isfinite(bound):
        bound = result.fun if status == "optimal" and result.fun is not None else -math.inf
    return Outcome(status, result.x, bound, nodes)
