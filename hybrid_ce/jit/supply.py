"""Getting a kernel's machine code: from the cache or, on the first run, from compilers on all cores."""

import atexit
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from hybrid_ce.budget import Budget, current_budget
from hybrid_ce.folders import cache_folder
from hybrid_ce.jit.cache import file_name, read_code, write_code
from hybrid_ce.memory import cores, require_room

_MOST_COMPILERS = 3  # two kernels take most of the time
_TICK = 0.1
_one_at_a_time = threading.Lock()


def machine_code_of(function: Callable[..., Any]) -> bytes:
    """The kernel's object file. If it has to be compiled, so are the others that the run expects to need."""
    require_room()
    path = _path_of(function)
    if (code := read_code(path)) is not None:
        return code
    budget = current_budget.get() or Budget()
    with _one_at_a_time, budget.compiling():
        compile_all([*(resolve_name(each).function for each in budget.expected_kernels), function], budget)
        return read_code(path) or _compiled_here(function)


def _path_of(function: Callable[..., Any]) -> Path:
    return cache_folder() / file_name(function)


def compile_all(wanted: Sequence[Callable[..., Any]], budget: Budget) -> None:
    """Fill the cache, as far as child processes can. This one is then spared the compiler's memory."""
    functions = [each for each in dict.fromkeys(wanted) if read_code(_path_of(each)) is None]
    names = [f"{each.__module__}:{each.__name__}" for each in functions]
    command = [sys.executable, "-P", "-m", "hybrid_ce.jit.worker", os.fspath(cache_folder()), *names]
    search_path = [str(Path(__file__).parents[2]), *(os.fspath(Path(each).absolute()) for each in sys.path)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(search_path), "OPENBLAS_NUM_THREADS": "1"}
    quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    children: list[subprocess.Popen[bytes]] = []

    def end_all() -> None:
        for child in children:
            child.kill()
            child.wait()

    atexit.register(end_all)
    try:
        with suppress(OSError):
            while sys.executable and len(children) < min(cores(), len(names), _MOST_COMPILERS):
                children.append(subprocess.Popen(command, env=environment, **quiet))
        for child in children:
            while child.poll() is None:
                budget.kernels = sum(_path_of(each).exists() for each in functions), len(functions)
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_TICK)
    finally:
        end_all()
        atexit.unregister(end_all)


def _compiled_here(function: Callable[..., Any]) -> bytes:
    """The slower way, for when no process can be started or the disk is full."""
    code: bytes = import_module("hybrid_ce.jit.compiler").machine_code(function)
    with suppress(OSError):
        write_code(_path_of(function), code)
    return code
