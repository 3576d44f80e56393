"""The child process: it takes pickled calls on standard input, and answers on standard output."""

import os
import pickle
import queue
import signal
import threading
from collections.abc import Callable
from importlib import import_module
from typing import BinaryIO

from milp_ref.child import Dialogue, Question


def _receive(stream: BinaryIO, requests: "queue.SimpleQueue[bytes]") -> None:
    """The stream ends when the parent does, however it dies. The solvers release the GIL, so this notices at once."""
    try:
        while True:
            requests.put(pickle.load(stream))
    finally:
        os._exit(0)


def _take_over(descriptor: int) -> int:
    """Move a standard stream to a new descriptor, which is returned, and put the null device in its place.

    HiGHS prints even when told not to. And on Windows, loading a library such as numpy or scipy is reported to hang
    while another thread is reading standard input.
    """
    private, null = os.dup(descriptor), os.open(os.devnull, os.O_RDWR)
    os.dup2(null, descriptor)
    os.close(null)
    return private


def _serve() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # a scheduler signals every process; the parent decides for us
        signal.signal(number, signal.SIG_IGN)
    stream, replies = os.fdopen(_take_over(0), "rb"), os.fdopen(_take_over(1), "wb")
    import_module("numpy")  # before any thread reads, for Windows
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(stream, requests), daemon=True).start()

    def send(reply: bytes) -> None:
        replies.write(reply)
        replies.flush()

    def ask_parent(content: object) -> object:
        send(pickle.dumps(Question(content)))
        return pickle.loads(requests.get())

    while True:
        send(_answer(requests.get(), ask_parent))


def _answer(request: bytes, ask_parent: Callable[[object], object]) -> bytes:
    try:
        call = pickle.loads(request)
        return pickle.dumps(call.function(ask_parent) if isinstance(call, Dialogue) else call())
    except Exception as error:
        return pickle.dumps(error)


if __name__ == "__main__":
    try:
        _serve()
    finally:
        os._exit(1)  # a normal exit would wait for the thread that reads
