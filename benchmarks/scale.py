"""Start-up, and the time and memory of commands on very large formulas.

Memory is summed over all the processes of a command.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import families, large
from benchmarks.commands import ESTIMATE, PROJECT, run
from benchmarks.harness import Scratch, new_parser, print_table
from estimator.formats.dimacs import write_dimacs
from heuristics.native.arrays import Int32s

_CAP = 900

# Prints the seconds and megabytes of reading, and of building what `w3` and `jw` need.
SET_UP = """
import resource, sys, time
from estimator.search.trees import TreeFactory
from estimator.formats.source import load
from heuristics.names import parse
from heuristics.tree import Walker
def prepare(path):
    start = time.perf_counter()
    trees = TreeFactory(load(path))
    read = time.perf_counter()
    walkers = [Walker(trees.tree(parse(name))) for name in ("w3", "jw")]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    return read - start, time.perf_counter() - read, peak
(_, _, before), (reading, set_up, after) = map(prepare, sys.argv[1:])
print(f"reading {reading:.2f} s, set-up {set_up:.2f} s, {after - before} MB for both")
"""


def row(label: str, command: Sequence[str | Path], cache: str | None = None) -> list[str]:
    measured = run(command, _CAP, environment={"NUMBA_CACHE_DIR": cache} if cache else None)
    result = summary(measured.output) if measured.ending == "exit" else measured.error
    return [label, measured.cell(measured.wall), str(measured.peak_bytes >> 20), result]


def summary(output: str) -> str:
    if not output.startswith("{"):
        return output.strip() if output.startswith("reading") else ""
    document = json.loads(output)
    if "files" not in document:
        return f"{document['status']}, {document['nodes']:,} nodes"
    heuristics = document["files"][0]["heuristics"]
    sized = sum(h["log10_nodes"]["estimate"] is not None for h in heuristics)
    longest = max(h["paths"]["max"] or 0 for h in heuristics)
    return f"{sized} of {len(heuristics)} trees sized, longest path {longest:,}"


def start_up() -> list[list[str]]:
    small = [*ESTIMATE, "--samples", "100", "bench/chessboard-8.cnf"]
    main_job: list[str | Path] = [*ESTIMATE, "--samples", "10000"]
    main_job += sorted((PROJECT / "bench").glob("*.cnf"))
    solve = [*ESTIMATE, "solve", "bench/queens-10.cnf"]
    with tempfile.TemporaryDirectory() as cache:
        row("writes the bytecode", solve, cache)
        return [
            row("`--help`", [*ESTIMATE, "--help"]),
            row("an easy `solve`, nothing compiled", solve, cache),
            row("a small job, first run", small, cache),
            row("the same, compiled", small, cache),
            row("the README's main job, compiled", main_job, cache),
        ]


def store(path: Path, generator: Callable[[int], Int32s], size: int) -> None:
    written = generator(size)
    with path.open("wb") as stream:
        write_dimacs(stream, written, int(np.abs(written).max()))


def scale(scratch: Scratch) -> list[list[str]]:
    path = Path(scratch.name) / "large.cnf"

    def generate(generator: Callable[[int], Int32s], size: int) -> None:
        """In another process, because a child's peak memory starts from its parent's."""
        with ProcessPoolExecutor(1) as pool:
            pool.submit(store, path, generator, size).result()

    def ours(label: str, *arguments: str) -> list[str]:
        return row(label, [*ESTIMATE, *arguments, path, "--json", "--jobs=2"])

    generate(large.random3, 20_000)
    ours("compiles", "--time=3")
    ours("compiles", "solve", "--heuristic=occ", "--timeout=1")
    rows = []
    for holes in (7, 10):
        holes_path = scratch.written("holes", families.pigeonhole(holes))
        search = [*ESTIMATE, "solve", str(holes_path), "--heuristic=occ", "--json", "--jobs=2"]
        row("compiles", search)
        rows.append(row(f"{holes} pigeonholes, `solve --heuristic occ`", search))
    for clauses in (200_000, 2_000_000):
        generate(large.random3, clauses)
        set_up: list[str | Path] = [sys.executable, "-c", SET_UP, "bench/parity-13.cnf", path]
        rows.append(row(f"{clauses:,} random clauses", set_up))
    rows.append(ours("the same, `--time 20`", "--time=20"))
    rows.append(ours("the same, `solve --timeout 20`", "solve", "--timeout=20"))
    for label, generator, size in (
        ("a clause of 100,000 literals", large.long_clause, 100_000),
        ("a variable in a million clauses", large.busy_variable, 1_000_000),
        ("a path of 100,000 decisions", large.deep_path, 100_000),
    ):
        generate(generator, size)
        rows.append(ours(f"{label}, `--samples 1`", "--samples=1", "--heuristics=occ,jw,crh"))
        rows.append(ours("the same, `solve --heuristic occ`", "solve", "--heuristic=occ"))
    return rows


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--part", choices=("all", "start-up", "scale"), default="all")
    part, headers = parser.parse_args().part, ["", "seconds", "peak MB", "result"]
    if part != "scale":
        print_table(headers, start_up())
    if part != "start-up":
        with Scratch() as scratch:
            print_table(headers, scale(scratch))


if __name__ == "__main__":
    main()
