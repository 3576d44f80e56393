"""Exploring on demand: a best-first walk over the allowed branches, which expands the states that it comes to.

Like the breadth-first kernel, it returns whenever it needs Python, and then starts its current state afresh. The
choices are stored in the order of the expansions, so `Space.choice_start` goes by those, and not by states.
"""

from math import log
from typing import NamedTuple

from hybrid_ce.jit.arrays import Bytes, IndexRows, Indices, Mask, Reals, Words
from hybrid_ce.jit.decorators import inlined, kernel
from hybrid_ce.jit.machine import is_raised
from hybrid_ce.statespace.kernels.explorer import (
    BRANCHES,
    CHOICES,
    DONE,
    EXPANDED,
    FAULT,
    FULL_STATES,
    STATE,
    STOPPED,
    UNDECIDED,
    Plan,
    Scratch,
    Space,
    expand,
    resolve,
    unpack,
    verdict_of,
)
from hybrid_ce.statespace.kernels.interpreter import Machine

# Walk.expansion, besides the number of a state's expansion, counted from 1.
UNKNOWN, DECIDED = 0, -1


class Guide(NamedTuple):
    """Where a walk may go, and what a path costs. The arrays have an entry for a root, and then one per update."""

    allowed: Mask
    bits: Words  # a path pays `bit_cost` once for each bit that its updates have
    bit_cost: float
    surprise_cost: float  # times minus the logarithm of its probability
    step_cost: float
    most_steps: int
    most_size: int  # the walk ends once there are so many branches and expansions
    number: int  # of this walk, from 1


class Walk(NamedTuple):
    """The arrays are per state, and speak of the first path by which the walk has come to it."""

    expansion: Indices
    last_walk: Indices
    cost: Reals
    bits: Words
    steps: Indices
    heap: Indices  # the states that wait, the cheapest first
    waiting: Words  # one element: how many those are


@kernel
def walk_on(
    plan: Plan,
    machine: Machine,
    until: IndexRows,
    scratch: Scratch,
    space: Space,
    guide: Guide,
    walk: Walk,
    stop: Bytes,
) -> int:
    counters = space.counters
    while resolve(space):
        if walk.waiting[0] == 0 or counters[BRANCHES] + counters[EXPANDED] >= guide.most_size:
            return DONE
        if is_raised(stop):
            return STOPPED
        state = counters[STATE] = walk.heap[0]
        if walk.expansion[state] != UNKNOWN:
            _pop(walk)
            if walk.expansion[state] != DECIDED and walk.steps[state] + 1 < guide.most_steps:
                _follow(space, guide, walk, state)
            continue
        unpack(plan.variables, space.states.rows, state, machine.ints)
        verdict = verdict_of(machine, until)
        if verdict < 0:
            return FAULT
        walk.expansion[state] = DECIDED
        if verdict == UNDECIDED:
            outcome = expand(plan, machine, scratch, space, state, stop)
            if outcome != DONE:
                walk.expansion[state] = UNKNOWN
                return outcome
            counters[EXPANDED] += 1
            walk.expansion[state], space.choice_start[counters[EXPANDED]] = counters[EXPANDED], counters[CHOICES]
    return FULL_STATES


@inlined
def _follow(space: Space, guide: Guide, walk: Walk, state: int) -> None:
    """Let the successors wait that the walk has not come to yet."""
    first, end = space.choice_start[walk.expansion[state] - 1], space.choice_start[walk.expansion[state]]
    for branch in range(space.branch_start[first], space.branch_start[end]):
        successor, origin = space.successor[branch], int(space.origin[branch])
        if walk.last_walk[successor] == guide.number:
            continue
        is_allowed, bits, probability = True, walk.bits[state], 1.0
        while origin >= 0:
            update, under = space.origins.rows[origin, 0] & 0xFFFFFFFF, space.origins.rows[origin, 2]
            is_allowed, bits = is_allowed & guide.allowed[update], bits | guide.bits[update]
            probability *= space.origins.rows[origin, 1] / under if under else 0.5  # a guess at one that Python keeps
            origin = (space.origins.rows[origin, 0] >> 32) - 1
        if is_allowed:
            cost = walk.cost[state] + guide.step_cost - guide.surprise_cost * log(probability + 1e-300)
            new_bits = bits ^ walk.bits[state]
            while new_bits:
                cost, new_bits = cost + guide.bit_cost, new_bits & (new_bits - 1)
            walk.last_walk[successor], walk.cost[successor] = guide.number, cost
            walk.bits[successor], walk.steps[successor] = bits, walk.steps[state] + 1
            _push(walk, successor)


@inlined
def _push(walk: Walk, state: int) -> None:
    place = walk.waiting[0]
    walk.waiting[0] += 1
    while place > 0 and walk.cost[walk.heap[(place - 1) >> 1]] > walk.cost[state]:
        walk.heap[place], place = walk.heap[(place - 1) >> 1], (place - 1) >> 1
    walk.heap[place] = state


@inlined
def _pop(walk: Walk) -> None:
    walk.waiting[0] -= 1
    size, place = walk.waiting[0], 0
    last = walk.heap[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and walk.cost[walk.heap[child + 1]] < walk.cost[walk.heap[child]]:
            child += 1
        if walk.cost[walk.heap[child]] >= walk.cost[last]:
            break
        walk.heap[place], place = walk.heap[child], child
    walk.heap[place] = last
