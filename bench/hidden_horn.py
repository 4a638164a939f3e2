"""Write a random Horn formula whose form is hidden by a random renaming.

python -m bench.hidden_horn 1000 --seed 1 > horn.cnf
"""

import argparse
import random
import sys

from estimator.formats.dimacs import write_dimacs
from estimator.formats.spelling import zero_ended

_SIZES = (2, 3, 3, 4)
_CLAUSES_PER_VARIABLE = 4
_SHARE_WITH_HEAD = 0.9


def hidden_horn(
    variables: int, clauses: int | None = None, *, facts: int = 0, seed: int = 0
) -> list[list[int]]:
    """Clauses of 2 to 4 literals, and `facts` units. Without facts the formula is satisfiable.

    Most clauses are implications, and enough of them are binary for a wrong value to set off a
    chain that ends in one of the others: failed literals abound.
    """
    rng = random.Random(seed)
    names = range(1, variables + 1)
    horn = [[var] for var in rng.sample(names, facts)]
    for _ in range(_CLAUSES_PER_VARIABLE * variables if clauses is None else clauses):
        first, *body = rng.sample(names, rng.choice(_SIZES))
        horn.append([first if rng.random() < _SHARE_WITH_HEAD else -first, *(-v for v in body)])
    sign = {var: rng.choice((1, -1)) for var in names}
    return [[lit * sign[abs(lit)] for lit in rng.sample(clause, len(clause))] for clause in horn]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("variables", type=int)
    parser.add_argument("--clauses", type=int, help="default: 4 for each variable")
    parser.add_argument("--facts", type=int, default=0, help="unit clauses, which can refute it")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.variables < max(_SIZES) or not 0 <= args.facts <= args.variables:
        parser.error(f"it takes at least {max(_SIZES)} variables, and no more facts than variables")
    clauses = hidden_horn(args.variables, args.clauses, facts=args.facts, seed=args.seed)
    write_dimacs(sys.stdout.buffer, zero_ended(clauses), args.variables)


if __name__ == "__main__":
    main()
