"""The SAT solver under RC2. The search must be able to limit its conflicts and to interrupt it."""

from collections.abc import Sequence
from math import inf

from pysat.solvers import Solver

_SLICE = 2000  # conflicts, which take some hundredths of a second


def new_sat_solver(name: str) -> Solver:
    return _Sliced(name) if name.startswith("cadical") else Solver(name)


class _Sliced(Solver):  # type: ignore[misc]
    """CaDiCaL, which PySAT cannot interrupt, and whose limit lasts for one call. It is run a slice at a time."""

    _is_interrupted = False
    _most_conflicts = inf

    def conf_budget(self, budget: int = -1) -> None:
        self._most_conflicts = inf if budget < 0 else self.accum_stats()["conflicts"] + budget

    def interrupt(self) -> None:
        self._is_interrupted = True

    def solve_limited(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> bool | None:
        answer: bool | None = None
        while answer is None and not self._is_interrupted and self.accum_stats()["conflicts"] < self._most_conflicts:
            super().conf_budget(_SLICE)
            answer = super().solve_limited(assumptions=assumptions)
        return answer
