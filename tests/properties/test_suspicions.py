"""Every kind of property gives its labels a suspicion, whichever way that is computed."""

import pytest

from hybrid_ce.analysis import spectrum, suspicion
from tests.oracle.random_questions import EVERY_KIND, random_bound
from tests.seeding import seeds


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.filterwarnings("error")
def test_a_label_that_the_set_is_seen_to_need_and_use_is_somewhat_suspect(explain, random, monkeypatch, seed):
    if seed & 2:
        monkeypatch.setattr(spectrum, "_SMALL_COMPONENT", 0)
        monkeypatch.setattr("hybrid_ce.analysis.equations._MOST_FILLING", -1)
    if is_rough := seed & 4:
        monkeypatch.setattr(suspicion, "_MOST_UNROLLED_BRANCHES", 0)
    case = random_bound(random, kinds=EVERY_KIND)
    result = explain(case)
    assert all(0 <= each.suspicion <= 1 for each in result.reasons)
    if result.trace and result.value and not is_rough:
        assert all(each.suspicion > 0 for each in result.reasons if each.repairs and each.expected_uses)
    if result.trace and len(case.problem.initial) == 1:
        assert result._is_stuck == (not result.labels and bool(result.trace.blocked))
