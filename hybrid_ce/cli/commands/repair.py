"""`hybrid-ce repair`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import hybrid_ce
from hybrid_ce.cli import options
from hybrid_ce.cli.answering import answer
from hybrid_ce.cli.status import ExitStatus

_Count = Annotated[int | None, Option("--count", metavar="N", help="How many fixes to list (default: 3).")]
_Keep = Annotated[
    list[str] | None,
    Option(
        "--keep",
        metavar="SELECTOR",
        help="Never edit this module, [action], variable, constant, formula or line. May be repeated.",
    ),
]
_Output = Annotated[Path | None, options.file_option("-o", "--output", help="Write the model with the best fix.")]


def repair(
    model: options.Model,
    props: options.PropertyFile = None,
    property: options.Properties = None,
    constants: options.Constants = None,
    count: _Count = None,
    keep: _Keep = None,
    timeout: options.Timeout = None,
    max_states: options.MaxStates = None,
    as_json: options.Json = False,
    output: _Output = None,
    report: options.Report = None,
) -> None:
    """Point to the faulty line, and propose edits after which all properties hold.

    \b
    Examples:
      hybrid-ce repair payment.nm payment.props
      hybrid-ce repair payment.nm payment.props --keep bank -o fixed.nm
    """
    from hybrid_ce.report.terminal.repair import repair_lines

    command = partial(
        hybrid_ce.repair,
        model,
        property,
        properties=props,
        constants=constants,
        count=count,
        keep=keep,
        timeout=timeout,
        max_states=max_states,
        output=output,
        report=report,
    )
    answer(command, lines_of=repair_lines, status_of=_status_of, as_json=as_json)


def _status_of(result: "hybrid_ce.Repair") -> ExitStatus:
    return ExitStatus.UNKNOWN if result.status is hybrid_ce.Status.UNKNOWN else ExitStatus.ANSWERED
