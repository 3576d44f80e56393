"""JANI models in few words. An expression is written in Python, as in `x < N and not a[i]`."""

import ast
import json

_OPERATORS = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Mod: "%", ast.Pow: "pow", ast.And: "∧", ast.Or: "∨",
    ast.Eq: "=", ast.NotEq: "≠", ast.Lt: "<", ast.LtE: "≤", ast.Gt: ">", ast.GtE: "≥",
}  # fmt: skip
_BINARY = {"min": "min", "max": "max", "log": "log", "implies": "⇒"}
_UNARY = ("floor", "ceil", "abs", "sgn", "trc")
INITIAL = {"op": "initial"}


def expression(text):
    """Anything but a string is JANI already."""
    return _translated(ast.parse(text, mode="eval").body) if isinstance(text, str) else text


def _translated(node):
    def binary(operator, left, right):
        return {"op": operator, "left": _translated(left), "right": _translated(right)}

    match node:
        case ast.Constant(value) | ast.Name(value):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(value)):
            return -value
        case ast.UnaryOp(ast.Not(), operand):
            return {"op": "¬", "exp": _translated(operand)}
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
            return binary(_OPERATORS[type(operator)], left, right)
        case ast.BoolOp(operator, [*first, last]):
            return binary(_OPERATORS[type(operator)], ast.BoolOp(operator, first) if first[1:] else first[0], last)
        case ast.IfExp(test, then, otherwise):
            return {"op": "ite", "if": _translated(test), "then": _translated(then), "else": _translated(otherwise)}
        case ast.Subscript(array, index):
            return {"op": "aa", "exp": _translated(array), "index": _translated(index)}
        case ast.List(elements):
            return {"op": "av", "elements": [*map(_translated, elements)]}
        case ast.ListComp(body, [ast.comprehension(ast.Name(name), ast.Call(_, [length]))]):
            return {"op": "ac", "var": name, "length": _translated(length), "exp": _translated(body)}
        case ast.Call(ast.Name(name), arguments) if name in _BINARY:
            return binary(_BINARY[name], *arguments)
        case ast.Call(ast.Name(name), [argument]) if name in _UNARY:
            return {"op": name, "exp": _translated(argument)}
        case ast.Call(ast.Name(name), arguments):
            return {"op": "call", "function": name, "args": [*map(_translated, arguments)]}
    raise ValueError(ast.dump(node))


def bounded(low, high):
    ends = {"lower-bound": expression(low), "upper-bound": expression(high)}
    return {"kind": "bounded", "base": "int"} | {key: end for key, end in ends.items() if end is not None}


def array(base):
    return {"kind": "array", "base": base}


def variable(name, kind, initial=None):
    return {"name": name, "type": kind} | ({} if initial is None else {"initial-value": expression(initial)})


def transient(name, kind, initial):
    return variable(name, kind, initial) | {"transient": True}


def function(name, kind, body, **parameters):
    declared = [{"name": each, "type": own} for each, own in parameters.items()]
    return {"name": name, "type": kind, "parameters": declared, "body": expression(body)}


def assignments(text):
    """Such as `x = 1; a[i] = x @ 2`, where 2 is the index."""
    result = []
    for piece in filter(str.strip, text.split(";")):
        (target, _, value), index = piece.partition("@")[0].partition(" = "), piece.partition("@")[2]
        sides = {"ref": expression(target.strip()), "value": expression(value.strip())}
        result.append(sides | ({"index": int(index)} if index else {}))
    return result


def to(effect="", probability=None, location="l"):
    chance = {} if probability is None else {"probability": {"exp": expression(probability)}}
    return {"location": location, **chance, "assignments": assignments(effect)}


def edge(guard, *destinations, action=None, location="l"):
    head = {"location": location} | ({"action": action} if action else {})
    return head | {"guard": {"exp": expression(guard)}, "destinations": [*destinations]}


def automaton(name, *edges, locations=None, starts=None, variables=()):
    """`locations` has the transient values of each."""
    locations = locations or {"l": ""}
    return {
        "name": name,
        "variables": [*variables],
        "locations": [{"name": each, "transient-values": assignments(own)} for each, own in locations.items()],
        "initial-locations": starts or [*locations][:1],
        "edges": [*edges],
    }


def model(*automata, kind="mdp", syncs=(), elements=None, properties=None, **members):
    """Each of `syncs` is a vector, whose first action is its result."""
    actions = {each["action"] for own in automata for each in own["edges"] if "action" in each}
    vectors = [{"synchronise": [*each], "result": next(filter(None, each))} for each in syncs]
    return {
        "jani-version": 1,
        "name": "test",
        "type": kind,
        "features": ["derived-operators", "arrays", "functions", "state-exit-rewards"],
        "actions": [{"name": each} for each in sorted(actions.union(*syncs) - {None})],
        **{key.replace("_", "-"): value for key, value in members.items()},
        "automata": [*automata],
        "system": {
            "elements": [{"automaton": each} for each in elements or [own["name"] for own in automata]],
            "syncs": vectors,
        },
        "properties": [{"name": name, "expression": each} for name, each in (properties or {}).items()],
    }


def over(values, function="values", states=INITIAL):
    return {"op": "filter", "fun": function, "values": values, "states": expression(states)}


def reach(goal, operator="Pmax", **bounds):
    path = {"op": "U", "left": True, "right": expression(goal)}
    return {"op": operator, "exp": path | ({"step-bounds": bounds} if bounds else {})}


def expected(reward, *moments, operator="Emax", goal=None, steps=None):
    members = {"accumulate": [*moments] or None, "reach": expression(goal), "step-instant": steps}
    return {"op": operator, "exp": expression(reward)} | {
        key: each for key, each in members.items() if each is not None
    }


def text_of(document):
    return json.dumps(document, indent=1, ensure_ascii=False)
