"""Calling a function of the API, and printing each property's result as it arrives."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeVar

import typer

from hybrid_ce.cli import console
from hybrid_ce.cli.progress import ProgressLine
from hybrid_ce.cli.status import ExitStatus
from hybrid_ce.errors import OutputError
from hybrid_ce.report.terminal.lines import Line

if TYPE_CHECKING:
    from hybrid_ce.results import Check, Comparison, Explanation, Repair, Simplification, Verification

Result = TypeVar("Result", "Check", "Explanation", "Simplification", "Comparison", "Repair", "Verification")


def answer(
    command: Callable[..., object],
    *,
    lines_of: Callable[[Result], Iterable[Line]],
    status_of: Callable[[Result], ExitStatus],
    as_json: bool,
) -> None:
    """`command` lacks only its callbacks. Of several statuses, a refutation outranks an unknown answer."""
    progress = ProgressLine()
    statuses: list[ExitStatus] = []
    told: set[str] = set()

    def tell_warnings(result: Result) -> None:
        for warning in result.warnings:
            if warning not in told:
                told.add(warning)
                console.tell(warning)

    def on_result(result: Result) -> None:
        with progress.hidden():
            tell_warnings(result)
            if as_json:
                console.show_json(result.to_dict())
            else:
                console.show(["", *lines_of(result)] if statuses else lines_of(result))
        statuses.append(status_of(result))

    try:
        results = command(on_result=on_result, on_progress=progress.update)
        progress.erase()
        if isinstance(results, list):  # the last has gained the warnings of any properties skipped after it
            tell_warnings(results[-1])
    except KeyboardInterrupt as interrupted:
        progress.erase()
        if isinstance(interrupted.__cause__, OutputError):
            console.tell(str(interrupted.__cause__))
        console.tell("interrupted")
        raise typer.Exit(ExitStatus.INTERRUPTED) from None
    except TimeoutError as error:
        progress.erase()
        console.tell(str(error))
        raise typer.Exit(ExitStatus.UNKNOWN) from None
    finally:
        progress.erase()
    raise typer.Exit(min(filter(None, statuses), default=ExitStatus.ANSWERED))
