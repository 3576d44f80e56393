"""A user's own method as a `Method`. Its sets are proved here, and its lower bound stays a claim."""

import operator
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import copy_context
from copy import deepcopy
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from hybrid_ce.budget import Stopped
from hybrid_ce.checking.checker import Checker
from hybrid_ce.control import abandon_on_stop
from hybrid_ce.errors import Notice
from hybrid_ce.jit.arrays import Mask
from hybrid_ce.methods.bounds import Bounds
from hybrid_ce.methods.milp import instance_of
from hybrid_ce.methods.plugin_errors import blaming
from hybrid_ce.methods.protocol import Method
from hybrid_ce.methods.registry import METHODS
from hybrid_ce.methods.task import Task

if TYPE_CHECKING:
    from milp_ref import Instance


class PlugIn(Method):
    def minimise(self, bounds: Bounds, forbidden: Sequence[Mask]) -> None:
        assert not forbidden
        if not self.checker.is_critical(self.problem.everything):
            bounds.is_exhausted = True
            return
        task, name = _Task(self.checker, bounds), self.options.method
        try:
            # It may never call back, so it gets a thread that can be left behind.
            abandon_on_stop(partial(copy_context().run, self._run, task), self.budget)
            self.budget.poll()
        finally:
            task.close()
            self.statistics = {"offered": task.offered, "rejected": task.rejected}
            bounds.claimed_lower = task.claim
        if bounds.chosen is None:
            self.notices.append(Notice(f"the method {name} ended without offering a critical set"))

    def _run(self, task: Task) -> None:
        name = self.options.method
        function = METHODS[name].load_function()
        with suppress(_Over), blaming(f"the method {name} failed", "mend it, or choose another --method"):
            if (returned := function(task)) is not None:
                raise TypeError(f"it returned a {type(returned).__name__}, but must pass its sets to task.offer")


class _Over(BaseException):
    """Ends a method, even one that catches every `Exception`."""


class _Task:
    """The `Task` of one search. A method may call it from any thread, and to no effect after the end."""

    def __init__(self, checker: Checker, bounds: Bounds) -> None:
        self._checker, self._bounds, self._labels = checker, bounds, bounds.labels
        self._lock, self._is_closed = threading.RLock(), False
        self.weights: Sequence[int] = tuple(self._labels.weights)
        self.offered = self.rejected = 0
        self.claim: int | None = None

    @cached_property
    def instance(self) -> "Instance":
        return deepcopy(instance_of(self._checker.problem))  # a method that writes to it must not change the proofs

    @property
    def seconds_left(self) -> float:
        with self._in_time():
            return max(self._checker.budget.allotted, 0.0)

    def is_critical(self, labels: Iterable[int]) -> bool:
        kept = self._labels.kept_by(self._mask(labels))
        with self._in_time():
            return bool(self._checker.is_critical(kept))

    def value(self, labels: Iterable[int]) -> float:
        kept = self._labels.kept_by(self._mask(labels))
        with self._in_time():
            return float(self._checker.estimate(kept).value)

    def offer(self, labels: Iterable[int]) -> bool:
        kept = self._labels.kept_by(chosen := self._mask(labels))
        with self._in_time():
            is_critical = bool(self._checker.is_critical(kept))
            self.offered, self.rejected = self.offered + 1, self.rejected + (not is_critical)
            if is_critical and self._bounds.would_improve(chosen):
                self._bounds.improve(chosen, self._checker.estimate(kept).value)
            return is_critical

    def claim_lower_bound(self, weight: int) -> None:
        with self._in_time():
            self.claim = max(operator.index(weight), self.claim or 0)

    def close(self) -> None:
        """Wait for a call that is under way, since the checker is needed elsewhere from now on."""
        self._is_closed = True
        with self._lock:
            pass

    @contextmanager
    def _in_time(self) -> Iterator[None]:
        with self._lock:
            if self._is_closed or self._checker.budget.stopped:
                raise _Over
            try:
                yield
            except Stopped:
                raise _Over from None

    def _mask(self, labels: Iterable[int]) -> Mask:
        """The least admissible set with these labels."""
        chosen = np.zeros(len(self.weights), np.bool_)
        for label in labels:
            if isinstance(label, bool) or not isinstance(label, int | np.integer) or not 0 <= label < len(chosen):
                raise ValueError(f"{label!r} is no label: a set is made of numbers from 0 to {len(chosen) - 1}")
            chosen[label] = True
        return self._labels.closed(chosen)
