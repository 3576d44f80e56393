"""The states that matter for a probability: those that a path reaches with enough of it still ahead."""

from hybrid_ce.jit.arrays import Indices, Reals
from hybrid_ce.jit.decorators import kernel
from hybrid_ce.problem.problem import OPEN, ROOT, Graph


@kernel
def weigh_paths(graph: Graph, value: Reals, least: float, reach: Reals, queue: Indices) -> bool:
    """Give `reach`, which starts as 0, about the probability of each state's best path, where that times the state's
    value is at least `least`. Says whether the queue was long enough."""
    queue[0], reach[ROOT], done, found = ROOT, 1.0, 0, 1
    while done < found:
        state, done = queue[done], done + 1
        for branch in range(
            graph.branch_start[graph.choice_start[state]], graph.branch_start[graph.choice_start[state + 1]]
        ):
            head, probability = graph.successor[branch], reach[state] * graph.probability[graph.probability_id[branch]]
            if graph.kind[head] == OPEN and probability > 2 * reach[head] and probability * value[head] >= least:
                if found == len(queue):
                    return False
                queue[found], reach[head], found = head, probability, found + 1
    return True
