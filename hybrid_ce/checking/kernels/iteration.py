"""Policy iteration on a component that every scheduler leaves.

It evaluates the picked choices, switches each node to a choice that does better under those values, and repeats until
no node switches. Evaluation is by state elimination or, where that fills in too much, by Gauss-Seidel sweeps.
"""

from hybrid_ce.checking.kernels.elimination import eliminate
from hybrid_ce.checking.kernels.graphs import order_groups
from hybrid_ce.checking.kernels.structures import (
    EDGE_START,
    GAIN,
    GROUP,
    HEAD,
    MARGIN,
    MASS,
    ORDER,
    PICK,
    PLACE,
    ROW_START,
    VALUE,
    Component,
)
from hybrid_ce.jit.arrays import Bytes
from hybrid_ce.jit.decorators import inlined, routine
from hybrid_ce.jit.machine import is_raised

_LEAST_GAIN = 2.0**-47  # a switch must beat the rounding noise, or tied choices would take turns forever
_CONVERGED = 2.0**-50
_IMPROVING_SWEEPS = 8
_LEAST_BUDGET = 2**16
_MOST_SWEEPS = 2**16


@routine
def iterate_policy(part: Component, size: int, stop: Bytes) -> bool:
    """Improve the picked rows until none can be improved. Says whether that came to an end."""
    least_gain = _LEAST_GAIN
    while least_gain < 2.0**-20 and not is_raised(stop):
        count = order_groups(part, size, True)
        part.work[0] += _IMPROVING_SWEEPS * part.rows[EDGE_START, part.nodes[ROW_START, size]]
        if not _evaluate(part, count, stop):
            return False
        if not _improve(part, size, least_gain):
            return True
        least_gain *= 1.002
    return False


@inlined
def _row_value(part: Component, row: int) -> float:
    total = part.row_reals[GAIN, row]
    for edge in range(part.rows[EDGE_START, row], part.rows[EDGE_START, row + 1]):
        total += part.edge_probability[edge] * part.node_reals[VALUE, part.edges[HEAD, edge]]
    return float(total / part.row_reals[MASS, row])


@inlined
def _improve(part: Component, size: int, least_gain: float) -> bool:
    """Sweep to and fro. New values are used at once, so that a gain travels far before the next evaluation."""
    nodes, switched = part.nodes, False
    for sweep in range(_IMPROVING_SWEEPS):
        switched_now = False
        for place in range(size):
            node = place if sweep % 2 else size - 1 - place
            first, end = nodes[ROW_START, node], nodes[ROW_START, node + 1]
            if end - first < (1 if switched else 2):
                continue
            best = _row_value(part, nodes[PICK, node])
            for row in range(first, end):
                value = best if row == nodes[PICK, node] else _row_value(part, row)
                if value > best + least_gain * abs(best):
                    best, nodes[PICK, node], switched, switched_now = value, row, True, True
            if switched:
                part.node_reals[VALUE, node] = best + part.node_reals[MARGIN, node]
        if not switched_now:
            break
    return switched


@inlined
def _evaluate(part: Component, count: int, stop: Bytes) -> bool:
    """Solve the picked rows, group by group."""
    first = 0
    while first < count:
        node = part.nodes[ORDER, first]
        end = part.nodes[PLACE, part.nodes[GROUP, node]] + 1
        if end - first == 1:
            part.node_reals[VALUE, node] = _row_value(part, part.nodes[PICK, node]) + part.node_reals[MARGIN, node]
        elif not _solve_group(part, first, end, stop):
            return False
        first = end
    return True


@inlined
def _solve_group(part: Component, first: int, end: int, stop: Bytes) -> bool:
    """Solve one group. Elimination suffers from fill-in and sweeping from slow loops, so they take turns."""
    edges = 0
    for place in range(first, end):
        row = part.nodes[PICK, part.nodes[ORDER, place]]
        edges += part.rows[EDGE_START, row + 1] - part.rows[EDGE_START, row]
    sweeps = 64
    while sweeps <= _MOST_SWEEPS:
        if eliminate(part, first, end, sweeps * edges + _LEAST_BUDGET, stop):
            return True
        part.work[0] += 2 * sweeps * edges
        for _ in range(sweeps):
            if is_raised(stop):
                return False
            if _sweep(part, first, end):
                return True
        sweeps *= 4
    return False


@inlined
def _sweep(part: Component, first: int, end: int) -> bool:
    """Sweep once, and say whether the values stand still. That proves nothing: bounds are verified later."""
    still = True
    for place in range(first, end):
        node = part.nodes[ORDER, place]
        value = _row_value(part, part.nodes[PICK, node]) + part.node_reals[MARGIN, node]
        still &= abs(value - part.node_reals[VALUE, node]) <= _CONVERGED * abs(value)
        part.node_reals[VALUE, node] = value
    return still
