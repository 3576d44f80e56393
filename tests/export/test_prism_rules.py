"""The checker of PRISM's rules finds each fault, and the examples have none."""

import pytest

import hybrid_ce
from tests.export.checkers import assert_runs_as_reported
from tests.export.prism_rules import broken_rules
from tests.oracle.labelings import LABELINGS

EXAMPLES = {
    "payment.nm": None,
    "lease.nm": "LEASE=1",
    "sensor.pm": None,
    "transfer.pm": "CHUNKS=1",
    "worker.pm": "SLOTS=2",
}


@pytest.fixture
def broken(model_file):
    def check(head="", variables="", command="[] x=0 -> (x'=1);", properties="P<=0.5 [ F x=1 ];"):
        model = f"dtmc {head} module m x : [0..3]; y : [0..3]; {variables} {command} endmodule"
        return set(broken_rules(model_file(model), model_file(properties, "model.props")))

    return check


@pytest.mark.parametrize(
    ("rule", "part", "faulty", "sound"),
    [
        ("range", "command", "[] y=2 -> (x'=x+1);", "[] y=2 & x<y -> (x'=x+1);"),
        ("range", "command", "[] x<3 -> (x'=x-1);", "[] x<3 -> x/3 : (x'=x-1) + 1-x/3 : true;"),
        ("range", "command", "[] true -> (x'=mod(x, y));", "[] y>0 -> (x'=mod(x, y));"),
        ("negative", "command", "[] true -> x/2 : true + 1-x/2 : (y'=1);", "[] x<3 -> x/2 : true + 1-x/2 : (y'=1);"),
        ("sum", "command", "[] x>0 -> x/3 : true + y/3 : (y'=1);", "[] x+y=3 -> x/3 : true + y/3 : (y'=1);"),
        ("sum", "command", "[] true -> x/x : true;", "[] x>0 -> x/x : true;"),
        ("negative reward", "head", "rewards true : 2; x=1 : -1; endrewards", "rewards x!=1 : 2; endrewards"),
        ("negative reward", "head", "rewards [] true : 2-x; endrewards", "rewards [] x<3 : 2-x; endrewards"),
        ("undefined reward", "head", "rewards true : 1/x; endrewards", "rewards x>0 : 1/x; endrewards"),
        ("keyword", "head", 'rewards "C" true : 1; endrewards', 'rewards "c" true : 1; endrewards'),
        ("literal", "head", "rewards true : 2147483648; endrewards", "rewards true : 2147483648.0; endrewards"),
        ("one value", "variables", "z : [2..2];", "z : [2..3];"),
        ("unbounded", "variables", "z : int;", "z : bool;"),
        ("wide range", "variables", "z : [-1..2147483646];", "z : [0..2147483646];"),
        ("keyword", "variables", "Rminmax : bool;", "Rminmax_ : bool;"),
        ("keyword", "command", "[maxmin] true -> true;", "[maximin] true -> true;"),
        ("keyword", "head", 'label "F" = true;', 'label "f" = true;'),
        ("identifier", "properties", '"a b": P<=0 [ F x=1 ];', '"a_b": P<=0 [ F x=1 ];'),
        ("namespace", "properties", 'label "a" = true; "a": P<=0 [ F "a" ];', 'label "b" = true; "a": P<=0 [ F "b" ];'),
        ("formula among properties", "properties", "formula f = x=1; P<=0 [ F f ];", "const f = 1; P<=0 [ F x=f ];"),
        ("literal", "command", "[] x<2147483648 -> true;", "[] x<2147483647 -> true;"),
        ("overflow", "head", "const double p = 1/(65536*32768);", "const double p = 1/(65536.0*32768);"),
        ("doubles", "head", "const N = floor(0.29*100);", "const N = floor(29*100/100);"),
        ("doubles", "variables", "z : [0..floor(0.29*100)];", "z : [0..floor(0.25*100)];"),
        ("doubles", "properties", "P<=0 [ F<=(floor(0.29*100)) x=1 ];", "P<=0 [ F<=29 x=1 ];"),
        (
            "doubles",
            "head",
            "const double p = 0.1+0.2; module n [] x/10=p -> true; endmodule",
            "const double p = 0.1+0.2;",
        ),
    ],
)
def test_a_fault_is_found_and_its_repair_passes(broken, rule, part, faulty, sound):
    assert broken(**{part: faulty}) == {rule}
    assert broken(**{part: sound}) == set()


def test_only_a_command_without_an_action_may_update_a_global(broken):
    assert broken("global g : bool;", command="[go] true -> (g'=true);") == {"synchronised global"}
    assert broken("global g : bool;", command="[] true -> (g'=true);") == set()


def test_every_example_is_tested(examples):
    assert {path.name for path in examples.iterdir() if path.is_file() and path.suffix != ".props"} == EXAMPLES.keys()


@pytest.mark.parametrize("size", ["1", "7"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_keeps_the_rules(examples, name, size):
    constants = EXAMPLES[name] and EXAMPLES[name][:-1] + size
    assert broken_rules(examples / name, (examples / name).with_suffix(".props"), constants) == {}


@pytest.mark.parametrize("labels", [*LABELINGS, "simplify"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_export_of_an_example_keeps_the_rules(examples, tmp_path, name, labels):
    model, output = examples / name, tmp_path / "out.prism"
    options = {"properties": model.with_suffix(".props"), "constants": EXAMPLES[name], "output": output, "quick": True}
    if labels == "simplify":
        result = hybrid_ce.simplify(model, 1, **options).steps[-1]
    else:
        result = hybrid_ce.explain(model, 1, labels=labels, **options)
    assert_runs_as_reported(output, result)
