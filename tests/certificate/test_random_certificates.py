"""Certificates of random cases, genuine and forged, against brute force."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, strategies

from tests.api.answers import options_of
from tests.certificate.routes import labels
from tests.oracle.brute_force import Case
from tests.oracle.labelings import LABELINGS
from tests.oracle.random_cases import RELATIONS, WEIGHTED_LABELINGS, cases
from tests.seeding import seeded


@pytest.fixture(scope="module")
def certified(certify):
    def run(case, **options):
        return certify(case.problem.model, case.property, **options_of(case), **options)[1]

    return run


def assert_proves_the_least_weight(case, result):
    assert (result.valid, result.reason) == (True, None)
    assert result.status == ("holds" if case.least_weight is None else "optimal")
    assert result.weight == result.lower_bound == case.least_weight


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("labeling", LABELINGS)
@seeded(2)
@given(data=strategies.data())
def test_the_certificate_of_every_labeling_and_bound_verifies(certified, verify, labeling, relation, data):
    case = data.draw(cases(labelings=[labeling], relations=[relation]))
    assert_proves_the_least_weight(case, verify(certified(case)))


@pytest.mark.parametrize(
    "options", [{}, {"method": "milp"}, {"checker": "lp"}, {"most_probable": True}, {"count": 3}], ids=str
)
@seeded(3)
@given(data=strategies.data())
def test_certificates_verify_under_weights_and_every_way_to_search(certified, verify, options, data):
    case = data.draw(cases(str(options), labelings=WEIGHTED_LABELINGS, weighted=True))
    assert_proves_the_least_weight(case, verify(certified(case, **options)))


@seeded(13)
@given(case=cases("forged"), random=strategies.randoms(use_true_random=False))
def test_another_set_is_accepted_just_if_it_is_a_smallest_critical_one(certified, verify, tally, case, random):
    certificate = certified(case)
    if not tally(case.least_weight is not None):
        return
    evidence = certificate["evidence"]
    evidence["scheduler"] |= {"initial": [], "choices": []}
    found = frozenset(label["name"] for label in certificate["labels"])
    names = sorted(case.problem.labels)
    neighbours = [found ^ set(random.sample(names, min(size, len(names)))) for size in (1, 1, 2, 2)]
    for chosen in (*case.minimal_sets[:3], *neighbours):
        weight = int(case.weight(chosen))
        is_right = case.is_admissible(chosen) and case.is_critical(chosen) and weight == case.least_weight
        assert verify(certificate, labels=labels(*chosen), weight=weight, lower_bound=weight).valid == is_right


@seeded(13)
@given(case=cases("moved"))
def test_a_certificate_for_another_bound_is_accepted_only_if_it_is_true_there(certified, verify, tally, case):
    tally.least_share = 1 / 10  # most moves of the bound change the answer
    certificate = certified(case)
    found = frozenset(label["name"] for label in certificate["labels"])
    for value in (case.bound.value / 2, (1 + case.bound.value) / 2, Fraction(0), Fraction(1)):
        other = Case(case.problem, replace(case.bound, value=Fraction(value)), {})
        if tally(verify(certificate, property=other.property).valid):
            assert other.least_weight == case.least_weight
            assert case.least_weight is None or other.is_critical(found)
