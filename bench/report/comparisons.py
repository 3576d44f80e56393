"""Tables that set our methods against Storm and against each other."""

from collections.abc import Container
from itertools import groupby
from statistics import geometric_mean

from bench.report import cells
from bench.report.results import CaseKey, Result, Results
from bench.report.table import Table

# Each variant's title, and the phase that the whole search has if it uses that technique at all.
_ABLATIONS = {
    "no-growing": ("Growing", "grow"),
    "no-unit-clauses": ("Unit clauses", "units"),
    "no-escalation": ("Escalation", "cut"),
    "no-symmetry": ("Symmetry", "fold"),
    "lp-checker": ("The SCC checker, against the LP", None),
}
_STAGES = {
    "Parse": ("parse", ""),
    "Build": ("build", ""),
    "Build, Storm": ("storm-build", ""),
    "Check": ("check", "solver"),
    "Check, LP": ("check", "lp"),
    "Check, exact": ("check", "exact"),
    "Search": ("search", ""),
    "Encode, paper": ("encode", "paper"),
    "Encode, flow": ("encode", "flow"),
    "Explain": ("explain", ""),
    "Simplify": ("simplify", "maxsat"),
    "States labeling": ("states", "maxsat"),
    "Process": ("process", "explain"),
    "Process, Storm": ("storm-process", ""),
}


def speed_ups(results: Results, suites: Container[str]) -> dict[CaseKey, float]:
    """Storm's time over ours. A crash of Storm's is left out, and a case that we left unproved gains us nothing."""
    return {
        case: storm.seconds / ours.seconds if ours.is_solved else min(1.0, storm.seconds / ours.seconds)
        for case, ours, storm in results.pairs("explain", "storm")
        if case[0] in suites and storm.info["status"] != "crashed"
    }


def storm_table(results: Results) -> Table:
    rows = []
    for suite, cases in groupby(results.cases("explain"), key=lambda case: case[0]):
        gains = speed_ups(results, [suite])
        rows += [_against_storm(results, case, gains.get(case)) for case in cases]
        if gains:
            rows.append(
                {"Suite": suite, "Case": "geometric mean", "Speed-up": cells.figure(geometric_mean(gains.values()))}
            )
    note = (
        "Seconds from reading the file to the answer, in warm processes, and the states that we explored. A run that"
        f" was stopped counts as its limit. {cells.BOUNDS_NOTE}"
    )
    return Table("storm", "Against Storm" if results.cases("storm") else "Explain (Storm was not run)", note, rows)


def _against_storm(results: Results, case: CaseKey, gain: float | None) -> dict[str, str]:
    ours, storm = results.get("explain", case), results.best("storm", case)
    return {
        "Suite": case[0],
        "Case": case[1],
        "States": cells.field(ours, "states"),
        "Commands": cells.weight(ours),
        "Rounds": cells.field(ours, "rounds"),
        "Seconds": cells.seconds(ours),
        "MB": cells.megabytes(ours),
        "Storm commands": cells.weight(storm),
        "Storm seconds": cells.seconds(storm),
        "Storm MB": cells.megabytes(storm),
        "Speed-up": cells.figure(gain),
    }


def values_table(results: Results) -> Table:
    rows, gains = [], []
    for case in results.cases("value"):
        ours, storm = results.get("value", case), results.best("storm-value", case)
        has_peer = ours and storm and storm.info["status"] != "crashed"
        gain = storm.seconds / ours.seconds if ours and storm and has_peer else None
        gains += [gain] if gain else []
        rows.append(
            {"Case": case[1], "States": cells.field(ours, "states"), "Value": cells.field(ours, "value")}
            | {"Seconds": cells.seconds(ours), "MB": cells.megabytes(ours), "Storm seconds": cells.seconds(storm)}
            | {"Storm MB": cells.megabytes(storm), "Speed-up": cells.figure(gain)}
        )
    rows += [{"Case": "geometric mean", "Speed-up": cells.figure(geometric_mean(gains))}] if gains else []
    note = "Seconds from reading the file to a query's value, in warm processes. Storm's numerics are sound or exact."
    return Table("values", "Values", note, rows)


def ablation_table(results: Results) -> Table:
    rows = [
        {"Technique": title, "Case": case[1]}
        | {"With it, s": cells.outcome(whole), "With it, rounds": cells.field(whole, "rounds")}
        | {"Without, s": cells.outcome(without), "Without, rounds": cells.field(without, "rounds")}
        for variant, (title, phase) in _ABLATIONS.items()
        for case in results.cases("search")
        if (whole := results.get("search", case)) and (without := results.get("search", case, variant))
        if phase is None or phase in whole.info.get("phases", [phase])
    ]
    note = f"The search on the built model, on the cases where it uses the technique. {cells.BOUNDS_NOTE}"
    return Table("ablation", "What each technique is worth", note, rows)


def methods_table(results: Results) -> Table:
    rows = [
        {"Case": case[1]}
        | {name: _claimed_outcome(results.get("methods", case, name)) for name in results.variants("methods")}
        for case in results.cases("methods")
    ]
    note = f"Seconds from reading the file to the proved answer, by method, checker and solver. {cells.BOUNDS_NOTE}"
    return Table("methods", "The methods side by side", note, rows)


def _claimed_outcome(result: Result | None) -> str:
    """A user's own method proves nothing, but may well have ended before its limit."""
    if result is None or result.is_solved or "offered" not in result.info:
        return cells.outcome(result)
    claim = cells.field(result, "claimed_lower_bound")
    return f"{cells.figure(result.median)} ({cells.weight(result)}{claim and f', claims {claim}'})"


def milp_table(results: Results) -> Table:
    """Its longer side runs down the page. Where that is the variants, the fastest comes first."""
    cases, variants = results.cases("milp"), results.variants("milp")
    grid: dict[str, dict[CaseKey, Result | None]] = {"MaxSAT": {case: results.get("explain", case) for case in cases}}
    grid |= {variant: {case: results.get("milp", case, variant) for case in cases} for variant in sorted(variants)}
    if len(variants) > len(cases):
        runs = {name: [run for run in row.values() if run] for name, row in grid.items()}
        means = {name: geometric_mean(run.seconds for run in runs[name]) for name in grid if runs[name]}
        rows = [
            {"Method": name}
            | {case[1]: cells.outcome(grid[name][case]) for case in cases}
            | {"Geometric mean": cells.figure(means[name]) if len(runs[name]) == len(cases) else ""}
            for name in sorted(means, key=lambda name: (-len(runs[name]), means[name]))
        ]
    else:
        rows = [{"Case": case[1]} | {name: cells.outcome(grid[name][case]) for name in grid} for case in cases]
    note = f"Seconds from reading the file to the proved answer, by formulation and cuts. {cells.BOUNDS_NOTE}"
    return Table("milp", "MaxSAT and the MILP variants", note, rows)


def stages_table(results: Results) -> Table:
    cases = dict.fromkeys(case for kind, _ in _STAGES.values() if kind != "explain" for case in results.cases(kind))
    rows = [
        {"Case": case[1], "States": cells.field(results.get("build", case), "states")}
        | {title: cells.seconds(results.get(kind, case, variant)) for title, (kind, variant) in _STAGES.items()}
        for case in cases
    ]
    note = "Seconds. Build makes all of the states; the later stages see none past one that decides the property."
    return Table("stages", "Stage by stage", note, rows)


def many_labels_table(results: Results) -> Table:
    rows = [
        {
            "Case": name,
            "Labels": str(result.info["total"]),
            "Weight": cells.weight(result),
            "Seconds": cells.seconds(result),
            "Within 3% of that, s": _time_to_a_near_set(result),
            "MB": cells.megabytes(result),
        }
        for name, result in results.with_many_labels().items()
    ]
    return Table("many", "Many labels", "Both bounds, and when the search had a set nearly as light as its last.", rows)


def _time_to_a_near_set(result: Result) -> str:
    times = (
        seconds for seconds, _, weight in result.info["history"] if weight and weight <= 1.03 * result.info["weight"]
    )
    return next(map(cells.figure, times), "")
