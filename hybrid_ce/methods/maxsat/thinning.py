"""Thinning: from a set that seems critical to a light part of it, by dropping first what loses least for its weight.

With thousands of labels, a check for each is too much. The relaxation then says what is at stake with each label.
Those with the least go in batches, and only the next few are weighed against each other.
"""

from heapq import heapify, heappop, heappush
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hybrid_ce.amounts import as_double
from hybrid_ce.checking.checker import Checker
from hybrid_ce.jit.arrays import Mask, Reals, Words
from hybrid_ce.methods.maxsat.shrinking import removable

if TYPE_CHECKING:
    from hybrid_ce.methods.maxsat.relaxation import Relaxation

_FEW_STAKES = 30  # that fit into what the set can spare; then batches end
_MOST_WEIGHED, _MOST_FAILURES = 120, 6


class Part(NamedTuple):
    """A set that seems critical, and its estimated value."""

    chosen: Mask
    value: float


class Thinner:
    def __init__(
        self, checker: Checker, needed: Mask, random: np.random.Generator, relaxation: "Relaxation | None"
    ) -> None:
        self._checker, self._labels, self._needed = checker, checker.problem.labels, needed
        self._random, self._relaxation = random, relaxation
        self._threshold = as_double(checker.problem.threshold)

    def thin(self, chosen: Mask) -> Part | None:
        """A light part of the set, or None if that does not seem critical."""
        if (part := self._without(chosen, [])) is None:
            return None
        stuck, batch = self._needed.copy(), int(np.count_nonzero(part.chosen)) // 8
        while True:
            stake = self._relaxation.at_stake(part.chosen) if self._relaxation else self._random.random(len(chosen))
            order = self._random.permutation(np.array(removable(self._labels, part.chosen, ~stuck), np.int64))
            order = order[np.argsort(stake[order], kind="stable")]
            fitting = np.unique(stake[order][stake[order] < part.value - self._threshold])
            if self._relaxation and len(fitting) > _FEW_STAKES and batch > 1:
                part, batch = self._drop_batch(part, order, batch)
            elif queue := self._weighed(part, order, stake, stuck):
                is_last = len(queue) < _MOST_WEIGHED and not self._labels.intervals
                part = self._drop_greedily(part, queue, stuck)
                if is_last:
                    return part
            else:
                return part

    def _without(self, chosen: Mask, dropped: Words | list[int]) -> Part | None:
        """What a best scheduler needs of the rest, if that seems critical."""
        rest = chosen.copy()
        rest[dropped] = False
        estimate = self._checker.estimate(self._labels.kept_by(rest), trace_witness=True)
        return Part(self._labels.needed_for(estimate.witness), estimate.value) if estimate.is_critical else None

    def _drop_batch(self, part: Part, order: Words, batch: int) -> tuple[Part, int]:
        """Halve the batch until it can go, and leaves some value for the finer steps to spend."""
        least = self._threshold + (part.value - self._threshold) / 8
        while batch > 1:
            if (rest := self._without(part.chosen, order[:batch])) is not None and not rest.value < least:
                return rest, batch
            batch //= 2
        return part, batch

    def _weighed(self, part: Part, order: Words, stake: Reals, stuck: Mask) -> list[tuple[float, int]]:
        """The first labels that can go, each with its loss. One stands for all that go with it at the same stake."""
        queue: list[tuple[float, int]] = []
        is_seen, failures = np.zeros_like(stuck), 0
        for label in order.tolist():
            if is_seen[label]:
                continue
            if (rest := self._without(part.chosen, [label])) is None:
                stuck[label], failures = True, failures + 1
                is_seen[order[stake[order] == stake[label]]] = True
            else:
                is_seen[order[~rest.chosen[order] & (stake[order] == stake[label])]] = True
                queue.append((self._loss(part, rest), label))
            if len(queue) == _MOST_WEIGHED or (self._relaxation and failures > _MOST_FAILURES):
                break
        return queue

    def _drop_greedily(self, part: Part, queue: list[tuple[float, int]], stuck: Mask) -> Part:
        """Drop the label with the least loss, again and again. Losses are renewed lazily."""
        heapify(queue)
        while queue:
            _, label = heappop(queue)
            if not part.chosen[label]:
                continue
            if (rest := self._without(part.chosen, [label])) is None:
                stuck[label] = True
            elif (loss := self._loss(part, rest)) > 1.1 * (queue[0][0] if queue else loss):
                heappush(queue, (loss, label))
            else:
                part, stuck[label] = rest, True
        return part

    def _loss(self, part: Part, rest: Part) -> float:
        """The value that is lost for each unit of weight that is saved, with some luck to tell equals apart."""
        lost = part.value - rest.value if part.value > rest.value else 0.0
        saved = float(self._labels.relative_weights[part.chosen & ~rest.chosen].sum())
        return lost / (saved + 1e-9) * (1 + self._random.random() / 10)
