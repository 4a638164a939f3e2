"""CH-SAT's shortest clause (c.2) against a random one (c.1), as in its paper's Tables 1 and 2."""

import argparse
import random
from statistics import fmean

from benchmarks import engine_runs as runs
from benchmarks import families, harness
from benchmarks.circuits import parity_clauses
from estimator.formats.source import load
from estimator.literature.chsat.solve import solve_chsat

_RANDOM, _SHORTEST = "c1,v2", "c2,v2"


def mixed_sizes(variables: int, count: int, mean_size: float, seed: int) -> families.Clauses:
    """Each variable joins each clause with one probability; clauses below two literals go."""
    rng, names = random.Random(seed), range(1, variables + 1)
    clauses: families.Clauses = []
    while len(clauses) < count:
        clause = [rng.choice((v, -v)) for v in names if rng.random() < mean_size / variables]
        if len(clause) > 1:
            clauses.append(clause)
    return clauses


def parity_ladder(rungs: int) -> families.Clauses:
    """A ring of ternary parity constraints, joined in pairs, that sum to 0 = 1."""
    ring = 2 * rungs
    edges = ([i + 1, (i + 1) % ring + 1, ring + 1 + min(i, ring - 1 - i)] for i in range(ring))
    return [clause for i, at in enumerate(edges) for clause in parity_clauses(at, odd=i == 0)]


def _formulas() -> list[tuple[str, str, families.Clauses]]:
    """A name, the nearest kind in the paper, and the clauses."""
    return [
        ("queens 20", "hanoi, huge", families.queens(20)),
        ("3-colouring 60", "ii", families.colouring(3, 60, 125, seed=1)),
        ("random 3-SAT 150", "mwff", families.random_ksat(3, 150, 600, seed=1)),
        ("mixed sizes 100", "jnh", mixed_sizes(100, 800, 5, seed=2)),
        ("factoring 143", "ssa, par8", families.factoring(143)),
        ("random 3-SAT 16", "aim", families.random_ksat(3, 16, 100, seed=1)),
        ("mixed sizes 20", "jnh", mixed_sizes(20, 200, 4, seed=1)),
        ("parity ladder 6", "dubois", parity_ladder(6)),
        ("adder miter 2", "bf", families.adder_miter(2)),
        ("pigeonhole 4", "", families.pigeonhole(4)),
    ]


def _cells(results: list[runs.Run]) -> tuple[str, str]:
    """Mean iterations and seconds: lower bounds if a run was cut off."""
    bound = ">" * any(run.status == "UNKNOWN" for run in results)
    nodes, seconds = fmean(run.nodes for run in results), fmean(run.seconds for run in results)
    return f"{bound}{nodes:,.0f}", f"{bound}{seconds:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10, help="seeds for each formula and variant")
    parser.add_argument("--timeout", type=float, default=2, help="for each run")
    args = parser.parse_args()
    runs.run_engine(solve_chsat, load([[1, 2]]), None)  # compiles
    rows = []
    for name, kind, clauses in _formulas():
        formula, seeds = load(clauses), range(args.runs)
        by_chance, shortest = (
            [runs.run_engine(solve_chsat, formula, args.timeout, variant=v, seed=s) for s in seeds]
            for v in (_RANDOM, _SHORTEST)
        )
        status = runs.agreed_status(by_chance + shortest)
        rows.append((name, kind, status, *_cells(by_chance), *_cells(shortest)))
    print(f"Means of {args.runs} runs with v.2; > marks a mean with runs that were cut off.\n")
    figures = ("random: iterations", "seconds", "shortest: iterations", "seconds")
    harness.print_table(("formula", "in place of", "status", *figures), rows)
    columns = ("instance", "status", "random_iterations", "shortest_iterations")
    harness.print_table(
        ("the paper's formula", "status", *figures[::2]),
        ([row[c] for c in columns] for row in runs.published("chsat-clause-heuristics.csv")),
    )


if __name__ == "__main__":
    main()
