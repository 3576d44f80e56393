"""Folding a symmetric problem, so that a check visits one state of each orbit.

Under the symmetries that leave a set as it is, all states of an orbit have the same value. So a branch may as well
lead to the first of them. With six like modules and a set that treats five alike, that leaves a hundredth of the graph.
"""

import threading
from typing import NamedTuple

import numpy as np

from hybrid_ce.budget import Budget
from hybrid_ce.checking.kernels.orbits import join_orbits, redirect
from hybrid_ce.jit.arrays import Indices, Mask, Words
from hybrid_ce.problem.problem import Graph, Problem
from hybrid_ce.problem.symmetry import Symmetry, joined

_MOST_BYTES = 200 << 20  # of the folds that are kept for later sets


class Fold(NamedTuple):
    graph: Graph  # only the first states of orbits can be reached, and only their successors are filled in
    first: Indices  # per state, the first of its orbit
    orbit: Words  # likewise per signature
    hides_end_components: bool  # whether one has shrunk to a single state

    def closed(self, signatures: Mask) -> Mask:
        """The signatures with all their images."""
        has_one = np.zeros_like(signatures)
        has_one[self.orbit[signatures]] = True
        return has_one[self.orbit]


class Folder:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._graph, self._symmetries, self._budget = problem.graph, problem.symmetries, budget
        self._images = np.array([each.signatures for each in self._symmetries])
        self._folds: dict[tuple[Symmetry, ...], Fold] = {}  # the one that was used last comes last
        self._most_folds = 1 + _MOST_BYTES // (self._graph.successor.nbytes + self._graph.choice_start.nbytes)
        self._generators: dict[bytes, tuple[Symmetry, ...]] = {}
        self._lock = threading.Lock()

    def fold_for(self, kept: Mask) -> Fold | None:
        """The fold under the symmetries that leave the set as it is, if there are any."""
        is_fixing = (kept[self._images] == kept).all(axis=1)
        if (generators := self._generators.get(is_fixing.tobytes())) is None:
            generators = self._generators[is_fixing.tobytes()] = self._fewest_of(is_fixing)
        if not generators:
            return None
        with self._lock:
            self._folds[generators] = fold = self._folds.pop(generators, None) or self._fold(generators)
            if len(self._folds) > self._most_folds:
                del self._folds[next(iter(self._folds))]
        return fold

    def _fewest_of(self, is_fixing: Mask) -> tuple[Symmetry, ...]:
        """Those of the symmetries that each join some variables which the ones before have not."""
        taken, orbit = [], np.arange(len(self._symmetries[0].variables))
        for symmetry in map(self._symmetries.__getitem__, np.flatnonzero(is_fixing).tolist()):
            if (wider := joined(orbit, symmetry.variables)) is not orbit:
                orbit = wider
                taken.append(symmetry)
        return tuple(taken)

    def _fold(self, generators: tuple[Symmetry, ...]) -> Fold:
        graph, orbit = self._graph, np.arange(self._images.shape[1])
        first, successor = np.arange(len(graph.kind), dtype=np.int32), np.empty_like(graph.successor)
        for symmetry in self._budget.polling(generators):
            join_orbits(first, symmetry.states())
            orbit = joined(orbit, symmetry.signatures)
        circles = redirect(graph, first, successor)
        return Fold(graph._replace(successor=successor), first, orbit, circles)
