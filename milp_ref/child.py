"""Calls in a child process, because only a process can be stopped at any moment."""

import atexit
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.02
# A child does one thing at a time. More threads and arenas would only take address space, which `ulimit -v` counts.
_LEAN = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}


class Stopped(Exception):
    """The limit came first."""


class Died(Exception):
    """The child ended without an answer."""


@dataclass(frozen=True)
class Limit:
    end: float  # on the monotonic clock
    should_stop: Callable[[], bool] | None = None

    @property
    def reached(self) -> bool:
        return time.monotonic() >= self.end or (self.should_stop is not None and self.should_stop())


class Dialogue(NamedTuple):
    """A call that gets one more argument: a function that puts a question to the parent, and waits for the answer."""

    function: Callable[..., Any]


class Question(NamedTuple):
    content: Any


def call(function: "partial[_Result]", limit: Limit, answer: Callable[[Any], object] | None = None) -> _Result:
    """The function's result, or its exception. Unless it returns, the child is killed.

    With `answer`, the call is a `Dialogue`.
    """
    if limit.reached:
        raise Stopped
    with borrowed() as worker:
        reply = worker.ask(function if answer is None else Dialogue(function), limit)
        while answer is not None and isinstance(reply, Question):
            reply = worker.ask(answer(reply.content), limit)
    result: _Result = reply
    return result


@contextlib.contextmanager
def borrowed() -> Iterator["Worker"]:
    """The idle child or a new one. It is kept for the next caller, unless an exception leaves it in doubt."""
    worker = _pool.take()
    try:
        yield worker
    except BaseException:
        _pool.discard(worker)
        raise
    _pool.give_back(worker)


def release() -> None:
    """End the idle child, if there is one."""
    _pool.discard_idle()


class Worker:
    """A child that stays for further calls, and ends with its parent. After `Stopped` or `Died`, kill it."""

    def __init__(self) -> None:
        package = Path(__file__).absolute().parent
        path = [os.fspath(Path(entry).absolute()) for entry in [*sys.path, str(package.parent)]]
        with _holding_back_signals():
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-W", "ignore", str(package / "worker.py")],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,  # a buffer has a lock, which a fork could copy while it is held
                env={**_LEAN, **os.environ, "PYTHONPATH": os.pathsep.join(path)},
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        self.exchange: threading.Thread | None = None

    def ask(self, request: object, limit: Limit) -> Any:
        replies: list[Any] = []
        exchange = threading.Thread(target=self._exchange, args=(pickle.dumps(request), replies), daemon=True)
        exchange.start()
        self.exchange = exchange  # only now: `kill` cannot join a thread that failed to start
        while self.exchange.is_alive():
            if limit.reached:
                raise Stopped
            self.exchange.join(_POLL_SECONDS)
        if not replies:
            raise Died
        if isinstance(replies[0], Exception):
            raise replies[0]
        return replies[0]

    def _exchange(self, request: bytes, replies: list[Any]) -> None:
        assert self.process.stdin and self.process.stdout
        try:
            unsent = memoryview(pickle.dumps(request))
            while unsent:
                unsent = unsent[self.process.stdin.write(unsent) :]
            with open(self.process.stdout.fileno(), "rb", closefd=False) as stream:
                replies.append(pickle.load(stream))
        except (OSError, EOFError, pickle.UnpicklingError):
            pass  # the child has died
        except Exception as error:  # such as no memory for the reply
            replies.append(error)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        if self.exchange is not None:
            self.exchange.join()
        self.close_pipes()

    def close_pipes(self) -> None:
        assert self.process.stdin and self.process.stdout
        self.process.stdin.close()
        self.process.stdout.close()


@contextlib.contextmanager
def _holding_back_signals() -> Iterator[None]:
    """Block the signals to stop in this thread. A child inherits that, and so lives until it can ignore them."""
    if sys.platform == "win32":
        yield
        return
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGTERM))
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


class _Pool:
    """Keeps one idle worker, since starting one takes longer than most solves."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.workers: set[Worker] = set()
        self.idle: Worker | None = None

    def take(self) -> Worker:
        with self.lock:
            worker, self.idle = self.idle, None
        if worker is not None and worker.process.poll() is None:
            return worker
        if worker is not None:
            self.discard(worker)
        worker = Worker()
        self.workers.add(worker)
        return worker

    def give_back(self, worker: Worker) -> None:
        with self.lock:
            surplus, self.idle = self.idle, worker
        if surplus is not None:
            self.discard(surplus)

    def discard(self, worker: Worker) -> None:
        self.workers.discard(worker)
        worker.kill()

    def discard_idle(self) -> None:
        with self.lock:
            worker, self.idle = self.idle, None
        if worker is not None:
            self.discard(worker)

    def close(self) -> None:
        self.idle = None
        for worker in list(self.workers):
            self.discard(worker)

    def disown(self) -> None:
        """After a fork the workers are the parent's, and an open copy of their input would keep them alive."""
        for worker in self.workers:
            worker.close_pipes()
            worker.process.poll()  # learns that it is no child of this process
        self.lock, self.workers, self.idle = threading.Lock(), set(), None


_pool = _Pool()
atexit.register(_pool.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.disown)
