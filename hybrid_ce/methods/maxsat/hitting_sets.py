"""The hitting set solver: a lightest label set that meets all facts so far.

It is PySAT's RC2, a core-guided MaxSAT solver, kept alive between calls so that each new clause costs only its own
cores. RC2's cost so far is a lower bound at all times, which is why it can be stopped and resumed.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from hybrid_ce.budget import Budget
from hybrid_ce.jit.arrays import Mask
from hybrid_ce.methods.maxsat.clauses import Encoder
from hybrid_ce.methods.maxsat.objective import Objective
from hybrid_ce.methods.maxsat.sat_solvers import new_sat_solver
from hybrid_ce.methods.protocol import Techniques
from hybrid_ce.problem.facts import Fact
from hybrid_ce.problem.problem import Labels


class HittingSetSolver:
    """Proposes admissible sets that have the `needed` labels, meet the facts and contain no forbidden set."""

    def __init__(
        self,
        labels: Labels,
        budget: Budget,
        needed: Mask,
        facts: Sequence[Fact],
        forbidden: Sequence[Mask],
        sat_solver: str = Techniques.sat_solver,
    ) -> None:
        objective = Objective(labels, facts)
        self.is_contradictory = False
        self._budget = budget
        self._solver = _StratifiedRC2(budget, sat_solver)
        self._encoder = Encoder(labels, objective.weights, self._solver.add_clause)
        self._solver.cost = objective.floor
        for tally in objective.tallies:
            self._encoder.charge(tally)
        self._free = np.array([weight == 0 for weight in labels.weights], np.bool_)
        for interval in labels.intervals:
            self._free[interval.start : interval.stop] = False
        for label in np.flatnonzero(needed).tolist():
            self._encoder.require(label)
        for fact in facts:
            self.learn(fact)
        for chosen in forbidden:
            self.forbid(chosen)

    @property
    def lower_bound(self) -> int:
        """A weight below which no set meets the clauses. It holds even while a set is being sought."""
        return int(self._solver.cost)

    @property
    def conflicts(self) -> int:
        """The SAT solver's conflicts so far: a measure of its effort that is the same on every run."""
        return int(self._solver.oracle.accum_stats()["conflicts"])

    def learn(self, fact: Fact) -> None:
        self._budget.poll()
        self._encoder.state(fact)

    def forbid(self, chosen: Mask) -> None:
        """Rule out this set and its supersets."""
        self._encoder.forbid(chosen)
        self._free &= ~chosen

    def lightest(self, patience: int | None = None, below: int | None = None) -> Mask | None:
        """A lightest set that meets the clauses, with the free labels added where nothing forbids them.

        None if the clauses contradict each other, if the lower bound reaches `below`, or after `patience` conflicts.
        """
        solver = self._solver
        solver.oracle.conf_budget(-1 if patience is None else patience)
        solver.give_up_at = below
        with self._budget.on_stop(solver.oracle.interrupt), suppress(_GaveUp):
            self.is_contradictory = not solver.optimise()
            if not self.is_contradictory:
                return self._chosen(solver.oracle.get_model() or [])
        return None

    def _chosen(self, model: list[int]) -> Mask:
        chosen, internal = self._free.copy(), self._solver.vmap.e2i
        places = [(label, internal[label + 1] - 1) for label in self._encoder.mentioned]
        chosen[[label for label, place in places if place < len(model) and model[place] > 0]] = True
        return chosen


class _GaveUp(Exception):
    """Leaves RC2 between two cores, where it can be resumed."""


class _StratifiedRC2(RC2):  # type: ignore[misc]
    """RC2 that assumes the heaviest soft clauses first. PySAT's own RC2Stratified takes no further clauses."""

    def __init__(self, budget: Budget, sat_solver: str) -> None:
        self.give_up_at: int | None = None
        self._budget = budget
        self._level = 1
        super().__init__(WCNF())
        self.oracle: Any = new_sat_solver(sat_solver)

    def optimise(self) -> bool:
        self._level = max(map(self.wght.get, self.sels + self.sums), default=1)
        while self.compute_():
            lighter = [weight for weight in map(self.wght.get, self.sels + self.sums) if weight < self._level]
            if not lighter:
                return True
            self._level = (max(lighter) + 1) // 2
        return False

    def active_assumps(self) -> list[int]:
        assumptions: list[int] = self.sels + self.sums
        return assumptions if self._level == 1 else [each for each in assumptions if self.wght[each] >= self._level]

    def _call_oracle(self, assumptions: Any = (), expect_interrupt: bool = False) -> bool:
        """Call the SAT solver, and leave RC2 if that is interrupted, which it would take for a refutation."""
        self._budget.poll()
        if self.give_up_at is not None and self.cost >= self.give_up_at:
            raise _GaveUp
        answer = self.oracle.solve_limited(assumptions=assumptions, expect_interrupt=True)
        self._budget.poll()
        if answer is None:
            raise _GaveUp
        return bool(answer)
