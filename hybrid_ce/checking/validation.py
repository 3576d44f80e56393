"""A second opinion on the final set's probability, from the LP.

Only a set with cycles gets one. Without any, its proof is one pass of sums and maxima with directed rounding, and the
LP would take a third of a small model's whole run.
"""

from math import isclose

import numpy as np

from hybrid_ce.checking.checker import Checker
from hybrid_ce.checking.kernels.structures import Mode
from hybrid_ce.checking.scc import BestScheduler, SccChecker
from hybrid_ce.jit.arrays import Mask, entries_of, owners_among
from hybrid_ce.problem.problem import ROOT, Graph

MOST_CHOICES = 1000
"""The largest scheduler that gets a second opinion. Past it, that would cost more than the whole search."""


def validated_value(checker: Checker, kept: Mask) -> float:
    """The value of a critical set. Where the LP and the SCC checker differ, the exact checker decides."""
    if not isinstance(checker, SccChecker) or checker.problem.rewards:
        return checker.value(kept)
    if not checker.estimate(kept).is_critical or (cyclic := checker.cyclic_scheduler(kept)) is None:
        return checker.value(kept)
    opinion = _second_opinion(*cyclic, checker.mode, kept)
    probability = checker.value(kept)
    if opinion is None or isclose(opinion, probability, rel_tol=1e-6, abs_tol=1e-7):
        return probability
    exact = checker.exact_value(kept)
    if not checker.problem.is_violated_by(exact):
        raise AssertionError("the SCC checker proved a set critical that is not")
    return float(exact)


def _second_opinion(graph: Graph, scheduler: BestScheduler, mode: Mode, kept: Mask) -> float | None:
    """The LP over a best scheduler's states, except those whose probability the graph alone makes 0 or 1."""
    choices, value = scheduler
    owner = owners_among(graph.choice_start, choices)
    choices, owner = choices[value[owner] < mode.top], owner[value[owner] < mode.top]
    if not 0 < len(choices) <= MOST_CHOICES:
        return None
    from hybrid_ce.checking.highs import solve_small_lp
    from hybrid_ce.checking.lp import reachability_lp

    branches, lengths = entries_of(graph.branch_start, choices)
    row, head = np.repeat(np.arange(len(choices)), lengths), graph.successor[branches]
    counts = kept[graph.signature[branches]] & (value[head] > mode.bottom)
    row, head, branches = row[counts], head[counts], branches[counts]
    lp = reachability_lp(owner, row, head, graph.probability[graph.probability_id[branches]], value[head] == mode.top)
    values = solve_small_lp(*lp)
    return np.nan if values is None else float(values[ROOT])
