"""Plain parallel composition for the commands that stay, whatever the original's was."""

from collections.abc import Container, Sequence
from dataclasses import replace
from functools import reduce
from itertools import product

from hybrid_ce.export.conditions import all_of, any_of
from hybrid_ce.export.names import Names
from hybrid_ce.model.program import Program, Synchronisation
from hybrid_ce.prism import syntax
from hybrid_ce.prism.syntax import Apply


def surviving_moves(program: Program, commands: Container[int]) -> list[Synchronisation]:
    """A module that has lost its last command for an action blocks it, so the partners' commands go too."""
    moves = [
        Synchronisation(action, tuple(tuple(command for command in part if command in commands) for part in parts))
        for action, parts in program.synchronisations
    ]
    return [move for move in moves if all(move.parts)]


def can_move(moves: Sequence[Synchronisation], commands: Sequence[syntax.Command]) -> syntax.Expression:
    return any_of(all_of(any_of(commands[each].guard for each in part) for part in parts) for _, parts in moves)


def with_own_actions(
    moves: Sequence[Synchronisation], program: Program, names: Names, needs_action: Sequence[bool]
) -> list[Synchronisation]:
    """No two moves share an action, so each synchronises just its own parts, without a `system` block.

    A move of one module needs no action, unless a step counter has to take part in it or a reward to tell it apart.
    """
    named: list[Synchronisation] = []
    used = set()
    for (action, parts), is_needed in zip(moves, needs_action, strict=True):
        commands = [program.commands[command] for command in parts[0]]
        if len(parts) == 1 and not is_needed:
            targets = (each.variable for command in commands for u in command.updates for each in u.assignments)
            action = "" if any(program.variables[target].module is None for target in targets) else action
        else:
            action = action or commands[0].action or names.fresh(f"{program.modules[commands[0].module].name}_step")
        action = names.fresh(action) if action and action in used else action
        used.add(action)
        named.append(Synchronisation(action, parts))
    return named


def with_local_writes(
    shared: list[syntax.Variable], modules: list[syntax.Module], names: Names
) -> tuple[list[syntax.Variable], list[syntax.Module]]:
    """PRISM lets no command with an action update a global. So it moves into one module with all its writers."""
    is_global = {variable.name.text for variable in shared}
    moved = is_global & _written([command for module in modules for command in module.commands if command.action])
    writers = [module for module in modules if moved & _written(module.commands)]
    if not writers:
        return shared, modules
    owner = writers[0]
    if len(writers) > 1:
        owner = _merged(writers, names.fresh("_".join(writer.name.text for writer in writers)))
    owner = replace(owner, variables=[*(each for each in shared if each.name.text in moved), *owner.variables])
    others = [module for module in modules if not moved & _written(module.commands)]
    return [variable for variable in shared if variable.name.text not in moved], [owner, *others]


def _written(commands: Sequence[syntax.Command]) -> set[str]:
    return {each.variable for command in commands for update in command.updates for each in update.assignments}


def _merged(modules: list[syntax.Module], name: str) -> syntax.Module:
    parts: dict[str, list[list[syntax.Command]]] = {}
    for module in modules:
        by_action: dict[str, list[syntax.Command]] = {}
        for command in module.commands:
            by_action.setdefault(command.action, []).append(command)
        for action, part in by_action.items():
            parts.setdefault(action, []).append(part)
    commands = [command for part in parts.pop("", []) for command in part]
    commands += [reduce(_together, combination) for own in parts.values() for combination in product(*own)]
    return syntax.Module(syntax.Name(name), [variable for module in modules for variable in module.variables], commands)


def _together(one: syntax.Command, other: syntax.Command) -> syntax.Command:
    updates = []
    for first, second in product(one.updates, other.updates):
        factors = [factor for factor in (first.probability, second.probability) if factor]
        probability = Apply("*", factors) if len(factors) > 1 else next(iter(factors), None)
        updates.append(syntax.Update(probability, first.assignments + second.assignments))
    return syntax.Command(one.action, all_of([one.guard, other.guard]), updates)
