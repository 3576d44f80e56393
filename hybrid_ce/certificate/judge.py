"""What the verifier knows of the rebuilt model, all in exact arithmetic."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np

from hybrid_ce.amounts import Amount
from hybrid_ce.budget import Budget
from hybrid_ce.certificate.exact_network import ExactNetwork
from hybrid_ce.certificate.prices import PriceList
from hybrid_ce.checking.exact import ExactSolution
from hybrid_ce.checking.passages import exact_passages
from hybrid_ce.checking.selection import enclosing_checker_for
from hybrid_ce.jit.arrays import Mask, Reals
from hybrid_ce.problem.passage import Passages
from hybrid_ce.problem.problem import ROOT, TARGET, Problem


class Judge:
    """Exact answers about a problem. Floating point only suggests the scheduler to start from; any other would do."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self._budget = problem, budget
        self._checker = enclosing_checker_for(problem, budget)
        self._price_list: tuple[Reals, PriceList] | None = None

    def value(self, kept: Mask, scheduler: Mapping[int, int] | None = None) -> Amount:
        """The set's greatest value among the schedulers that agree with this one."""
        return self._checker.exact_solution(kept, scheduler).value

    def keeps_a_start(self, kept: Mask) -> bool:
        return bool(kept[self.problem.start_signatures].any())

    def is_critical(self, kept: Mask) -> bool:
        return self.keeps_a_start(kept) and self.problem.is_violated_by(self.value(kept))

    def first_passages(self, signatures: list[int]) -> list[Fraction]:
        """For each signature, the greatest probability of the violating paths that use it before the others."""
        judge = Judge(self._passages.through(np.array(signatures, np.int64)), self._budget)
        places = np.arange(len(signatures) + 1)
        return [Fraction(judge.value((places == 0) | (places == place))) for place in places[1:]]

    def price_list(self, visits: Reals) -> PriceList:
        """The prices that these bounds on the visits allow. They are proved once for all facts."""
        if self._price_list is None or self._price_list[0] is not visits:
            self._price_list = visits, PriceList(ExactNetwork(self.problem, self._budget), visits)
        return self._price_list[1]

    def signatures_beside(self, label: int, side: str) -> set[int] | None:
        """The signatures right `after` or `before` the label on a violating path; None if that can end there."""
        states, signatures = self._neighbourhood
        if any(state == ROOT or self.problem.graph.kind[state] == TARGET for state in states[label, side]):
            return None
        return {signature for state in states[label, side] for signature in signatures[state, side]}

    @cached_property
    def _whole(self) -> ExactSolution:
        return self._checker.exact_solution(self.problem.everything)

    @cached_property
    def _passages(self) -> Passages:
        return exact_passages(self.problem, self._whole)

    @cached_property
    def _neighbourhood(self) -> tuple[dict[tuple[int, str], set[int]], dict[tuple[int, str], set[int]]]:
        """The states on each side of a label, and the signatures on each side of a state."""
        graph, values = self.problem.graph, self._whole.values
        states, signatures = defaultdict(set), defaultdict(set)
        for state in self._budget.polling(values):
            for branch in range(*graph.branch_start[graph.choice_start[state : state + 2]]):
                head, signature = int(graph.successor[branch]), int(graph.signature[branch])
                if graph.kind[head] == TARGET or values.get(head, 0) > 0:
                    signatures[state, "after"].add(signature)
                    signatures[head, "before"].add(signature)
                    for label in self.problem.labels.of(signature):
                        states[label, "before"].add(state)
                        states[label, "after"].add(head)
        return states, signatures
