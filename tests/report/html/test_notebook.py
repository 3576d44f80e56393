"""How results show themselves in Python: `repr`, and in Jupyter."""

import pickle

import pytest

import hybrid_ce
from tests.report.html.pages import parse, rows_of, text_of

MODEL = """dtmc module m x : [0..2]; [] x=0 -> 0.25 : (x'=1) + 0.75 : (x'=2); [] x>0 -> true; endmodule
label "<img src=x onerror=alert(1)>" = x=1;"""
BOUND = "P<=0.1 [ F x=1 ]"


@pytest.mark.parametrize(
    ("command", "prop", "options", "expected"),
    [
        ("explain", BOUND, {}, "optimal, 1 of 2 commands, probability 0.25 [m:1]"),
        ("explain", "P<=0.5 [ F x=1 ]", {}, "holds"),
        ("check", "P=? [ F x=1 ]", {}, "0.25"),
        ("check", "P=? [ F x=1 ]", {"exact": True}, "1/4"),
        ("check", BOUND, {}, "False"),
    ],
)
def test_a_repr_is_the_answer_in_one_line(model_file, command, prop, options, expected):
    result = getattr(hybrid_ce, command)(model_file(MODEL), prop, **options)
    assert repr(result) == f"<{type(result).__name__} {prop}: {expected}>"


@pytest.mark.parametrize("command", ["explain", "check", "simplify", "compare"])
def test_every_result_displays_its_verdict_with_the_users_text_as_text_and_no_style_sheet(model_file, command):
    prop = 'P<=0.1 [ F "<img src=x onerror=alert(1)>" ]'
    result = getattr(hybrid_ce, command)(model_file(MODEL), prop)
    for each in (result, pickle.loads(pickle.dumps(result))):
        shown = parse(each._repr_html_())
        assert f"{prop} The property is violated" in text_of(shown)
        assert not {element.tag for element in shown.iter()} & {"img", "style", "script", "link"}
        assert len(repr(each)) < 250


def test_a_notebook_shows_the_reasons_and_the_run(model_file):
    """All paths take the command, and it is their last: its suspicion is 0.9 / sqrt(2) + 0.1 * 0.2."""
    reasons, run = map(rows_of, parse(hybrid_ce.explain(model_file(MODEL), BOUND)._repr_html_()).iter("table"))
    assert reasons == [["m:1", "1", "[] x=0 -> 0.25 : (x'=1) + 0.75 : (x'=2);", "0.66", "yes", "0", "1"]]
    assert run == [["start", "", "", "", "x=0"], ["1", "", "m:1", "0.25", "x=1"]]


def test_a_disagreement_is_the_headline(model_file):
    run = hybrid_ce.explain(model_file(MODEL), BOUND)
    comparison = hybrid_ce.Comparison(property=BOUND, name=None, agree=False, runs=(run, run))
    assert f"{BOUND} The methods disagree." in text_of(parse(comparison._repr_html_()))
    assert f"{BOUND}: disagree;" in repr(comparison)
