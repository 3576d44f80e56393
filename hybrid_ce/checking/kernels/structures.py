"""The arrays that the SCC checker works in.

For a probability, a value here is that plus `Mode.bottom`, which is 0 or -1. With -1 it is minus the complement, which
doubles hold precisely where the probability itself is close to 1. With rewards, it is the problem's value as it is.

A function that takes `gains` serves both: it is compiled once with None for probabilities, and once with the signed
rewards by their ids, rounded in the mode's direction.
"""

from typing import NamedTuple

import numpy as np

from hybrid_ce.jit.arrays import MAX_INDEX, Bytes, IndexRows, Indices, Mask, RealRows, Reals, Words
from hybrid_ce.jit.rounding import TINY, ULP
from hybrid_ce.problem.problem import Graph

# Workspace.mark, besides a state's place on the stack, counted from 1.
UNSEEN, SOLVED, ALWAYS_TOP, ALWAYS_BOTTOM = 0, -1, -2, -3
# Workspace.role. A scheduler needs the INTERNAL choices of an end component to walk to its best exit.
SKIPPED, EXPLORED, INTERNAL = range(3)
# Mode.pruning: of no choice, of those that surely cannot do better, or of those that hardly can.
NO_PRUNING, SAFE_PRUNING, EAGER_PRUNING = range(3)
# The entries of Workspace.counters.
VISITED, END_COMPONENTS, UNSETTLED, CYCLIC = range(4)

HUGE = 2.0**1000  # a finite value that overflows is at least this in size


class Mode(NamedTuple):
    """How a pass computes its values.

    With `direction` 0, they are estimates, but exactly `bottom` and `top` just where the true values are. With 1 they
    are proved upper bounds, and with -1 proved lower bounds.
    """

    direction: float
    pruning: int
    forever: bool
    has_end_components: bool
    bottom: float
    top: float
    above_bottom: float
    below_top: float


def mode_for(forever: bool, complemented: bool) -> Mode:
    scale = (-1.0, 0.0, ULP - 1, -TINY) if complemented else (0.0, 1.0, TINY, 1 - ULP)
    return Mode(0.0, NO_PRUNING, forever, True, *scale)


def reward_mode_for(forever: bool, are_costs: bool) -> Mode:
    scale = (-np.inf, 0.0, -HUGE, -TINY) if are_costs else (0.0, np.inf, TINY, HUGE)
    return Mode(0.0, NO_PRUNING, forever, True, *scale)


class Workspace(NamedTuple):
    value: Reals  # per state
    mark: Indices
    scheduler: Indices  # the best choice when the state was last solved
    visited: Indices  # in the order in which they were solved
    stack: Indices  # the visited states whose component is not complete
    frames: IndexRows
    role: Bytes  # per choice
    ceiling: Reals  # per choice, its value when every branch is kept
    frontier: Mask  # per signature
    counters: Words
    stop: Bytes


class Component(NamedTuple):
    """A cyclic component, copied out. A node is a state or an end component, a row a choice, an edge a branch.

    Branches that stay in their node are left out, and those that leave the component are summed up.
    """

    nodes: IndexRows
    node_reals: RealRows
    rows: IndexRows
    row_reals: RealRows
    edges: IndexRows
    edge_probability: Reals
    entries: IndexRows  # of the matrix under elimination
    entry_value: Reals
    work: Words  # one entry: the edges that evaluations have looked at, roughly


# Component.nodes and node_reals have one line for each of these, and so on.
(
    NODE, FIRST_MEMBER, NEXT_MEMBER, ROW_START, PICK, ACTIVE_ROWS, INCOMING_START, ORDER, PLACE, GROUP, LINK, CURSOR,
    PATH, PENDING, FIRST_OUT, FIRST_IN, OUT_DEGREE, IN_DEGREE, SLOT,
) = range(19)  # fmt: skip
VALUE, MARGIN, REDUCED_GAIN, REDUCED_LEAK = range(4)  # each step earns MARGIN, which makes the values a bound
CHOICE, STATE, OWNER, EDGE_START, HAS_LOW_EXIT, ACTIVE = range(6)  # a low exit's value is below the top
EARNS = HAS_LOW_EXIT  # with rewards: whether one of a row's branches or exits is worth anything but 0
GAIN, LEAK, MASS = range(3)  # a row's expected value from exits, their probability, and that plus its edges'
HEAD, EDGE_ROW, INCOMING_ROW = range(3)


def new_workspace(graph: Graph, signatures: int, mode: Mode, stop: Bytes) -> Workspace:
    states, choices = len(graph.kind), len(graph.branch_start) - 1
    return Workspace(
        value=np.array([mode.bottom, mode.top, mode.bottom])[graph.kind],
        mark=np.array([UNSEEN, ALWAYS_TOP, ALWAYS_BOTTOM], np.int32)[graph.kind],
        scheduler=graph.choice_start[:-1].copy(),
        visited=np.empty(states, np.int32),
        stack=np.empty(states, np.int32),
        frames=np.empty((states, 5), np.int32),
        role=np.empty(choices, np.uint8),
        ceiling=np.empty(choices),
        frontier=np.empty(signatures, np.bool_),
        counters=np.zeros(4, np.int64),
        stop=stop,
    )


def new_component(graph: Graph) -> Component:
    """Make room for the whole graph. Only the pages that a component really fills cost memory."""
    nodes, rows, edges = len(graph.kind) + 2, len(graph.branch_start), len(graph.successor)
    fill = min(2 * nodes * nodes, 4 * edges + 2**22, MAX_INDEX)
    return Component(
        nodes=np.empty((19, nodes), np.int32),
        node_reals=np.empty((4, nodes)),
        rows=np.empty((6, rows), np.int32),
        row_reals=np.empty((3, rows)),
        edges=np.empty((3, edges), np.int32),
        edge_probability=np.empty(edges),
        entries=np.empty((fill, 4), np.int32),
        entry_value=np.empty(fill),
        work=np.zeros(1, np.int64),
    )
