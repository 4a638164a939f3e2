"""The look-ahead solver beside march, march_cu, CaDiCaL and Kissat, on unsatisfiable formulas.

Our time is the search alone; a peer's is its whole run, of which start-up is a few milliseconds.
"""

import dataclasses
from pathlib import Path

import estimator
from benchmarks import families
from benchmarks.harness import (
    Scratch,
    Timed,
    geometric_mean,
    new_parser,
    print_table,
    require,
    run_solver,
)
from heuristics.table import RACE_CANDIDATES

PEERS = ("march", "march_cu", "cadical", "kissat")
RANDOM = ("rand3-300", "rand3-350", "rand4-110", "rand5-65")
STRUCTURED = ("vdw-3-10", "vdw-3-11", "col3-350", "col4-50", "col5-75", "parity-15", "php-10")
FRESH = ((3, 300, 1290), (3, 350, 1505), (3, 400, 1720), (4, 110, 1110), (5, 67, 1450))


@dataclasses.dataclass(frozen=True)
class Row:
    name: str
    heuristic: str
    nodes: int
    one: float
    two: float
    peers: dict[str, Timed]

    def cells(self, reference: float) -> list[object]:
        times = (f"{self.one:.2f}", f"{self.two:.2f}", *self.peers.values())
        return [self.name, self.heuristic, f"{self.nodes:,}", *times, f"{self.one / reference:.2f}"]


def measure(path: Path, heuristic: str, programs: dict[str, str], cap: float) -> Row | None:
    """None for a satisfiable formula."""
    one, two = (estimator.solve(path, heuristic=heuristic, jobs=jobs) for jobs in (1, 2))
    if one.status == "SAT":
        return None
    if one.nodes != two.nodes:
        raise AssertionError(f"{path}: the tree depends on the number of threads")
    peers = {
        name: run_solver(
            [program, path, *["-p"] * (name == "march_cu")], 120 if "march" in name else cap
        )
        for name, program in programs.items()
    }
    if any(timed.status == "SAT" for timed in peers.values()):
        raise AssertionError(f"{path}: a peer has found a model")
    return Row(path.stem, heuristic, one.nodes, one.seconds, two.seconds, peers)


def fastest_heuristic(path: Path) -> str:
    """By complete searches, each stopped at the best time so far."""
    best, seconds = "", 60.0
    for name in sorted(RACE_CANDIDATES, key=lambda name: name != "jw"):
        found = estimator.solve(path, heuristic=name, jobs=1, timeout=seconds)
        if found.status == "UNSAT" and found.seconds < seconds:
            best, seconds = name, found.seconds
    return best


def report(rows: list[Row], against: tuple[str, ...]) -> None:
    references = [min(row.peers[name].seconds for name in against) for row in rows]
    ratio = geometric_mean(
        row.one / reference for row, reference in zip(rows, references, strict=True)
    )
    label = against[0] if len(against) == 1 else "the faster march"
    headers = [
        "seconds",
        "heuristic",
        "nodes",
        "one thread",
        "two",
        *rows[0].peers,
        f"one / {label}",
    ]
    print_table(headers, map(Row.cells, rows, references))
    speedup = sum(row.one for row in rows) / sum(row.two for row in rows)
    print(
        f"Geometric mean of the last column: {ratio:.2f}. "
        f"Two threads: {speedup:.2f} times as fast.\n",
        flush=True,
    )


def main() -> None:
    parser = new_parser(__doc__, *PEERS)
    parser.add_argument("--seed", type=int, default=1000, help="of the first fresh formula")
    parser.add_argument("--fresh", type=int, default=2, help="formulas of each size")
    parser.add_argument("--cap", type=float, default=5, help="seconds for CaDiCaL and Kissat")
    arguments = parser.parse_args()
    require(arguments, "march", "march_cu")
    programs = {name: program for name in PEERS if (program := getattr(arguments, name))}
    with Scratch() as scratch:
        stored = {
            name: scratch.unpacked(arguments.shared / f"cnf/suite/{name}.cnf.xz")
            for name in RANDOM + STRUCTURED
        }
        rows = [
            row for name in RANDOM if (row := measure(stored[name], "w3", programs, arguments.cap))
        ]
        for k, variables, clauses in FRESH:
            wanted, seed = len(rows) + arguments.fresh, arguments.seed
            while len(rows) < wanted:
                path = scratch.written(
                    f"fresh{k}-{variables}-{seed}",
                    families.random_ksat(k, variables, clauses, seed),
                )
                rows += filter(None, [measure(path, "w3", programs, arguments.cap)])
                seed += 1
        report(rows, ("march",))
        measured = (
            measure(stored[name], fastest_heuristic(stored[name]), programs, arguments.cap)
            for name in STRUCTURED
        )
        report([row for row in measured if row], ("march", "march_cu"))


if __name__ == "__main__":
    main()
