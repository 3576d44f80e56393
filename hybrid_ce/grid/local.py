"""Answers tasks in warm processes on this machine."""

import queue
import threading
from collections.abc import Generator, Sequence
from contextlib import closing, suppress

from hybrid_ce.grid.isolation import Isolated, Task
from hybrid_ce.grid.points import Row
from hybrid_ce.memory import all_cores, free_bytes

_LEAST_SHARE = 1 << 30  # by default, no more processes start than can each have this
_TICK = 0.1  # not every system lets Ctrl-C end an endless wait


def answer_locally(
    tasks: Sequence[Task], jobs: int | None, memory: int | None
) -> Generator[tuple[int, Row], None, None]:
    """Each task's number and answer, as they finish. Closing the generator ends the processes."""
    memory = memory or free_bytes()  # `ulimit -v` is not shared: each process has it to itself
    jobs = min(jobs or max(1, min(all_cores(), memory // _LEAST_SHARE)), len(tasks))
    waiting: queue.SimpleQueue[int] = queue.SimpleQueue()
    answers: queue.SimpleQueue[tuple[int, Row] | Exception] = queue.SimpleQueue()
    cancelled = threading.Event()
    for number in range(len(tasks)):
        waiting.put(number)

    def serve(share: int) -> None:
        try:
            with closing(Isolated(max(all_cores() // jobs, 1))) as isolated, suppress(queue.Empty):
                while not cancelled.is_set():
                    number = waiting.get_nowait()
                    answers.put((number, isolated.answer(tasks[number], share, cancelled.is_set)))
        except Exception as error:  # no process could be started, or none has room to work
            answers.put(error)

    threads = [threading.Thread(target=serve, args=(memory // jobs,), daemon=True) for _ in range(jobs)]
    try:
        for thread in threads:
            thread.start()
        for _ in tasks:
            yield _next(answers)
    finally:
        cancelled.set()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()


def _next(answers: "queue.SimpleQueue[tuple[int, Row] | Exception]") -> tuple[int, Row]:
    while True:
        with suppress(queue.Empty):
            answer = answers.get(timeout=_TICK)
            if isinstance(answer, Exception):
                raise answer
            return answer
