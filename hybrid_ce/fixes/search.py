"""The search for fixes: try the candidates in rounds, until those that are left can hardly beat the best fix.

How far it goes depends on the work done and not on the clock, so the same input gives the same fixes.
"""

from collections.abc import Callable, Collection
from contextlib import closing
from math import inf

from hybrid_ce.fixes.agenda import Agenda
from hybrid_ce.fixes.candidate import Kind
from hybrid_ce.fixes.crew import Crew
from hybrid_ce.fixes.ranking import Rated, rated
from hybrid_ce.fixes.workbench import Fate, Outcome, Workbench

_WORK_OF_A_ROUND = 200
_FEWEST_IN_A_ROUND = 4
_FEWEST_TRIED = 100  # before the search gives up, and after a fix, however large the model
_MARGIN = 1.5  # how much less likely than the best fix a slip may be, and still be tried
_LEAST_WORK = 400  # so a small model shows its alternatives
_WORK_WORTH_HELP = 100
_WORK_AFTER_A_FIX = 800  # after the best so far, and as much again as it took to find that
_FOR_DISABLING, _NOTABLY_BETTER = 2.5, 0.3
_MOST_WORK = 60_000  # a minute or two


class Search:
    """`found` has the candidates that hold or come nearer, and is right whenever the search is stopped."""

    def __init__(self, workbench: Workbench, kept: Collection[int], left_out: Collection[Kind] = ()) -> None:
        self.workbench, self.agenda = workbench, Agenda(workbench, kept, left_out)
        self.found: list[Rated] = []
        self.tried, self._work = 0, 0.0
        self._horizon = self._best = inf
        self._most_work = self._limit = max(_MOST_WORK, _FEWEST_TRIED * workbench.usual_work)

    def run(self, after_a_round: Callable[[], None]) -> None:
        with closing(Crew(self.workbench)) as crew:
            while self._work < self._most_work and (attempts := self.agenda.take(self._round_size, self._reach)):
                if self._work >= _WORK_WORTH_HELP:
                    crew.hire()
                outcomes: dict[int, Outcome] = {}
                try:
                    crew.attempt_all(attempts, outcomes)
                finally:
                    for place, outcome in sorted(dict(outcomes).items()):
                        self.agenda.learn(attempts[place], outcome)
                        self._note(outcome)
                after_a_round()

    @property
    def _round_size(self) -> int:
        usual = self._work / self.tried if self.tried else self.workbench.usual_work
        return max(int(_WORK_OF_A_ROUND / usual), _FEWEST_IN_A_ROUND)

    @property
    def _reach(self) -> float:
        return inf if self._work < _LEAST_WORK else self._horizon

    def _note(self, outcome: Outcome) -> None:
        self.tried, self._work = self.tried + 1, self._work + outcome.work
        self.workbench.budget.tried = self.tried
        if outcome.effects is None:
            return
        self.found.append(fix := rated(outcome, self.agenda, self.workbench.before))
        if outcome.fate is Fate.HOLDS and not fix.changes_question:
            extra = _FOR_DISABLING * fix.only_disables
            self._horizon = min(self._horizon, fix.unlikeliness + max(fix.harm, 0) + extra + _MARGIN)
            after = max(_WORK_AFTER_A_FIX, _FEWEST_TRIED * self.workbench.usual_work)
            if fix.score + extra < self._best - _NOTABLY_BETTER:
                self._best, self._most_work = fix.score + extra, min(2 * self._work + after, self._limit)
