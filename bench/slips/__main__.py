"""Measure how often each way points to the faulty line, and print the tables."""

import sys
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

from bench.report.table import Table
from bench.slips.cases import Slip, generated_slips, read_slips
from bench.slips.pointers import HANDICAPPED, REPAIR, Score, scores
from bench.slips.seeding import is_simple

Scored = tuple[Slip, dict[str, Score]]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = ArgumentParser(prog="python -m bench.slips", description=__doc__)
    parser.add_argument("--models", type=Path, help="a clone of the PRISM Benchmark Suite, for more subjects")
    parser.add_argument("--slips", type=Path, help="a file of slips, in the place of generated ones")
    parser.add_argument("--seed", type=int, default=2, help="of the generated slips (default: 2)")
    parser.add_argument("--case", default="*", help="a pattern for the slips' names, such as 'coin-*'")
    parser.add_argument("--share", type=float, default=1, help="of the generated slips, picked at random (default: 1)")
    parser.add_argument("--limit", type=float, default=20, help="seconds for one run (default: 20)")
    parser.add_argument("--no-handicap", action="store_true", help="skip the runs with a kind of edit switched off")
    options = parser.parse_args(arguments)
    with TemporaryDirectory() as name:
        folder = Path(name)
        if options.slips:
            slips = [slip for slip in read_slips(options.slips) if fnmatch(slip.name, options.case)]
        else:
            slips = list(generated_slips(options.models, options.seed, folder, options.case, options.share))
        if not slips:
            parser.error(f"no slip is named {options.case}")
        dict(scores(slips[0], folder, options.limit, handicapped=False))  # loads the kernels
        scored = []
        for slip in slips:
            scored.append((slip, own := dict(scores(slip, folder, options.limit, not options.no_handicap))))
            first, in_three, seconds = own[REPAIR]
            place = "first" if first else "in three" if in_three else "missed"
            print(f"{slip.name}: {place}, {seconds:.1f} s", file=sys.stderr)
    print(by_way(scored).markdown(), by_kind(scored).markdown(), sep="\n")


def by_way(scored: Sequence[Scored]) -> Table:
    groups: dict[str, list[Scored]] = {"simple": [], "wider": [], "all": list(scored)}
    for slip, own in scored:
        groups["simple" if is_simple(slip.kind) else "wider"].append((slip, own))
    rows = [
        {"way": way}
        | {f"{name} ({len(group)})": _shares(group, way) for name, group in groups.items() if group}
        | {"median seconds": f"{median(own[way].seconds for _, own in scored):.2f}"}
        for way in scored[0][1]
    ]
    return Table("slips", "The faulty line", "How often it is named first / among the first three.", rows)


def by_kind(scored: Sequence[Scored]) -> Table:
    groups: dict[str, list[Scored]] = defaultdict(list)
    for slip, own in scored:
        groups[slip.kind].append((slip, own))
    ways = [way for way in (REPAIR, HANDICAPPED) if way in scored[0][1]]
    rows = [
        {"kind": kind, "slips": str(len(group))} | {way: _shares(group, way) for way in ways}
        for kind, group in groups.items()
    ]
    return Table("slip-kinds", "By kind of slip", "The same shares.", rows)


def _shares(group: Sequence[Scored], way: str) -> str:
    return f"{mean(own[way].first for _, own in group):.0%} / {mean(own[way].in_three for _, own in group):.0%}"


if __name__ == "__main__":
    main()
