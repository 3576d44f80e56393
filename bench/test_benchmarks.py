"""Every selected trial as one benchmark."""

from importlib.util import find_spec

import pytest
from pytest_benchmark.fixture import BenchmarkFixture

from bench.kinds import KINDS
from bench.report.results import FORMAT
from bench.runner import Runner
from bench.trial import Trial
from milp_ref import SOLVERS


class ChildClock:
    """The child times its rounds, so that no time for messages counts. This clock replays them to pytest-benchmark."""

    def __init__(self) -> None:
        self._now = 0.0

    def __call__(self) -> float:
        return self._now

    def advance(self, seconds: float) -> None:
        self._now += seconds


_clock = ChildClock()


@pytest.mark.benchmark(timer=_clock)
def test(benchmark: BenchmarkFixture, runner: Runner, trial: Trial) -> None:
    is_storm = KINDS[trial.kind].is_storm
    if is_storm and find_spec("stormpy") is None:
        pytest.skip("stormpy is not installed")
    if (solver := SOLVERS.get(trial.variant.partition("+")[2])) and find_spec(solver.package) is None:
        pytest.skip(f"{solver.package} is not installed")
    seconds, info = runner.measure(trial)
    assert is_storm or info["status"] != "crashed"
    case, rounds = trial.case, iter(seconds)
    benchmark.group = trial.kind
    benchmark.extra_info |= info | {"format": FORMAT, "suite": case.suite, "case": case.name, "kind": trial.kind}
    benchmark.extra_info |= {"variant": trial.variant, "limit": trial.limit, "tenfold_of": case.tenfold_of}
    benchmark.pedantic(lambda: _clock.advance(next(rounds)), rounds=len(seconds))  # type: ignore[no-untyped-call]
