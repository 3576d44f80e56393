"""Upper bounds on visits and probabilities, for big-M constants and for scaling.

Policy iteration proposes each bound with a margin. It is used only after a check that no choice leads above it, which
proves it by induction whatever the linear solver did.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from milp_ref.arrays import Reals, distinct_pairs, greatest, marked, rows_of, total
from milp_ref.automaton import Automaton
from milp_ref.instance import Indices, Mask

MOST_VISITS = 1e5  # a greater big-M times HiGHS's integrality tolerance of 1e-6 would constrain nothing
_MOST_POLICIES = 200
_FEWEST_SWEEPS, _MOST_SWEEPS = 10, 200
_MOST_WORK, _MOST_WORK_WITHOUT_CYCLES = 10**8, 3 * 10**8
_COLUMNS_AT_ONCE = 512
_STEP_MARGIN = 1e-3
_RELATIVE_MARGIN = 1e-11
_NEGLIGIBLE = 1e-200  # keeps scale factors and their quotients finite


def choices_without_visit_bound(automaton: Automaton) -> Mask:
    """The random choices inside end components for which no useful bound on visits is known."""
    inside, component = automaton.end_components
    has_no_bound = _tosses_in_end_components(automaton) > np.sqrt(MOST_VISITS)
    return np.asarray(inside & automaton.is_random & has_no_bound[component[automaton.owner]])


def bound_visits(automaton: Automaton, *, count_end_components: bool) -> tuple[Automaton, Reals]:
    """The automaton in which the scheduler picks the branch wherever `visit_bounds` has none, and its bounds."""
    visits = visit_bounds(automaton, count_end_components=count_end_components)
    stiff = np.isinf(visits)
    return automaton.without_chance(stiff[automaton.owner] & automaton.is_random), np.where(stiff, 1.0, visits)


def visit_bounds(automaton: Automaton, *, count_end_components: bool = True) -> Reals:
    """Per state, a bound on the expected visits once there; infinite where its component is left too rarely.

    It holds under every label set and every memoryless deterministic scheduler that does not stay among the states
    forever. Between two visits such a scheduler takes a random choice, so it is enough to count those. Without
    `count_end_components`, a stay in one is one visit.
    """
    component = automaton.components()
    cyclic = component[automaton.source] == component[automaton.successor]
    inside, node = automaton.end_components
    tosses = automaton.is_random * total(automaton.choices, automaton.choice, automaton.probability * cyclic)
    if not tosses.any():
        return np.ones(automaton.states)
    per_stay = _tosses_in_end_components(automaton) * count_end_components
    quotient = _Quotient(automaton, cyclic)
    reward = (tosses + per_stay[node[automaton.owner]])[~inside]
    value = quotient.best_value(reward + _STEP_MARGIN, growth=1 - _RELATIVE_MARGIN)
    unproved = quotient.exceeds(value, reward + _STEP_MARGIN / 2) | (value > MOST_VISITS)
    stiff = marked(len(component), component[unproved[node]])[component[:-1]]
    repeats = marked(len(component), component[automaton.owner[tosses > 0]])[component[:-1]]
    return np.where(stiff, np.inf, np.where(repeats, 1 + value[node[:-1]], 1.0))


def visits_within_budget(automaton: Automaton, pays: Mask, payments: float) -> Reals:
    """Like `visit_bounds`, for a scheduler that is expected to take at most `payments` of the branches in `pays`.

    Those cut a path into stretches, each of which is a path of the automaton in which they end it.
    """
    stretches = replace(automaton, successor=np.where(pays, automaton.states, automaton.successor))
    return (1 + payments) * visit_bounds(stretches)


def capacities(automaton: Automaton, gain: Reals, capacity: Reals) -> Reals:
    """Tighten bounds on the flow through each state and the target, where a branch passes on `gain` times its flow.

    A state gets no more than its predecessors can send, and each sweep of that rule keeps the bounds true.
    """
    choice, successor, number = distinct_pairs(automaton.choice, automaton.successor)
    gain = total(len(choice), number, gain)
    source, successor, number = distinct_pairs(automaton.owner[choice], successor)
    gain = greatest(len(source), number, gain)
    for _ in range(_MOST_SWEEPS):
        inflow = total(len(capacity), successor, gain * capacity[source])
        inflow[automaton.initial] += 1.0
        if not (inflow < 0.99 * capacity).any():
            break
        capacity = np.minimum(capacity, inflow)
    return capacity


def probability_bounds(automaton: Automaton) -> Reals:
    """Per state and the target, a bound on the probability of reaching the target that no choice raises."""
    bound = value_bounds(automaton)
    return np.ones(automaton.states + 1) if bound is None else np.minimum(bound, 1.0)


def value_bounds(automaton: Automaton) -> Reals | None:
    """The same, where the branches to the target may have any weight. None if no bound was proved."""
    inside, node = automaton.end_components
    quotient = _Quotient(automaton, ~automaton.hits_target)
    reward = total(automaton.choices, automaton.choice, automaton.probability * automaton.hits_target)[~inside]
    value = quotient.best_value(reward * (1 + _RELATIVE_MARGIN) + _NEGLIGIBLE, growth=1 + _RELATIVE_MARGIN)
    if quotient.exceeds(value, reward).any():
        return None
    return np.append(np.maximum(value[node[:-1]], _NEGLIGIBLE), 1.0)


def greatest_visits(automaton: Automaton) -> Reals:
    """Per state, a bound on the expected visits from the initial state; infinite where that would take too long.

    This is value iteration for all states at once. What it still lacks is at most its last gain for each step.
    """
    node, states = automaton.end_components[1], automaton.states
    sweeps = min(_MOST_SWEEPS, _MOST_WORK // ((len(automaton.choice) + states) * states))
    if sweeps < _FEWEST_SWEEPS or not automaton.choices:
        return np.full(states, np.inf)
    quotient, start = _Quotient(automaton, ~automaton.hits_target), node[automaton.initial]
    steps = quotient.best_value(np.full(len(quotient.owner), 1 + _STEP_MARGIN), growth=1 - _RELATIVE_MARGIN)
    if quotient.exceeds(steps, np.ones(len(quotient.owner))).any():
        return np.full(states, np.inf)
    layers = [(quotient.steps[c], *np.unique(quotient.owner[c], return_index=True)) for c in quotient.layers(start)]
    entries = np.eye(quotient.nodes)  # from a row's node, to a column's
    for _ in range(sweeps):
        previous = entries.copy()
        for moves, nodes, first_choice in layers:
            entries[nodes] = np.maximum.reduceat(np.asarray(moves @ entries), first_choice)
            entries[nodes, nodes] += 1.0
        lacking = (1 + steps[start]) * (entries - previous).max(axis=0)
        if lacking.max() < _STEP_MARGIN:
            break
    visits = (entries[start] + lacking) * (1 + _tosses_in_end_components(automaton))
    return np.asarray(visits[node[:-1]])


def greatest_probabilities(automaton: Automaton) -> Reals:
    """The same for a far larger automaton, if it has no cycle: one pass back from the target then gives each bound."""
    states, component = automaton.states, automaton.components()
    has_cycle = (component[automaton.source] == component[automaton.successor]).any()
    if has_cycle or not automaton.choices or len(automaton.choice) * states > _MOST_WORK_WITHOUT_CYCLES:
        return np.full(states, np.inf)
    height = np.zeros(states + 1)
    while not np.array_equal(height, raised := greatest(states + 1, automaton.source, height[automaton.successor] + 1)):
        height = raised
    steps = csr_array((automaton.probability, (automaton.choice, automaton.successor)), (automaton.choices, states + 1))
    order = np.lexsort((automaton.owner, height[automaton.owner]))
    layers = [
        (steps[choices], *np.unique(automaton.owner[choices], return_index=True))
        for choices in np.split(order, np.flatnonzero(np.diff(height[automaton.owner[order]])) + 1)
    ]
    bounds = np.empty(states)
    for first in range(0, states, _COLUMNS_AT_ONCE):
        goals = np.arange(first, min(first + _COLUMNS_AT_ONCE, states))
        reaches = np.zeros((states + 1, len(goals)))  # from a row's state, to a column's
        reaches[goals, goals - first] = 1.0
        for moves, owners, first_choice in layers:
            reaches[owners] += np.maximum.reduceat(np.asarray(moves @ reaches), first_choice)
        bounds[goals] = reaches[automaton.initial]
    return bounds * (1 + _STEP_MARGIN) + _NEGLIGIBLE


def _tosses_in_end_components(automaton: Automaton) -> Reals:
    """Per end component, a bound on the expected random choices inside it during one stay.

    From each state the scheduler has a path out that repeats no state, whichever branches were removed. Its probability
    is at least the product, over the states, of their least branch probabilities.
    """
    inside, component = automaton.end_components
    branches = (inside & automaton.is_random)[automaton.choice]
    surprise = -np.log(np.maximum(automaton.probability[branches], _NEGLIGIBLE))
    per_state = greatest(len(component), automaton.source[branches], surprise)
    random_states = np.bincount(component[np.unique(automaton.source[branches])], minlength=len(component))
    rounds = np.exp(np.minimum(total(len(component), component, per_state), np.log(MOST_VISITS)))
    return np.asarray(random_states * rounds, dtype=np.float64)


class _Quotient:
    """Some branches of an automaton, with each maximal end component as one node. No scheduler stays here forever."""

    def __init__(self, automaton: Automaton, branches: Mask) -> None:
        inside, node = automaton.end_components
        self.nodes = len(node)
        self.owner: Indices = node[automaton.owner[~inside]]
        entries = automaton.choice[branches], node[automaton.successor[branches]]
        steps = csr_array((automaton.probability[branches], entries), shape=(automaton.choices, self.nodes))
        self.steps = steps[np.flatnonzero(~inside)]

    def best_value(self, reward: Reals, growth: float) -> Reals:
        """Per node, about the greatest expected total reward when each step multiplies what follows by `growth`."""
        value = np.zeros(self.nodes)
        policy = np.full(self.nodes, -1)
        for _ in range(_MOST_POLICIES):
            gain = reward + growth * (self.steps @ value)
            best = greatest(self.nodes, self.owner, gain)
            improves = (best > value * (1 + _RELATIVE_MARGIN / 4))[self.owner] & (gain == best[self.owner])
            previous = policy.copy()
            improved, first = np.unique(self.owner[improves], return_index=True)
            policy[improved] = np.flatnonzero(improves)[first]
            if np.array_equal(policy, previous):
                break
            deciding = np.flatnonzero(policy >= 0)
            picks = csr_array((np.ones(len(deciding)), (deciding, policy[deciding])), (self.nodes, len(self.owner)))
            system = (eye_array(self.nodes) - growth * (picks @ self.steps)).tocsc()
            # Without pivoting the factors keep their signs, so tiny values keep their relative accuracy.
            value = splu(system, diag_pivot_thresh=0.0, options={"SymmetricMode": True}).solve(
                np.where(policy >= 0, reward[policy], 0.0)
            )
        return value

    def layers(self, start: int) -> list[Indices]:
        """The choices, sorted by node, in groups of equal distance from `start`: the farthest first."""
        choice, successor = rows_of(self.steps.indptr), self.steps.indices
        graph = csr_array((np.ones(len(choice)), (self.owner[choice], successor)), shape=(self.nodes, self.nodes))
        distance = dijkstra(graph, indices=[start], unweighted=True)[0, self.owner]
        order = np.lexsort((self.owner, -distance))
        return np.split(order, np.flatnonzero(np.diff(distance[order])) + 1)

    def exceeds(self, value: Reals, reward: Reals) -> Mask:
        """The nodes at which `value` fails as an inductive bound on the total reward."""
        holds = reward + self.steps @ value <= value[self.owner]
        return marked(self.nodes, self.owner[~holds]) | (value < 0)
