"""The options of `pytest bench`, and what a saved result says about the machine."""

from collections.abc import Iterator
from contextlib import closing, suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import psutil
import pytest

from bench.cases import suite_names
from bench.kinds import KINDS
from bench.runner import Runner
from bench.selection import Selection
from bench.trial import Trial
from hybrid_ce.pipeline.kernels import compile_every_kernel

_TRIALS = pytest.StashKey[list[Trial]]()
_LISTS = {
    "suite": f"{', '.join(suite_names())}, or a TOML file (default: examples, or the usual ones for --models)",
    "case": "names or patterns, such as 'coin*,fw01' (default: all)",
    "kind": f"{', '.join(KINDS)} (default: those that each case lists)",
    "variant": "names or patterns, such as 'flow+*' (default: each kind's usual ones)",
}


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("hybrid-ce")
    clones = "a clone of the PRISM Benchmark Suite, or of the Quantitative Verification Benchmark Set; may be repeated"
    group.addoption("--models", type=Path, action="append", default=[], metavar="DIR", help=clones)
    for name, text in _LISTS.items():
        group.addoption(f"--{name}", action="append", default=[], metavar="A,B", help=text)
    group.addoption("--limit", type=float, metavar="SECONDS", help="for one round (default: the suite's)")
    group.addoption("--storm-limit", type=float, metavar="SECONDS", help="likewise for Storm (default: at most 60)")
    group.addoption("--rounds", type=int, default=15, metavar="N", help="at most so many rounds of a fast benchmark")


def pytest_configure(config: pytest.Config) -> None:
    option = config.option
    suites, cases, kinds, variants = (
        [item.strip() for text in getattr(option, name) for item in text.split(",")] for name in _LISTS
    )
    if any(number is not None and not number > 0 for number in (option.limit, option.storm_limit, option.rounds)):
        raise pytest.UsageError("--limit, --storm-limit and --rounds must be above 0")
    selection = Selection(option.models, suites, cases, kinds, variants, option.limit, option.storm_limit)
    try:
        config.stash[_TRIALS] = selection.trials()
    except ValueError as error:
        raise pytest.UsageError(str(error)) from None


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    names = [trial.name for trial in metafunc.config.stash[_TRIALS]]
    metafunc.parametrize("number", range(len(names)), ids=names)  # parameters are saved, and a trial holds a path


@pytest.fixture
def trial(number: int, pytestconfig: pytest.Config) -> Trial:
    return pytestconfig.stash[_TRIALS][number]


@pytest.fixture(scope="session")
def runner(pytestconfig: pytest.Config) -> Iterator[Runner]:
    compile_every_kernel()
    with closing(Runner(pytestconfig.option.rounds)) as runner:
        yield runner


def pytest_benchmark_update_machine_info(machine_info: dict[str, Any]) -> None:
    """Saved results are for publishing, so they name the hardware and not the host."""
    processor = machine_info.get("cpu", {}).get("brand_raw") or machine_info["machine"]
    kept = {name: machine_info[name] for name in ("system", "python_version")}
    machine_info.clear()
    machine_info |= kept | {"processor": processor, "cores": psutil.cpu_count()}
    machine_info["memory_gb"] = round(psutil.virtual_memory().total / 10**9)
    for library in ("gurobipy", "numba", "pyscipopt", "python-sat", "scipy", "stormpy"):
        with suppress(PackageNotFoundError):
            machine_info[library] = version(library)


def pytest_benchmark_update_commit_info(commit_info: dict[str, Any]) -> None:
    for name in set(commit_info) - {"id", "dirty"}:
        del commit_info[name]
