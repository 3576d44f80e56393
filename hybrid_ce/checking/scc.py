"""The SCC checker: the compiled checker that answers the thousands of questions of a search.

It visits only the states that the kept branches reach, and solves their strongly connected components (SCCs) from the
bottom up: an acyclic one in a single step, and a cyclic one by policy iteration. Each check starts from the scheduler
of the one before, since a search asks about similar sets. The same pass, with directed rounding, gives proved bounds.
"""

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid_ce.amounts import Amount
from hybrid_ce.budget import Budget
from hybrid_ce.checking.checker import Checker, Counts, Estimate
from hybrid_ce.checking.core import Core, core_of
from hybrid_ce.checking.enclosure import EnclosingChecker
from hybrid_ce.checking.folding import Fold, Folder
from hybrid_ce.checking.kernels import entries, structures
from hybrid_ce.checking.kernels.dominance import narrow
from hybrid_ce.checking.kernels.structures import (
    ALWAYS_TOP,
    CYCLIC,
    EAGER_PRUNING,
    END_COMPONENTS,
    NO_PRUNING,
    SAFE_PRUNING,
    UNSEEN,
    UNSETTLED,
    VISITED,
    Mode,
)
from hybrid_ce.jit.arrays import Indices, Mask, Reals
from hybrid_ce.problem.problem import ROOT, TARGET, Graph, Problem

_BITS = 1 << np.arange(64)
_WORK_A_STATE = 6
_WORTH_A_CORE = 2_000_000  # branches looked at
_MOST_SWEEPS = 6  # for unavoidable labels; past that, a check for each is cheaper


class BestScheduler(NamedTuple):
    """A scheduler that seems best for a set. In an end component it has every choice that may lead on to the exit."""

    choices: Indices  # in the states that it reaches and that can still violate
    values: Reals  # per state that it reaches, as `Mode` defines them


class SccChecker(EnclosingChecker):
    """Checks the subsets of `within`, by default all sets."""

    def __init__(
        self, problem: Problem, budget: Budget, complemented: bool | None = None, within: Mask | None = None
    ) -> None:
        assert problem.horizon is None
        super().__init__(problem, budget, complemented)
        mode, stop = self.mode, np.frombuffer(budget.flag, np.uint8)
        self.work = structures.new_workspace(problem.graph, problem.labels.signatures, mode, stop)
        self._component = structures.new_component(problem.graph)
        self._folder = Folder(problem, budget) if within is None and problem.symmetries else None
        within = problem.everything if within is None else within
        self._known: dict[tuple[bytes, float], float] = {}
        self._in_workspace: list[tuple[bytes, float, bool]] = []  # a list, since copies for other thresholds share it
        whole = self._run_kernel(within, mode, fold := self._fold_for(within))
        if fold is not None:
            self._unfold(fold)
        self.work_of_the_whole = self.counts.work
        self.live = self.work.value > mode.bottom
        self._order = self.work.visited[: self.work.counters[VISITED]].copy()
        self._is_cyclic = bool(self.work.counters[CYCLIC])
        # With `forever`, a path can stay for good only where the value is the top.
        self._is_end = self.work.value == mode.top if problem.forever else problem.graph.kind == TARGET
        is_settled = not self.work.counters[UNSETTLED]
        self.whole_estimate = whole - self.shift if is_settled else None
        entries.record_ceilings(problem.graph, within, self._gains(0.0), mode, self.work)
        self.mode = mode._replace(pruning=SAFE_PRUNING, has_end_components=bool(self.work.counters[END_COMPONENTS]))
        self._estimating = self.mode._replace(pruning=EAGER_PRUNING if is_settled else SAFE_PRUNING)
        self.core: Core | None = None

    def look_for_a_core(self) -> None:
        """For a new checker that will have many sets to judge."""
        is_plain = self.problem.rewards is None and not (self.shift or self.problem.has_extreme_threshold)
        if is_plain and self._is_cyclic and self._folder is None and self.work_of_the_whole >= _WORTH_A_CORE:
            self.core = core_of(self.problem, self.work.value, self.upper_bounds, self._holding)

    def with_threshold(self, threshold: Amount, strict: bool) -> Checker:
        other = super().with_threshold(threshold, strict)
        vars(other).pop("_fallback", None)
        vars(other)["core"] = self.core and self.core.with_threshold(threshold, strict)
        return other

    def twin(self) -> "SccChecker":
        """A checker for another thread. It needs `start_afresh` first."""
        twin, work = copy(self), self.work
        fresh = structures.new_workspace(self.problem.graph, len(work.frontier), self.mode, work.stop)
        twin.work = fresh._replace(value=work.value.copy(), mark=work.mark.copy(), ceiling=work.ceiling)
        twin.work.mark[work.visited[: work.counters[VISITED]]] = UNSEEN
        twin._component, twin.core = structures.new_component(self.problem.graph), None
        return twin

    def _holding(self, states: Mask, values: Reals) -> "SccChecker":
        """A checker to which some states are solved for good, with these values. It counts its checks here."""
        twin = self.twin()
        twin.start_afresh(self.work.scheduler)
        held = states & (twin.work.mark == UNSEEN)
        twin.work.mark[held], twin.work.value[held], twin.counts = ALWAYS_TOP, values[held], self.counts
        return twin

    def quick_verdict(self, kept: Mask) -> Estimate:
        return (self.core and self.core.estimate(kept)) or super().quick_verdict(kept)

    def start_afresh(self, scheduler: Indices) -> None:
        """Forget all earlier checks, and go on from this scheduler."""
        self.work.scheduler[:], self.counts, self._known, self._in_workspace = scheduler, Counts(), {}, []
        for helper in ("_fallback", "_exact"):
            vars(self).pop(helper, None)

    def estimate(self, kept: Mask, trace_witness: bool = False) -> Estimate:
        value = self._run_kernel(kept, self._estimating, fold := self._fold_for(kept))
        if self._needs_fallback:
            return self._fallback.estimate(kept, trace_witness)
        is_critical = value >= self._least_critical
        witness = self._trace(kept, fold)[0] if is_critical and trace_witness else kept
        if fold is not None:
            return Estimate(is_critical, value - self.shift, fold.closed(witness), fold.closed(self.work.frontier))
        return Estimate(is_critical, value - self.shift, witness, self.work.frontier.copy())

    def suggest_scheduler(self, kept: Mask) -> Indices:
        self._run_kernel(kept, self._estimating)
        return self._fallback.suggest_scheduler(kept) if self._needs_fallback else self.work.scheduler.copy()

    def best_scheduler(self, kept: Mask) -> BestScheduler:
        self._run_kernel(kept, self._estimating)
        return BestScheduler(self._trace(kept)[1].copy(), self.work.value.copy())

    def cyclic_scheduler(self, kept: Mask) -> tuple[Graph, BestScheduler] | None:
        """The graph that the set is checked on and a best scheduler in it, unless that takes no cyclic component."""
        self._run_kernel(kept, self._estimating, fold := self._fold_for(kept))
        if not self.work.counters[CYCLIC]:
            return None
        return (fold or self.problem).graph, BestScheduler(self._trace(kept, fold)[1].copy(), self.work.value.copy())

    def is_critical(self, kept: Mask, expected: bool | None = None) -> bool:
        if self.core and (verdict := self.core.proved_verdict(kept)) is not None:
            return verdict
        if (kept.tobytes(), 0.0) in self._known:
            expected = None  # the estimate is free, and may be exact
        return super().is_critical(kept, expected)

    def unavoidable(self, candidates: Mask) -> Mask:
        labels, found = self.problem.labels, np.zeros_like(candidates)
        numbers = np.flatnonzero(candidates & (self.problem.rewards is None and self._folder is None))
        for start in range(0, len(numbers), len(_BITS)):
            batch = numbers[start : start + len(_BITS)]
            bit_of = np.zeros(len(labels), np.int64)
            bit_of[batch] = _BITS[: len(batch)]
            bits, unavoidable = labels.union(bit_of), self._is_end.astype(np.int64) - 1
            for sweep in self.budget.polling(range(_MOST_SWEEPS)):
                changed = narrow(self.problem.graph, self._order, sweep % 2 == 1, self._is_end, bits, unavoidable)
                if not (changed and self._is_cyclic):
                    found[batch] = unavoidable[ROOT] & bit_of[batch]
                    break
        return found

    def solve(self, kept: Mask, direction: float) -> float:
        value = self._known.get((kept.tobytes(), direction))
        if value is None:
            # Any scheduler gives a lower bound, and eager pruning neither makes nor misses a 0 or a 1.
            mode = self.mode if direction > 0 else self._estimating
            value = self._run_kernel(kept, mode._replace(direction=direction), self._fold_for(kept))
        return value

    def solve_starts(self, direction: float) -> Reals:
        graph, kept = self.problem.graph, self.problem.everything
        starts = np.empty(graph.choice_start[ROOT + 1])
        if len(starts) == 1:
            return np.array([self.solve(kept, direction)])
        mode = self._solve_every_state(direction)
        entries.value_starts(graph, kept, self._gains(direction), mode, self.work.value, starts)
        return starts

    def upper_bounds(self) -> Reals:
        """Per state, a proved upper bound on its shifted value in the whole model."""
        self._solve_every_state(1.0)
        return self.work.value.copy()

    def bounds_in(self, kept: Mask, direction: float) -> tuple[Indices, Reals]:
        """The states that the set reaches, and their shifted values, bounded from above (1) or below (-1)."""
        self._solve_every_state(direction, kept)
        states = self.work.visited[: self.work.counters[VISITED]].copy()
        return states, self.work.value[states]

    def _solve_every_state(self, direction: float, kept: Mask | None = None) -> Mode:
        self._in_workspace.clear()
        mode = self.mode._replace(direction=direction, pruning=NO_PRUNING)
        self._run_kernel(self.problem.everything if kept is None else kept, mode)
        return mode

    def _uncomplemented(self, kept: Mask) -> Checker:
        return SccChecker(self.problem, self.budget, complemented=False, within=kept)

    @property
    def _needs_fallback(self) -> bool:
        """Whether the kernel has left a component unsolved. Against the bottom or top, the graph alone decides."""
        return bool(self.work.counters[UNSETTLED]) and not self.problem.has_extreme_threshold

    @cached_property
    def _fallback(self) -> Checker:
        from hybrid_ce.checking.reward_lp import lp_checker_for

        fallback = lp_checker_for(self.problem, self.budget)
        fallback.counts = self.counts
        return fallback

    def _fold_for(self, kept: Mask) -> Fold | None:
        return self._folder.fold_for(kept) if self._folder else None

    def _unfold(self, fold: Fold) -> None:
        """Leave the workspace as a pass over all states would have."""
        work = self.work
        is_visited = np.zeros(len(work.value), np.bool_)
        is_visited[work.visited[: work.counters[VISITED]]] = True
        work.counters[VISITED] = len(visited := np.flatnonzero(is_visited[fold.first]))
        work.visited[: len(visited)], work.value[:] = visited, work.value[fold.first]
        work.counters[END_COMPONENTS] += fold.hides_end_components

    def _trace(self, kept: Mask, fold: Fold | None = None) -> tuple[Mask, Indices]:
        """The signatures and the choices that the scheduler in the workspace needs. The choices are scratch space."""
        signatures, taken = np.zeros(len(kept), np.bool_), self._component.rows[0]
        count = entries.trace_witness(
            (fold or self.problem).graph, kept, self._gains(0.0), self.mode, self.work, signatures, taken
        )
        return signatures, taken[:count]

    def _run_kernel(self, kept: Mask, mode: Mode, fold: Fold | None = None) -> float:
        self.budget.poll()
        key, known = (kept.tobytes(), mode.direction), self._known
        if self.work.counters[VISITED] and self._in_workspace == [(*key, fold is None)]:
            return known[key]
        self._in_workspace.clear()
        if len(known) * len(kept) > 2**22 or len(known) > 2**12:
            known.clear()
        self.counts.checks += 1
        self.work.counters[CYCLIC] = 0
        value: float = entries.search(
            (fold or self.problem).graph, kept, self._gains(mode.direction), mode, self.work, self._component
        )
        self.counts.work += len(kept) + _WORK_A_STATE * int(self.work.counters[VISITED]) + int(self._component.work[0])
        self._component.work[0] = 0
        self.budget.poll()
        self._in_workspace.append((*key, fold is None))
        known[key] = value
        return value
