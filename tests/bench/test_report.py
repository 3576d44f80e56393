import csv
import json

import pytest

from bench.report.table import Table

main = pytest.importorskip("bench.report.__main__", reason="matplotlib is not installed").main


def result(kind, case, seconds, variant="", status="optimal", suite="paper", **info):
    known = {"format": 1, "limit": 60.0, "peak_mb": 200.0, "warm_mb": 100.0, "tenfold_of": None}
    names = {"kind": kind, "suite": suite, "case": case, "variant": variant, "status": status}
    return {"stats": {"median": seconds}, "extra_info": known | names | info}


@pytest.fixture
def report(tmp_path):
    """Saves the runs, the first as the latest, and gives each table's rows."""

    def make(*runs):
        for number, benchmarks in enumerate(runs):
            run = {"datetime": f"2030-01-0{9 - number}", "machine_info": {"cores": 2}, "benchmarks": benchmarks}
            (tmp_path / f"{number}.json").write_text(json.dumps(run))
        main([str(tmp_path), "-o", str(tmp_path / "out")])
        return {path.stem: list(csv.DictReader(path.read_text().splitlines())) for path in tmp_path.glob("out/*.csv")}

    return make


def test_runs_merge_and_a_stopped_storm_counts_as_its_limit(report, tmp_path):
    ours = [result("explain", "coin2-1", 0.5, weight=9, lower_bound=9), result("explain", "fw01", 0.6, weight=28)]
    storm = [result("storm", "coin2-1", 2.0, "default", "done"), result("storm", "fw01", 60, "default", "timeout")]
    milp = [
        result("milp", "fw01", 60, "paper+none", "feasible", weight=30, lower_bound=11, variables=5),
        result("cuts", "fw01", 60, "flow+label", "feasible", weight=31, lower_bound=20),
    ]
    tables = report(ours, [result("explain", "coin2-1", 50.0), *storm], milp)
    assert [row["Speed-up"] for row in tables["storm"]] == ["4.00", "100", "20.0"]
    assert [(row["Measured"], row["Met"]) for row in tables["targets"]] == [("20.0×", "no"), ("4.00×", "yes")]
    expected = {"No cuts n": "11..30", "No cuts, var.": "5 (3974)", "Best MILP": "flow+label", "MILP s": ">60"}
    published = {"Paper, no cuts n": "27..28", "Paper, no cuts s": ">600", "Paper, best cuts s": "29.43"}
    assert tables["table2"][1].items() >= (expected | published).items()
    assert {path.stem for path in tmp_path.glob("out/*.svg")} == {"cactus", "maxsat-milp", "hybrid-ce-storm"}


def test_an_unproved_answer_is_no_speed_up(report):
    ours = result("explain", "fw01", 1.0, status="feasible", limit=1.0, weight=28, lower_bound=20)
    tables = report([ours, result("storm", "fw01", 60, "default", "timeout")])
    assert [(row["Measured"], row["Met"]) for row in tables["targets"]] == [("1.00×", "no")] * 2


def test_growth_is_measured_above_the_warm_process(report):
    large = result("build", "b", 1.4, status="done", suite="own", tenfold_of="a", peak_mb=1000.0)
    tables = report([result("build", "a", 0.1, status="done", suite="own"), large])
    assert [(row["Measured"], row["Met"]) for row in tables["targets"]] == [("14.0×", "no"), ("9.00×", "yes")]


def test_growth_in_the_commands_stands_beside_storms(report):
    ours = [result("prepare", "a", 0.1, status="done"), result("prepare", "b", 1.2, status="done", tenfold_of="a")]
    theirs = result("storm-prepare", "b", 60, status="timeout", tenfold_of="a")
    [row] = report([*ours, theirs, result("storm-prepare", "a", 2, status="done")])["targets"]
    assert (row["Measured"], row["Met"]) == ("12.0×", "yes")
    assert "Storm 2.00 s to over 60.0 s" in row["Measure"]


def test_a_cases_name_stays_text_in_every_format():
    table = Table("t", "Title", "Note.", [{"Case": "=a_b|50%", "Seconds": ">60", "Unmeasured": ""}])
    assert table.csv() == "Case,Seconds\n'=a_b|50%,>60\n"
    assert table.markdown().endswith("| :-- | --: |\n| =a\\_b\\|50% | >60 |\n")
    assert "=a\\_b$|$50\\% & $>$60 \\\\" in table.latex()


def test_a_file_that_holds_no_results_is_refused(tmp_path, capsys):
    (tmp_path / "other.json").write_text("{}")
    with pytest.raises(SystemExit):
        main([str(tmp_path / "other.json")])
    assert "holds no results" in capsys.readouterr().err


def test_an_ablation_is_shown_only_where_the_search_uses_its_technique(report):
    runs = [
        result("search", "plain", 1.0, phases=["grow"]),
        result("search", "hard", 2.0, phases=["cut", "grow"]),
        *(result("ablation", case, 8.0, "no-reinforcement") for case in ("plain", "hard")),
    ]
    [row] = report(runs)["ablation"]
    assert row == {"Technique": "Escalation", "Case": "hard", "With it, s": "2.00", "Without, s": "8.00"}


def test_each_method_is_a_column_and_a_claim_is_marked(report):
    own = result(
        "methods", "fw01", 2.0, "greedy", "feasible", weight=30, lower_bound=0, claimed_lower_bound=20, offered=9
    )
    stopped = result("methods", "fw01", 60, "milp+scip", "feasible", weight=28, lower_bound=24)
    [row] = report([result("methods", "fw01", 0.5, "maxsat+lp"), stopped, own])["methods"]
    assert row == {
        "Case": "fw01",
        "maxsat+lp": "0.500",
        "milp+scip": ">60 (24..28)",
        "greedy": "2.00 (0..30, claims 20)",
    }


def test_variants_of_the_milp_are_ranked_by_their_mean_with_a_stopped_run_as_its_limit(report):
    runs = [
        result("cuts", "a", 1.0, "flow+none"),
        result("cuts", "b", 7.0, "flow+none", "feasible", limit=16.0, weight=9, lower_bound=5),
        result("cuts", "a", 4.0, "flow+all"),
        result("cuts", "b", 1.0, "flow+all"),
        result("cuts", "a", 0.5, "paper+all"),
    ]
    ranking = [(row["Method"], row["Geometric mean"]) for row in report(runs)["milp"]]
    assert ranking == [("flow+all", "2.00"), ("flow+none", "4.00"), ("paper+all", "")]
