"""A labeling and a method, added just as docs/architecture.md says, work throughout."""

import re

import pytest
from hypothesis import given

import hybrid_ce
from hybrid_ce.methods import registry
from hybrid_ce.problem import labelings
from tests.api.answers import assert_is_smallest, options_of
from tests.cli.running import PAYMENT, ROOT
from tests.cli.running import hybrid_ce as command
from tests.export.checkers import assert_runs_as_reported
from tests.oracle.random_cases import cases
from tests.seeding import seeded

TWICE = 'P<=0.01 [ F "charged_twice" ]'


def code_under(heading):
    section = (ROOT / "docs/architecture.md").read_text("utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"^```python\n(.*?)^```", section, re.MULTILINE | re.DOTALL)


@pytest.fixture
def actions(monkeypatch):
    function, registration = code_under("Adding a labeling")
    names = dict(vars(labelings))
    exec(function, names)
    labeling = eval(registration, names)
    monkeypatch.setitem(labelings.LABELINGS, labeling.name, labeling)
    return labeling.name


@pytest.fixture
def exhaustive(monkeypatch, tmp_path):
    file, registration = code_under("Adding a solver")
    entry = eval(registration, vars(registry))
    module = entry.implementation.partition(":")[0].rpartition(".")[2]
    (tmp_path / f"{module}.py").write_text(file)
    monkeypatch.setattr("hybrid_ce.methods.__path__", [*hybrid_ce.methods.__path__, str(tmp_path)])
    monkeypatch.setitem(registry.BUILT_IN, entry.name, entry)
    return entry.name


@pytest.mark.parametrize("method", ["maxsat", "milp"])
def test_a_new_labeling_is_searched_exported_certified_and_reported(actions, method, examples, tmp_path):
    files = {name: tmp_path / name for name in ("output", "certificate", "report")}
    result = hybrid_ce.explain(examples / "payment.nm", TWICE, labels=actions, method=method, trace=True, **files)
    # Charging twice takes a second request, and so a timeout. Commands without an action need no label.
    assert {label.name for label in result.labels} == {"[request]", "[timeout]"}
    assert_runs_as_reported(files["output"], result)
    assert hybrid_ce.verify(files["certificate"]).status == "optimal"
    assert "Why each action is there" in files["report"].read_text()
    printed = command(f"explain {PAYMENT} --labels {actions} --trace").out
    assert re.search(r"\n2 of \d+ actions are enough.*\n\n  \[request\]\n  \[timeout\]\n", printed)


@seeded(10)
@given(case=cases("exhaustive", several=True))
def test_a_new_method_lists_the_smallest_sets_and_gets_a_certificate(exhaustive, model_file, tmp_path, case):
    options = options_of(case) | {"method": exhaustive, "count": 2, "certificate": tmp_path / "proof.json"}
    result = hybrid_ce.explain(model_file(str(case.problem.model)), case.property, **options)
    assert_is_smallest(case, result)
    assert [each.weight for each in result.sets] == [case.weight(labels) for labels in case.minimal_sets[:2]]
    assert hybrid_ce.verify(tmp_path / "proof.json").lower_bound == case.least_weight


@pytest.mark.parametrize("option", [{"most_probable": True}, {"cuts": "all"}, {"write_problem": "problem.wcnf"}])
def test_an_option_that_a_method_has_not_registered_is_refused(exhaustive, examples, option):
    with pytest.raises(hybrid_ce.InputError):
        hybrid_ce.explain(examples / "payment.nm", TWICE, method=exhaustive, **option)
