"""Independent checks on several cores.

Each check starts from the same scheduler, and counts only when its result is taken. So neither the results nor the
effort that the search goes by depend on how many threads there are, or on how far ahead they get.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import islice
from queue import SimpleQueue
from typing import NamedTuple, TypeVar

from hybrid_ce.checking.checker import Counts, Estimate
from hybrid_ce.checking.scc import SccChecker
from hybrid_ce.jit.arrays import Mask
from hybrid_ce.memory import available_bytes, threads

Key = TypeVar("Key")

_BYTES_A_BRANCH = 120  # of a checker's arrays, at worst


class Verdict(NamedTuple):
    estimate: Estimate
    is_refuted: bool  # whether the set is proved not to be critical


def verdicts(
    checker: SccChecker, keys: Iterable[Key], set_of: Callable[[Key], Mask], is_wanted: Callable[[Key], bool]
) -> Iterator[tuple[Key, Verdict]]:
    """The verdict on the set of each key, in their order. A key that is not wanted at its turn is left out."""
    room = available_bytes() // (_BYTES_A_BRANCH * len(checker.problem.graph.successor))
    size, start = max(min(threads(), room), 1), checker.work.scheduler.copy()
    idle: SimpleQueue[SccChecker] = SimpleQueue()
    for _ in range(size):
        idle.put(checker.twin())

    def judge(key: Key) -> tuple[Verdict, Counts]:
        twin, kept = idle.get(), set_of(key)
        try:
            twin.start_afresh(start)
            estimate = twin.estimate(kept, trace_witness=True)
            return Verdict(estimate, not estimate.is_critical and not twin.is_critical(kept, False)), twin.counts
        finally:
            idle.put(twin)

    waiting = filter(is_wanted, keys)
    if size == 1:
        for key in waiting:
            verdict, counts = judge(key)
            checker.counts.add(counts)
            yield key, verdict
        return
    begun: deque[tuple[Key, Future[tuple[Verdict, Counts]]]] = deque()
    pool = ThreadPoolExecutor(size)
    try:
        while True:
            begun += [
                (key, pool.submit(copy_context().run, judge, key)) for key in islice(waiting, 4 * size - len(begun))
            ]
            if not begun:
                return
            key, outcome = begun.popleft()
            if is_wanted(key):
                verdict, counts = outcome.result()
                checker.counts.add(counts)
                yield key, verdict
            else:
                outcome.cancel()
    finally:
        pool.shutdown(cancel_futures=True)
