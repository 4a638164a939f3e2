"""Look-ahead and cubes against PySAT on many small formulas, over all their options.

Few are solved by cubes, as each such run starts a process. If drat-trim is on PATH, it checks their
proofs, and as many of look-ahead's.
"""

import random
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path

from pysat.solvers import Minisat22

from benchmarks import families
from benchmarks.harness import Scratch, new_parser
from estimator.jobs.run import run_solve
from estimator.options import CUBE_SOLVERS, DIRECTIONS, ORDERS, CutOff, SolveOptions
from estimator.runtime.limit import Limit
from heuristics.names import parse
from heuristics.table import TABLE

_SAMPLED = 100  # One run in so many is by cubes.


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


def options(rng: random.Random, by_cubes: bool) -> SolveOptions:
    name = rng.choice(list(TABLE)) + "+probe" * (rng.random() < 0.3)
    if parse(name).probes:
        name += f":learn={rng.randint(0, 1)}:autarky={rng.randint(0, 1)}"
        name += f":candidates={rng.choice((2, 128))}"
    first = rng.randint(1, 12)
    split_on = rng.choice(((), ((first, first + rng.randrange(8)),), ((1, 2), (first + 3, 40))))
    shared = SolveOptions(heuristic=parse(name), split_on=split_on, jobs=1)
    if by_cubes:
        cut_off = rng.choice((CutOff(cubes=9), CutOff(depth=3), CutOff(free=rng.randrange(30))))
        return replace(shared, engine="cube", cut_off=cut_off, conquer=rng.choice([*CUBE_SOLVERS]))
    order = rng.choice(ORDERS)
    return replace(
        shared,
        order=order,
        jump_depth=None if order == "dfs" else rng.choice((None, 1, 3, 8)),
        direction=rng.choice(DIRECTIONS),
        jobs=rng.choice((1, 2)),
    )


def is_verified(checker: str, formula: Path, proof: str) -> bool:
    return b"s VERIFIED" in subprocess.run([checker, formula, proof], capture_output=True).stdout


def check(count: int, seed: int, scratch: Scratch, checker: str | None) -> Counter[str]:
    """Raises at the first disagreement. Models are checked by `run_solve`."""
    answers: Counter[str] = Counter()
    for number in range(seed, seed + count):
        rng = random.Random(number)
        chosen = options(rng, by_cubes=number % _SAMPLED == 0)
        if checker and number % _SAMPLED < 2:
            chosen = replace(chosen, proof=str(scratch.folder / "proof"))
        exact = chosen.heuristic is not None and chosen.heuristic.base == "mrh-exact"
        clauses = formula(rng, 6 if exact else 60)
        with Minisat22(bootstrap_with=clauses) as solver:
            expected = "SAT" if solver.solve() else "UNSAT"
        if run_solve(clauses, chosen, Limit()).status != expected:
            raise AssertionError(f"formula {number} is {expected}, but not with {chosen}")
        answers[expected] += 1
        if checker and chosen.proof and expected == "UNSAT":
            if not is_verified(checker, scratch.written("formula", clauses), chosen.proof):
                raise AssertionError(f"the proof of formula {number} is rejected, with {chosen}")
            answers["proofs"] += 1
    return answers


def main() -> None:
    parser = new_parser(__doc__, "drat-trim")
    parser.add_argument("--formulas", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with Scratch() as scratch:
        answers = check(arguments.formulas, arguments.seed, scratch, arguments.drat_trim)
    print("All agree:", dict(answers))


if __name__ == "__main__":
    main()
