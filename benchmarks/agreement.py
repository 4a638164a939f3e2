"""Every engine against PySAT, on many small formulas and over all its options."""

import functools
import random
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path

from pysat.solvers import Minisat22

from benchmarks import families
from benchmarks.bench import Bench
from benchmarks.engines import Engine, run_engine
from benchmarks.files import FormulaFiles
from benchmarks.tables import print_table
from estimator.formats.drat import ProofWriter
from estimator.formats.source import load
from estimator.jobs.run import run_solve
from estimator.literature.chsat.solve import solve_chsat
from estimator.literature.chsat.variants import VARIANTS
from estimator.literature.hybrid.solve import solve_hybrid
from estimator.literature.hybrid.versions import VERSIONS
from estimator.literature.slur import solve_slur
from estimator.options import CUBE_SOLVERS, DIRECTIONS, ORDERS, CutOff, SolveOptions
from estimator.runtime.limit import Limit
from heuristics.names import parse
from heuristics.table import TABLE

_FORMULAS = 10_000  # for look-ahead and cubes
_LITERATURE_FORMULAS = 500  # for each version of the other engines
_SAMPLED = 100  # One run in so many is by cubes, which start a process, and writes a proof.
# For each engine from the literature: its versions, and the most variables that it decides at once.
_LITERATURE: dict[str, tuple[list[Engine], int]] = {
    "hybrid": ([functools.partial(solve_hybrid, version=name) for name in VERSIONS], 100),
    "CH-SAT": ([functools.partial(solve_chsat, variant=name) for name in VARIANTS], 12),
    "SLUR": ([solve_slur], 30),
}


def formula(rng: random.Random, largest: int) -> list[list[int]]:
    """Return a random or structured formula, often with a few clauses taken out or put in."""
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


def small_formula(rng: random.Random, most_variables: int) -> families.Clauses:
    variables, seed = rng.randint(5, most_variables), rng.getrandbits(32)
    kind = rng.choice(("3-SAT", "mixed", "Horn", "colouring", "van der Waerden"))
    if kind == "3-SAT":
        return families.random_ksat(3, variables, round(rng.uniform(3.5, 6) * variables), seed)
    if kind == "Horn":
        return families.hidden_horn(variables, facts=rng.randrange(4), seed=seed)
    if kind == "colouring":
        vertices = max(4, variables // 3)
        return families.colouring(3, vertices, rng.randint(vertices, 5 * vertices // 2 - 4), seed)
    if kind == "van der Waerden":
        return families.van_der_waerden(3, rng.randint(3, 6), variables)
    sizes = rng.choices((1, 2, 3, 4, 7), (1, 15, 60, 20, 4), k=rng.randint(1, 5 * variables))
    # Drawn with replacement, so there are repeated literals and tautologies.
    return [[rng.choice((1, -1)) * rng.randint(1, variables) for _ in range(k)] for k in sizes]


def options(rng: random.Random, by_cubes: bool) -> SolveOptions:
    name = rng.choice(list(TABLE))
    if rng.random() < 0.3:
        name += "+probe"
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


def check(count: int, seed: int, files: FormulaFiles, checker: str | None) -> Counter[str]:
    """Check look-ahead and cubes, and raise at the first fault. `run_solve` checks models."""
    answers: Counter[str] = Counter()
    for number in range(seed, seed + count):
        rng = random.Random(number)
        chosen = options(rng, by_cubes=number % _SAMPLED == 0)
        if checker and number % _SAMPLED < 2:
            chosen = replace(chosen, proof=str(files.folder / "proof"))
        exact = chosen.heuristic is not None and chosen.heuristic.base == "mrh-exact"
        clauses = formula(rng, 6 if exact else 60)
        expected = _status_by_pysat(clauses)
        if run_solve(clauses, chosen, Limit()).status != expected:
            raise AssertionError(f"formula {number} is {expected}, but not with {chosen}")
        answers[expected] += 1
        if checker and chosen.proof and expected == "UNSAT":
            if not is_verified(checker, files.written("formula", clauses), chosen.proof):
                raise AssertionError(f"the proof of formula {number} is rejected, with {chosen}")
            answers["proofs"] += 1
    return answers


def _check_literature(name: str, files: FormulaFiles, checker: str) -> Counter[str]:
    engines, most_variables = _LITERATURE[name]
    answers: Counter[str] = Counter()
    for seed in range(_LITERATURE_FORMULAS):
        clauses = small_formula(random.Random(seed), most_variables)
        expected, loaded = _status_by_pysat(clauses), load(clauses)
        for engine in engines:
            status = run_engine(engine, loaded, None, seed=seed).status
            if status != expected and (status, name) != ("UNKNOWN", "SLUR"):
                raise AssertionError(f"{engine} says {status} on formula {seed}")
            answers[status] += 1
            if status == "UNSAT" and seed % (_SAMPLED // 4) == 0:
                with (proof := files.folder / "proof").open("wb") as stream:
                    writer = ProofWriter(stream, loaded.names)
                    run_engine(engine, loaded, None, seed=seed, proof=writer)
                if not is_verified(checker, files.written("formula", clauses), str(proof)):
                    raise AssertionError(f"the proof by {engine} of formula {seed} is rejected")
                answers["proofs"] += 1
    return answers


def _status_by_pysat(clauses: families.Clauses) -> str:
    with Minisat22(bootstrap_with=clauses) as solver:
        return "SAT" if solver.solve() else "UNSAT"


def agreement(bench: Bench) -> None:
    """Answers against PySAT's, and a sample of the proofs against drat-trim. A fault ends it."""
    checker = bench.peer("drat-trim")
    answers = {"look-ahead and cubes": check(_FORMULAS, 0, bench.files, checker)}
    answers |= {name: _check_literature(name, bench.files, checker) for name in _LITERATURE}
    keys = ("SAT", "UNSAT", "UNKNOWN", "proofs")
    print_table(
        ("engine", "SAT", "UNSAT", "gave up", "proofs accepted"),
        ([name, *(f"{counts[key]:,}" for key in keys)] for name, counts in answers.items()),
    )
