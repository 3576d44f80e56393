"""The share of its action's reward that each move earns under an upper bound: the probability of its kept branches.

A reward goes by the action and the state alone. So commands that keep different shares get different actions.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from hybrid_ce.export.describing import telling_apart
from hybrid_ce.export.remains import Remains
from hybrid_ce.export.uses import Uses
from hybrid_ce.jit.arrays import Words
from hybrid_ce.model.program import Synchronisation
from hybrid_ce.prism.printer import value_syntax
from hybrid_ce.prism.syntax import Apply, Expression
from hybrid_ce.statespace.automaton import Automaton

NOTHING, WHOLE = value_syntax(0), value_syntax(1)

# Past these, a move earns the whole reward.
_MOST_LISTED_VALUATIONS = 2000
_MOST_SHARES = 30
_MOST_SPLIT_COMBINATIONS = 50  # of synchronising commands, each of which is written once more

_Parts: TypeAlias = tuple[tuple[int, ...], ...]


class Share(NamedTuple):
    move: Synchronisation
    amount: Expression = WHOLE
    is_exact: bool = True


class Shares:
    def __init__(self, automaton: Automaton, remains: Remains, updates: Mapping[int, set[int]]) -> None:
        self._automaton, self._remains, self._updates = automaton, remains, updates

    def of(self, moves: Sequence[Synchronisation], earning: Container[str]) -> Iterator[Share]:
        """Moves that together have each combination of commands just once, as the given ones have."""
        for move in moves:
            if move.action not in earning:
                yield Share(move)
                continue
            kept = tuple(tuple(each for each in part if self._updates[each]) for part in move.parts)
            if all(kept):
                uses = self._uses.using(kept[0])
                for part in kept[1:]:
                    uses = self._uses.among(uses, part)
                yield from self._split(move.action, kept, uses)
            for at, part in enumerate(move.parts):  # in a DTMC, a removed command may stay as a way to the sink
                parts = (*kept[:at], tuple(each for each in part if not self._updates[each]), *move.parts[at + 1 :])
                if all(parts):
                    yield Share(Synchronisation(move.action, parts), NOTHING)

    @cached_property
    def _uses(self) -> Uses:
        """Its rows are the entries of the losses."""
        return Uses(self._remains.losses.combinations, self._remains.losses.combination)

    def _split(self, action: str, parts: _Parts, uses: Words) -> Iterator[Share]:
        losses, move = self._remains.losses, Synchronisation(action, parts)
        lost = losses.lost[uses]
        numbers, counts = np.unique(lost, return_counts=True)
        amounts = {each: _share(1 - losses.amounts[each]) for each in numbers[np.argsort(counts)].tolist()}
        if len(amounts) <= 1:
            yield Share(move, next(iter(amounts.values()), WHOLE))
            return
        at = next((at for at, part in enumerate(parts) if len(part) > 1), None)
        # Splitting a move of one module writes no command twice, and reads better than a list of states.
        if (at is None or len(parts) > 1) and (table := telling_apart(self._automaton, losses.state[uses], lost)):
            *others, commonest = amounts
            if len(others) < _MOST_SHARES and np.count_nonzero(table.classes != commonest) <= _MOST_LISTED_VALUATIONS:
                amount = amounts[commonest]
                for each in others:
                    amount = Apply("?", [table.condition(each), amounts[each], amount])
                yield Share(move, amount)
                return
        losing = [losses.combinations[each] for each in np.unique(losses.combination[uses[lost != 0]]).tolist()]
        if at is None or (len(parts) > 1 and len(losing) > _MOST_SPLIT_COMBINATIONS):
            yield Share(move, is_exact=False)
            return
        alone = frozenset[int]().union(*losing)
        groups = [tuple(each for each in parts[at] if each not in alone), *((c,) for c in parts[at] if c in alone)]
        for group in filter(None, groups):
            yield from self._split(action, (*parts[:at], group, *parts[at + 1 :]), self._uses.among(uses, group))


def _share(amount: Fraction) -> Expression:
    return value_syntax(int(amount) if amount.denominator == 1 else amount)
