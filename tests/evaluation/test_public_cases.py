"""The results that PRISM's regression suite and the Quantitative Verification Benchmark Set give."""

import json
import os
from fractions import Fraction
from math import inf
from pathlib import Path

import pytest

import hybrid_ce
from tests.statespace.test_public_models import MOST_STATES, cases_from


def wider_cases(folder):
    rows = map(json.loads, (folder / "wider-cases.jsonl").read_text().splitlines())
    return [(folder / case["model"], case) for case in rows]


def competition_cases(folder):
    rows = map(json.loads, (folder / "cases.jsonl").read_text().splitlines())
    return [(folder.parent / case["model"], case) for case in rows]


@pytest.mark.parametrize(("model", "case"), cases_from("PRISM_TESTS", wider_cases))
def test_a_regression_case_has_prisms_result(model, case, model_file):
    properties = model_file("\n".join([*case["declarations"], case["property"]]), "case.props")

    def value(**options):
        return hybrid_ce.check(model, 1, properties=properties, constants=case["constants"], **options).value

    if case["result"].startswith("Error"):
        with pytest.raises(hybrid_ce.InputError):
            value()
    elif case["result"] in ("true", "false"):
        assert value() is (case["result"] == "true")
    else:
        expected = inf if case["result"] == "Infinity" else float(Fraction(case["result"]))
        assert [value(), float(value(exact=True))] == pytest.approx([expected] * 2, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize(("model", "case"), cases_from("QCOMP", competition_cases))
def test_a_benchmark_has_its_published_value(model, case):
    try:
        result = hybrid_ce.check(model, case["property"], constants=case["constants"], max_states=MOST_STATES)
    except hybrid_ce.LimitError:
        pytest.skip("raise MOST_STATES for this model")
    assert result.value == pytest.approx(case["value"], rel=1e-7)


@pytest.mark.skipif("QCOMP" not in os.environ, reason="set QCOMP to a folder with these models")
@pytest.mark.parametrize("labels", ["commands", "modules"])
@pytest.mark.parametrize(
    ("stem", "constants", "name", "text"),
    [
        ("consensus/consensus.2", "K=2", "disagree", 'Pmax=? [ F "finished" & !"agree" ]'),
        ("consensus/consensus.2", "K=2", "c2", 'Pmin=? [ F "finished" & "all_coins_equal_1" ]'),
        ("consensus/consensus.2", "K=2", "steps_max", 'R{"steps"}max=? [ F "finished" ]'),
        ("csma/csma.2-2", "", "all_before_max", 'Pmax=? [ !"collision_max_backoff" U "all_delivered" ]'),
        ("csma/csma.2-2", "", "time_min", 'R{"time"}min=? [ F "all_delivered" ]'),
        ("firewire_abst/firewire_abst", "delay=3", "time_max", 'R{"time"}max=? [ F "done" ]'),
        ("herman/herman.3", "", "steps", 'filter(max, R=? [ F "stable" ], "init")'),
    ],
)
def test_a_jani_model_has_the_smallest_weight_of_its_prism_original(stem, constants, name, text, labels):
    converted, original = (
        hybrid_ce.explain(Path(os.environ["QCOMP"], f"{stem}.{suffix}"), each, constants=constants, labels=labels)
        for suffix, each in (("jani", name), ("prism", text))
    )
    assert (converted.status, converted.weight) == ("optimal", original.weight)
