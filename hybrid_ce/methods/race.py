"""The bounds that the two methods of the portfolio share.

Each method moves bounds of its own, and only from its own thread. Their sets are proved, so each takes over the other's
when that is lighter. Their lower bounds stay apart: that of the MaxSAT search is exact, and that of the MILP is not.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple

from hybrid_ce.jit.arrays import Mask
from hybrid_ce.methods.bounds import Bounds
from hybrid_ce.methods.registry import MAXSAT, MILP


class _Set(NamedTuple):
    chosen: Mask
    value: float


class Race:
    """Keeps `bounds` at the best of both sides, and calls `on_decided` once the answer is there."""

    def __init__(self, bounds: Bounds, most_probable: bool, on_decided: Callable[[], None]) -> None:
        self.bounds, self._most_probable, self._on_decided = bounds, most_probable, on_decided
        self.best: _Set | None = None  # replaced whole, so that the other thread reads it without the lock
        self.is_decided = self.is_milp_refuted = False
        self.maxsat, self.milp = Side(self, MAXSAT.name), Side(self, MILP.name)
        self._lock = threading.Lock()

    def hear(self, side: "Side", has_ended: bool = False) -> None:
        """Take a side's news. Under `most_probable` it takes a side's end to decide, and not just bounds that meet."""
        with self._lock:
            if self.is_decided:
                return
            self._take_set(side, even_if_as_heavy=False)
            self._take_lower_bound()
            has_won = has_ended and not side.is_own_open and not (side is self.milp and self.is_milp_refuted)
            if has_won and self._most_probable:
                self._take_set(side, even_if_as_heavy=True)
            if has_won or not (self.bounds.is_open or self._most_probable):
                self.is_decided = True
                self._on_decided()

    def _take_set(self, side: "Side", even_if_as_heavy: bool) -> None:
        bounds = self.bounds
        if side.chosen is None or side.value is None:
            return
        is_more_probable = self._most_probable and side.weight == bounds.weight and side.value > (bounds.value or 0)
        if even_if_as_heavy or is_more_probable or bounds.would_improve(side.chosen):
            if bounds.chosen is not None and (side.chosen == bounds.chosen).all():
                return
            self.best, bounds.found_by = _Set(side.chosen, side.value), side.name
            bounds.lower = min(bounds.lower, side.weight or 0)  # the MILP's, if this set refutes it
            bounds.improve(*self.best)

    def _take_lower_bound(self) -> None:
        bounds, maxsat, milp = self.bounds, self.maxsat, self.milp
        exact, claimed = maxsat.lower, milp.lower
        self.is_milp_refuted |= bounds.weight is not None and (milp.is_exhausted or claimed > bounds.weight)
        lower = exact if self.is_milp_refuted else max(exact, claimed)
        bounds.bound_by, bounds.exact_lower = (MILP.name, exact) if lower > exact else (MAXSAT.name, None)
        bounds.is_exhausted = bounds.chosen is None and (maxsat.is_exhausted or milp.is_exhausted)
        bounds.lower = min(bounds.lower, lower)  # the MILP may withdraw its bound
        bounds.raise_lower(lower)


class Side(Bounds):
    """One method's bounds. Whenever it asks whether they are open, they first take over a lighter set."""

    def __init__(self, race: Race, name: str) -> None:
        super().__init__(race.bounds.labels, race.bounds.budget, lower=race.bounds.lower)
        self._race, self.name = race, name

    @property
    def is_own_open(self) -> bool:
        return super().is_open

    @property
    def is_open(self) -> bool:
        if (best := self._race.best) and best.chosen is not self.chosen and self.would_improve(best.chosen):
            self.improve(*best)
        return super().is_open

    def _record(self) -> None:
        self._race.hear(self)
