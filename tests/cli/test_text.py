"""What the commands print for people. The figures are worked out beside `FORK` in conftest.py."""

import re
from fractions import Fraction

import pytest

from hybrid_ce.report.numbers import probability_text, weight_text
from hybrid_ce.report.terminal.comparison import comparison_lines
from hybrid_ce.report.terminal.lines import HANG, folded, plain
from hybrid_ce.results import Comparison, Explanation, Status
from tests.cli.running import hybrid_ce

pytestmark = pytest.mark.usefixtures("fork")


def explain(prop, options="", model="fork.pm"):
    outcome = hybrid_ce(f"explain {model} -p '{prop}' {options}")
    assert outcome.status == 0
    return outcome.out


def rows(text):
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]


def test_explain_lists_the_commands_under_their_module_with_their_lines():
    assert explain("P<=0.4 [ F s=3 ]").splitlines()[:-1] == [
        "P<=0.4 [ F s=3 ] is violated",
        "2 of 5 commands are enough to violate it (proved smallest):",
        "",
        "module fork",
        "  4  [go] s=0 -> 0.5 : (s'=1) + 0.25 : (s'=2) + 0.25 : (s'=5);",
        "  5  [] s=1 -> (s'=3);",
        "",
        "With these alone, the probability is 0.5; at most 0.4 is allowed.",
    ]


@pytest.mark.parametrize(
    ("prop", "sentence"),
    [
        ("P<=0.625 [ F s=3 ]", "holds\nThe probability is 0.625 at worst; at most 0.625 is allowed."),
        ("P>=0.6 [ F s=3 ]", "failing is 0.375 at worst (of success, 0.625); at most 0.4 is allowed."),
        ("P>=0.8 [ s<5 U s=3 ]", "the probability of failing is 0.25; at most 0.2 is allowed."),
        ("P<0.5 [ F s=3 ]", "the probability is 0.5; only less than 0.5 is allowed."),
        ("P<=0.5 [ F s=0 ]", "No command is to blame: without any, the probability is 1;"),
        ("P<=1/2-pow(0.1,30) [ F s=3 ]", "the probability is just over 0.5;"),
        ("P<5/8+pow(0.1,30) [ F s=3 ]", "holds\nThe probability is just under 0.625 at worst"),
    ],
)
def test_the_probability_is_told_against_the_bound(prop, sentence):
    assert sentence in explain(prop)


@pytest.mark.parametrize(
    ("probability", "bound", "text"),
    [
        (1 / 3, 0.2, "0.333333"),
        (0.500000002, 0.5, "0.500000002"),
        (0.49999999, 0.5, "0.49999999"),
        (1 - 1e-9, None, "0.999999999"),
    ],
)
def test_rounding_crosses_neither_the_bound_nor_one(probability, bound, text):
    assert probability_text(probability, bound) == text


def test_a_weight_is_shown_exactly():
    assert [weight_text(each) for each in (3, Fraction(5, 2), Fraction(1, 3))] == ["3", "2.5", "1/3"]


@pytest.mark.parametrize(
    ("options", "share", "listing"),
    [
        ("--labels modules", "1 of 1 module is", "  2  module fork\n"),
        ("--labels branches", "2 of 8 branches", "  4  [go] s=0 -> 0.5 : (s'=1) + ...\n"),
        ("--labels states", "3 of 6 states", "  s=0\n  s=1\n  s=3\n"),
        ("--labels values", "3 of 6 values", "  s  0..1, 3\n"),
        ("--labels intervals", "4 of 6 values", "  s  0..3\n"),
        ("--weight go=1/2", "2 of 5 commands (weight 1.5)", "(s'=5);  (weight 0.5)\n"),
    ],
)
def test_each_labeling_has_its_own_listing(options, share, listing):
    text = explain("P<=0.4 [ F s=3 ]", options)
    assert share in text
    assert listing in text


def test_a_long_interval_counts_all_its_values(model_file):
    model_file("dtmc module m x:[-1..50000] init -1; b:bool; [] true -> (x'=50000) & (b'=true); endmodule", "gap.pm")
    text = explain("P<=0.5 [ F b ]", "--labels intervals", "gap.pm")
    assert "50,004 of 50,004 values are" in text
    assert "  x  -1..50000\n  b  false, true\n" in text


def test_long_lists_and_repeated_steps_are_cut_short(model_file):
    model_file("dtmc module m x:[0..99]; [] x<99 -> (x'=x+1); endmodule", "clock.pm")
    text = explain("P<=0.5 [ F x=99 ]", "--labels states --trace", "clock.pm")
    assert "... 80 more; --json lists all" in text
    assert rows(text)[-4:-1] == [["1", "m 1", "x=1"], ["...", "the same, 97 times"], ["99", "m 1", "x=99"]]


def test_count_lists_what_all_sets_share_once():
    text = explain("P<=0.1 [ F s=3 ]", "--count 5")
    assert "2 minimal sets violate it (there are no others)" in text
    assert re.findall(r"^(?:Common|Set \d|  \d)", text, re.MULTILINE) == [
        "Common",
        "  4",
        "Set 1",
        "  5",
        "Set 2",
        "  6",
        "  7",
    ]
    assert "no others" not in explain("P<=0.1 [ F s=3 ]", "--count 1")


def test_trace_gives_the_reasons_most_suspect_first_and_the_run():
    table = rows(explain("P<=0.4 [ F s=3 ]", "--trace --exact"))
    assert ["That probability is exactly 1/2."] in table
    assert [row[1:] for row in table if "yes" in row] == [
        ["yes", "0", "0.5", "fork, line 5"],
        ["yes", "0", "1", "fork, line 4"],
    ]
    assert table[-3:] == [
        ["1", "0.5", "[go] fork 4", "s=1"],
        ["2", "fork 5", "s=3"],
        ["So this run satisfies [ F s=3 ]."],
    ]


def test_a_run_that_never_arrives_ends_in_its_loop():
    text = explain("P>=0.9 [ F s=3 ]", "--trace")
    assert text.endswith("Step 2 is a loop: from there on, every run fails [ F s=3 ].\n")


def test_a_run_too_improbable_for_a_double_still_has_its_probability(model_file):
    model_file("dtmc module m x:[0..401]; [] x<400 -> 0.1:(x'=x+1) + 0.9:(x'=401); endmodule", "tiny.pm")
    assert re.search(r"run \(probability 1(\.00)?e-400\)", explain("P<=0 [ F x=400 ]", "--trace", "tiny.pm"))


def test_check_prints_each_value_and_the_size():
    outcome = hybrid_ce("check fork.pm -p 'P=? [ F s=3 ]' -p 'P<0.5 [ F s=3 ]' --exact")
    size = "The model has 6 states and 9 transitions.\n"
    assert outcome == (0, f"P=? [ F s=3 ] is 5/8 (about 0.625)\n{size}\nP<0.5 [ F s=3 ] is violated\n{size}", "")


def test_simplify_shows_each_size_before_and_after():
    assert rows(hybrid_ce("simplify fork.pm -p 'P<=0.4 [ F s=3 ]'").out)[3:6] == [
        ["commands", "5", "2", "0.5", "optimal"],
        ["branches", "4", "2", "0.5", "optimal"],
        ["values", "6", "3", "0.5", "optimal"],
    ]


def test_compare_has_a_row_for_each_run():
    outcome = hybrid_ce("compare fork.pm -p 'P<=0.5 [ F s=3 ]' --formulation paper --cuts none --cuts label,forward")
    ways = [("maxsat", "glucose3"), ("milp paper, no cuts", "highs"), ("milp paper, forward,label cuts", "highs")]
    expected = [[method, "auto", solver, "optimal", "4", "4"] for method, solver in ways]
    assert [row[:6] for row in rows(outcome.out)[3:6]] == expected
    assert outcome.out.endswith("The methods agree.\n")


def test_an_unfinished_run_is_not_called_agreement():
    shared = {"property": "P<=0.5 [ F a ]", "name": None}
    fields = shared | {
        "labeling": "commands",
        "threshold": 0.5,
        "method": "maxsat",
        "states": 1,
        "seconds": {"total": 0},
    }
    runs = tuple(Explanation(status=status, weight=3, **fields) for status in (Status.OPTIMAL, Status.FEASIBLE))
    *_, last = comparison_lines(Comparison(agree=True, runs=runs, **shared))
    assert plain(last).startswith("Not every run finished")


def test_a_folded_line_hangs_and_loses_no_word():
    line = ["  12  ", HANG, "one two three four five six seven ", ("eight", "bold"), ";"]
    assert [plain(row) for row in folded(line, 30)] == ["  12  one two three four five", "      six seven eight;"]
