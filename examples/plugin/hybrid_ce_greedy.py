"""A method for hybrid-ce: drop the label that costs the least value for its weight, for as long as one can go."""

import hybrid_ce


def search(task: hybrid_ce.Task) -> None:
    everything = frozenset(range(len(task.weights)))
    task.offer(everything)  # so that a timeout has something to show

    # A label that even the whole model cannot do without is in every critical set.
    needed = {label for label in everything if not task.is_critical(everything - {label})}
    task.claim_lower_bound(sum(task.weights[label] for label in needed))

    chosen, untried = everything, {label for label in everything - needed if task.weights[label]}
    while untried:
        label = cheapest(task, chosen, untried)
        untried.remove(label)
        if task.offer(chosen - {label}):
            chosen -= {label}


def cheapest(task: hybrid_ce.Task, chosen: frozenset[int], candidates: set[int]) -> int:
    value = task.value(chosen)

    def loss(label: int) -> float:
        rest = task.value(chosen - {label})
        return 0 if rest == value else (value - rest) / task.weights[label]  # both may be infinite

    return min(sorted(candidates), key=loss)
