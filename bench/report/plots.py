"""The cactus plot, the scatter plots, and the bounds over time."""

from collections.abc import Iterator
from itertools import groupby
from math import ceil, nan
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.ticker import NullFormatter

from bench.report.results import CaseKey, Result, Results

_MARKERS = "os^Dv"
_MOST_MILP_CURVES = _COLUMNS = 4
_EARLIEST = 0.01  # seconds
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "hybrid-ce",
}


def write_plots(results: Results, folder: Path, suffix: str) -> Iterator[Path]:
    """Those for which there are results."""
    with rc_context(_STYLE):
        figures = {
            "cactus": _cactus(results),
            "bounds": _bounds_over_time(results),
            "maxsat-milp": _scatter(list(results.pairs("explain", "milp")), "MaxSAT", "best MILP variant"),
            "hybrid-ce-storm": _scatter(list(results.pairs("explain", "storm")), "hybrid-ce", "Storm"),
        }
        for name, figure in figures.items():
            if figure is not None:
                path = folder / f"{name}.{suffix}"
                figure.savefig(path, dpi=130, metadata={"Date": None} if suffix == "svg" else None)
                yield path


def _cactus(results: Results) -> Figure | None:
    """Over the cases that every method shown was given, since curves over different cases do not compare."""
    rivals = [kind for kind in ("storm", "milp") if results.cases("explain", kind)]
    cases = results.cases("explain", *rivals)
    if not cases:
        return None
    curves = {"hybrid-ce, MaxSAT": [results.get("explain", case) for case in cases]}
    if "storm" in rivals:
        curves["Storm"] = [results.best("storm", case) for case in cases]
    milp = {variant: [results.get("milp", case, variant) for case in cases] for variant in results.variants("milp")}
    complete = [variant for variant in milp if all(milp[variant])]
    if "milp" in rivals and not 0 < len(complete) <= _MOST_MILP_CURVES:
        curves["MILP, best variant"] = [results.best("milp", case) for case in cases]
    else:
        curves |= {f"MILP, {variant}": milp[variant] for variant in complete}
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for number, (name, curve) in enumerate(curves.items()):
        times = sorted(result.seconds for result in curve if result and result.is_solved)
        marker = _MARKERS[number % len(_MARKERS)]
        axes.plot(range(1, len(times) + 1), times, marker=marker, markersize=4, label=f"{name} ({len(times)})")
    axes.set(xlabel=f"cases solved, of {len(cases)}", ylabel="seconds for each", yscale="log")
    axes.set_xlim(0.5, len(cases) + 0.5)
    axes.set_xticks(range(1, len(cases) + 1, 1 + len(cases) // 20))
    _plain_ticks(axes.yaxis)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right upper")
    return figure


def _bounds_over_time(results: Results) -> Figure | None:
    if not (runs := results.with_many_labels()):
        return None
    rows = ceil(len(runs) / _COLUMNS)
    figure = Figure(figsize=(2.4 * _COLUMNS, 1.7 * rows + 0.5), layout="constrained")
    for number, (name, result) in enumerate(runs.items(), 1):
        axes, history = figure.add_subplot(rows, _COLUMNS, number), result.info["history"]
        times = [max(moment[0], _EARLIEST) for moment in history] + [result.info["limit"]]
        for column, label in ((2, "best set"), (1, "lower bound")):
            values = [moment[column] or nan for moment in history]
            axes.step(times, values + values[-1:], where="post", label=label if number == 1 else None)
        axes.set(title=name, xscale="log", xlim=(_EARLIEST, times[-1]), ylim=(0, 2 * (result.info["weight"] or 1)))
        _plain_ticks(axes.xaxis)
    figure.supxlabel("seconds of the search")
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def _scatter(pairs: list[tuple[CaseKey, Result, Result]], ours: str, theirs: str) -> Figure | None:
    pairs = [pair for pair in pairs if pair[2].info["status"] != "crashed"]
    if not pairs:
        return None
    figure = Figure(figsize=(4.6, 4.6), layout="constrained")
    axes = figure.subplots()
    for number, (suite, group) in enumerate(groupby(pairs, key=lambda pair: pair[0][0])):
        colour, members = f"C{number}", list(group)
        faces = [colour if first.is_solved and second.is_solved else "none" for _, first, second in members]
        across, up = [pair[1].seconds for pair in members], [pair[2].seconds for pair in members]
        marker = MarkerStyle(_MARKERS[number % len(_MARKERS)])
        axes.scatter(across, up, 22, marker=marker, facecolors=faces, edgecolors=colour, zorder=3)
        axes.scatter([], [], 22, marker=marker, color=colour, label=suite)
    if not all(result.is_solved for pair in pairs for result in pair[1:]):
        axes.scatter([], [], 22, facecolors="none", edgecolors="grey", label="stopped at its limit")
    times = [result.seconds for pair in pairs for result in pair[1:]]
    _diagonals(axes, min(times) / 2, max(times) * 2)
    axes.set(xlabel=f"{ours}, seconds", ylabel=f"{theirs}, seconds")
    axes.legend(loc="lower right")
    return figure


def _diagonals(axes: Axes, low: float, high: float) -> None:
    axes.set(xscale="log", yscale="log", xlim=(low, high), ylim=(low, high), aspect="equal")
    for factor in (factor for factor in (1, 10, 100, 1000) if low * factor < high):
        axes.plot(
            [low, high / factor], [low * factor, high], color="grey", linewidth=0.7, ls=":" if factor > 1 else "-"
        )
        axes.text(high / factor, high, f"{factor}×", color="grey", ha="center", va="bottom")
    _plain_ticks(axes.xaxis)
    _plain_ticks(axes.yaxis)


def _plain_ticks(axis: Axis) -> None:
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
