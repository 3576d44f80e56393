"""Runs the explorer, and gives it what it asks for."""

from fractions import Fraction

import numpy as np

from hybrid_ce.budget import Budget
from hybrid_ce.errors import Notice
from hybrid_ce.jit.arrays import MAX_INDEX, Words, enlarged
from hybrid_ce.jit.table import add_rows, enlarged_table, new_table
from hybrid_ce.model.program import Program
from hybrid_ce.statespace.assembler import small_ratio
from hybrid_ce.statespace.automaton import Automaton
from hybrid_ce.statespace.faults import Inspection
from hybrid_ce.statespace.initial import initial_valuations
from hybrid_ce.statespace.kernels import explorer
from hybrid_ce.statespace.kernels.explorer import Space
from hybrid_ce.statespace.limits import SizeLimit
from hybrid_ce.statespace.origins import Origins
from hybrid_ce.statespace.plan import Compiled, Until, compile_program, recompiled

_FIRST_CAPACITY = 6144  # fills 3/4 of a table, as do its doublings
_WHOLE_MODEL = Until()


def build(
    program: Program, budget: Budget, limit: SizeLimit, until: Until = _WHOLE_MODEL, depth: int | None = None
) -> Automaton:
    """The reachable states, but none past one that decides `until`, or more than `depth` steps from the start."""
    budget.phase = "building"
    return _Builder(compile_program(program, until, budget.poll), budget, limit, depth).finish()


class Rebuilder:
    """Builds whole variants of a program. Of one that shares its variables, only the new commands are compiled."""

    def __init__(self, original: Program, budget: Budget) -> None:
        self._original = compile_program(original, _WHOLE_MODEL, budget.poll)

    def build(self, variant: Program, budget: Budget, limit: SizeLimit) -> Automaton:
        budget.phase = "building"
        return _Builder(recompiled(self._original, variant, budget.poll), budget, limit, None).finish()


class _Builder:
    def __init__(self, compiled: Compiled, budget: Budget, limit: SizeLimit, depth: int | None) -> None:
        self.program = program = compiled.program
        self.layout, self.until, self.arguments = compiled.layout, compiled.until, compiled.arguments()
        self.budget, self.limit = budget, limit
        self.large_ratios: dict[Fraction, int] = {}
        self.scaling_notice: Notice | None = None
        self.scaled: set[int] = set()
        most = limit.most_states(24 * len(program.variables)) if program.initial_condition else 1
        self.space = self._start(self.layout.pack(initial_valuations(program, most, budget.poll)), depth)

    def finish(self) -> Automaton:
        stop = np.frombuffer(self.budget.flag, np.uint8)
        while True:
            outcome = explorer.explore(*self.arguments, self.space, stop)
            self.budget.states = int(self.space.states.size[0]) - 1
            self.budget.poll()
            self.limit.check_states(self.budget.states)
            if outcome == explorer.DONE:
                return self._automaton()
            if outcome == explorer.FAULT:
                self._inspect(self._counter(explorer.STATE)).raise_fault(self.until, self._counter(explorer.CULPRIT))
            elif outcome == explorer.UNKNOWN_DISTRIBUTION:
                self._supply_distribution()
            else:
                self._make_room(outcome)

    def _start(self, initial: Words, depth: int | None) -> Space:
        """A space with the root and its choices."""
        count, words = initial.shape
        capacity = max(_FIRST_CAPACITY, 2 * count)
        most_updates = max((len(command.updates) for command in self.program.commands), default=1)
        space = Space(
            states=new_table(words, capacity),
            origins=new_table(3, 512),
            distributions=new_table(words + 1, 4),
            distribution_ratios=np.empty((4, most_updates, 2), np.int64),
            known_distributions=0,
            verdict=np.zeros(capacity, np.uint8),
            choice_start=np.empty(capacity + 1, np.int32),
            branch_start=np.empty(4 * capacity, np.int32),
            successor=np.empty(4 * capacity, np.int32),
            origin=np.empty(4 * capacity, np.int32),
            batch=np.empty((512, words), np.int64),
            counters=np.zeros(9, np.int64),
        )
        space.states.rows[0], space.states.size[0] = initial[0], 1
        space.successor[:count], space.origin[:count] = add_rows(space.states, initial), 0
        add_rows(space.origins, np.array([[0, 1, 1]], np.int64))
        space.choice_start[:2], space.branch_start[: count + 1] = (0, count), np.arange(count + 1)
        layers = (0, MAX_INDEX) if depth is None else (depth, 1)  # without a limit, all states are one layer
        space.counters[: explorer.EXPANDED] = 1, count, count, count, *layers
        return space

    def _counter(self, which: int) -> int:
        return int(self.space.counters[which])

    def _inspect(self, state: int) -> Inspection:
        return Inspection(self.program, self.layout, self.layout.unpack(self.space.states.rows[state]).tolist())

    def _supply_distribution(self) -> None:
        space, number = self.space, self.space.known_distributions
        command = self.program.commands[self._counter(explorer.CULPRIT)]
        probabilities, notice = self._inspect(self._counter(explorer.STATE)).distribution(command)
        if notice:
            self.scaling_notice = self.scaling_notice or notice
            self.scaled.add(self._counter(explorer.CULPRIT))
        space.distribution_ratios[number, : len(probabilities)] = [
            small_ratio(value) or (self.large_ratios.setdefault(value, len(self.large_ratios) + 1), 0)
            for value in probabilities
        ]
        self.space = space._replace(known_distributions=number + 1)
        if number + 1 == len(space.distribution_ratios):
            self.space = self.space._replace(
                distributions=enlarged_table(space.distributions, 2 * (number + 1)),
                distribution_ratios=enlarged(space.distribution_ratios, 2 * (number + 1), number + 1),
            )

    def _make_room(self, outcome: int) -> None:
        space = self.space
        states, branches = int(space.states.size[0]), self._counter(explorer.BRANCHES)

        def next_size(size: int, leap: int = 4) -> int:
            """Small arrays leap, to be copied less often. Plain ones can leap far: unused room costs no memory."""
            rows = max(size, branches)
            self.limit.check_memory(states, rows, state_bytes=8 * self.layout.words)
            return min(size * (leap if size < 2**20 else 2), MAX_INDEX)

        if outcome == explorer.FULL_STATES:
            size = next_size(len(space.verdict))
            self.space = space._replace(
                states=enlarged_table(space.states, size),
                verdict=enlarged(space.verdict, size, states),
                choice_start=enlarged(space.choice_start, size + 1, states + 1),
            )
        elif outcome == explorer.FULL_CHOICES:
            size = next_size(len(space.branch_start), 16)
            self.space = space._replace(branch_start=enlarged(space.branch_start, size, len(space.branch_start)))
        elif outcome == explorer.FULL_BRANCHES:
            size = next_size(len(space.successor), 16)
            self.space = space._replace(
                successor=enlarged(space.successor, size, branches), origin=enlarged(space.origin, size, branches)
            )
        elif outcome == explorer.FULL_ORIGINS:
            self.space = space._replace(origins=enlarged_table(space.origins, next_size(len(space.origins.rows))))
        else:
            self.space = space._replace(batch=enlarged(space.batch, next_size(len(space.batch)), len(space.batch)))

    def _automaton(self) -> Automaton:
        space = self.space
        states, choices, branches = map(self._counter, (explorer.STATE, explorer.CHOICES, explorer.BRANCHES))
        choice_start, verdict = space.choice_start[: states + 1], space.verdict[:states]
        deadlock = (choice_start[1:] == choice_start[:-1]) & (verdict == explorer.UNDECIDED)
        deadlock[self._counter(explorer.EXPANDED) :] = False
        return Automaton(
            program=self.program,
            layout=self.layout,
            packed=space.states.rows[:states],
            choice_start=choice_start,
            branch_start=space.branch_start[: choices + 1],
            successor=space.successor[:branches],
            origin=space.origin[:branches],
            origins=Origins(space.origins.rows[: space.origins.size[0]], list(self.large_ratios)),
            deadlock=deadlock,
            until=self.until,
            verdict=verdict,
            notices=self._notices(int(np.count_nonzero(deadlock)), int(deadlock.argmax())),
            scaled=frozenset(self.scaled),
        )

    def _notices(self, deadlocks: int, first_deadlock: int) -> tuple[Notice, ...]:
        notices = [self.scaling_notice] if self.scaling_notice else []
        if deadlocks:
            which = (
                "1 state is a deadlock, and loops"
                if deadlocks == 1
                else f"{deadlocks:,} states are deadlocks, and loop"
            )
            cause = f"{self.program.source.name}: {which} forever"
            notices.append(Notice(cause, hint=f"no command can be taken {self._inspect(first_deadlock).place}"))
        if overlap := self._counter(explorer.OVERLAP):
            notices.append(self._inspect(overlap).overlap_notice())
        return tuple(notices)
