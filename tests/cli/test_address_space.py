"""Runs under `ulimit -v`."""

import os
import shlex
import subprocess
import sys
import threading

import pytest

import hybrid_ce
from tests.cli.running import PAYMENT, ROOT, finish

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the limit is heeded on Linux alone")

REFUSAL = "MiB of memory that `ulimit -v` allows"
CALLS = {
    "explain": f"explain({str(ROOT / 'examples/payment.nm')!r}, 'P<=0.01 [ F charges=2 ]')",
    "solve": "solve([[0, 1], [0, 1]], 'P<=0.4', target=[1])",
}


def python_within(mebibytes, arguments, **environment):
    command = f"ulimit -v {mebibytes << 10}; exec {shlex.quote(sys.executable)} {arguments}"
    settings = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])} | environment
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return finish(subprocess.Popen(command, shell=True, env=settings, text=True, **pipes))


@pytest.mark.parametrize("mebibytes", [200, 400, 500, 550, 600])
def test_a_tight_limit_gives_an_answer_or_is_named(mebibytes):
    outcome = python_within(mebibytes, f"-m hybrid_ce explain {PAYMENT} --trace")
    assert outcome.status == 0 or (outcome.status, REFUSAL in outcome.err, outcome.err.count("\n")) == (2, True, 2)


def test_the_limit_that_the_message_recommends_is_enough(tmp_path):
    outcome = python_within(800, f"-m hybrid_ce explain {PAYMENT} --trace --report '{tmp_path}/report.html'")
    assert (outcome.status, outcome.err, "6 of 15 commands" in outcome.out) == (0, "", True)


def test_without_room_to_compile_the_compiler_is_not_started(tmp_path):
    outcome = python_within(520, f"-m hybrid_ce explain {PAYMENT}", HYBRID_CE_CACHE=str(tmp_path))
    assert (outcome.status, REFUSAL in outcome.err, list(tmp_path.rglob("*.kernel"))) == (2, True, [])


def test_a_sweep_in_which_no_point_can_begin_stores_no_rows(tmp_path):
    outcome = python_within(500, f"-m hybrid_ce sweep {PAYMENT} -o '{tmp_path}/rows.csv'")
    assert (outcome.status, REFUSAL in outcome.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("function", CALLS)
def test_the_api_raises_a_limit_error(function):
    script = f"import hybrid_ce\ntry: hybrid_ce.{CALLS[function]}\nexcept hybrid_ce.LimitError as error: print(error)"
    outcome = python_within(300, f"-c {shlex.quote(script)}")
    assert (outcome.status, REFUSAL in outcome.out) == (0, True)


@pytest.mark.parametrize("function", ["explain", "sweep"])
def test_a_thread_that_cannot_start_is_a_limit_error(examples, monkeypatch, function):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with pytest.raises(hybrid_ce.LimitError, match="limit"):
        getattr(hybrid_ce, function)(examples / "payment.nm", properties=examples / "payment.props")
