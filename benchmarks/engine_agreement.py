"""Every hybrid version, CH-SAT variant and SLUR against PySAT, on many small formulas.

If drat-trim is on PATH, it checks the proofs for every n-th formula. A fault ends the run.
"""

import argparse
import functools
import random
import subprocess
from collections import Counter
from collections.abc import Callable

from pysat.solvers import Minisat22

from benchmarks import engine_runs as runs
from benchmarks import families, harness
from benchmarks.hidden_horn import hidden_horn
from estimator.formats.drat import ProofWriter
from estimator.formats.source import load
from estimator.literature.chsat.solve import solve_chsat
from estimator.literature.chsat.variants import VARIANTS
from estimator.literature.hybrid.solve import solve_hybrid
from estimator.literature.hybrid.versions import VERSIONS
from estimator.literature.slur import solve_slur
from estimator.search.answer import Answer

Engine = Callable[..., Answer]

# For each kind of engine: its versions, and the most variables that it decides in a moment.
_ENGINES: dict[str, tuple[list[Engine], int]] = {
    "hybrid": ([functools.partial(solve_hybrid, version=name) for name in VERSIONS], 100),
    "CH-SAT": ([functools.partial(solve_chsat, variant=name) for name in VARIANTS], 12),
    "SLUR": ([solve_slur], 30),
}


def small_formula(rng: random.Random, most_variables: int) -> families.Clauses:
    variables, seed = rng.randint(5, most_variables), rng.getrandbits(32)
    kind = rng.choice(("3-SAT", "mixed", "Horn", "colouring", "van der Waerden"))
    if kind == "3-SAT":
        return families.random_ksat(3, variables, round(rng.uniform(3.5, 6) * variables), seed)
    if kind == "Horn":
        return hidden_horn(variables, facts=rng.randrange(4), seed=seed)
    if kind == "colouring":
        vertices = max(4, variables // 3)
        return families.colouring(3, vertices, rng.randint(vertices, 5 * vertices // 2 - 4), seed)
    if kind == "van der Waerden":
        return families.van_der_waerden(3, rng.randint(3, 6), variables)
    sizes = rng.choices((1, 2, 3, 4, 7), (1, 15, 60, 20, 4), k=rng.randint(1, 5 * variables))
    # Drawn with replacement, so there are repeated literals and tautologies.
    return [[rng.choice((1, -1)) * rng.randint(1, variables) for _ in range(k)] for k in sizes]


def proof_is_accepted(engine: Engine, clauses: families.Clauses, seed: int, checker: str) -> bool:
    with harness.Scratch() as scratch:
        formula, cnf = load(clauses), scratch.written("formula", clauses)
        with (drat := cnf.with_suffix(".drat")).open("wb") as stream:
            proof = ProofWriter(stream, formula.names)
            runs.run_engine(engine, formula, None, seed=seed, proof=proof)
        return b"s VERIFIED" in subprocess.run([checker, cnf, drat], capture_output=True).stdout


def check(name: str, args: argparse.Namespace) -> Counter[str]:
    engines, most_variables = _ENGINES[name]
    counts: Counter[str] = Counter()
    for seed in range(args.formulas):
        clauses = small_formula(random.Random(seed), most_variables)
        with Minisat22(bootstrap_with=clauses) as oracle:
            expected = "SAT" if oracle.solve() else "UNSAT"
        formula = load(clauses)
        for engine in engines:
            status = runs.run_engine(engine, formula, None, seed=seed).status
            if status != expected and (status, name) != ("UNKNOWN", "SLUR"):
                raise SystemExit(f"{engine} says {status} on formula {seed}")
            counts[status] += 1
            if status == "UNSAT" and args.drat_trim and seed % args.prove_every == 0:
                if not proof_is_accepted(engine, clauses, seed, args.drat_trim):
                    raise SystemExit(f"drat-trim rejects the proof by {engine} of formula {seed}")
                counts["proofs"] += 1
    return counts


def main() -> None:
    parser = harness.new_parser(__doc__, "drat-trim")
    parser.add_argument("--formulas", type=int, default=2000, help="for each engine")
    parser.add_argument("--prove-every", type=int, default=100, metavar="N")
    args = parser.parse_args()
    rows = []
    for name, (engines, _) in _ENGINES.items():
        counts = check(name, args)
        cells = (f"{counts[key]:,}" for key in ("SAT", "UNSAT", "UNKNOWN", "proofs"))
        rows.append((name, len(engines), *cells))
    print(f"Answers that agree with PySAT, on {args.formulas:,} formulas for each engine.\n")
    harness.print_table(("engine", "versions", "SAT", "UNSAT", "gave up", "proofs accepted"), rows)


if __name__ == "__main__":
    main()
