"""A user's own method, found through the entry points of an installed package."""

import sys
import threading
import tomllib
from fractions import Fraction
from types import ModuleType

import pytest
from hypothesis import given

import hybrid_ce
from bench.kinds import KINDS
from bench.runner import one_round
from tests.api.answers import assert_is_critical_as_reported, names, options_of
from tests.bench.test_running import CASE, trials
from tests.cli.running import PAYMENT, ROOT
from tests.cli.running import hybrid_ce as command
from tests.grid.fork import FORK
from tests.oracle.random_cases import cases
from tests.seeding import seeded

EXAMPLE = ROOT / "examples/plugin"
GROUP = "hybrid_ce.methods"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package out as pip does."""

    def install(package, entry_points, files=()):
        site = tmp_path / package
        (metadata := site / f"{package.replace('-', '_')}-1.0.dist-info").mkdir(parents=True)
        (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        lines = [f"[{GROUP}]", *(f"{name} = {value}" for name, value in entry_points.items())]
        (metadata / "entry_points.txt").write_text("\n".join(lines))
        for name, text in dict(files).items():
            (site / name).write_text(text)
        monkeypatch.syspath_prepend(site)

    yield install
    monkeypatch.undo()
    assert "greedy" not in list(hybrid_ce.methods.registry.METHODS)  # listing them also forgets those that are gone


@pytest.fixture
def greedy(install):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    install(
        project["name"], project["entry-points"][GROUP], {each.name: each.read_text() for each in EXAMPLE.glob("*.py")}
    )


@pytest.fixture
def run(install, monkeypatch):
    """Runs a function as the method `own`, on a model whose only minimal set has four of its commands."""
    monkeypatch.setitem(sys.modules, "own_module", module := ModuleType("own_module"))
    install("own", {"own": "own_module:search"})

    def run(search, function=hybrid_ce.explain, **options):
        module.search = search
        return function(FORK, CASE.property, constants=CASE.constants, **{"method": "own"} | options)

    return run


def everything(task):
    return range(len(task.weights))


@seeded(8)
@given(case=cases("greedy"))
def test_the_example_finds_a_minimal_set_and_claims_a_true_bound(greedy, model_file, tally, case):
    result = hybrid_ce.explain(model_file(str(case.problem.model)), case.property, **options_of(case), method="greedy")
    assert (result.status == "holds") == (case.least_weight is None)
    if tally(case.least_weight):
        assert_is_critical_as_reported(case, result)
        assert names(result.labels) in case.minimal_sets
        assert result.claimed_lower_bound is None or result.claimed_lower_bound <= case.least_weight


def test_the_example_is_explained_compared_swept_and_benchmarked(greedy, ran):
    printed = command(f"explain {PAYMENT} --method greedy").out
    assert "not proved smallest: the lower bound is 0" in printed and "claims a lower bound of 6" in printed
    compared = command(f"compare {PAYMENT} --method maxsat --method greedy")
    assert compared.status == 0 and "0 (claims 6)" in compared.out
    [point] = hybrid_ce.sweep(FORK, CASE.property, constants=CASE.constants, method="greedy")
    assert (point.status, point.weight, point.to_dict()["claimed_lower_bound"]) == ("feasible", 4, 4)
    [trial] = trials(cases=["payment"], kinds=["methods"], variants=["greedy"])
    KINDS["methods"].verify(trial.case, info := one_round(trial))
    assert info["weight"] == info["claimed_lower_bound"] == 6
    assert "did you mean greedy?" in command(f"explain {PAYMENT} --method gredy").err


def test_a_set_that_is_not_critical_is_no_answer(run):
    result = run(lambda task: task.offer([0]) or None)
    assert (result.status, result.statistics["rejected"]) == ("unknown", 1)
    assert result.warnings == ("warning: the method own ended without offering a critical set",)


def test_a_claim_is_in_the_users_weights_and_proves_nothing(run, tmp_path):
    def search(task):
        task.offer(everything(task))
        task.claim_lower_bound(4)

    result = run(search, weights={"fork": "1/2"}, certificate=tmp_path / "proof.json")
    assert (result.status, result.weight, result.lower_bound, result.claimed_lower_bound) == ("feasible", 2, 0, 2)
    assert hybrid_ce.verify(tmp_path / "proof.json").lower_bound == Fraction(2)


def test_a_false_claim_is_caught_by_its_own_set_or_by_another_method(run):
    def search(task):
        task.claim_lower_bound(5)
        task.offer(everything(task))

    assert run(search).warnings == ("warning: the method own claims a lower bound of 5, above its own set",)
    assert not run(lambda task: task.claim_lower_bound(5), hybrid_ce.compare, method=["own", "maxsat"]).agree


def test_writing_to_the_arrays_changes_no_verdict(run):
    def search(task):
        task.instance.label_start[:] = task.instance.signature_labels[:] = 0
        assert not task.offer([0]) and task.offer(everything(task))

    assert run(search).weight == 4


@pytest.mark.parametrize("calls_back", [False, True])
def test_a_method_that_does_not_end_is_stopped_with_its_best_set(run, calls_back):
    release, ended = threading.Event(), threading.Event()

    def search(task):
        try:
            task.offer(everything(task))
            while not release.wait(0.01):
                try:
                    calls_back and task.value([])
                except Exception:
                    continue
        finally:
            ended.set()

    def interrupt(progress):
        if progress.weight is not None and not interrupted:
            interrupted.append(True)
            raise KeyboardInterrupt

    interrupted = []
    with pytest.raises(hybrid_ce.Interrupted) as stop:
        run(search, on_progress=interrupt)
    assert stop.value.results[0].status == "feasible"
    assert ended.wait(60) if calls_back else not ended.is_set()
    release.set()


@pytest.mark.parametrize(
    ("search", "words"),
    [
        (lambda task: 1 / 0, r"failed at .*test_plugins.py:\d+: ZeroDivisionError"),
        (lambda task: sys.exit(3), "SystemExit: 3"),
        (lambda task: task.offer([-1]), r"test_plugins.py:\d+: ValueError: -1 is no label"),
        (lambda task: task.offer([True, False]), "True is no label"),
        (lambda task: task.claim_lower_bound(2.5), "TypeError"),
        (lambda task: [0, 1], "it returned a list, but must pass its sets to task.offer"),
        (None, "cannot be loaded.*is no function"),
    ],
)
def test_a_method_that_fails_is_bad_input(run, search, words):
    with pytest.raises(hybrid_ce.InputError, match=f"the method own .*{words}"):
        run(search)


def test_a_package_that_cannot_be_imported_harms_only_its_own_method(install):
    install(
        "broken",
        {"broken": "broken_module:search", "maxsat": "broken_module:search"},
        {"broken_module.py": "import gone"},
    )
    outcome = command(f"explain {PAYMENT} --method broken")
    assert outcome.status == 2 and "broken_module.py:1: ModuleNotFoundError: No module named 'gone'" in outcome.err
    assert command(f"explain {PAYMENT} --method maxsat").status == 0


@pytest.mark.parametrize("option", [{"count": 2}, {"curve": True}, {"most_probable": True}, {"solver": "highs"}])
def test_an_option_that_needs_proofs_or_a_solver_is_refused(run, option):
    with pytest.raises(hybrid_ce.InputError, match=r"does not take|belongs to"):
        run(lambda task: None, **option)
