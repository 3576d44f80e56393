"""The project's targets for speed and memory, against what was measured."""

from collections.abc import Iterator
from statistics import geometric_mean

from bench.report.cells import figure
from bench.report.comparisons import speed_ups
from bench.report.results import Result, Results
from bench.report.table import Table

Row = dict[str, str]

_LARGE = 100_000
_OPEN_CASES, _OPEN_SECONDS = 6, 120


def targets_table(results: Results) -> Table:
    rows = [
        *_against_storm(results, ("paper", "scale"), 60),
        *_against_storm(results, ("other",), 60),
        *_open_cases(results),
        *_building(results),
        *_memory(results),
        *_tenfold(results),
        *_tenfold_commands(results),
        *_processes(results),
    ]
    return Table("targets", "Targets", "A target that is not listed was not measured.", rows)


def _against_storm(results: Results, suites: tuple[str, ...], wanted: float) -> Iterator[Row]:
    if gains := speed_ups(results, suites):
        title = f"Speed-up over Storm, {' and '.join(suites)} ({len(gains)} cases)"
        least = min(gains, key=gains.__getitem__)
        yield _at_least(f"{title}: geometric mean", geometric_mean(gains.values()), wanted, "×")
        yield _at_least(f"{title}: least, on {least[1]}", gains[least], 4, "×")


def _open_cases(results: Results) -> Iterator[Row]:
    if tried := [results.get("explain", case) for case in results.cases("explain") if case[0] == "open"]:
        proved = sum(1 for result in tried if result and result.is_solved and result.seconds <= _OPEN_SECONDS)
        title = f"Open cases proved in {_OPEN_SECONDS} s"
        yield _row(title, f"≥ 4 of {_OPEN_CASES}", f"{proved} of {len(tried)}", proved >= 4)


def _building(results: Results) -> Iterator[Row]:
    gains = {
        case[1]: storm.seconds / ours.seconds
        for case, ours, storm in results.pairs("build", "storm-build")
        if ours.info.get("states", 0) > _LARGE and storm.info["status"] != "crashed"
    }
    if gains:
        least = min(gains, key=gains.__getitem__)
        title = f"Building, over Storm's states a second, above {_LARGE:,} states ({len(gains)} cases)"
        yield _at_least(f"{title}: geometric mean", geometric_mean(gains.values()), 5, "×")
        yield _at_least(f"{title}: least, on {least}", gains[least], 5, "×")


def _memory(results: Results) -> Iterator[Row]:
    for kind in ("build", "explain"):
        if result := results.get(kind, ("open", "wlan6-6")):
            title = f"Peak memory of {kind} on wlan6-6"
            is_past_building = result.is_solved or result.info.get("weight") is not None
            yield _at_most(title, result.info["peak_mb"] / 1000, 1.5, " GB", is_past_building)


def _tenfold(results: Results) -> Iterator[Row]:
    for kind, variant in (("build", ""), ("check", "solver")):
        for suite, name in results.cases(kind):
            large = results.get(kind, (suite, name), variant)
            small = large and results.get(kind, (suite, large.info["tenfold_of"]), variant)
            if large and small:
                title, is_solved = f"{kind} at 10× the states ({name})", large.is_solved and small.is_solved
                yield _at_most(f"Time of {title}", large.seconds / small.seconds, 13, "×", is_solved)
                yield _at_most(
                    f"Memory of {title}, above the warm process", _added(large) / _added(small), 13, "×", is_solved
                )


def _tenfold_commands(results: Results) -> Iterator[Row]:
    def with_its_tenth(kind: str, case: tuple[str, str]) -> tuple[Result, Result] | None:
        large = results.get(kind, case)
        small = large and results.get(kind, (case[0], large.info["tenfold_of"]))
        return (small, large) if small and large else None

    def growth(small: Result, large: Result) -> str:
        return " to ".join(("" if each.is_solved else "over ") + f"{figure(each.seconds)} s" for each in (small, large))

    for case in results.cases("prepare"):
        if ours := with_its_tenth("prepare", case):
            (small, large), storm = ours, with_its_tenth("storm-prepare", case)
            times = growth(*ours) + (f"; Storm {growth(*storm)}" if storm else "")
            title = f"From the file to the built model at 10× the commands ({case[1]}: {times})"
            yield _at_most(title, large.seconds / small.seconds, 15, "×", small.is_solved and large.is_solved)


def _added(result: Result) -> float:
    return max(float(result.info["peak_mb"] - result.info["warm_mb"]), 1e-3)


def _processes(results: Results) -> Iterator[Row]:
    for case in results.cases("process"):
        whole, helping = (results.get("process", case, variant) for variant in ("explain", "help"))
        if whole:
            yield _at_most(f"The whole process on {case[1]}, warm", whole.seconds, 2, " s", whole.is_solved)
        if whole and (storm := results.get("storm-process", case)):
            title = f"The same over Storm's process ({figure(storm.seconds)} s)"
            yield _at_most(title, whole.seconds / storm.seconds, 2, "×", whole.is_solved and storm.is_solved)
        if helping:
            yield _at_most("The process for explain --help", helping.seconds, 0.5, " s", helping.is_solved)
    for case in results.cases("first-run"):
        if first := results.get("first-run", case):
            yield _at_most(f"The first run on {case[1]}, which compiles", first.seconds, 9, " s", first.is_solved)


def _at_least(title: str, measured: float, least: float, unit: str) -> Row:
    return _row(title, f"≥ {least}{unit}", figure(measured) + unit, measured >= least)


def _at_most(title: str, measured: float, most: float, unit: str, is_finished: bool) -> Row:
    shown = figure(measured) + unit + ("" if is_finished else ", stopped")
    return _row(title, f"≤ {most}{unit}", shown, is_finished and measured <= most)


def _row(title: str, target: str, measured: str, is_met: bool) -> Row:
    return {"Measure": title, "Target": target, "Measured": measured, "Met": "yes" if is_met else "no"}
