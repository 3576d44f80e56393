import pytest

from hybrid_ce.methods.maxsat import escalation, search


@pytest.fixture
def escalate_at_once(monkeypatch):
    monkeypatch.setattr(escalation, "_FIRST_EFFORT", 1)
    due = escalation.Escalation.is_due
    monkeypatch.setattr(
        escalation.Escalation,
        "is_due",
        lambda self, hitting_sets: due(self, hitting_sets) or (self.applies and not self._learner.has_escalated),
    )


@pytest.fixture
def prices_at_once(monkeypatch, escalate_at_once):
    """The way of thousands of labels, for however few."""
    monkeypatch.setattr(escalation, "_FEW_LABELS", -1)
    monkeypatch.setattr(search.MaxSat, "_is_too_large_to_shrink", lambda *_: True)
    monkeypatch.setattr("hybrid_ce.certificate.judge._FEW_LABELS", 0)
    monkeypatch.setattr("hybrid_ce.certificate.vectors._MANY_CHOICES", 0)
