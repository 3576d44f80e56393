"""Small automata with exact probabilities, and brute force over their schedulers and label sets."""

import itertools
import random
from fractions import Fraction
from functools import cache

import numpy as np

from milp_ref import Instance, Verdict


class Case:
    """`states[s]` lists the choices of s, and a choice its branches (probability, successor, labels). 0 is initial."""

    def __init__(self, states, targets, weights, threshold=0, **options):
        self.states, self.targets, self.weights = states, set(targets), weights
        self.threshold, self.options = Fraction(threshold), options
        self.probability = cache(self._probability)

    @property
    def instance(self):
        choices = [choice for state in self.states for choice in state]
        branches = [branch for choice in choices for branch in choice]
        signatures = sorted({tuple(sorted(labels)) for _, _, labels in branches})
        return Instance(
            choice_start=_starts(self.states),
            branch_start=_starts(choices),
            successor=np.array([successor for _, successor, _ in branches], dtype=np.int32),
            probability=np.array([float(probability) for probability, _, _ in branches]),
            signature=np.array([signatures.index(tuple(sorted(labels))) for _, _, labels in branches], dtype=np.int32),
            label_start=_starts(signatures),
            signature_labels=np.array([label for labels in signatures for label in labels], dtype=np.int32),
            weights=self.weights,
            initial=0,
            target=np.array([state in self.targets for state in range(len(self.states))]),
            threshold=self.threshold,
            **self.options,
        )

    def judge(self, mask):
        chosen = frozenset(np.flatnonzero(mask).tolist())
        return Verdict(self.is_critical(chosen), float(self.probability(chosen)))

    def is_critical(self, chosen):
        value = self.probability(chosen)
        return value > self.threshold or (value == self.threshold and not self.options.get("strict", True))

    def weight(self, chosen):
        return sum(self.weights[label] for label in chosen)

    def admissible_sets(self):
        for bits in itertools.product([False, True], repeat=len(self.weights)):
            runs = ([label for label in interval if bits[label]] for interval in self.options.get("intervals", ()))
            if all(not run or run[-1] - run[0] + 1 == len(run) for run in runs):
                yield frozenset(label for label, bit in enumerate(bits) if bit)

    def critical_sets(self):
        return [chosen for chosen in self.admissible_sets() if self.is_critical(chosen)]

    def least_weight(self):
        return next(self.weight(s) for s in sorted(self.admissible_sets(), key=self.weight) if self.is_critical(s))

    def _probability(self, chosen):
        """The best over all memoryless schedulers. Removed branches lead to None."""
        kept = [
            [tuple((p, to if set(labels) <= chosen else None) for p, to, labels in choice) for choice in state]
            for state in self.states
        ]
        return max(self._value(chain) for chain in self._chains(kept, {}, [0]))

    def _chains(self, kept, chain, pending):
        pending = [state for state in pending if state is not None and state not in chain and state not in self.targets]
        if not pending:
            yield chain
            return
        useful = [choice for choice in kept[pending[0]] if any(to is not None for _, to in choice)]
        for choice in useful or [((1, None),)]:
            yield from self._chains(kept, {**chain, pending[0]: choice}, pending + [to for _, to in choice])

    def _value(self, chain):
        """Eliminate the states one by one. A state that only returns to itself goes on forever."""
        rows = {"start": {0: Fraction(1)}}
        for state, choice in chain.items():
            rows[state] = {}
            for probability, to in choice:
                rows[state][to] = rows[state].get(to, 0) + Fraction(probability)
        for state in chain:
            row = rows.pop(state)
            leaves = 1 - row.pop(state, 0)
            row = {to: probability / leaves for to, probability in row.items()} if leaves else {"forever": 1}
            for other in rows.values():
                if share := other.pop(state, 0):
                    for to, probability in row.items():
                        other[to] = other.get(to, 0) + share * probability
        counted = self.targets | ({"forever"} if self.options.get("forever") else set())
        return sum((probability for to, probability in rows["start"].items() if to in counted), Fraction(0))


def _starts(rows):
    return np.cumsum([0, *map(len, rows)])


def random_case(seed, *, forever=None, rare=False, weights=(1, 1, 1, 2, 3, 0), size=6):
    """A case whose full set is critical and whose threshold is often exactly some set's probability."""
    rng = random.Random(seed)
    while True:
        count, labels = rng.randint(3, size), rng.randint(3, size + 1)
        on_branches = rng.random() < 0.5
        states = [
            [random_choice(rng, count + 2, labels, on_branches, rare) for _ in range(rng.choice([1, 1, 2, 2, 3]))]
            for _ in range(count)
        ]
        case = Case(
            [*states, [], []],
            [count],
            [rng.choice(weights) for _ in range(labels)],
            strict=rng.random() < 0.7,
            forever=rng.random() < 0.3 if forever is None else forever,
            intervals=[range(rng.randint(0, 1), rng.randint(3, labels))] if rng.random() < 0.25 else (),
            module=np.array([rng.randrange(3) for _ in range(labels)]),
        )
        full = frozenset(range(labels))
        value = case.probability(frozenset(label for label in full if rng.random() < 0.75))
        case.threshold = value * rng.choice([1, 1, 1, Fraction(9, 10), 1 - Fraction(1, 10**12)])
        if case.is_critical(full) and not case.is_critical(frozenset()):
            return case


def random_choice(rng, states, labels, on_branches, rare):
    def some_labels():
        return rng.sample(range(labels), rng.choice([0, 1, 1, 1, 1, 2, 2]))

    sizes = [1, 1, 2, 3, 10**3, 10**5, 10**7, 10**13] if rare else [1, 1, 2, 3]
    shares = [rng.choice(sizes) for _ in range(rng.choice([1, 2, 2, 3]))]
    shared = some_labels()
    return [
        (Fraction(share, sum(shares)), rng.randrange(states), some_labels() if on_branches else shared)
        for share in shares
    ]


def hard_case(size=400, sets=150):
    """A random set cover. At this size, HiGHS does not finish it in minutes."""
    rng = random.Random(0)
    covers = np.array([rng.sample(range(sets), 5) for _ in range(size)])
    spread = [[(Fraction(1, size), 1 + element, []) for element in range(size)]]
    elements = [[[(1, size + 1, [label])] for label in labels] for labels in covers.tolist()]
    case = Case([spread, *elements, []], [size + 1], [1] * sets, 1, strict=False)
    case.probability = lambda labels: Fraction(int(np.isin(covers, list(labels)).any(axis=1).sum()), size)
    return case
