"""Which benchmarks the options ask for."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from bench.cases import Case, read_suite
from bench.kinds import KINDS
from bench.report.results import OTHER_SPELLINGS
from bench.trial import Trial

_PRISM_SUITES = ("paper", "scale", "open", "other", "rewards")
_STORM_SECONDS = 60.0
_COMPILE_SECONDS = 120.0


@dataclass(frozen=True)
class Selection:
    """Cases, kinds and variants are names or patterns such as `coin*`."""

    models: Sequence[Path]
    suites: Sequence[str]
    cases: Sequence[str]
    kinds: Sequence[str]
    variants: Sequence[str]
    limit: float | None
    storm_limit: float | None

    def trials(self) -> list[Trial]:
        """By kind and variant, so that one warm process serves many. Raises ValueError on a name that fits nothing."""
        suites = self.suites or dict.fromkeys(suite for clone in self.models for suite in _usual_suites(clone))
        suites = suites or ["examples"]
        cases = [case for suite in suites for case in read_suite(suite, self.models)]
        names = _matching("case", self.cases, [case.name for case in cases])
        _matching("kind", [kind for case in cases for kind in case.kinds], list(KINDS))
        kinds = _matching("kind", self.kinds, list(KINDS))
        known = {
            kind: KINDS[kind].variants + (KINDS[kind].variants_on_request if self.variants else ()) for kind in kinds
        }
        wanted = [OTHER_SPELLINGS.get(variant, variant) for variant in self.variants]
        variants = _matching("variant", wanted, [variant for kind in kinds for variant in known[kind]])
        return [
            Trial(kind, case, variant, self._limit(kind, case))
            for kind in kinds
            for variant in known[kind]
            if variant in variants or not variant
            for case in cases
            if case.name in names and (self.kinds or kind in case.kinds)
        ]

    def _limit(self, kind: str, case: Case) -> float:
        limit = self.limit or case.limit
        if kind == "first-run":
            return self.limit or _COMPILE_SECONDS
        return (self.storm_limit or min(limit, _STORM_SECONDS)) if KINDS[kind].is_storm else limit


def _usual_suites(clone: Path) -> Sequence[str]:
    is_jani_set = not (clone / "models").is_dir() and any(clone.rglob("*.jani"))
    return ["jani"] if is_jani_set else _PRISM_SUITES


def _matching(what: str, patterns: Sequence[str], names: list[str]) -> list[str]:
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise ValueError(
                f"there is no {what} {pattern}; choose from {', '.join(filter(None, dict.fromkeys(names)))}"
            )
    return [name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns or ["*"])]
