import pytest


@pytest.fixture
def a_short_search(monkeypatch):
    """For tests of what is done with a fix, and not of which one is found."""
    monkeypatch.setattr("hybrid_ce.fixes.search._LEAST_WORK", 60)
    monkeypatch.setattr("hybrid_ce.fixes.search._WORK_OF_A_ROUND", 30)
    monkeypatch.setattr("hybrid_ce.fixes.search._WORK_AFTER_A_FIX", 30)
    monkeypatch.setattr("hybrid_ce.fixes.search._MOST_WORK", 200)
    monkeypatch.setattr("hybrid_ce.fixes.search._FEWEST_TRIED", 0)
    monkeypatch.setattr("hybrid_ce.fixes.crew.Crew.hire", lambda _: None)
