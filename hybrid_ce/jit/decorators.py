"""The kinds of compiled function. Declaring one imports no compiler, and neither does calling one that is cached.

Compiled code allocates nothing: Python hands it every array. That lets it run without numba's reference counting,
which would otherwise cost more than the work whenever a tuple of arrays is passed on. Nor does it use negative
indices, so numba's test for them, which halves the speed of a graph search, is left out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import update_wrapper
from typing import Any, TypeVar, cast

from hybrid_ce.jit.loader import Mismatch, load
from hybrid_ce.jit.signatures import call_converted
from hybrid_ce.jit.supply import machine_code_of

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Routine:
    function: Callable[..., Any]
    is_inlined: bool


@dataclass(frozen=True)
class Operation:
    name: str


class Kernel:
    """A function that is compiled on first use, for the types that its annotations name."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.entry: Callable[[tuple[Any, ...]], Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self.entry is None:
            self.entry = load(machine_code_of(self.function))
        try:
            return self.entry(arguments)
        except Mismatch:
            return call_converted(self.entry, self.function, arguments)


def kernel(function: Function) -> Function:
    """A function that Python calls. It runs without the GIL, and returns a number, a bool or nothing."""
    return cast(Function, Kernel(function))


def routine(function: Function) -> Function:
    """A function that only compiled code calls."""
    return cast(Function, Routine(function, is_inlined=False))


def inlined(function: Function) -> Function:
    """A routine of an inner loop, where passing the arrays would cost more than the call does."""
    return cast(Function, Routine(function, is_inlined=True))


def operation(name: str) -> Callable[..., Any]:
    """A machine operation for compiled code, which the function of this name in `instructions.py` generates."""
    return cast(Callable[..., Any], Operation(name))
