"""The path sampler's speed: beside the paper's program, and on two threads beside one."""

import subprocess
import time
from pathlib import Path

from benchmarks.harness import PROJECT, Scratch, new_parser, print_table, read_table, require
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
            subprocess.run([program, str(number), path], capture_output=True, check=False)
    return (time.perf_counter() - start) * PATHS / runs


def main() -> None:
    parser = new_parser(__doc__, "DecisionHeuristics")
    parser.add_argument(
        "--runs", type=int, default=20, help="of the paper's program, for each cell"
    )
    parser.add_argument("--all", action="store_true", help="all 34 formulas of Table 1")
    arguments = parser.parse_args()
    require(arguments, "DecisionHeuristics")
    everything = [row["formula"] for row in read_table(PROJECT / "data/path-lengths.csv")]
    ours(PROJECT / "bench/pigeonhole-8.cnf", 1)  # compiles
    times = {}
    with Scratch() as scratch:
        for name in everything if arguments.all else FORMULAS:
            path = scratch.unpacked(arguments.shared / f"cnf/table1/{name}.cnf.xz")
            peer = theirs(arguments.DecisionHeuristics, path, arguments.runs)
            times[name] = (peer, ours(path, 1), ours(path, 2))
    peer, one, two = map(sum, zip(*times.values(), strict=True))
    times["together"] = (peer, one, two)
    print_table(
        ["seconds", "the paper's program", "one thread", "ratio", "two threads", "ratio"],
        (
            [n, f"{p:.0f}", f"{a:.2f}", f"{p / a:.0f}", f"{b:.2f}", f"{a / b:.2f}"]
            for n, (p, a, b) in times.items()
        ),
    )


if __name__ == "__main__":
    main()
