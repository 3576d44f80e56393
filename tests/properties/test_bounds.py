"""`explain` on reward bounds and on the rest of PCTL, against brute force."""

from dataclasses import replace
from fractions import Fraction

import pytest

from tests.api.answers import names
from tests.oracle.labelings import LABELINGS
from tests.oracle.problem import Bound
from tests.oracle.random_cases import RELATIONS
from tests.oracle.random_questions import EVERY_KIND, REWARDS, WIDER, WITH_CONDITIONS, random_bound
from tests.properties.answers import assert_is_critical_as_reported, assert_is_smallest
from tests.seeding import seeds


@pytest.mark.parametrize("labeling", LABELINGS)
@pytest.mark.parametrize("seed", seeds(2))
def test_a_reward_bound_has_a_smallest_critical_set_under_every_labeling(explain, random, labeling, seed):
    case = random_bound(random, labelings=[labeling])
    assert_is_smallest(case, explain(case))


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("kind", sorted(set(REWARDS)))
@pytest.mark.parametrize("seed", seeds(2))
def test_every_kind_of_reward_bound_has_a_smallest_critical_set_by_each_checker(explain, random, kind, relation, seed):
    case = random_bound(random, [kind], relations=[relation])
    assert_is_smallest(case, explain(case))
    assert_is_smallest(case, explain(case, checker="lp"))


@pytest.mark.parametrize("kind", WIDER)
@pytest.mark.parametrize("seed", seeds(2))
def test_weak_until_release_and_intervals_have_a_smallest_critical_set(explain, random, kind, seed):
    case = random_bound(random, [kind])
    assert_is_smallest(case, explain(case))
    assert_is_smallest(case, explain(case, checker="lp"))


@pytest.mark.parametrize("seed", seeds(2))
def test_the_milp_gives_a_smallest_set_for_rewards_and_the_wider_formulas(explain, random, seed):
    case = random_bound(random, EVERY_KIND, filtered=random.random() < 0.3)
    assert_is_smallest(case, explain(case, method="milp"))


@pytest.mark.parametrize("seed", seeds(3))
def test_a_nested_operator_is_frozen_at_its_value_in_the_whole_model(explain, random, seed):
    case = random_bound(random, WITH_CONDITIONS, nested=True)
    assert_is_smallest(case, explain(case))


@pytest.mark.parametrize("seed", seeds(3))
def test_the_states_of_a_filter_are_the_initial_ones(explain, random, seed):
    case = random_bound(random, EVERY_KIND, filtered=True)
    assert_is_smallest(case, explain(case))


@pytest.mark.parametrize(("quantifier", "operator", "bound"), [("A", "G", ">=1"), ("E", "F", "<=0")])
@pytest.mark.parametrize("seed", seeds(2))
def test_a_quantifier_is_read_as_its_probability_bound(explain, random, quantifier, operator, bound, seed):
    case = random_bound(random, [f"P {operator}"], relations=[bound[:2]])
    wording = f"{quantifier} [ {case.problem.path} ]"
    case = replace(case, bound=Bound(bound[:2], Fraction(bound[2:])), wording=wording)
    assert_is_smallest(case, explain(case))


@pytest.mark.parametrize("seed", seeds(3))
def test_most_probable_gives_the_lightest_set_with_the_most_violating_reward(explain, random, seed):
    case = random_bound(random, several=True)
    result = explain(case, most_probable=True)
    assert_is_smallest(case, result, is_minimal=False)
    assert result.exact_value == (case.best_value if case.minimal_sets else None)


@pytest.mark.parametrize("seed", seeds(3))
def test_count_lists_the_lightest_minimal_sets_for_a_reward(explain, random, seed):
    case, count = random_bound(random, several=True), random.choice((2, 3, 6))

    result = explain(case, count=count)

    assert_is_smallest(case, result)
    listed = {names(each.labels) for each in result.sets}
    assert [each.weight for each in result.sets] == [case.weight(labels) for labels in case.minimal_sets[:count]]
    assert len(listed) == len(result.sets)
    assert listed <= set(case.minimal_sets)
    for each in result.sets:
        assert_is_critical_as_reported(case, each)
