import os
import signal
from pathlib import Path

import pytest

from tests.seeding import Tally

pytest.register_assert_rewrite("tests.api.answers", "tests.properties.answers")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with Ctrl-C ignored, which the tests and their children would inherit."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture
def tally():
    """For a random test that skips its assertion on some draws. It fails unless it has checked enough of them."""
    tally = Tally()
    yield tally
    tally.assert_is_enough()


@pytest.fixture
def model_file(tmp_path):
    """Saves a model's text, and gives its path."""

    def save(text, name="model.prism"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parent.parent / "examples"


@pytest.fixture(scope="session")
def benchmarks():
    if "PRISM_BENCHMARKS" not in os.environ:
        pytest.skip("set PRISM_BENCHMARKS to a clone of the PRISM Benchmark Suite")
    return Path(os.environ["PRISM_BENCHMARKS"])


@pytest.fixture
def ran(monkeypatch):
    """Answers a sweep's points in this process, which is quicker, and lists their constants."""
    constants = []

    def answer_here(tasks, jobs, memory):
        for number, task in enumerate(tasks):
            constants.append(task.answer.args[1].constants)
            yield number, task.answer()

    monkeypatch.setattr("hybrid_ce.grid.setup.answer_locally", answer_here)
    return constants
