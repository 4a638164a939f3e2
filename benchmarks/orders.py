"""The speed-up of each search order over DFS on satisfiable random 3-SAT at the threshold.

First in time, at the default jump depth. Then in subtrees visited at depth 12, which is the
distribution-jumping paper's measure.
"""

import itertools
import subprocess

import numpy as np

import estimator
from benchmarks import families
from benchmarks.commands import ESTIMATE
from benchmarks.harness import Scratch, new_parser, print_table
from estimator.literature.jumps.study import speedup_interval
from estimator.options import ORDERS


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--variables", type=int, default=350)
    parser.add_argument("--formulas", type=int, default=100)
    arguments = parser.parse_args()
    family: list[list[list[int]]] = []
    solved: list[list[float]] = []
    refuted: list[list[float]] = []
    for seed in itertools.count():
        clauses = families.random_ksat(3, arguments.variables, seed=seed)
        satisfiable = estimator.solve(clauses, heuristic="w3").status == "SAT"
        if satisfiable:
            family.append(clauses)
        if satisfiable or len(refuted) < 5:
            runs = [
                estimator.solve(clauses, heuristic="w3", order=order, jobs=1) for order in ORDERS
            ]
            (solved if satisfiable else refuted).append([run.seconds for run in runs])
        if len(solved) == arguments.formulas:
            break
    seconds, overhead = np.array(solved).T, np.sum(refuted, axis=0)
    rows = [
        [
            order,
            f"{own.mean():.3f}",
            f"{seconds[0].sum() / own.sum():.2f}",
            "{:.2f}-{:.2f}".format(*speedup_interval(seconds[0], own)),
            f"{overhead[index] / overhead[0]:.2f}",
        ]
        for index, (order, own) in enumerate(zip(ORDERS, seconds, strict=True))
    ]
    print_table(
        [
            "order",
            "mean seconds",
            "speed-up, as a ratio of sums",
            "90% interval",
            "time over DFS's if unsatisfiable",
        ],
        rows,
    )
    with Scratch() as scratch:
        paths = [scratch.written(str(number), clauses) for number, clauses in enumerate(family)]
        subprocess.run([*ESTIMATE, "jumps", "--depth=12", *paths], check=True)


if __name__ == "__main__":
    main()
