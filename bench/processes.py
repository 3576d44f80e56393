"""One round of each benchmark of a whole process."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.cases import ROOT
from bench.trial import Info, Trial, timed

_COMMAND = ["-c", "import sys; from hybrid_ce.cli import main; sys.exit(main())"]


def starting(trial: Trial) -> Info:
    """`explain` with its kernels cached, `--help`, or the bare libraries."""
    if trial.variant == "libraries":
        return _run(trial, [str(Path(__file__).with_name("bare_process.py"))], "4")
    if trial.variant == "help":
        return _run(trial, [*_COMMAND, "explain", "--help"], "--timeout")
    return _explain(trial)


def starting_storm(trial: Trial) -> Info:
    """A process that imports stormpy and finds Storm's command set."""
    case = trial.case
    arguments = ["-m", "bench.storm", str(case.model), case.property, case.constants]
    return _run(trial, arguments, rf"^{case.smallest or '[0-9]+'} commands$", PYTHONPATH=str(ROOT))


def compiling(trial: Trial) -> Info:
    """`explain` with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        return _explain(trial, HYBRID_CE_CACHE=cache)


def _explain(trial: Trial, **environment: str) -> Info:
    case = trial.case
    arguments = [*_COMMAND, "explain", str(case.model), "-p", case.property, "-c", case.constants]
    return _run(trial, arguments, rf"\n{case.smallest:,} of " if case.smallest else "is violated", **environment)


def _run(trial: Trial, arguments: list[str], expected: str, **environment: str) -> Info:
    try:
        with timed() as info:
            process = subprocess.run(
                [sys.executable, *arguments],
                env=os.environ | environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=trial.limit,
            )
    except subprocess.TimeoutExpired:
        return {"status": "timeout", "seconds": trial.limit}
    assert process.returncode == 0 and re.search(expected, process.stdout, re.MULTILINE), (
        process.stdout + process.stderr
    )
    return info
