"""A run that ends in a deadlock names the commands that nearly fire."""

import pickle

import pytest

import hybrid_ce
from hybrid_ce.report.terminal.explanation import explanation_lines
from hybrid_ce.report.terminal.lines import plain
from tests.report.html.pages import having, parse, text_of

GAP = """dtmc
module player
  score : [0..8];
  done : bool;
  [] !done & score<6 -> 0.5:(score'=score+1) + 0.5:(score'=score+2);
  [] !done & score>6 -> (done'=true);
  [] done -> true;
endmodule
rewards !done : 1; endrewards
"""
PARTNERS = """mdp
module client
  c : [0..2];
  [request] c=0 -> (c'=1);
  [reply] c=1 -> (c'=2);
endmodule
module server
  s : [0..1];
  [request] s=1 -> (s'=1);
  [reply] s=1 -> (s'=0);
endmodule
rewards true : 1; endrewards
"""
WAITS = "line 4 of client is ready for [request], but its partner line 9 of server lacks only s=1 (here s=0)."


def printed(result, **options):
    return "\n".join(map(plain, explanation_lines(result, **options)))


@pytest.mark.parametrize("prop", ["P>=0.99 [F done]", "P>=0.99 [F<=9 done]", "P<=0.5 [G !done]", "R<=99 [F done]"])
def test_a_gap_between_two_guards_is_named(model_file, prop):
    result = hybrid_ce.explain(model_file(GAP), prop, trace=True)
    blocked = result.to_dict()["trace"]["blocked"]
    assert [each["line"] for each in blocked] == [5, 6, 7]
    assert blocked[1]["lacks"] == [{"text": "score>6", "line": 6, "column": 14, "values": {"score": 6}, "error": None}]
    assert "line 6 of player lacks only score>6 (here score=6)." in printed(result, trace=True)


@pytest.mark.parametrize("prop", ["P<=0.5 [F score=6]", "P>=0.99 [F<=2 done]", "R<=1 [C<=2]"])
def test_nothing_is_blocked_where_the_run_ends_for_another_reason(model_file, prop):
    assert hybrid_ce.explain(model_file(GAP), prop).trace.blocked == ()


@pytest.mark.parametrize(
    "prop", ["P>=0.99 [F c=2]", "P>=1 [X c=1]", "P<=0 [X c=0]", "Pmin=? [F<=3 c=2]", "R<=2 [C<=3]", "R<=9 [F c=2]"]
)
def test_a_model_that_cannot_start_has_an_empty_set_and_yet_a_command_to_blame(model_file, prop):
    result = hybrid_ce.explain(model_file(PARTNERS), prop)
    assert result.labels == ()
    assert "The model starts in a deadlock: without any command" in printed(result)
    assert WAITS in printed(result, trace=True)
    assert WAITS in text_of(parse(pickle.loads(pickle.dumps(result))._repr_html_()))


def test_no_command_is_to_blame_where_the_initial_deadlock_decides_the_formula_at_once(model_file):
    assert "No command is to blame" in printed(hybrid_ce.explain(model_file(PARTNERS), "P<=0.5 [F c=0]"))


def test_the_report_underlines_what_is_lacking_in_the_copy_and_in_the_formula(model_file, tmp_path):
    text = """formula high = g>0; global g : [0..1];
    module a x : [0..1];
      [] x=0 & high -> (x'=1);
      [] g=0 & x=1 -> true;
    endmodule
    module b = a [x=y] endmodule
    init g=0 & x=0 & y=0 endinit"""
    hybrid_ce.explain(model_file(text), "P>=1 [F x=1]", report=tmp_path / "report.html")
    page = parse((tmp_path / "report.html").read_text("utf-8"))
    [listing] = having(page, "listing")
    assert [text_of(each) for each in having(listing, "lacking")] == ["g>0", "x=1", "y=1"]
    assert [int(line[0].text) for line in having(listing, "blocked")] == [1, 3, 4, 3, 4]
    assert "line 4 of b lacks only y=1 (here y=0)." in text_of(page)
    assert "The model starts in a deadlock." in text_of(having(page, "detail")[0])


def test_of_many_equally_near_commands_only_the_nearest_are_listed(model_file):
    commands = "".join(f"[] x={value} -> true;\n" for value in range(1, 100))
    trace = hybrid_ce.explain(model_file(f"module m x : [0..99];\n{commands}endmodule"), "P>=1 [F x=1]").trace
    assert [each.lacks[0].text for each in trace.blocked] == [f"x={value}" for value in range(1, 21)]
