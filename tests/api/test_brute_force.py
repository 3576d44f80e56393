"""`explain` and `check` against brute force in exact arithmetic, on small random models."""

import pytest
from hypothesis import given, strategies

import hybrid_ce
from tests.api.answers import assert_is_critical_as_reported, assert_is_smallest, close_to, names, options_of
from tests.oracle.labelings import LABELINGS
from tests.oracle.problem import Problem
from tests.oracle.random_cases import PATH_KINDS, RELATIONS, WEIGHTED_LABELINGS, cases
from tests.seeding import seeded

SOLVERS = {
    "maxsat": {"method": "maxsat"},
    "paper": {"method": "milp", "formulation": "paper"},
    "flow": {"method": "milp", "formulation": "flow"},
}
CUTS = ("forward", "backward", "label", "synchronisation")

each_solver = pytest.mark.parametrize("solver", SOLVERS)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("brute_force") / "model.prism"

    def save(case):
        path.write_text(str(case.problem.model))
        return path

    return save


@pytest.fixture(scope="module")
def explain(saved):
    def run(case, **options):
        return hybrid_ce.explain(saved(case), case.property, **options_of(case), **options)

    return run


@each_solver
@pytest.mark.parametrize("labeling", LABELINGS)
@seeded(4)
@given(data=strategies.data())
def test_every_labeling_gives_a_smallest_critical_set(explain, solver, labeling, data):
    case = data.draw(cases(solver, labelings=[labeling]))
    assert_is_smallest(case, explain(case, **SOLVERS[solver]))


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("kind", PATH_KINDS)
@seeded(2)
@given(data=strategies.data())
def test_every_kind_of_property_gives_a_smallest_critical_set_by_every_solver(explain, kind, relation, data):
    case = data.draw(cases(kinds=[kind], relations=[relation]))
    for options in SOLVERS.values():
        assert_is_smallest(case, explain(case, **options))


@pytest.mark.parametrize("solver", ["paper", "flow"])
@seeded(15)
@given(data=strategies.data())
def test_no_combination_of_cuts_loses_a_smallest_set(explain, solver, data):
    case = data.draw(cases(solver))
    cuts = [cut for cut in CUTS if data.draw(strategies.booleans(), label=cut)]
    assert_is_smallest(case, explain(case, cuts=cuts, **SOLVERS[solver]))


@seeded(13)
@given(case=cases("lp"))
def test_the_lp_checker_alone_gives_a_smallest_critical_set(explain, case):
    assert_is_smallest(case, explain(case, checker="lp"))


@each_solver
@seeded(8)
@given(data=strategies.data())
def test_weights_give_a_lightest_set_without_needless_free_labels(explain, solver, data):
    case = data.draw(cases(solver, labelings=WEIGHTED_LABELINGS, weighted=True))
    assert_is_smallest(case, explain(case, **SOLVERS[solver]))


@each_solver
@pytest.mark.parametrize("weighted", [False, True])
@seeded(5)
@given(data=strategies.data())
def test_most_probable_gives_the_most_probable_of_the_lightest_sets(explain, solver, weighted, data):
    labelings = WEIGHTED_LABELINGS if weighted else LABELINGS
    case = data.draw(cases(f"most probable {solver}", labelings=labelings, weighted=weighted, several=True))
    assert_is_smallest(case, explain(case, most_probable=True, **SOLVERS[solver]), most_probable=True)


@each_solver
@pytest.mark.parametrize("weighted", [False, True])
@seeded(4)
@given(data=strategies.data(), count=strategies.sampled_from([2, 3, 6]))
def test_count_lists_the_lightest_minimal_sets_in_order_and_their_common_labels(explain, solver, weighted, data, count):
    labelings = WEIGHTED_LABELINGS if weighted else LABELINGS
    case = data.draw(cases(f"count {solver}", labelings=labelings, weighted=weighted, several=True))

    result = explain(case, count=count, **SOLVERS[solver])

    assert_is_smallest(case, result)
    listed = [names(each.labels) for each in result.sets]
    assert [each.weight for each in result.sets] == [case.weight(labels) for labels in case.minimal_sets[:count]]
    assert len(set(listed)) == len(listed)
    assert set(listed) <= set(case.minimal_sets)
    assert names(result.common) == (frozenset.intersection(*listed) if listed else frozenset())
    for each in result.sets:
        assert_is_critical_as_reported(case, each)


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"checker": "lp"}], ids=["auto", "exact", "lp"])
@seeded(10)
@given(data=strategies.data())
def test_check_gives_the_size_the_verdict_and_the_extreme_probabilities(saved, options, data):
    case = data.draw(cases(options, labelings=["commands"]))
    model, automaton, path = case.problem.model, case.problem.automaton, case.problem.path
    satisfying, failing = (Problem(model, automaton, path, upper, "commands") for upper in (True, False))
    least, greatest = 1 - failing.probability(failing.labels), satisfying.probability(satisfying.labels)
    expected = {"Pmin": least, "Pmax": greatest}
    if model.kind == "dtmc":
        expected["P"] = least if least == greatest else [least, greatest]

    verdict = hybrid_ce.check(saved(case), case.property, **options)

    assert verdict.value is not case.is_critical(case.problem.labels)
    assert isinstance(verdict.value, bool)
    assert (verdict.states, verdict.transitions) == (len(automaton.states), automaton.transitions)
    for query, value in expected.items():
        if not options.get("exact"):
            value = list(map(close_to, value)) if isinstance(value, list) else close_to(value)
        assert hybrid_ce.check(saved(case), f"{query}=? [ {path} ]", **options).value == value
