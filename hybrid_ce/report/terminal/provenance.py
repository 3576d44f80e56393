"""Where a result's bounds come from, if the method's name does not say it."""

from collections.abc import Iterator

from hybrid_ce.report.numbers import weight_text
from hybrid_ce.report.terminal.lines import Line
from hybrid_ce.results import Explanation


def provenance_lines(result: Explanation) -> Iterator[Line]:
    if (claim := result.claimed_lower_bound) is not None:
        yield f"The method {result.method} claims a lower bound of {weight_text(claim)}, which is not checked."
