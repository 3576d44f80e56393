"""Storm's exact engine on JANI files, and its converter from PRISM."""

from fractions import Fraction
from math import inf
from pathlib import Path

import pytest

import hybrid_ce

stormpy = pytest.importorskip("stormpy")


def converted(path):
    """A PRISM model as a JANI text."""
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True, simplify=False)
    return str(program.to_jani([])[0])


def solved(path, queries=""):
    """The number of states, and the values of the file's own properties and of these queries in the initial states."""
    model, properties = stormpy.parse_jani_model(str(path))
    # Given a single property, Storm would not explore past the states that decide it.
    properties = [
        *properties,
        *stormpy.developer.parse_properties_for_jani_model(f"{queries}Pmax=? [ F false ]", model),
    ]
    built = stormpy.build_model[stormpy.Rational](model, properties)
    results = [stormpy.model_checking(built, each, only_initial_states=True) for each in properties[:-1]]
    return built.nr_states, [[_value(result, state) for state in built.initial_states] for result in results]


def _value(result, state):
    if not hasattr(result, "get_value"):
        return result.get_truth_values_vector().get(state)
    text = str(result.get_value(state))
    return inf if text == "inf" else Fraction(text)


def assert_confirms(path, result):
    """The export violates its own property and the one beside it, with the value that was reported."""
    restated = Path(f"{path}.props").read_text()
    head, _, formula = restated.rpartition('": ')[2].partition(" [ ")
    is_upper = "<" in head
    query = f"{head.partition('<' if is_upper else '>')[0]}{'max' if is_upper else 'min'}=? [ {formula}"
    _, ([own], [beside], [value]) = solved(path, f"{restated}{query}")
    if not (head[0] == "R" and head.endswith(">0.0")):  # against 0, Storm only looks at the graph
        assert (own, beside) == (False, False)
    assert hybrid_ce.check(path, 1).value is False
    assert hybrid_ce.check(path, query, exact=True).value == value
    assert result.value == pytest.approx(float(1 - value if head[0] == "P" and not is_upper else value), abs=1e-12)
