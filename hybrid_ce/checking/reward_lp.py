"""The LP checker for rewards.

Gains are the least values that no choice raises, and costs the greatest that no choice lowers. Graph analysis takes the
infinite values out first, except those of an end component that keeps earning: they make the LP infeasible, and the
exact checker is asked, as whenever HiGHS gives up.
"""

import numpy as np
from scipy import sparse

from hybrid_ce.budget import Budget
from hybrid_ce.checking.highs import solve_lp
from hybrid_ce.checking.lp import LpChecker, LpSolution
from hybrid_ce.jit.arrays import Mask
from hybrid_ce.problem.problem import DEAD, OPEN, ROOT, TARGET, Problem


def lp_checker_for(problem: Problem, budget: Budget) -> LpChecker:
    assert problem.horizon is None
    return (RewardLpChecker if problem.rewards else LpChecker)(problem, budget)


class RewardLpChecker(LpChecker):
    def __init__(self, problem: Problem, budget: Budget) -> None:
        super().__init__(problem, budget)
        assert problem.rewards is not None
        self._are_costs, self._amount = problem.rewards.are_costs, np.abs(problem.rewards.rounded[1])
        self._earns: Mask = problem.graph.reward_id != 0
        self._relevant = problem.graph.kind[self._branch_state] == OPEN

    def _solve(self, kept: Mask) -> LpSolution:
        present = self._relevant & kept[self.problem.graph.signature]
        is_reached = self._reached(present)[self._branch_state]
        removed, present = self._relevant & ~present & is_reached, present & is_reached
        return LpSolution(*(self._least_cost if self._are_costs else self._greatest_gain)(present), removed)

    def _witness(self, useful: Mask) -> Mask:
        """All useful branches: where nothing is earned, the dual values pick no scheduler."""
        return self._signatures_of(useful & self._reached(useful)[self._branch_state])

    def _greatest_gain(self, present: Mask) -> tuple[float | None, Mask]:
        graph = self.problem.graph
        is_endless = graph.kind == TARGET
        if self.problem.forever:
            is_endless |= self._stayers(present)
        is_earner = np.zeros_like(is_endless)
        is_earner[self._branch_state[present & self._earns]] = True
        useful = present & (self._earns | self._reaching(present, is_earner | is_endless)[graph.successor])
        if is_endless[graph.successor[present]].any():
            return np.inf, useful
        return self._extreme_reward(useful, 1.0) if useful.any() else 0.0, useful

    def _least_cost(self, present: Mask) -> tuple[float | None, Mask]:
        graph = self.problem.graph
        is_free = graph.kind == TARGET
        if self.problem.forever:
            is_free |= self._stayers(present & ~self._earns)
        is_finite = graph.kind != DEAD
        while True:
            self.budget.poll()
            usable = np.logical_and.reduceat(present & is_finite[graph.successor], graph.branch_start[:-1])
            useful = usable[self._branch_choice]
            if np.array_equal(is_finite, is_finite := self._reaching(useful, is_free)):
                break
        if is_free[ROOT] or not is_finite[ROOT]:
            return 0.0 if is_free[ROOT] else -np.inf, useful
        cost = self._extreme_reward(useful & ~is_free[self._branch_state], -1.0)
        return cost and -cost, useful

    def _extreme_reward(self, branches: Mask, sign: float) -> float | None:
        """The root's greatest (sign 1) or least (-1) reward. A successor without any of the branches is worth 0."""
        graph = self.problem.graph
        choices, row = np.unique(self._branch_choice[branches], return_inverse=True)
        owner, head = self._choice_state[choices], graph.successor[branches]
        states, probability = np.unique(owner), graph.probability[graph.probability_id[branches]]
        earned = np.bincount(row, probability * self._amount[graph.reward_id[branches]], len(choices))
        unit = float(earned.max()) or 1.0  # HiGHS's tolerances are absolute
        is_inner = np.isin(head, states)
        rows = np.concatenate((np.arange(len(choices)), row[is_inner]))
        columns = np.searchsorted(states, np.concatenate((owner, head[is_inner])))
        entries = sign * np.concatenate((-np.ones(len(choices)), probability[is_inner]))
        matrix = sparse.coo_array((entries, (rows, columns)), (len(choices), len(states)))
        solution = solve_lp(np.full(len(states), sign), matrix, -sign * earned / unit, self.budget)
        if solution is None:
            return None
        values, flow = solution
        order = np.argsort(flow, kind="stable")
        self._scheduler[owner[order]] = choices[order]
        return float(values[ROOT]) * unit
