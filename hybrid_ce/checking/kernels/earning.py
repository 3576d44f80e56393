"""What a scheduler can earn in a network whose arcs earn or cost something, and the flow that it sends.

A node's value is the best of its choices' means of max(floor, the arc's earning + its head's value). With the floor 0,
a path may stop before any arc. Nodes come in runs of one component, each after all that it leads to, and a cyclic
component is swept until it stands still. Each kernel returns the number of arcs that it has looked at.
"""

from math import inf
from typing import NamedTuple

from hybrid_ce.jit.arrays import Bytes, Indices, Mask, Reals
from hybrid_ce.jit.decorators import inlined, kernel
from hybrid_ce.jit.machine import is_raised
from hybrid_ce.jit.rounding import add, multiply

NO_CHOICE = -1
HOPELESS = -(2.0**400)  # the least value of a node, which keeps infinities out of the sums
_END = 0


class Rows(NamedTuple):
    """A network's arrays, as `Network` has them."""

    component: Indices
    choice_start: Indices
    arc_start: Indices
    head: Indices
    share: Reals
    stop: Bytes


class Sweeping(NamedTuple):
    floor: float  # 0 or -inf
    tolerance: float  # relative
    most_sweeps: int  # of one component


@inlined
def _end_of_run(rows: Rows, nodes: Indices, first: int) -> int:
    end = first + 1
    while end < len(nodes) and rows.component[nodes[end]] == rows.component[nodes[first]]:
        end += 1
    return end


@inlined
def _arcs_of(rows: Rows, node: int) -> int:
    return int(rows.arc_start[rows.choice_start[node + 1]] - rows.arc_start[rows.choice_start[node]])


@kernel
def estimate_values(rows: Rows, nodes: Indices, earning: Reals, how: Sweeping, value: Reals, pick: Indices) -> int:
    """Move the values of the nodes towards the true ones, and pick each node's best choice."""
    first = work = 0
    while first < len(nodes):
        end = _end_of_run(rows, nodes, first)
        for _ in range(how.most_sweeps):
            still = True
            for place in range(first, end):
                node = nodes[place]
                best, best_choice = max(how.floor, HOPELESS), NO_CHOICE
                for choice in range(rows.choice_start[node], rows.choice_start[node + 1]):
                    total = 0.0
                    for arc in range(rows.arc_start[choice], rows.arc_start[choice + 1]):
                        total += rows.share[arc] * max(how.floor, earning[arc] + value[rows.head[arc]])
                    if total > best:
                        best, best_choice = total, choice
                still &= abs(best - value[node]) <= how.tolerance * abs(best)
                value[node], pick[node], work = best, best_choice, work + _arcs_of(rows, node)
            if still or end - first == 1 or is_raised(rows.stop):
                break
        first = end
    return work


@kernel
def send_flow(
    rows: Rows, nodes: Indices, earning: Reals, how: Sweeping, value: Reals, pick: Indices, waiting: Reals, flow: Reals
) -> int:
    """Pass on what is waiting in the nodes, which come root first, and add to the flow of each arc that is worth it."""
    first = work = 0
    while first < len(nodes):
        end, entered = _end_of_run(rows, nodes, first), 0.0
        for _ in range(how.most_sweeps):
            moved = 0.0
            for place in range(first, end):
                node = nodes[place]
                amount, choice, waiting[node] = waiting[node], pick[node], 0.0
                if amount > 0 and choice != NO_CHOICE:
                    for arc in range(rows.arc_start[choice], rows.arc_start[choice + 1]):
                        if earning[arc] + value[rows.head[arc]] >= how.floor:
                            flow[arc] += amount * rows.share[arc]
                            waiting[rows.head[arc]] += amount * rows.share[arc]
                    moved += amount
            entered, work = entered if entered > 0 else moved, work + end - first
            if moved <= how.tolerance * entered or end - first == 1 or is_raised(rows.stop):
                break
        first = end
    return work


@kernel
def raise_values(
    rows: Rows, nodes: Indices, earning: Reals, how: Sweeping, are_means: bool, ceiling: Reals, value: Reals
) -> int:
    """Raise the values until each is at its ceiling, or proved to be no less than any of its choices gives.

    On a cycle, a value is raised by the tolerance more than it needs, so that the sweeps come to an end. If they do
    not, the whole component gets its ceilings. `are_means` says that the true shares of a choice make a mean.
    """
    first = work = 0
    while first < len(nodes):
        end, still = _end_of_run(rows, nodes, first), False
        excess = how.tolerance if end - first > 1 else 0.0
        for _ in range(how.most_sweeps):
            still = True
            for place in range(first, end):
                node = nodes[place]
                for choice in range(rows.choice_start[node], rows.choice_start[node + 1]):
                    total, most = _bounds_of(rows, choice, earning, how.floor, value)
                    most = min(most, ceiling[node]) if are_means else ceiling[node]
                    if not (total <= value[node] or most <= value[node]):  # so written that a NaN gets `most`
                        total += excess * abs(total)
                        value[node], still = total if total < most else most, end - first == 1
                work += _arcs_of(rows, node)
            if still or is_raised(rows.stop):
                break
        for place in range(first, first if still else end):
            value[nodes[place]] = ceiling[nodes[place]]
        first = end
    return work


@inlined
def _bounds_of(rows: Rows, choice: int, earning: Reals, floor: float, value: Reals) -> tuple[float, float]:
    """Two upper bounds on a choice's value: its sum, and its greatest term. Only that one can stop in an end component.

    A loop's share is beside the mean, so an arc that earns and leads to the end voids the second bound.
    """
    total, most = 0.0, -inf
    for arc in range(rows.arc_start[choice], rows.arc_start[choice + 1]):
        worth = max(floor, add(earning[arc], value[rows.head[arc]], 1.0))
        total = add(total, multiply(rows.share[arc], worth, 1.0), 1.0)
        most = inf if rows.head[arc] == _END and worth > 0 else max(most, worth)
    return total, most


@kernel
def list_ancestors(start: Indices, tails: Indices, node: int, is_listed: Mask, listed: Indices) -> int:
    """List the node and all that lead to it, and return their number. `is_listed` is left all false."""
    listed[0], is_listed[node], count, done = node, True, 1, 0
    while done < count:
        for entry in range(start[listed[done]], start[listed[done] + 1]):
            if not is_listed[tails[entry]]:
                listed[count], is_listed[tails[entry]], count = tails[entry], True, count + 1
        done += 1
    for place in range(count):
        is_listed[listed[place]] = False
    return count
