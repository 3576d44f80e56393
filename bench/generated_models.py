"""Models of the shape that programs generate: one variable, and a few commands for each of its values.

`model_text("flat 4000 3")` gives a model's text, and `python -m bench.generated_models flat 4000 3` prints it.
The shapes of `generated_styles.py` are there too, as in `grid 4000`.
"""

import random
import sys
from collections.abc import Callable, Iterator
from functools import partial

from bench.generated_styles import styled


def flat(states: int, choices: int) -> Iterator[str]:
    """The lines of a random MDP, whose last state is "goal"."""
    rng = random.Random(1)
    yield from ("mdp", "module m", f"  s : [0..{states - 1}];")
    for state in range(states - 1):
        for _ in range(choices):
            (first, second), percent = rng.sample(range(states), 2), rng.randrange(1, 100)
            yield f"  [] s={state} -> 0.{percent:02}:(s'={first}) + 0.{100 - percent:02}:(s'={second});"
    yield from ("endmodule", f'label "goal" = s={states - 1};')


def tree(commands: int) -> Iterator[str]:
    """The lines of a binary tree, whose last leaf is "goal"."""
    yield from ("mdp", "module m", f"  s : [0..{2 * commands}];")
    for state in range(commands):
        yield f"  [] s={state} -> 0.5:(s'={2 * state + 1}) + 0.5:(s'={2 * state + 2});"
    yield from ("endmodule", f'label "goal" = s={2 * commands};')


def board() -> Iterator[str]:
    """The lines of a dice game on 60 squares, with traps."""
    yield from ("dtmc", "module board", "  q : [0..61];")
    for square in range(60):
        throw = " + ".join(f"1/6:(q'={min(60, square + pips)})" for pips in range(1, 7))
        move = "(q'=61)" if square in (19, 41) else f"(q'={square - 12})" if square in (27, 52) else throw
        yield f"  [] q={square} -> {move};"
    yield from ("  [] q>=60 -> true;", "endmodule", 'label "goal" = q=60;')


SHAPES: dict[str, Callable[..., Iterator[str]]] = {"flat": flat, "tree": tree, "board": board}


def model_text(recipe: str) -> str:
    """The model that a shape's name and its numbers describe, such as `tree 1000`."""
    shape, *numbers = recipe.split()
    lines = SHAPES.get(shape) or partial(styled, shape)
    return "\n".join(lines(*map(int, numbers))) + "\n"


if __name__ == "__main__":
    sys.stdout.write(model_text(" ".join(sys.argv[1:])))
