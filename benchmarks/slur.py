"""How the work of SLUR, look-ahead and CDCL grows on hidden renamable-Horn formulas."""

import functools
import math
from collections.abc import Callable
from statistics import fmean, linear_regression

from benchmarks import engine_runs as runs
from benchmarks import harness
from benchmarks.hidden_horn import hidden_horn
from estimator.formats.source import load
from estimator.formula import Formula
from estimator.literature.hybrid.solve import solve_hybrid
from estimator.literature.hybrid.versions import PLAIN
from estimator.literature.slur import solve_slur
from estimator.options import SolveOptions, heuristic_named
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.search.parallel import ParallelSearch
from estimator.search.trees import TreeFactory

Solver = Callable[[Formula, float], runs.Run]
Means = dict[int, tuple[float, float]]  # variables -> seconds and decisions

_SMALLEST = 500
_STEP = 4


def _look_ahead(formula: Formula, limit: Limit) -> Answer:
    tree = TreeFactory(formula, limit=limit).tree(heuristic_named("w3"))
    return ParallelSearch(tree, SolveOptions(jobs=1)).solve(limit)


def _solvers(cadical: str | None) -> dict[str, Solver]:
    hybrid = functools.partial(runs.run_engine, solve_hybrid)
    solvers: dict[str, Solver] = {
        "SLUR": functools.partial(runs.run_engine, solve_slur),
        "look-ahead, `w3`": functools.partial(runs.run_engine, _look_ahead),
        "hybrid, full look-ahead": functools.partial(hybrid, version="full-props-highest"),
        "hybrid, no look-ahead": functools.partial(hybrid, version=PLAIN),
    }
    if cadical:
        solvers["CaDiCaL"] = functools.partial(runs.run_peer, [cadical, "-n", "-v"])
    return solvers


def measure(solver: Solver, formulas: dict[int, list[Formula]], timeout: float) -> Means:
    """Means for each size, up to the first at which a run gives no answer."""
    means: Means = {}
    for variables, group in formulas.items():
        results = []
        for formula in group:
            results.append(solver(formula, timeout))
            if results[-1].status == "UNKNOWN":
                return means
            if results[-1].status == "UNSAT":
                raise SystemExit("a satisfiable formula was refuted")
        means[variables] = fmean(r.seconds for r in results), fmean(r.nodes for r in results)
    return means


def _exponent(means: Means) -> str:
    """The slope of log seconds over log variables, for the three largest sizes."""
    sizes = list(means)[-3:]
    if len(sizes) < 2:
        return "-"
    seconds = [math.log(means[size][0]) for size in sizes]
    return f"{linear_regression([math.log(size) for size in sizes], seconds).slope:.1f}"


def main() -> None:
    parser = harness.new_parser(__doc__, "cadical")
    parser.add_argument("--sizes", type=int, default=5, help=f"{_SMALLEST} variables and up")
    parser.add_argument("--formulas", type=int, default=3, help="of each size")
    parser.add_argument("--timeout", type=float, default=5, help="for each run")
    args = parser.parse_args()
    sizes = [_SMALLEST * _STEP**step for step in range(args.sizes)]
    formulas = {n: [load(hidden_horn(n, seed=s)) for s in range(args.formulas)] for n in sizes}
    rows = []
    for name, solver in _solvers(args.cadical).items():
        solver(formulas[_SMALLEST][0], args.timeout)  # compiles
        means = measure(solver, formulas, args.timeout)
        cells = ("{:.4f} ({:,.0f})".format(*means[n]) if n in means else "-" for n in sizes)
        rows.append((name, *cells, _exponent(means)))
    print(f"Mean seconds (decisions) by variables; a dash is no answer in {args.timeout:g} s.")
    print("Time grows as the variables to the power in the last column. The look-ahead solver")
    print("stops at its root, through its Horn test; the hybrid's look-ahead has no such test.\n")
    harness.print_table(("solver", *(f"{size:,}" for size in sizes), "power"), rows)


if __name__ == "__main__":
    main()
