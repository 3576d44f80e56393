"""Every fix that is listed or written builds and meets all properties, by the independent oracle."""

from fractions import Fraction
from random import Random

import pytest

import hybrid_ce
from tests.fixes.models import edited
from tests.oracle.automaton import explore
from tests.oracle.edited import built
from tests.oracle.problem import Bound, Problem, is_upper
from tests.oracle.random_cases import MAX_DENOMINATOR, PATH_KINDS, RELATIONS, random_case, random_path
from tests.oracle.random_models import random_model
from tests.seeding import seeds


def value_in(model, automaton, path, bound):
    problem = Problem(model, automaton, path, is_upper(bound.relation), "commands")
    return problem.value(problem.labels), problem


def tight_bounds(random, model, automaton):
    """Some bounds that the model meets with nothing to spare, so that a careless fix breaks them."""
    for _ in range(2):
        path, relation = random_path(random, random.choice(PATH_KINDS), model, automaton), random.choice(RELATIONS)
        value, problem = value_in(model, automaton, path, Bound(relation, Fraction(0)))
        if Fraction(value).denominator <= MAX_DENOMINATOR:
            yield path, Bound(relation[0] + "=", Fraction(problem.ordinary(value)))


@pytest.mark.usefixtures("a_short_search")
def test_every_fix_builds_and_meets_all_properties(model_file, tmp_path, tally):
    kinds = set()
    for seed in seeds(16):
        random = Random(seed)
        case = random_case(random, labelings=("commands",))
        model, text = case.problem.model, str(case.problem.model)
        wanted = [(case.problem.path, case.bound), *tight_bounds(random, model, case.problem.automaton)]
        properties = [f"P{bound} [ {path} ]" for path, bound in wanted]
        output = tmp_path / f"fixed{seed}.prism"
        result = hybrid_ce.repair(model_file(text), properties, count=12, output=output)
        assert (result.status == "holds") == (not case.is_critical(case.problem.labels)), text
        assert output.exists() == bool(result.fixes) == (result.status == "repaired")
        if tally(result.fixes):
            assert output.read_text() == edited(text, result.fixes[0])
        for fix in result.fixes:
            kinds.add(fix.kind)
            variant = built(edited(text, fix))
            for (path, bound), after in zip(wanted, fix.properties, strict=True):
                value, problem = value_in(*variant, path, bound)
                assert not bound.is_violated_by(value), f"{text}{fix}"
                assert after.value == pytest.approx(float(problem.ordinary(value)), rel=1e-6, abs=1e-12)
    assert len(kinds) >= 7


def test_the_oracle_reads_a_model_back_from_its_text():
    for seed in seeds(30):
        random = Random(seed)
        model = random_model(random, random.randint(1, 3))
        _, read = built(str(model))
        own = explore(model)
        assert (read.states, read.transitions) == (own.states, own.transitions)
