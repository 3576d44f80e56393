"""The methods by name. Their code is loaded on first use, so that the command line can list them at once."""

from dataclasses import dataclass
from pkgutil import resolve_name

from hybrid_ce.methods.protocol import Method


@dataclass(frozen=True)
class Registration:
    """A method's names, and the options that it understands."""

    name: str  # for --method
    title: str  # in sentences
    implementation: str  # a subclass of `Method`, as `module:Class`
    finds_most_probable: bool = False
    has_formulations: bool = False  # whether it takes --formulation, --cuts and --solver
    has_sat_solver: bool = False
    needs_unrolling: bool = False  # whether it reads the problem's graph, and so cannot take a horizon
    problem_suffixes: tuple[str, ...] = ()  # of the files that --write-problem can write
    writer_package: str | None = None  # an optional package that writing them needs

    def load(self) -> type[Method]:
        method: type[Method] = resolve_name(self.implementation)
        return method


MAXSAT = Registration(
    "maxsat",
    "MaxSAT",
    "hybrid_ce.methods.maxsat.search:MaxSat",
    finds_most_probable=True,
    has_sat_solver=True,
    problem_suffixes=(".wcnf",),
)
MILP = Registration(
    "milp",
    "MILP",
    "hybrid_ce.methods.milp:Milp",
    finds_most_probable=True,
    has_formulations=True,
    needs_unrolling=True,
    problem_suffixes=(".mps", ".lp"),
    writer_package="highspy",
)

METHODS = {method.name: method for method in (MAXSAT, MILP)}
