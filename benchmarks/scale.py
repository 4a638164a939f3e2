"""Start-up, and the time and memory of commands on very large formulas."""

import json
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import large
from benchmarks.bench import Bench
from benchmarks.commands import ESTIMATE, PROJECT, Command, run
from benchmarks.tables import print_table
from estimator.formats.dimacs import write_dimacs
from heuristics.native.arrays import Int32s

_CAP = 900  # seconds


def start_up(_: Bench) -> None:
    """Wall seconds of small commands, with an empty compile cache and with a full one."""
    samples = sorted((PROJECT / "bench").glob("*.cnf"))
    jobs: dict[str, Command] = {
        "`--help`": ["--help"],
        "an easy `solve`": ["solve", "bench/queens-10.cnf"],
        "a tiny look-ahead search": ["solve", "--heuristic=w3", "-j1", "bench/random3-200.cnf"],
        "`--samples 100` on a small formula": ["--samples=100", "bench/chessboard-8.cnf"],
        "`--samples 10000 bench/*.cnf`": ["--samples=10000", *samples],
        "`compile`": ["compile"],
    }

    def row(label: str) -> list[str]:
        with tempfile.TemporaryDirectory() as cache:
            command, environment = [*ESTIMATE, *jobs[label]], {"NUMBA_CACHE_DIR": cache}
            runs = [run(command, _CAP, environment=environment) for _ in range(2)]
        return [label, *(measured.cell(measured.wall) for measured in runs)]

    print_table(("job", "first run", "second run"), map(row, jobs))


def large_formulas(bench: Bench) -> None:
    """Wall time and peak memory, summed over all processes, on very large formulas."""
    path, by_occ = bench.files.folder / "large.cnf", "solve --heuristic occ"

    def rows() -> Iterator[list[object]]:
        for label, generator, size, jobs in (
            ("2 million clauses", large.random3, 2_000_000, ("--time 20", "solve --timeout 20")),
            ("a clause of 100,000 literals", large.long_clause, 100_000, (by_occ,)),
            ("a variable in a million clauses", large.busy_variable, 1_000_000, (by_occ,)),
            ("a path of 100,000 decisions", large.deep_path, 100_000, (by_occ,)),
        ):
            # Another process writes the file, since a child's peak memory starts from its parent's.
            with ProcessPoolExecutor(1) as pool:
                pool.submit(_write, path, generator, size).result()
            for job in jobs:
                done = run([*ESTIMATE, *job.split(), path, "--json", "--jobs=2"], _CAP)
                result = _result(done.output) if done.ending == "exit" else done.error
                yield [label, f"`{job}`", done.cell(done.wall), done.peak_bytes >> 20, result]

    print_table(("formula", "job", "seconds", "MiB", "result"), rows())


def _write(path: Path, generator: Callable[[int], Int32s], size: int) -> None:
    written = generator(size)
    with path.open("wb") as stream:
        write_dimacs(stream, written, int(np.abs(written).max()))


def _result(output: str) -> str:
    document = json.loads(output)
    if "files" not in document:
        return document["status"]
    heuristics = document["files"][0]["heuristics"]
    sized = sum(h["log10_nodes"]["estimate"] is not None for h in heuristics)
    return f"{sized} of {len(heuristics)} trees sized"
