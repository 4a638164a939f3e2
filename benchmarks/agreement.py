"""The look-ahead solver against PySAT on many small formulas, over all heuristics and orders."""

import random
from collections import Counter

from pysat.solvers import Minisat22

from benchmarks import families
from benchmarks.harness import new_parser
from estimator.engines.jobs import run_solve
from estimator.options import DIRECTIONS, ORDERS, SolveOptions
from estimator.runtime.limit import Limit
from heuristics.names import parse
from heuristics.table import TABLE


def formula(rng: random.Random, largest: int) -> list[list[int]]:
    """Random or structured, and often with a few clauses taken out or put in."""
    seed, size = rng.randrange(2**32), rng.randint(6, largest)
    small = max(2, size // 12)
    clauses = rng.choice(
        (
            lambda: families.random_ksat(3, size, seed=seed),
            lambda: families.random_ksat(4, max(5, size // 2), seed=seed),
            lambda: [
                c
                for k in (2, 3, 5)
                for c in families.random_ksat(k, size, (k - 1) ** 2 * size // 2, seed + k)
            ],
            lambda: families.pigeonhole(small),
            lambda: families.colouring(3, size, int(2.3 * size), seed),
            lambda: families.van_der_waerden(3, 4, max(6, size // 3)),
            lambda: families.tseitin(small + 3, seed=seed),
            lambda: families.ordering(small + 1),
            lambda: families.adder_miter(small),
            lambda: families.factoring(rng.randrange(5, 5 + size * size // 10)),
        )[: 3 if largest < 12 else None]
    )()
    for _ in range(rng.choice((0, 0, 1, 3))):
        clauses.pop(rng.randrange(len(clauses)))
    return clauses + families.random_ksat(rng.randint(1, 3), 4, rng.choice((0, 0, 2)), seed)


def options(rng: random.Random) -> SolveOptions:
    name = rng.choice(list(TABLE)) + "+probe" * (rng.random() < 0.3)
    if parse(name).probes:
        name += f":learn={rng.randint(0, 1)}:autarky={rng.randint(0, 1)}"
        name += f":candidates={rng.choice((2, 128))}"
    order = rng.choice(ORDERS)
    return SolveOptions(
        engine="lookahead",
        heuristic=parse(name),
        order=order,
        jump_depth=None if order == "dfs" else rng.choice((None, 1, 3, 8)),
        direction=rng.choice(DIRECTIONS),
        jobs=rng.choice((1, 2)),
    )


def check(count: int, seed: int) -> Counter[str]:
    """Raises at the first disagreement. Models are checked by `run_solve`."""
    answers: Counter[str] = Counter()
    for number in range(seed, seed + count):
        rng = random.Random(number)
        chosen = options(rng)
        exact = chosen.heuristic is not None and chosen.heuristic.base == "mrh-exact"
        clauses = formula(rng, 6 if exact else 60)
        with Minisat22(bootstrap_with=clauses) as solver:
            expected = "SAT" if solver.solve() else "UNSAT"
        if run_solve(clauses, chosen, Limit()).status != expected:
            raise AssertionError(f"formula {number} is {expected}, but not with {chosen}")
        answers[expected] += 1
    return answers


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--formulas", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print("All agree:", dict(check(arguments.formulas, arguments.seed)))


if __name__ == "__main__":
    main()
