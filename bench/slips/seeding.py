"""Slips, made at random in a correct model. This shares nothing with the edits that `repair` tries."""

import re
from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple, TypeAlias

from hybrid_ce.fixes.candidate import Kind

Slips: TypeAlias = Callable[[str, list[str], Random], Iterator[str]]
"""Gives the faulty versions of a line's code. It also gets the code of the whole module, line by line."""

_ASSIGNMENT = r"\(\s*\w+\s*'\s*=(?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_TEST = r"\(\s*!?\w+\s*(?:[<>!]?=|[<>])?[\w\s+-]*\)|!?\b[A-Za-z_]\w*(?:\s*(?:[<>!]?=|[<>])\s*[\w+-]+)?"
_INTEGER = r"(?<![\w.])\d+(?![\w.])(?!\s*[:/])"
_NEAR_COMPARISON = {"<": ["<="], "<=": ["<", "="], ">": [">="], ">=": [">", "="], "=": ["<=", ">=", "!="], "!=": ["="]}


class SlipKind(NamedTuple):
    make: Slips
    undone_by: tuple[Kind, ...]  # the edits that are switched off when `repair` has to do without
    is_simple: bool = True


def _each(
    pattern: str, others: Callable[[str], list[str]], text: str, start: int = 0, end: int = 10**9
) -> Iterator[str]:
    for found in re.compile(pattern).finditer(text, start, end):
        yield from (text[: found.start()] + new + text[found.end() :] for new in others(found[0]) if new != found[0])


def _guard(code: str) -> tuple[int, int]:
    found = re.match(r"\s*\[\w*\](.*?)->", code)
    return found.span(1) if found else (0, 0)


def _is_command(code: str) -> bool:
    return "'" in code or "->" in code


def _near(number: str) -> list[str]:
    return [str(each) for each in (int(number) - 1, int(number) + 1) if each >= 0]


def _in(pattern: str, module: list[str]) -> list[str]:
    return sorted({found for line in module for found in re.findall(pattern, line)})


def _values(code: str, module: list[str], start: int, end: int) -> Iterator[str]:
    names = _in(r"=\s*([A-Z][A-Z_]+)\b", module)
    yield from _each(_INTEGER, _near, code, start, end)
    yield from _each(r"\b(true|false)(?=\))", lambda _: ["true", "false"], code, start, end)
    yield from _each(r"(?<==)[A-Z][A-Z_]+\b", lambda _: names, code, start, end)


def constant(code: str, module: list[str], _: Random) -> Iterator[str]:
    return _values(code, module, *_guard(code))


def target_value(code: str, module: list[str], _: Random) -> Iterator[str]:
    return (each for found in re.finditer(_ASSIGNMENT, code) for each in _values(code, module, *found.span()))


def comparison(code: str, *_: object) -> Iterator[str]:
    return _each(r"[<>!]?=|[<>]", _NEAR_COMPARISON.__getitem__, code, *_guard(code))


def and_or(code: str, *_: object) -> Iterator[str]:
    return _each(r"[&|]", lambda _: ["&", "|"], code, *_guard(code))


def variable(code: str, module: list[str], _: Random) -> Iterator[str]:
    names = _in(r"(\w+)\s*'", module)
    return _each(r"\b\w+\b", lambda name: names if name in names and _is_command(code) else [], code)


def dropped_conjunct(code: str, *_: object) -> Iterator[str]:
    yield from _each(rf"&\s*(?:{_TEST})", lambda _: [""], code, *_guard(code))
    yield from _each(rf"(?<=\])\s*(?:{_TEST})\s*&", lambda _: [""], code, *_guard(code))


def forgotten_assignment(code: str, *_: object) -> Iterator[str]:
    yield from _each(rf"&\s*{_ASSIGNMENT}", lambda _: [""], code)
    yield from _each(rf"(?<=[>:])\s*{_ASSIGNMENT}\s*&", lambda _: [""], code)


def action(code: str, module: list[str], _: Random) -> Iterator[str]:
    return _each(r"\[\w*\]", lambda _: _in(r"\[\w*\]", module), code, 0, _guard(code)[0])


def swapped_probabilities(code: str, *_: object) -> Iterator[str]:
    if found := re.fullmatch(r"(.*->\s*)([^:]+)(:.*?(?:\)|true)\s*\+\s*)([^:']+)(:.*)", code):
        yield found[1] + found[4] + found[3] + found[2] + found[5]


def extra_conjunct(code: str, module: list[str], _: Random) -> Iterator[str]:
    tests = sorted(
        {test.strip() for line in module for test in line[slice(*_guard(line))].split("&") if "|" not in test}
    )
    return _each("->", lambda _: [f"& {test} ->" for test in tests if test], code)


def extra_assignment(code: str, module: list[str], _: Random) -> Iterator[str]:
    return _each(_ASSIGNMENT, lambda own: [f"{own} & {other}" for other in _in(_ASSIGNMENT, module)], code)


def arithmetic(code: str, *_: object) -> Iterator[str]:
    yield from _each(r"(?<=\w)[+-](?=\w)", lambda _: ["+", "-"], code if _is_command(code) else "")
    yield from _each(r"(?<=\w)[+-]1\b", lambda _: [""], code if _is_command(code) else "")
    yield from _each(r"\b(min|max)(?=\()", lambda _: ["min", "max"], code if _is_command(code) else "")


def pasted_update(code: str, module: list[str], _: Random) -> Iterator[str]:
    return _each(r"->[^:]*;", lambda _: _in(r"->[^:]*;", module), code)


def two_tokens(code: str, module: list[str], random: Random) -> Iterator[str]:
    makers: list[Slips] = [constant, target_value, comparison, forgotten_assignment, dropped_conjunct]
    first, second = random.sample(makers, 2)
    return (each for once in first(code, module, random) for each in second(once, module, random))


def definition(code: str, *_: object) -> Iterator[str]:
    if re.match(r"\s*const\b.*=", code):
        yield from _each(_INTEGER, lambda own: [*_near(own), str(2 * int(own))], code, code.index("="))
        yield from _each(r"0\.\d+", lambda own: [f"{1 - float(own):.6g}", f"{float(own) / 2:.6g}", "0.3"], code)


def formula(code: str, *_: object) -> Iterator[str]:
    if code.lstrip().startswith("formula"):
        start = code.index("=") + 1
        yield from _each(_INTEGER, _near, code, start)
        yield from _each(r"[&|]", lambda _: ["&", "|"], code, start)
        yield from _each(r"(?<=[a-z])[12]\b", lambda _: ["1", "2"], code, start)


def renaming(code: str, *_: object) -> Iterator[str]:
    if not _is_command(code) and not re.match(r"\s*(const|formula|label|rewards)\b|.*[:;]", code):
        yield from _each(r"\w+\s*=\s*\w+\s*,", lambda _: [""], code, code.find("[") + 1)
        yield from _each(r"(?<=[a-z])\d(?=\s*[,\]])", _near, code)


def initial(code: str, module: list[str], _: Random) -> Iterator[str]:
    if found := re.match(r"\s*(?:global )?\w+\s*:\s*(\[.*\]|bool)(\s*init.*?)?\s*;", code):
        for value in ("true", "false") if found[1] == "bool" else ("0", "1", "2"):
            yield f"{code[: found.end(1)]} init {value};"
        yield f"{code[: found.end(1)]};"


def missing_command(code: str, *_: object) -> Iterator[str]:
    return iter([""] if re.fullmatch(r"\s*\[\w*\].*;\s*", code) else [])


def extra_command(code: str, module: list[str], random: Random) -> Iterator[str]:
    heads, tails = _in(r"^\s*\[\w*\].*?(?=->)", module), _in(r"->[^:]*;", module)
    is_free = not code.strip() and heads and tails
    return iter([random.choice(heads) + random.choice(tails)] if is_free else [])


_NUMBERS = Kind.LITERAL, Kind.ARITHMETIC
KINDS = {
    "constant": SlipKind(constant, _NUMBERS),
    "target_value": SlipKind(target_value, _NUMBERS),
    "comparison": SlipKind(comparison, (Kind.COMPARISON,)),
    "and_or": SlipKind(and_or, (Kind.CONNECTIVE,)),
    "variable": SlipKind(variable, (Kind.VARIABLE,)),
    "dropped_conjunct": SlipKind(dropped_conjunct, (Kind.CONJUNCT,)),
    "forgotten_assignment": SlipKind(forgotten_assignment, (Kind.ASSIGNMENT,)),
    "action": SlipKind(action, (Kind.ACTION,)),
    "swapped_probabilities": SlipKind(swapped_probabilities, (Kind.PROBABILITY,)),
    "extra_conjunct": SlipKind(extra_conjunct, (Kind.CONJUNCT,), False),
    "extra_assignment": SlipKind(extra_assignment, (Kind.ASSIGNMENT,), False),
    "arithmetic": SlipKind(arithmetic, _NUMBERS, False),
    "pasted_update": SlipKind(pasted_update, (Kind.ASSIGNMENT,), False),
    "two_tokens": SlipKind(two_tokens, (), False),
    "definition": SlipKind(definition, (Kind.CONSTANT,), False),
    "formula": SlipKind(formula, (Kind.FORMULA,), False),
    "renaming": SlipKind(renaming, (Kind.RENAMING,), False),
    "initial": SlipKind(initial, (Kind.INITIAL,), False),
    "missing_command": SlipKind(missing_command, (Kind.MISSING_COMMAND,), False),
    "extra_command": SlipKind(extra_command, (Kind.EXTRA_COMMAND,), False),
}
_ONLY_IN_FILES = {
    "two_forgotten_assignments": (Kind.ASSIGNMENT,),
    "wrong_expression": _NUMBERS,
    "wrong_probability_constant": (Kind.PROBABILITY, Kind.CONSTANT),
}


def undone_by(kind: str) -> tuple[Kind, ...]:
    return KINDS[kind].undone_by if kind in KINDS else _ONLY_IN_FILES.get(kind, ())


def is_simple(kind: str) -> bool:
    return kind in KINDS and KINDS[kind].is_simple


def faulty_lines(lines: list[str], kind: str, random: Random) -> Iterator[tuple[int, str]]:
    """One faulty version of each line that has any, in random order, with the line's number."""
    codes = [line.partition("//")[0] for line in lines]
    starts = [number for number, code in enumerate(codes) if re.match(r"\s*(end)?module\b", code)]
    for number in random.sample(range(len(lines)), len(lines)):
        first = max((each for each in starts if each <= number), default=0)
        module = codes[first : min((each for each in starts if each > number), default=len(lines))]
        if versions := [each for each in KINDS[kind].make(codes[number], module, random) if each != codes[number]]:
            code = random.choice(versions)
            yield number + 1, code and code + lines[number][len(codes[number]) :]
