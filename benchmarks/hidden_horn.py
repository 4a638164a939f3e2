"""Write a random Horn formula whose form is hidden by a random renaming.

python -m benchmarks.hidden_horn 1000 --seed 1 > horn.cnf
"""

import argparse
import random
import sys

from estimator.formats.dimacs import write_dimacs
from estimator.formats.rows import zero_ended

_SIZES = (2, 3, 3, 4)
_CLAUSES_PER_VARIABLE = 4
_NEIGHBOURS = 10
_SHARE_WITH_HEAD = 0.7


def hidden_horn(
    variables: int, clauses: int | None = None, *, facts: int = 0, seed: int = 0
) -> list[list[int]]:
    """Clauses of 2 to 4 literals, and `facts` units. Without facts the formula is satisfiable.

    Each clause joins near neighbours on a ring of variables, which are then shuffled. Short
    cycles make for failed literals, so a search meets conflicts in proportion to the formula's
    size. With variables drawn from all over, it would meet one or two at any size.
    """
    rng = random.Random(seed)
    ring = [rng.choice((var, -var)) for var in rng.sample(range(1, variables + 1), variables)]
    hidden = [[lit] for lit in rng.sample(ring, facts)]
    for _ in range(_CLAUSES_PER_VARIABLE * variables if clauses is None else clauses):
        start = rng.randrange(variables)
        steps = rng.sample(range(min(_NEIGHBOURS, variables)), rng.choice(_SIZES))
        first, *body = (ring[(start + step) % variables] for step in steps)
        clause = [first if rng.random() < _SHARE_WITH_HEAD else -first, *(-lit for lit in body)]
        hidden.append(rng.sample(clause, len(clause)))
    rng.shuffle(hidden)
    return hidden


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
