"""A repair as a page, with the fixes and the suspects in the source, and as a fragment for notebooks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from hybrid_ce.prism import ParsedInput
from hybrid_ce.prism.printer import expression_text, value_syntax
from hybrid_ce.report import repairs
from hybrid_ce.report.html.pages import environment
from hybrid_ce.results import Repair
from hybrid_ce.version import __version__

_CONTEXT = 3
_SHORTEST_FOLD = 5
_MOST_FOLDED_LINES = 4000  # past these, a fold says only which lines it stands for


class SourceLine(NamedTuple):
    number: int
    text: str
    rank: int | None  # among the suspects, from 1
    proposals: list[tuple[int, repairs.DiffLine]]  # what each fix, by its number, puts there


class Stretch(NamedTuple):
    first: int
    last: int
    is_folded: bool
    lines: list[SourceLine]


def report_html(result: Repair, parsed: ParsedInput) -> str:
    return _render(
        "repair.html",
        result,
        model=parsed.program.source.name,
        constants=[f"{name}={expression_text(value_syntax(value))}" for name, value in parsed.given.items()],
        stretches=list(_stretches(result, parsed.program.source.text.removesuffix("\n").split("\n"))),
        version=__version__,
    )


def notebook_html(result: Repair) -> str:
    return _render("repair_notebook.html", result)


def _render(template: str, result: Repair, **parts: object) -> str:
    page = environment().get_template(template)
    return page.render(result=result, verdict=repairs.verdict_of(result), repairs=repairs, **parts)


def _stretches(result: Repair, texts: list[str]) -> Iterator[Stretch]:
    ranks, room = {each.line: rank for rank, each in enumerate(result.suspects, 1)}, _MOST_FOLDED_LINES
    proposals: dict[int, list[tuple[int, repairs.DiffLine]]] = defaultdict(list)
    for number, fix in enumerate(result.fixes, 1):
        for edit in fix.edits:
            lines = list(repairs.diff_of([edit]))
            proposals[edit.line] += [(number, each) for each in [each for each in lines if each.sign == "+"] or lines]
    shown = {line + step for line in ranks for step in range(-_CONTEXT, _CONTEXT + 1)}
    for is_shown, group in groupby(range(1, len(texts) + 1), shown.__contains__):
        numbers = list(group)
        is_folded = not is_shown and len(numbers) >= _SHORTEST_FOLD
        listed = [] if is_folded and len(numbers) > room else numbers
        room -= len(listed) if is_folded else 0
        own = [SourceLine(each, texts[each - 1].expandtabs(2), ranks.get(each), proposals[each]) for each in listed]
        yield Stretch(numbers[0], numbers[-1], is_folded, own)
