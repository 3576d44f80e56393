"""Repricing: light sets from the relaxation.

A label costs the same however often it is used, which no price can say. So the flow is sent again and again, each time
with a label's weight spread over the uses that it had before. The ways to suggest a set differ in the uses that they
start from, and in how they disturb the weights. Each takes the current set, and gives that back if it finds no other.
"""

from typing import TYPE_CHECKING

import numpy as np

from hybrid_ce.jit.arrays import Mask, Reals
from hybrid_ce.problem.problem import Problem

if TYPE_CHECKING:
    from hybrid_ce.methods.maxsat.relaxation import Relaxation

_LEAST_WEIGHT = 1e-6  # of the heaviest; flow must not wander for nothing
_LEAST_USE = 1e-80
_JITTER = 0.03  # breaks the ties of symmetric models, where a whole class of paths would come at once
_COARSE, _FINE = 3e-2, 1e-3  # how closely a flow meets the threshold
_GRADUAL_ROUNDS = 28


class Repricing:
    def __init__(self, relaxation: "Relaxation", problem: Problem, needed: Mask, random: np.random.Generator) -> None:
        self._relaxation, self._labels, self._needed, self._random = relaxation, problem.labels, needed, random
        self._usual_flow = 1.0 if problem.rewards else float(problem.threshold) or 1.0
        self._fresh_starts = 0

    def afresh(self, current: Mask) -> Mask:
        return self._settled(self._fresh_weights(), 1.0, 8, current)

    def gradually(self, current: Mask) -> Mask:
        """Prices that tell the labels apart only by and by do not cling to the first flow."""
        weights, uses = self._fresh_weights(), np.ones(len(current))
        for count in range(1, _GRADUAL_ROUNDS):
            if (used := self._uses(weights, uses, _COARSE)) is None:
                return current
            uses = used + self._usual_flow * 0.75**count
        return self._settled(weights, uses, 2, current)

    def partly_free(self, current: Mask) -> Mask:
        is_free = current & (self._random.random(len(current)) < self._random.uniform(0.2, 0.9))
        uses = self._filled(self._relaxation.uses_in(current), 1)
        return self._settled(self._weights(0) * np.where(is_free, 0.01, 1), uses, 3, current)

    def shaken(self, current: Mask) -> Mask:
        """One round has weights that are far off."""
        uses = self._filled(self._relaxation.uses_in(current), 1)
        used = self._uses(self._weights(self._random.uniform(0.1, 1.5)), uses, _COARSE)
        return current if used is None else self._settled(self._weights(0), self._filled(used, 0.3), 3, current)

    def rerouted(self, current: Mask) -> Mask:
        """A few labels are dear, and all that does not hang on them is nearly free."""
        weights, rest = self._weights(0.3), current.copy()
        dropped = self._random.permutation(np.flatnonzero(rest))[: self._random.integers(1, 4)]
        rest[dropped], weights[dropped] = False, 10 * weights[dropped]
        weights[self._relaxation.uses_in(rest) > 0] /= 1000
        return self._settled(weights, self._usual_flow * 10 ** self._random.uniform(-3, 0), 3, current)

    def _settled(self, weights: Reals, uses: Reals | float, rounds: int, current: Mask) -> Mask:
        """The lightest set of some rounds, in which a label keeps its price for as long as it is unused."""
        sets: list[Mask] = []
        while len(sets) < rounds and (used := self._uses(weights, uses, _FINE)) is not None:
            uses = np.where(used > 0, used, uses)
            sets.append(used > 0)
            if len(sets) > 1 and (sets[-1] == sets[-2]).all():
                break
        if not sets:
            return current
        return self._relaxation.completed(
            min(reversed(sets), key=lambda each: self._labels.relative_weights[each].sum())
        )

    def _uses(self, weights: Reals, uses: Reals | float, precision: float) -> Reals | None:
        jitter = self._random.uniform(1 - _JITTER, 1 + _JITTER, len(weights))
        return self._relaxation.cheapest_uses(weights * jitter / np.maximum(uses, _LEAST_USE), precision)

    def _filled(self, uses: Reals, most: float) -> Reals:
        """The uses, where the unused labels get a random quantile of the others'."""
        usual = np.quantile(uses[uses > 0], most * self._random.random()) if uses.any() else 1.0
        return np.where(uses > 0, uses, usual)

    def _fresh_weights(self) -> Reals:
        """The first of each kind of fresh start has the true weights."""
        self._fresh_starts += 1
        return self._weights(self._random.random() if self._fresh_starts > 2 else 0)

    def _weights(self, noise: float) -> Reals:
        plain = np.maximum(self._labels.relative_weights * ~self._needed, _LEAST_WEIGHT)
        return plain * self._random.lognormal(0, noise, len(plain)) if noise else plain
