"""What the recursive weights and each part of the reasoning do to tree size and time."""

import statistics

import estimator
from benchmarks import families
from benchmarks.harness import geometric_mean, new_parser, print_table

Family = list[list[list[int]]]

WEIGHTS = ("w0", "w1+", "w1", "w2", "w3", "w4")
CHANGES = {
    "no double look-ahead": ":double=0",
    "no necessary assignments": ":necessary=0",
    "all variables probed": ":candidates=65536",
    "all 128 scored": ":scored=128",
    "local learning": ":learn=1",
    "autarkies": ":autarky=1",
}


def with_easy_parts(core: list[list[int]], parts: int) -> list[list[int]]:
    """A formula beside satisfiable ones that share no variable with it."""
    clauses = list(core)
    for seed in range(parts):
        offset = max(abs(lit) for clause in clauses for lit in clause)
        part = families.random_ksat(3, 20, 60, seed)
        clauses += [
            [lit + offset if lit > 0 else lit - offset for lit in clause] for clause in part
        ]
    return clauses


def totals(family: Family, heuristic: str) -> tuple[list[int], list[float]]:
    solutions = [estimator.solve(clauses, heuristic=heuristic, jobs=1) for clauses in family]
    return [s.nodes for s in solutions], [s.seconds for s in solutions]


def unsatisfiable(variables: int, count: int) -> Family:
    family: Family = []
    for seed in range(10 * count):
        clauses = families.random_ksat(3, variables, seed=seed)
        if len(family) < count and estimator.solve(clauses, heuristic="w3").status == "UNSAT":
            family.append(clauses)
    return family


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--variables", type=int, default=300)
    parser.add_argument("--formulas", type=int, default=8)
    arguments = parser.parse_args()
    random3 = unsatisfiable(arguments.variables, arguments.formulas)
    means = {name: [statistics.fmean(part) for part in totals(random3, name)] for name in WEIGHTS}
    print_table(
        ["mean", *WEIGHTS],
        [
            ["nodes", *(f"{n:,.0f}" for n, _ in means.values())],
            ["seconds", *(f"{s:.2f}" for _, s in means.values())],
        ],
    )
    groups = {
        "3-SAT": random3[:3],
        "5-SAT": [families.random_ksat(5, 58, 1350, seed) for seed in range(2)],
        "colouring": [families.colouring(3, 370, 880, seed) for seed in range(2)],
        "adder": [families.adder_miter(10)],
        "factoring": [families.factoring(100000007)],
        "easy parts": [with_easy_parts(families.tseitin(12), 2)],
    }
    columns = []
    for family in groups.values():
        plain = [geometric_mean(part) for part in totals(family, "w3")]
        changed = (
            [geometric_mean(part) for part in totals(family, "w3" + change)]
            for change in CHANGES.values()
        )
        columns.append(
            [f"{nodes / plain[0]:.2f}, {seconds / plain[1]:.2f}" for nodes, seconds in changed]
        )
    print_table(["nodes, time over w3's", *groups], zip(CHANGES, *columns, strict=True))


if __name__ == "__main__":
    main()
