"""The path sampler's speed: beside the paper's program, and on two threads beside one.

The paper's program samples one path a run, so it is charged a process start and a parse of the
formula for every path. We are charged one parse for all paths, and no start-up. The ratio thus
compares two ways to get 10,000 paths, and not the speed of two inner loops.
"""

import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks import harness
from benchmarks.commands import PROJECT
from estimator.forecast.paths import sample_paths
from estimator.formats.source import load
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from heuristics.names import parse

NAMES = ("occ", "jw-floor", "crh", "wbh")  # in the order of that program's numbers
FORMULAS = ("add64", "prime65537", "ph24", "tph08", "udiv10prop")
PATHS = 10_000


def ours(path: Path, jobs: int) -> float:
    """Seconds for PATHS paths of each heuristic, reading included."""
    start = time.perf_counter()
    trees = TreeFactory(load(path))
    for name in NAMES:
        sample_paths(trees.tree(parse(name)), PATHS, Limit(), jobs=jobs)
    return time.perf_counter() - start


def theirs(program: str, path: Path, runs: int) -> float:
    """The same, scaled up from some runs of one path each."""
    start = time.perf_counter()
    for number in range(len(NAMES)):
        for _ in range(runs):
            # Not `commands.run`, whose own millisecond would be charged to these short runs.
            done = subprocess.run([program, str(number), path], capture_output=True, check=False)
            if done.returncode < 0:
                raise SystemExit(f"{program} crashed on {path.name}")
    return (time.perf_counter() - start) * PATHS / runs


@dataclass(frozen=True)
class Row:
    peer: float
    one: float
    two: float

    def cells(self) -> list[str]:
        one = (f"{self.one:.2f}", f"{self.peer / self.one:.0f}")
        return [f"{self.peer:.0f}", *one, f"{self.two:.2f}", f"{self.one / self.two:.2f}"]


def main() -> None:
    parser = harness.new_parser(__doc__, "DecisionHeuristics")
    harness.add_formulas_flag(parser)
    parser.add_argument("--runs", type=int, default=20, help="of the paper's program, a heuristic")
    parser.add_argument("--all", action="store_true", help="all 34 formulas of Table 1")
    arguments = parser.parse_args()
    harness.require(arguments, "DecisionHeuristics")
    everything = [row["formula"] for row in harness.read_table(PROJECT / "data/path-lengths.csv")]
    ours(PROJECT / "bench/pigeonhole-8.cnf", 1)  # compiles

    def measure(name: str) -> Row:
        path = scratch.formula(name)
        peer = theirs(arguments.DecisionHeuristics, path, arguments.runs)
        return Row(peer, ours(path, 1), ours(path, 2))

    with harness.Scratch(arguments.shared) as scratch:
        rows = harness.measure_each(
            arguments.formulas or (everything if arguments.all else FORMULAS),
            measure,
            ("the paper's program, s", "one thread", "speed-up", "two threads", "over one"),
        )
    print("The paper's program is charged a start and a parse for every path.")
    for label, pairs in (
        ("Speed-up over it", [(row.peer, row.one) for row in rows]),
        ("Of two threads over one", [(row.one, row.two) for row in rows]),
    ):
        slow, fast = map(sum, zip(*pairs, strict=True))
        mean = harness.mean_ratio(pairs)
        print(f"{label}: geometric mean {mean}; ratio of sums {slow / fast:.2f}.")


if __name__ == "__main__":
    main()
