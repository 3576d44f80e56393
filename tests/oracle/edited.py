"""Reads the text of a random model after any edits. Its expressions become Python's, whose operators bind alike."""

import re
from dataclasses import dataclass
from fractions import Fraction

from tests.oracle.automaton import explore
from tests.oracle.model import Command, Model, Module, Variable

_WORDS = {"true": "True", "false": "False", "=": "==", "&": "and", "|": "or", "!": "not"}
_DECLARATION = r"(\w+) : (?:bool|\[(.*)\.\.(.*)\])(?: init (.*))?;"


class Expression:
    def __init__(self, text):
        tokens = re.findall(r"[\d.]+|\w+|[<>!]=|\S", text)
        python = " ".join(f"number('{each}')" if each[0].isdigit() else _WORDS.get(each, each) for each in tokens)
        self._code = compile(python, text, "eval")

    def value(self, state):
        return eval(self._code, {"number": Fraction}, state)

    holds = value


@dataclass(frozen=True)
class Assignment:
    variable: str
    expression: Expression

    def result(self, state):
        return self.expression.value(state)


@dataclass(frozen=True)
class Update:
    assignments: tuple
    expression: Expression

    def probability(self, state):
        return self.expression.value(state)


def built(text):
    """The model and its automaton. Asserts that no variable leaves its range, and that no probability is lost."""
    shared = tuple(_variable(*each) for each in re.findall(f"global {_DECLARATION}", text))
    bodies, modules = dict(re.findall(r"^module (\w+)\n(.*?)^endmodule", text, re.DOTALL | re.MULTILINE)), []
    for name, original, renaming in re.findall(r"^module (\w+)(?: = (\w+) \[(.*)\])?", text, re.MULTILINE):
        body = _renamed(bodies[original or name], dict(re.findall(r"(\w+)=(\w+)", renaming)))
        variables = tuple(_variable(*each) for each in re.findall(_DECLARATION, body))
        commands = tuple(_command(*each) for each in re.findall(r"\[(\w*)\](.*?)->(.*?);", body))
        modules.append(Module(name, variables, commands, name))
    initial = re.search(r"^init (.*) endinit", text, re.MULTILINE)
    model = Model(text.split()[0], shared, tuple(modules), initial and Expression(initial[1]))
    automaton = explore(model, 10_000)
    assert all(state[each.name] in each.range for state in automaton.states for each in model.variables)
    for choice in (choice for choices in automaton.choices for choice in choices):
        assert sum(each.probability for each in choice) == 1 and all(each.probability > 0 for each in choice)
    return model, automaton


def _renamed(text, names):
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)


def _variable(name, low, high, start):
    values = tuple(int(Expression(end).value({})) for end in (low, high)) if low else (False, True)
    return Variable(name, values, type(values[0])(Expression(start).value({})) if start else values[0])


def _command(action, guard, updates):
    return Command(action, Expression(guard), tuple(map(_update, _split(updates, "+", ")e"))))


def _update(text):
    probability, _, effect = text.rpartition(":")
    pairs = (each.strip()[1:-1].split("'=") for each in _split(effect, "&") if each.strip() != "true")
    return Update(tuple(Assignment(name, Expression(value)) for name, value in pairs), Expression(probability or "1"))


def _split(text, separator, after=None):
    """At each separator outside parentheses that, if `after` is given, follows one of those characters."""
    parts, depth = [""], 0
    for char in text:
        depth += (char == "(") - (char == ")")
        if char == separator and not depth and (after is None or parts[-1].rstrip()[-1] in after):
            parts.append("")
        else:
            parts[-1] += char
    return parts
