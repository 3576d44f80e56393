"""The file's own properties as PRISM's syntax, in the plainest form that means the same."""

from collections import ChainMap, Counter
from dataclasses import dataclass, replace

from hybrid_ce.errors import InputError
from hybrid_ce.jani.document import Node, quoted
from hybrid_ce.jani.expressions import Binding, Cell, Scope, Translator, Value
from hybrid_ce.jani.network import Network
from hybrid_ce.jani.rewards import EXIT, STEPS, Structures
from hybrid_ce.model.terms import Type
from hybrid_ce.prism import syntax
from hybrid_ce.prism.printer import embedded, expression_text
from hybrid_ce.prism.syntax import Apply, Embedded, Expression, Literal, Name, Quoted
from hybrid_ce.source import Source, Span

_FILTERS = {"∀": "forall", "∃": "exists", "values": "state"} | {
    same: same for same in ("min", "max", "sum", "avg", "count", "argmin", "argmax")
}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "="}
_UNSUPPORTED = {
    "reward-bounds": "a reward bound on a path",
    "reward-instants": "a reward instant",
    "time-bounds": "a time bound",
    "time-instant": "a time instant",
}
_INITIAL, _TRUE = Quoted('"init"'), Literal("true")
_CONDITIONS = ("&", "|", "!", "=>", "!=", *_MIRRORED)


@dataclass(kw_only=True)
class PropertyTranslator(Translator):
    """Translates properties: expressions that may have operators and filters in them."""

    structures: Structures
    scope: Scope
    is_dtmc: bool
    has_one_start: bool

    def formula(self, node: Node) -> Expression:
        whole = node.members("a property", ("name", "expression"))["expression"]
        if whole.operator == "filter":
            return self._filter(whole, self.scope, is_outermost=True)
        return self.scalar(whole, self.scope)

    def value(self, node: Node, scope: Scope, is_whole: bool = False) -> Value:
        operator = node.operator
        if operator in ("initial", "deadlock"):
            node.members(f"the predicate {operator}", ("op",))
            return Quoted('"init"' if operator == "initial" else '"deadlock"', node.span)
        if operator == "filter":
            return self._filter(node, scope)
        if operator in ("Pmin", "Pmax", "∀", "∃"):
            path = self._path(node.members(f"the operator {operator}", ("op", "exp"))["exp"], scope)
            letter = {"∀": "A", "∃": "E"}.get(operator, "P")
            optimum = None if self.is_dtmc or letter != "P" else operator[1:]
            return _embedded(syntax.Operator(letter, optimum, None, path), node.span)
        if operator in ("Emin", "Emax"):
            return self._expectation(node, scope, None if self.is_dtmc else operator[1:])
        value = super().value(node, scope, is_whole)
        return self._as_bound(value) if isinstance(value, Apply) and value.operator in _MIRRORED else value

    def read(self, binding: Binding, scope: Scope, span: Span) -> Value:
        if isinstance(binding, Cell) and (label := f'"{binding.name}"') in self.resolver.names.definitions:
            return Quoted(label, span)
        return super().read(binding, scope, span)

    def _as_bound(self, comparison: Apply) -> Expression:
        """An operator that is compared with a constant, as one with a bound. `Pmax = 0` and `Pmin = 1` are bounds."""
        relation, (query, limit) = comparison.operator, comparison.operands
        if self.is_constant(query):
            relation, query, limit = _MIRRORED[relation], limit, query
        if (operator := _query(query)) is None or not self.is_constant(limit):
            return comparison
        amount = self.known(limit, Type.DOUBLE)
        if relation == "=":
            relation = "<=" if amount == 0 else ">=" if amount == 1 and operator.letter == "P" else relation
        if relation == "=" or (amount is not None and (amount < 0 or (amount > 1 and operator.letter == "P"))):
            return comparison
        is_worst = operator.optimum == ("max" if relation in ("<", "<=") else "min")
        bounded = replace(operator, optimum=None if is_worst else operator.optimum, bound=(relation, limit))
        return _embedded(bounded, comparison.span)

    def _filter(self, node: Node, scope: Scope, is_outermost: bool = False) -> Expression:
        """A whole property is about the initial states anyway, so most filters over those can go."""
        members = node.members("a filter", ("op", "fun", "values", "states"))
        function = members["fun"].among(_FILTERS, "filter function")
        values, states = self.scalar(members["values"], scope), self.scalar(members["states"], scope)
        if is_outermost and states == _INITIAL:
            query = _query(values)
            if query and self.is_dtmc and function in ("min", "max"):
                return _embedded(replace(query, optimum=function), node.span)
            is_same = self.has_one_start and function in ("min", "max", "sum", "avg", "∃")
            if is_same or function in ("values", "∀") or (query and query.optimum == function):
                return values
        name = "forall" if function == "values" and self._is_condition(values) else _FILTERS[function]
        text = f"filter({name}, {expression_text(values)}, {expression_text(states)})"
        return Embedded(text, node.span, part=syntax.Filter(Name(name, members["fun"].span), values, states))

    def _is_condition(self, node: Expression) -> bool:
        if isinstance(node, Apply):
            return self._is_condition(node.operands[1]) if node.operator == "?" else node.operator in _CONDITIONS
        if isinstance(node, Embedded):
            part = node.part
            return not _query(node) if isinstance(part, syntax.Operator) else part.operator.text in ("forall", "exists")
        return isinstance(node, Quoted) or self.resolver.term(node, None, "a value").type is Type.BOOL

    def _path(self, node: Node, scope: Scope) -> syntax.Path:
        operator = node.operator
        if operator not in ("U", "W", "R", "F", "G"):
            return syntax.Path("", None, self.scalar(node, scope), None)
        _refuse_unsupported(node)
        keys = ("exp",) if operator in ("F", "G") else ("left", "right")
        members = node.members(f"the operator {operator}", ("op", *keys), ("step-bounds", *_UNSUPPORTED))
        left = self.scalar(members["left"], scope) if "left" in keys else None
        if operator == "U" and left == _TRUE:
            operator, left = "F", None
        steps = self._steps(members["step-bounds"], scope) if "step-bounds" in members else None
        return syntax.Path(operator, left, self.scalar(members[keys[-1]], scope), steps)

    def _steps(self, node: Node, scope: Scope) -> syntax.Steps | None:
        members = node.members("an interval", (), ("lower", "lower-exclusive", "upper", "upper-exclusive"))
        ends: list[Expression] = []
        for key, relation, inward in (("lower", ">", "+"), ("upper", "<", "-")):
            if key not in members:
                continue
            end, is_exclusive = self.scalar(members[key], scope, is_whole=True), node.flag(f"{key}-exclusive")
            if "lower" not in members or "upper" not in members:
                return syntax.Steps(relation if is_exclusive else f"{relation}=", end)
            ends.append(self.apply(inward, [end, Literal("1", node.span)], node.span) if is_exclusive else end)
        return syntax.Steps("[]", *ends) if ends else None

    def _expectation(self, node: Node, scope: Scope, optimum: str | None) -> Expression:
        _refuse_unsupported(node)
        optional = ("accumulate", "reach", "step-instant", *_UNSUPPORTED)
        members = node.members(f"the operator {node.operator}", ("op", "exp"), optional)
        moments = [each.among((STEPS, EXIT, "time"), "kind of accumulation") for each in node.items("accumulate")]
        goal, instant = members.get("reach"), members.get("step-instant")
        if goal and instant:
            raise InputError('"reach" together with "step-instant" is not supported', instant.span)
        if not moments and not instant:
            raise InputError('an expectation without "accumulate" is supported only at a "step-instant"', node.span)
        relation = "<=" if moments else "="
        steps = syntax.Steps(relation, self.scalar(instant, scope, is_whole=True)) if instant else None
        operator = "F" if goal else "C" if moments else "I"
        path = syntax.Path(operator, None, self.scalar(goal, scope) if goal else _TRUE, steps)
        structure = self.structures.name_for(members["exp"], scope, moments or [EXIT])
        return _embedded(syntax.Operator("R", optimum, None, path, structure), node.span)


def translator_for(network: Network, structures: Structures, has_one_start: bool) -> PropertyTranslator:
    """A property can name the global variables, and a local one whose name no other has."""
    declared, own = network.declared, [instance.locals for instance in network.instances]
    owners = Counter(name for each in own for name in each)
    unique = {name: binding for each in own for name, binding in each.items() if owners[name] == 1}
    return PropertyTranslator(
        **vars(declared.translator),
        structures=structures,
        scope=declared.scope._replace(names=ChainMap(declared.bindings, unique)),
        is_dtmc=network.is_dtmc,
        has_one_start=has_one_start,
    )


def _refuse_unsupported(node: Node) -> None:
    for key, meaning in _UNSUPPORTED.items():
        if key in node.value and node.value[key].value != []:
            raise InputError(f"{meaning} ({quoted(key)}) is not supported", node.value[key].span)


def _embedded(operator: syntax.Operator, span: Span) -> Embedded:
    """The operator as an expression at this place. Its path's place is a text of its own, which results quote."""
    text = embedded(operator).text
    own = embedded(replace(operator, letter="A", structure=None)).text.removeprefix("A ")
    path = replace(operator.path, span=Span(Source("<property>", own), 0, len(own)))
    return Embedded(text, span, part=replace(operator, path=path))


def _query(node: Expression) -> syntax.Operator | None:
    """The `P` or `R` without a bound that the expression is, if it is one."""
    part = node.part if isinstance(node, Embedded) else None
    return part if isinstance(part, syntax.Operator) and part.letter in "PR" and not part.bound else None
