"""Models with one known faulty line: generated from `subjects.toml`, or read from a file."""

import json
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from itertools import islice
from math import inf
from pathlib import Path
from random import Random
from typing import Any

import hybrid_ce
from bench.cases import ROOT
from bench.slips.seeding import KINDS, faulty_lines

_MOST_TRIES = 25  # for one slip that a property notices
_MOST_STATES = 100_000
_SLACK = 0.05, 1.0  # how far a bound lies from the true value, relatively


@dataclass(frozen=True)
class Slip:
    name: str
    kind: str
    text: str  # of the faulty model
    line: int
    constants: str
    properties: list[str]  # which the correct model meets

    def write(self, folder: Path) -> Path:
        (path := folder / "model.prism").write_text(self.text, encoding="utf-8")
        return path


def read_slips(file: Path) -> Iterator[Slip]:
    """Each row has `name`, `kind`, `constants`, `properties`, and a `model` whose `line` becomes `new`."""
    for row in map(json.loads, file.read_text(encoding="utf-8").splitlines()):
        lines = (file.parent / row["model"]).read_text(encoding="utf-8", errors="replace").splitlines()
        lines[row["line"] - 1] = row["new"]
        yield Slip(row["name"], row["kind"], "\n".join(lines), row["line"], row["constants"], row["properties"])


def generated_slips(
    models: Path | None, seed: int, folder: Path, pattern: str = "*", share: float = 1
) -> Iterator[Slip]:
    """For each subject and each kind, one slip that violates a property, if any does. A random share is taken."""
    for name, subject in tomllib.loads((Path(__file__).parent / "subjects.toml").read_text(encoding="utf-8")).items():
        kinds = [kind for kind in KINDS if fnmatch(f"{name}-{kind}", pattern)]
        kinds = [kind for kind in kinds if Random(f"share {seed} {name} {kind}").random() < share]
        if kinds and ("model" in subject or models is not None):
            path = ROOT / subject["model"] if "model" in subject else Path(models or "", subject["public"])
            text = path.read_text(encoding="utf-8", errors="replace").replace(*subject.get("mend", ("", "")))
            correct = Slip(name, "", text, 0, subject.get("constants", ""), [])
            values = _true_values(correct, subject, folder)
            for kind in kinds:
                random = Random(f"{seed} {name} {kind}")
                bounded = replace(correct, name=f"{name}-{kind}", kind=kind, properties=_bounds(values, random))
                yield from islice((each for each in _versions(bounded, random) if _is_noticed(each, folder)), 1)


def _true_values(correct: Slip, subject: dict[str, Any], folder: Path) -> list[tuple[str, str, str, float]]:
    formulas = [("P", each) for each in subject["formulas"]] + [("R", each) for each in subject.get("rewards", ())]
    asked = [(letter, optimum, path) for letter, path in formulas for optimum in ("max", "min")]
    queries = [f"{letter}{optimum}=? [ {path} ]" for letter, optimum, path in asked]
    checks = hybrid_ce.check(correct.write(folder), queries, constants=correct.constants)
    values: list[Any] = [each.value if isinstance(each.value, list) else [each.value] for each in checks]
    return [(*one, (max if one[1] == "max" else min)(own)) for one, own in zip(asked, values, strict=True)]


def _bounds(values: list[tuple[str, str, str, float]], random: Random) -> list[str]:
    """A bound on the rarer outcome lies some way from its probability, or at 0.01 if it never happens."""
    properties = []
    for letter, optimum, path, value in values:
        factor = 1 + _SLACK[0] * (_SLACK[1] / _SLACK[0]) ** random.random()
        is_turned = letter == "P" and value > 0.5
        rare, grows = 1 - value if is_turned else value, (optimum == "max") != is_turned
        limit = float(f"{(rare * factor or 0.01) if grows else rare / factor:.3g}")
        if 0 < limit < (1 if letter == "P" else inf):
            bound = f"{1 - limit if is_turned else limit:.12f}".rstrip("0").rstrip(".")
            if float(bound) not in (0, 1) or letter == "R":
                properties.append(f"{letter}{'<=' if optimum == 'max' else '>='}{bound} [ {path} ]")
    return properties


def _versions(correct: Slip, random: Random) -> Iterator[Slip]:
    lines = correct.text.splitlines()
    for line, new in islice(faulty_lines(lines, correct.kind, random), _MOST_TRIES):
        yield replace(correct, text="\n".join([*lines[: line - 1], new, *lines[line:]]), line=line)


def _is_noticed(slip: Slip, folder: Path) -> bool:
    with suppress(hybrid_ce.InputError):
        checks = hybrid_ce.check(slip.write(folder), slip.properties, constants=slip.constants, max_states=_MOST_STATES)
        return not all(each.value for each in checks)
    return False
