"""Running a method on a problem, and what is the same for all methods.

That is asking for one set after the other under `count`, leaving no needless label in a set, and proving each set's
value.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from hybrid_ce.amounts import as_double
from hybrid_ce.budget import Budget, Stopped
from hybrid_ce.checking.checker import Checker
from hybrid_ce.checking.selection import checker_for, enclosing_checker_for
from hybrid_ce.checking.validation import validated_value
from hybrid_ce.control import with_overtime
from hybrid_ce.errors import Notice
from hybrid_ce.jit.arrays import Mask
from hybrid_ce.methods.bounds import Bounds
from hybrid_ce.methods.maxsat.search import MaxSat
from hybrid_ce.methods.maxsat.shrinking import drop_spare_labels
from hybrid_ce.methods.protocol import Method, Options
from hybrid_ce.methods.ranking import Ranking
from hybrid_ce.methods.registry import MAXSAT, METHODS
from hybrid_ce.problem.facts import Fact
from hybrid_ce.problem.problem import Problem

_OVERTIME = 0.25  # seconds for the last set's value, once the budget is spent


@dataclass(eq=False)
class Answer:
    """What is known about a problem. It is filled in as the work goes on, and right whenever that is stopped."""

    problem: Problem
    sets: list[Bounds]  # the first for the lightest set, and each further one for the lightest of the rest
    method: Method | None = None  # unless the budget was spent before there was a checker
    facts: Sequence[Fact] | None = None  # that prove the first set's lower bound, if the method leaves any
    model_value: float | None = None
    statistics: dict[str, int] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def solve(problem: Problem, options: Options, budget: Budget) -> Answer:
    """The lightest critical sets of a problem, as far as the budget allows."""
    answer = Answer(problem, [Bounds(problem.labels, budget)])
    budget.phase, budget.lower_bound, budget.weight, budget.had_a_set = "checking", None, None, False
    with suppress(Stopped):
        checker = checker_for(problem, budget, options.checker, looks_for_a_core=True)
        answer.method = finder = METHODS[options.method].load()(checker, options)
        # Neither of these leaves anything to optimise over paths, and the first steps of the MaxSAT search settle both.
        if (options.quick or problem.is_violated_by_zero) and not isinstance(finder, MaxSat):
            finder = MaxSat(checker, options)
            answer.sets[0].found_by = answer.sets[0].bound_by = MAXSAT.name
        answer.facts, budget.phase = finder.facts, "searching"
        _find_sets(answer, finder)
    if (method := answer.method) is not None:
        counts = method.checker.counts
        answer.statistics = {"checks": counts.checks, "exact_checks": counts.exact_checks} | method.statistics
        answer.seconds = method.seconds
    return answer


def proved_lower_bound(answer: Answer) -> tuple[int, Sequence[Fact]]:
    """A lower bound with the facts that prove it. If the method has left too few, the MaxSAT search finds some."""
    best = answer.sets[0]
    if answer.facts is not None and (best.exact_lower is None or best.budget.stopped):
        return best.lower if best.exact_lower is None else best.exact_lower, answer.facts
    assert answer.method is not None
    search = MaxSat(answer.method.checker, Options())
    bounds = Bounds(best.labels, best.budget, weight=best.weight, chosen=best.chosen, value=best.value)
    with suppress(Stopped):
        search.minimise(bounds, ())
    return bounds.lower, search.facts


def _find_sets(answer: Answer, method: Method) -> None:
    checker, problem = method.checker, answer.problem
    answer.model_value, answer.notices = checker.whole_estimate, method.notices
    found: list[Mask] = []
    find_next = Ranking(method).find_next if _needs_ranking(method) else partial(_find_set, method, forbidden=found)
    while True:
        bounds = answer.sets[-1]
        with suppress(Stopped):
            find_next(bounds)
        if bounds.chosen is None:
            break
        prove_value(answer, checker, problem.labels.kept_by(bounds.chosen))
        found.append(bounds.chosen)
        if len(found) == (method.options.count or 1) or bounds.is_open or checker.budget.stopped:
            break
        answer.sets.append(Bounds(problem.labels, checker.budget, lower=bounds.lower))
    if found and len(found) < (method.options.count or 1) and not bounds.is_exhausted:
        answer.notices.append(Notice(f"the run was stopped after {len(found)} of {method.options.count} sets"))
    if not found and bounds.is_exhausted:
        answer.model_value = None  # an estimate must not stand if the proof is stopped
        answer.model_value = min(checker.value(problem.everything), as_double(problem.threshold))


def _needs_ranking(method: Method) -> bool:
    """Whether minimal sets are asked for, and the most probable of the lightest sets need not be one."""
    return method.options.most_probable and method.options.count is not None and 0 in method.problem.labels.weights


def _find_set(method: Method, bounds: Bounds, forbidden: list[Mask]) -> None:
    method.minimise(bounds, forbidden)
    wants_minimal = not method.options.most_probable or method.options.count is not None
    if bounds.chosen is not None and wants_minimal and (bounds.is_open or 0 in bounds.labels.weights):
        drop_spare_labels(bounds, method.checker, method.needed, only_free=not bounds.is_open)


def prove_value(answer: Answer, checker: Checker | None, kept: Mask) -> None:
    """Replace the last set's estimate by a proved value, which rounding must not put below the threshold."""

    def prove(budget: Budget) -> float:
        if checker is not None and budget is checker.budget:
            return validated_value(checker, kept)
        return enclosing_checker_for(answer.problem, budget, within=kept).value(kept)

    problem, bounds = answer.problem, answer.sets[-1]
    if (value := with_overtime(prove, bounds.budget, _OVERTIME)) is None:
        value, noun = bounds.value or 0.0, "reward" if problem.rewards else "probability"
        answer.notices.append(Notice(f"the set is proved critical, but its {noun} is only an estimate"))
    bounds.value = min(max(value, as_double(problem.threshold)), float(problem.top))
