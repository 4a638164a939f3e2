"""How far `mrh`'s repaired renaming is from the maximum that `mrh-exact` finds at every node."""

import random
import statistics

import numpy as np

import estimator
from benchmarks import families
from benchmarks.harness import new_parser, print_table
from estimator.formats.source import load
from estimator.formula import Formula
from estimator.search.trees import TreeFactory
from heuristics.cursor import descend, make_cursor, to_root
from heuristics.names import parse
from heuristics.native.arrays import Int8s
from heuristics.node.assignment import FREE, TRUE
from heuristics.tree import Walker

FORMULAS = {
    "pigeonhole 5": families.pigeonhole(5),
    "adder 4": families.adder_miter(4),
    "multiplier 3": families.multiplier_miter(3),
    "factoring 61": families.factoring(61),
    "parity 7": families.parity(7),
    "3-SAT 14": families.random_ksat(3, 14, 70, 1),
}


def non_horn(formula: Formula, value: Int8s, flipped: Int8s) -> int:
    literals, starts = formula.literals, formula.starts[:-1]
    positive = (value[literals] == FREE) & (literals & 1 == flipped[literals >> 1])
    live = np.maximum.reduceat(value[literals], starts) < TRUE
    return int((live & (np.add.reduceat(positive, starts, dtype=int) > 1)).sum())


def along_paths(clauses: list[list[int]], paths: int) -> list[tuple[int, int]]:
    """At each branching node of random paths, the non-Horn clauses: repaired, and fewest."""
    trees, rng, counts = TreeFactory(load(clauses)), random.Random(0), []
    tree = trees.tree(parse("mrh"))
    walker = Walker(tree)
    cursor, value = make_cursor(walker.node), walker.node.assignment.value
    for _ in range(paths):
        to_root(cursor)
        while cursor.outcome >= 0:
            repaired, best = walker.choose.owner.counts.mark[1::2], tree.renamer.at_node(value)
            counts.append(
                (non_horn(trees.formula, value, repaired), non_horn(trees.formula, value, best))
            )
            descend(cursor, cursor.outcome ^ rng.getrandbits(1))
    return counts


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--paths", type=int, default=50)
    paths, rows = parser.parse_args().paths, []
    for name, clauses in FORMULAS.items():
        counts = along_paths(clauses, paths)
        optimal = statistics.fmean(repaired == best for repaired, best in counts)
        excess = sum(repaired for repaired, _ in counts) / sum(best for _, best in counts) - 1
        nodes = (estimator.solve(clauses, heuristic=h).nodes for h in ("mrh", "mrh-exact"))
        rows.append([name, f"{optimal:.0%}", f"{excess:.1%}", *nodes])
    print_table(
        ["formula", "nodes at the optimum", "excess non-Horn clauses", "mrh's tree", "mrh-exact's"],
        rows,
    )


if __name__ == "__main__":
    main()
