"""Cases are data: a suite is a TOML file."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.generated_models import model_text

ROOT = Path(__file__).parent.parent
_BOUND = re.compile(r"^([PR](?:\{[^}]*\})?)([<>])[^[]*")
_PARTS_OF_A_CLONE = ("", "benchmarks/dtmc", "benchmarks/mdp")  # the last two are where the JANI set has its families
SUITES = Path(__file__).parent / "suites"


@dataclass(frozen=True)
class Case:
    """A violated property of a model, or a query to explain. Each figure that is given is asserted."""

    name: str
    suite: str
    model: Path
    property: str
    constants: str = ""
    labels: str = "commands"
    states: int | None = None  # of the whole model
    transitions: int | None = None
    probability: float | None = None  # of the violating paths, under the worst scheduler
    value: float | None = None  # of its query
    smallest: int | None = None  # the number of labels in a smallest critical set
    kinds: tuple[str, ...] = ("explain", "storm")  # what is measured unless --kind says otherwise
    limit: float = 60.0
    tenfold_of: str | None = None  # the case that has a tenth of this one's states
    generate: str | None = None  # the recipe for the model, which is then written only when it is needed

    def write_model(self) -> None:
        if self.generate:
            self.model.parent.mkdir(parents=True, exist_ok=True)
            self.model.write_text(model_text(self.generate), encoding="utf-8")

    def query(self) -> str:
        """The property with the question for the worst scheduler in the place of its bound, if it has one."""
        return _BOUND.sub(lambda bound: f"{bound[1]}{'max' if bound[2] == '<' else 'min'}=? ", self.property)

    def has_rewards(self) -> bool:
        return self.property.startswith("R")


def suite_names() -> list[str]:
    return sorted(path.stem for path in SUITES.glob("*.toml"))


def read_suite(suite: str, models: Sequence[Path]) -> list[Case]:
    """`suite` is a built-in one's name, or a file. Raises ValueError on a suite that cannot be run."""
    path = SUITES / f"{suite}.toml" if suite in suite_names() else Path(suite)
    if not path.is_file():
        raise ValueError(f"there is no suite {suite}; give a TOML file, or one of {', '.join(suite_names())}")
    try:
        defaults = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if (needs_models := defaults.pop("needs_models", False)) and not models:
            raise ValueError("it needs --models DIR, a clone of the benchmark set that its first lines name")
        folders = [clone / part for clone in models if needs_models for part in _PARTS_OF_A_CLONE] + [path.parent]
        entries = defaults.pop("case", {})
        return [_case(name, path.stem, folders, defaults | entry) for name, entry in entries.items()]
    except (ValueError, TypeError, AttributeError) as error:
        raise ValueError(f"suite {suite}: {error}") from None


def _case(name: str, suite: str, folders: Sequence[Path], entry: dict[str, Any]) -> Case:
    file = entry.pop("model", "")
    model = next((each / file for each in folders if (each / file).is_file()), folders[0] / file).resolve()
    if "generate" in entry:
        model = ROOT / ".benchmarks" / "models" / f"{'-'.join(entry['generate'].split())}.prism"
    elif not model.is_file():
        raise ValueError(f"the model of {name} is missing: {model}")
    kinds = (*entry.pop("kinds", Case.kinds), *entry.pop("also", ()))
    return Case(name, suite, model, kinds=kinds, **entry)
