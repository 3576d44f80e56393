"""Turn saved benchmark results into tables and plots."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from bench.report.comparisons import (
    ablation_table,
    many_labels_table,
    methods_table,
    milp_table,
    stages_table,
    storm_table,
    values_table,
)
from bench.report.paper import commands_table, models_table, simplification_table
from bench.report.plots import write_plots
from bench.report.results import Results, read_results
from bench.report.targets import targets_table

_TABLES = (
    targets_table,
    storm_table,
    values_table,
    models_table,
    commands_table,
    simplification_table,
    many_labels_table,
    methods_table,
    milp_table,
    ablation_table,
    stages_table,
)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.report", description=__doc__)
    parser.add_argument(
        "results", nargs="*", type=Path, default=[Path(".benchmarks")], help="files or folders (default: .benchmarks)"
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("bench-report"), metavar="DIR")
    parser.add_argument("--plots", choices=("svg", "png", "pdf"), default="svg", help="their format (default: svg)")
    options = parser.parse_args(arguments)
    try:
        results = read_results(options.results)
        if not results.machines:
            raise ValueError("there are no results; save some with: pytest bench --benchmark-autosave")
        print(write_report(results, options.output, options.plots))
    except (ValueError, OSError) as error:
        parser.error(str(error))


def write_report(results: Results, folder: Path, plot_suffix: str) -> Path:
    """Each table that has rows, in each format, and one page with them all and the plots."""
    folder.mkdir(parents=True, exist_ok=True)
    tables = [table for table in (make(results) for make in _TABLES) if table.rows]
    for table in tables:
        for suffix, text in (("md", table.markdown()), ("csv", table.csv()), ("tex", table.latex())):
            (folder / f"{table.name}.{suffix}").write_text(text, encoding="utf-8")
    machines = [", ".join(f"{name} {value}" for name, value in machine.items()) for machine in results.machines]
    sections = [
        "# Benchmark results\n",
        *(f"Measured with: {machine}.\n" for machine in machines),
        *(table.markdown() for table in tables),
        *(f"![{path.stem}]({path.name})\n" for path in write_plots(results, folder, plot_suffix)),
    ]
    page = folder / "report.md"
    page.write_text("\n".join(sections), encoding="utf-8")
    return page


if __name__ == "__main__":
    main()
