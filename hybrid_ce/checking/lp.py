"""The LP checker: reachability as a linear program, on scipy's HiGHS.

The states' probabilities are the least values that no choice raises, so the LP minimises their sum. HiGHS can report
success with a wrong value. Its solution is therefore only an estimate, and a verdict comes from evaluating its
scheduler in exact arithmetic, which goes on to improve it where HiGHS was wrong.
"""

from dataclasses import replace
from fractions import Fraction
from math import isfinite
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from hybrid_ce.amounts import Amount, as_double
from hybrid_ce.budget import Budget
from hybrid_ce.checking.checker import Checker, Estimate
from hybrid_ce.checking.exact import ExactChecker
from hybrid_ce.checking.highs import solve_lp
from hybrid_ce.jit.arrays import Bytes, Indices, Mask, Reals, Words, owners_of
from hybrid_ce.problem.problem import DEAD, OPEN, ROOT, TARGET, Problem

_TIE = 1e-9
_MOST_ROUNDS = 20


class LpSolution(NamedTuple):
    """What HiGHS says about a set. Both masks are over the branches that leave the states that the set reaches."""

    value: float | None  # None if HiGHS gave up
    useful: Mask  # kept, and on a way to a target
    removed: Mask
    kind: Bytes | None = None  # per state, where the graph alone has made some more of them targets or dead


class LpChecker(Checker):
    def __init__(self, problem: Problem, budget: Budget) -> None:
        super().__init__(problem, budget)
        graph = problem.graph
        self._choice_state = owners_of(graph.choice_start)
        self._branch_choice = owners_of(graph.branch_start)
        self._branch_state = self._choice_state[self._branch_choice]
        self._relevant = (graph.kind[self._branch_state] == OPEN) & (graph.kind[graph.successor] != DEAD)
        self._scheduler = graph.choice_start[:-1].copy()
        self._last: list[tuple[bytes, LpSolution]] = []  # a list, since copies for other thresholds share it

    def estimate(self, kept: Mask, trace_witness: bool = False) -> Estimate:
        (value, useful, removed, _), threshold = self.solve(kept), as_double(self.problem.threshold)
        if value is None:
            value = as_double(self._exact.solve(kept, self._scheduler).value)
            self.counts.exact_checks += 1
        margin = _TIE * abs(threshold) if isfinite(threshold) else 0.0
        is_critical = value > threshold + margin if self.problem.strict else value >= threshold - margin
        witness = self._witness(useful) if is_critical and trace_witness else kept
        return Estimate(is_critical, value, witness, self._signatures_of(removed))

    def is_critical(self, kept: Mask, expected: bool | None = None) -> bool:
        return self.problem.is_violated_by(self.exact_value(kept))

    def value(self, kept: Mask) -> float:
        return as_double(self.exact_value(kept))

    def exact_value(self, kept: Mask) -> Amount:
        if (kind := self.solve(kept).kind) is None:
            return super().exact_value(kept)
        if kind[ROOT] != OPEN:
            return Fraction(int(kind[ROOT] == TARGET))
        self.counts.exact_checks += 1
        undecided = replace(self.problem, graph=self.problem.graph._replace(kind=kind))
        return ExactChecker(undecided, self.budget.poll).solve(kept, self._scheduler).value

    def suggest_scheduler(self, kept: Mask) -> Indices:
        self.solve(kept)
        return self._scheduler.copy()

    def solve(self, kept: Mask) -> LpSolution:
        self.budget.poll()
        if not self._last or self._last[0][0] != kept.tobytes():  # a proof mostly follows its estimate
            self.counts.checks += 1
            self._last.clear()
            self._last.append((kept.tobytes(), self._solve(kept)))
        return self._last[0][1]

    def _solve(self, kept: Mask) -> LpSolution:
        """Solve the LP over the states that the set reaches, and whose probability is neither 0 nor 1."""
        graph = self.problem.graph
        present = self._relevant & kept[graph.signature]
        is_reached = self._reached(present)[self._branch_state]
        removed, present = self._relevant & ~present & is_reached, present & is_reached
        won = (graph.kind == TARGET) | self._stayers(present) if self.problem.forever else graph.kind == TARGET
        can_win = self._reaching(present, won)
        useful = present & can_win[graph.successor]
        won = self._sure_to_win(useful, won, can_win)
        kind = np.where(won, np.uint8(TARGET), np.where(can_win, np.uint8(OPEN), np.uint8(DEAD)))
        if kind[ROOT] != OPEN:
            return LpSolution(float(won[ROOT]), useful, removed, kind)
        undecided = useful & ~won[self._branch_state]
        undecided &= self._reached(undecided)[self._branch_state]
        return LpSolution(self._optimise(undecided, won), useful, removed, kind)

    def _sure_to_win(self, useful: Mask, won: Mask, can_win: Mask) -> Mask:
        """The states that can reach a won one almost surely, if they are soon found; each is scheduled to."""
        graph, sure = self.problem.graph, can_win
        for _ in self.budget.polling(range(_MOST_ROUNDS)):
            is_safe = np.logical_and.reduceat(useful & sure[graph.successor], graph.branch_start[:-1])
            safe = np.flatnonzero(is_safe[self._branch_choice] & ~won[self._branch_state])
            onward = self._search(graph.successor[safe], self._branch_state[safe], np.flatnonzero(won))
            if (onward[self._branch_state[safe]] >= 0).all() and (onward[graph.successor[safe]] >= 0).all():
                nearer = safe[onward[self._branch_state[safe]] == graph.successor[safe]]
                self._scheduler[self._branch_state[nearer]] = self._branch_choice[nearer]
                return onward >= 0
            sure = onward >= 0
        return won

    def _witness(self, useful: Mask) -> Mask:
        taken = useful & (self._scheduler[self._branch_state] == self._branch_choice)
        return self._signatures_of(taken & self._reached(taken)[self._branch_state])

    def _optimise(self, branches: Mask, won: Mask) -> float | None:
        graph = self.problem.graph
        choices, row = np.unique(self._branch_choice[branches], return_inverse=True)
        owner, head = self._choice_state[choices], graph.successor[branches]
        lp = reachability_lp(owner, row, head, graph.probability[graph.probability_id[branches]], won[head])
        solution = solve_lp(*lp, self.budget)
        if solution is None:
            return None
        values, flow = solution
        # The dual values say how often each choice is taken. Unlike the best choices by value, they never circle.
        order = np.argsort(flow, kind="stable")
        self._scheduler[owner[order]] = choices[order]
        return float(values[ROOT])

    def _stayers(self, present: Mask) -> Mask:
        """The states that can stay among open states for good; each is scheduled to."""
        graph = self.problem.graph
        staying: Mask = graph.kind == OPEN
        while True:
            self.budget.poll()
            stays = np.logical_and.reduceat(present & staying[graph.successor], graph.branch_start[:-1])
            still = np.zeros_like(staying)
            still[self._choice_state[stays]] = True
            if np.array_equal(still, staying):
                self._scheduler[self._choice_state[stays]] = np.flatnonzero(stays)
                return staying
            staying = still

    def _reached(self, branches: Mask) -> Mask:
        return self._search(self._branch_state[branches], self.problem.graph.successor[branches], np.array([ROOT])) >= 0

    def _reaching(self, branches: Mask, goals: Mask) -> Mask:
        return (
            self._search(self.problem.graph.successor[branches], self._branch_state[branches], np.flatnonzero(goals))
            >= 0
        )

    def _search(self, tails: Indices, heads: Indices, starts: Words) -> Indices:
        """Per state, the one from which a breadth-first search has come to it; negative if it has not."""
        source = len(self.problem.graph.kind)
        tails, heads = np.append(tails, np.full(len(starts), source)), np.append(heads, starts)
        edges = sparse.csr_array((np.ones(len(tails)), (tails, heads)), (source + 1, source + 1))
        return breadth_first_order(edges, source)[1][:-1]

    def _signatures_of(self, branches: Mask) -> Mask:
        signatures = np.zeros(self.problem.labels.signatures, np.bool_)
        signatures[self.problem.graph.signature[branches]] = True
        return signatures


def reachability_lp(
    owner: Indices | Words, row: Words, head: Indices, probability: Reals, wins: Mask
) -> tuple[Reals, sparse.coo_array, Reals]:
    """The cost, the matrix and the limits, with a row for each choice and a column for each state, the root first.

    `owner` has the state of each choice, and the other arrays describe the branches: their choice, their successor,
    and whether its value is 1. Every other successor owns a choice.
    """
    states, column = np.unique(np.concatenate((owner, head[~wins])), return_inverse=True)
    rows = np.concatenate((np.arange(len(owner)), row[~wins]))
    entries = np.concatenate((-np.ones(len(owner)), probability[~wins]))
    gain = np.bincount(row, probability * wins, len(owner)).astype(np.float64)
    return np.ones(len(states)), sparse.coo_array((entries, (rows, column)), (len(owner), len(states))), -gain
