"""One random MDP in each of the styles in which a program may write it. Every style has the same states and choices.

State k goes on to k+1 or to a random state, by a command of its own. The last state is "goal", and a deadlock.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import isqrt


def _nothing(_: int) -> str:
    return ""


@dataclass(frozen=True)
class Style:
    """The texts for a state, from its number. `before`, `partner` and `reward` give it a line in other places."""

    variables: str
    test: Callable[[int], str] = "s={}".format
    move: Callable[[int], str] = "(s'={})".format
    action: Callable[[int], str] = _nothing
    shares: Callable[[int], tuple[str, str]] = field(default=lambda _: ("0.75", "0.25"))
    before: Callable[[int], str] = _nothing
    partner: Callable[[int], str] = _nothing
    reward: Callable[[int], str] = _nothing
    others: str = ""


def styles(states: int) -> dict[str, Style]:
    """The styles by their names, for a model with so many states."""
    plain, side, bits = f"s : [0..{states - 1}];", isqrt(states) + 1, range(states.bit_length())
    grid, far = f"x : [0..{side}]; y : [0..{side}];", 10**9 // states
    thirds, in_thirds = f"s : [0..{3 * states}];", lambda k: f"(s'={3 * k})"
    evens = " | ".join(f"s={k}" for k in range(states - 1, states // 2, -2))
    table = "".join(f"s={k} ? {k + 1} : " for k in range(min(states - 1, 9000)))  # within the limit on depth

    def on_grid(k: int) -> str:
        return f"(x'={k // side}) & (y'={k % side})"

    def watcher(k: int) -> str:
        return f"module m{k} [a{k}] true -> true; endmodule" if k < states - 1 else ""

    return {
        "plain": Style(plain),
        "mirrored": Style(plain, "{}=s".format),
        "grid": Style(grid, lambda k: f"x={k // side} & y={k % side}", on_grid),
        "computed": Style(grid, lambda k: f"{side}*x+y={k}", on_grid),
        "bools": Style(
            " ".join(f"b{bit} : bool;" for bit in bits),
            lambda k: "&".join(f"b{bit}" if k >> bit & 1 else f"!b{bit}" for bit in bits),
            lambda k: "&".join(f"(b{bit}'={'true' if k >> bit & 1 else 'false'})" for bit in bits),
        ),
        "ranges": Style(thirds, lambda k: f"s>{3 * k - 3} & s<={3 * k + 2}", in_thirds),
        "disjunctions": Style(thirds, lambda k: f"s={3 * k + 1} | s={3 * k}", in_thirds),
        "sparse": Style(
            f"s : int init {-(10**9)};", lambda k: f"s={k * far - 10**9}", lambda k: f"(s'={k * far - 10**9})"
        ),
        "actions": Style(plain, action="a{}".format, reward=lambda k: f"[a{k}] true : {k + 1};"),
        "handshakes": Style(plain, action="a{}".format, partner="[a{}] true -> true;".format),
        "synchronised": Style(plain, action=lambda _: "go", partner="[go] s={} -> true;".format),
        "probabilities": Style(plain, shares=lambda k: (f"{k + states}/{2 * states}", f"{states - k}/{2 * states}")),
        "constants": Style(plain, "s=K{}".format, "(s'=K{})".format, before="const int K{0} = {0};".format),
        "formulas": Style(plain, "at{}".format, before="formula at{0} = s={0};".format),
        "modules": Style(plain, action="a{}".format, before=watcher),
        "rewards": Style(plain, reward=lambda k: f"s={k} : {k + 1}; [] s={k} : 1/{k % 7 + 1};"),
        "label": Style(plain, others=f'label "marked" = {evens};'),
        "table": Style(plain, others=f'label "marked" = ({table}s+1) = {states};'),
    }


def styled(name: str, states: int) -> Iterator[str]:
    """The lines of the model in the style of this name."""
    style, rng, sources = styles(states)[name], random.Random(1), range(states - 1)
    yield from ("mdp", *filter(None, map(style.before, range(states))), "module m", f"  {style.variables}")
    for state in sources:
        (onwards, aside), jump = style.shares(state), rng.randrange(states)
        updates = f"{onwards}:{style.move(state + 1)} + {aside}:{style.move(jump)}"
        yield f"  [{style.action(state)}] {style.test(state)} -> {updates};"
    yield from ("endmodule", f'label "goal" = {style.test(states - 1)};', style.others)
    if style.partner(0):
        yield from ("module partner", *map(style.partner, sources), "endmodule")
    if style.reward(0):
        yield from ('rewards "cost"', *map(style.reward, sources), "endrewards")
