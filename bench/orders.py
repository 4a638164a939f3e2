"""The speed-up of each search order over DFS on satisfiable random 3-SAT at the threshold."""

import itertools

import numpy as np

import estimator
from bench import families
from bench.harness import new_parser, print_table
from estimator.jumping.study import speedup_interval
from estimator.options import ORDERS


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--variables", type=int, default=300)
    parser.add_argument("--formulas", type=int, default=100)
    arguments = parser.parse_args()
    solved: list[list[float]] = []
    refuted: list[list[float]] = []
    for seed in itertools.count():
        clauses = families.random_ksat(3, arguments.variables, seed=seed)
        satisfiable = estimator.solve(clauses, heuristic="w3").status == "SAT"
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
        ["order", "mean seconds", "speed-up", "90% interval", "time over DFS's if unsatisfiable"],
        rows,
    )


if __name__ == "__main__":
    main()
