"""The order of the fixes: first those that undo a likely slip and destroy little of the model's behaviour."""

from collections import defaultdict
from collections.abc import Sequence
from math import exp, log
from typing import NamedTuple

from hybrid_ce.fixes.agenda import Agenda
from hybrid_ce.fixes.changes import lines_of
from hybrid_ce.fixes.workbench import Fate, Outcome
from hybrid_ce.source import Source

_FOR_FAILING = 3.0, 5.0  # for an edit that is no fix, and for each part of the way to the bounds that it leaves
_FOR_A_LINE_AGAIN = 1.5
_TIE = 1.0


class Rated(NamedTuple):
    """A candidate that is a fix, or comes nearer to being one."""

    outcome: Outcome
    unlikeliness: float
    changes_question: bool

    @property
    def is_fix(self) -> bool:
        return self.outcome.fate is Fate.HOLDS

    @property
    def only_disables(self) -> bool:
        return self.outcome.effects is not None and self.outcome.effects.only_disables

    @property
    def score(self) -> float:
        """The less, the better."""
        failing = 0 if self.is_fix else _FOR_FAILING[0] + _FOR_FAILING[1] * (1 - self.outcome.progress)
        return self.unlikeliness + harm_of(self.outcome) + failing


def rated(outcome: Outcome, agenda: Agenda) -> Rated:
    return Rated(outcome, agenda.unlikeliness(outcome.candidate), agenda.changes_question(outcome.candidate))


def harm_of(outcome: Outcome) -> float:
    """How much worse the model looks after the edit, in the units of a candidate's cost. Below 0 if it looks better."""
    effects = outcome.effects
    assert effects is not None
    return (
        1.0 * max(min(effects.commands_lost, 4), -4)
        + 1.5 * (effects.new_deadlocks > 0)
        + 2.0 * effects.transitions_lost
        + 1.0 * effects.transitions_gained
        + 1.0 * effects.flaws_added
        + 1.0 * effects.overlap_added
    )


def line_scores(found: Sequence[Rated], source: Source) -> dict[int, float]:
    """Per line, the score that all its edits have together. Of edits with the same behaviour, only the best counts."""
    shares: dict[int, dict[int, float]] = defaultdict(dict)
    for each in found:
        assert each.outcome.effects is not None
        for line in lines_of(source, each.outcome.candidate.changes):
            behaviour = each.outcome.effects.fingerprint
            shares[line][behaviour] = max(shares[line].get(behaviour, 0), exp(-each.score))
    return {line: -log(sum(own.values())) for line, own in shares.items()}


def in_order(found: Sequence[Rated], source: Source) -> list[Rated]:
    """The fixes, best first. Of those that change the same lines to the same effect, there is one.

    A fix shares in the score of its line, and each further one on a line gives way a little to those elsewhere.
    """
    of_line, distinct = line_scores(found, source), dict[tuple[tuple[int, ...], object], Rated]()
    for fix in sorted((each for each in found if each.is_fix), key=lambda each: each.score):
        candidate, effects = fix.outcome.candidate, fix.outcome.effects
        sameness = (
            candidate.number.spots if candidate.number else effects and (effects.fingerprint, fix.outcome.verdicts)
        )
        distinct.setdefault((lines_of(source, candidate.changes), sameness), fix)
    earlier: dict[tuple[int, ...], int] = defaultdict(int)
    keyed = []
    for (lines, _), fix in sorted(distinct.items(), key=lambda item: item[1].only_disables):
        score = (fix.score + max(of_line[line] for line in lines)) / 2 + _FOR_A_LINE_AGAIN * earlier[lines]
        earlier[lines] += 1
        keyed.append(((fix.changes_question, fix.only_disables, score), fix))
    return [fix for _, fix in sorted(keyed, key=lambda pair: pair[0])]


def ties_with(best: Rated, other: Rated) -> bool:
    is_of_one_class = (best.changes_question, best.only_disables) == (other.changes_question, other.only_disables)
    return is_of_one_class and other.score <= best.score + _TIE
