"""`hybrid-ce explain`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import hybrid_ce
from hybrid_ce.cli import options
from hybrid_ce.cli.answering import answer
from hybrid_ce.cli.status import ExitStatus

_Count = Annotated[int | None, Option("--count", metavar="N", help="List the N lightest minimal sets.")]
_Curve = Annotated[bool, Option("--curve", help="Also give the best value for each size of set.")]
_Certificate = Annotated[
    Path | None, options.file_option("--certificate", help="Write a proof of the answer, for hybrid-ce verify.")
]
_Problem = Annotated[
    Path | None,
    options.file_option("--write-problem", help="Write the MaxSAT instance (.wcnf) or the MILP (.mps, .lp)."),
]


def explain(
    model: options.Model,
    props: options.PropertyFile = None,
    property: options.Properties = None,
    constants: options.Constants = None,
    takes_all: options.All = False,
    share: options.Share = None,
    curve: _Curve = False,
    trace: options.Trace = False,
    labels: options.Labels = "commands",
    weights: options.Weights = None,
    count: _Count = None,
    most_probable: options.MostProbable = False,
    quick: options.Quick = False,
    method: options.Method = "maxsat",
    checker: options.Checker = "auto",
    formulation: options.Formulation = None,
    cuts: options.Cuts = None,
    solver: options.Solver = None,
    sat_solver: options.SatSolver = None,
    exact: options.Exact = False,
    timeout: options.Timeout = None,
    max_states: options.MaxStates = None,
    explore: options.Explore = "auto",
    as_json: options.Json = False,
    output: options.Output = None,
    report: options.Report = None,
    certificate: _Certificate = None,
    write_problem: _Problem = None,
) -> None:
    """Find the fewest commands that violate a bound, or account for a query's value.

    \b
    Examples:
      hybrid-ce explain payment.nm payment.props --trace
      hybrid-ce explain coin2.nm -c K=2 -p 'P<=0.4 [ F "done" ]' --labels branches
    """
    from hybrid_ce.report.terminal.explanation import explanation_lines

    command = partial(
        hybrid_ce.explain,
        model,
        property,
        properties=props,
        constants=constants,
        all=takes_all,
        share=share,
        curve=curve,
        labels=labels,
        weights=weights,
        count=count,
        most_probable=most_probable,
        quick=quick,
        method=method,
        checker=checker,
        formulation=formulation,
        cuts=cuts or None,
        solver=solver,
        sat_solver=sat_solver,
        trace=trace,
        exact=exact,
        timeout=timeout,
        max_states=max_states,
        explore=explore,
        output=output,
        report=report,
        certificate=certificate,
        write_problem=write_problem,
    )
    lines_of = partial(explanation_lines, trace=trace, exact=exact)
    answer(command, lines_of=lines_of, status_of=status_of, as_json=as_json)


def status_of(result: "hybrid_ce.Explanation") -> ExitStatus:
    return ExitStatus.UNKNOWN if result.status is hybrid_ce.Status.UNKNOWN else ExitStatus.ANSWERED
