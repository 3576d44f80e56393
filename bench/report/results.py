"""The saved results of one or more runs, merged."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORMAT = 1

# These kinds differ only in how much they run by default.
_FAMILIES = {"cuts": "milp", "checkers": "check", "ablation": "search"}
OTHER_SPELLINGS = {"no-reinforcement": "no-escalation"}  # of variants, in options and in saved results
_SUITE_ORDER = {"paper": 0, "scale": 1, "open": 2, "other": 3, "rewards": 4}

CaseKey = tuple[str, str]  # suite and name


@dataclass(frozen=True)
class Result:
    median: float
    info: dict[str, Any]

    @property
    def is_solved(self) -> bool:
        return self.info["status"] in ("optimal", "done")

    @property
    def seconds(self) -> float:
        """A run without a proved answer counts as its limit."""
        return self.median if self.is_solved else float(self.info["limit"])


class Results:
    def __init__(self, runs: Iterable[dict[str, Any]]) -> None:
        """Of a benchmark that was run more than once, the latest result counts."""
        self.machines: list[dict[str, Any]] = []
        self._results: dict[tuple[str, CaseKey, str], Result] = {}
        for run in sorted(runs, key=lambda run: run["datetime"]):
            if run["benchmarks"] and run["machine_info"] not in self.machines:
                self.machines.append(run["machine_info"])
            for benchmark in run["benchmarks"]:
                info = benchmark["extra_info"]
                if info["format"] != FORMAT:
                    raise ValueError(f"a result has format {info['format']}, but this version reads format {FORMAT}")
                variant = OTHER_SPELLINGS.get(info["variant"], info["variant"])
                key = _FAMILIES.get(info["kind"], info["kind"]), (info["suite"], info["case"]), variant
                self._results[key] = Result(benchmark["stats"]["median"], info)

    def get(self, kind: str, case: CaseKey, variant: str = "") -> Result | None:
        return self._results.get((kind, case, variant))

    def cases(self, *kinds: str) -> list[CaseKey]:
        """Those with a result of every one of the kinds."""
        having = [dict.fromkeys(case for each, case, _ in self._results if each == kind) for kind in kinds]
        cases = [case for case in having[0] if all(case in others for others in having)]
        return sorted(
            cases, key=lambda case: (_SUITE_ORDER.get(case[0], len(_SUITE_ORDER)), case[0], _natural(case[1]))
        )

    def variants(self, kind: str, case: CaseKey | None = None) -> list[str]:
        return list(dict.fromkeys(key[2] for key in self._results if key[0] == kind and case in (None, key[1])))

    def best(self, kind: str, case: CaseKey) -> Result | None:
        """As in the paper: the fastest variant that has the answer, or else the one with the greatest lower bound."""
        results = [self._results[kind, case, variant] for variant in self.variants(kind, case)]
        return min(results, key=_rank, default=None)

    def with_many_labels(self) -> dict[str, Result]:
        """By case, the runs of the suite `many` that have a bound."""
        runs = {case[1]: self._results["explain", case, ""] for case in self.cases("explain") if case[0] == "many"}
        return {name: run for name, run in runs.items() if run.info.get("history")}

    def pairs(self, kind: str, other: str) -> Iterator[tuple[CaseKey, Result, Result]]:
        """Each case's best result of either kind."""
        for case in self.cases(kind, other):
            first, second = self.best(kind, case), self.best(other, case)
            assert first and second
            yield case, first, second


def read_results(paths: Iterable[Path]) -> Results:
    """Each path is a file that pytest-benchmark saved, or a folder of such. Raises ValueError on any other."""
    runs = []
    for file in [file for path in paths for file in (sorted(path.rglob("*.json")) if path.is_dir() else [path])]:
        try:
            runs.append(json.loads(file.read_text(encoding="utf-8")))
            Results(runs[-1:])
        except OSError as error:
            raise ValueError(f"cannot read {file}: {error.strerror}") from None
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
            raise ValueError(f"{file} holds no results of `pytest bench`") from None
    return Results(runs)


def _rank(result: Result) -> tuple[bool, float, float]:
    if result.is_solved:
        return False, result.median, 0
    return True, -(result.info.get("lower_bound") or 0), result.info.get("weight") or float("inf")


def _natural(name: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
