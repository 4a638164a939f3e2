"""What a cube costs apart from solving it, and the cluster size at which that becomes the limit.

The cubes of a pigeonhole formula are so deep that CaDiCaL refutes each almost at once. A process
that spends t seconds a cube can keep T / t cores busy with cubes that take T seconds each. On Dask
a cube of more than half a second is a task of its own, so the cost of a task is measured too.
"""

import resource
import time
from pathlib import Path
from typing import Any

from benchmarks import families
from benchmarks.harness import Scratch, new_parser, print_table
from estimator.cubes import schedule
from estimator.engines.cube import solve_by_cubes
from estimator.formats.source import load
from estimator.options import CutOff, SolveOptions, heuristic_named
from estimator.runtime.limit import Limit
from estimator.search.job import Job

_CUBE_SECONDS = (1, 10)
_TASKS = 2000


def main() -> None:
    import distributed

    parser = new_parser(__doc__)
    parser.add_argument("--cubes", type=int, default=100_000, metavar="N")
    cubes = parser.parse_args().cubes
    _solve(10)  # compiles
    rows = []
    before = _peak_bytes()
    with Scratch() as scratch:
        journal = str(Path(scratch.name) / "journal")
        rows.append(_row("local", cubes, journal=None))
        rows.append(_row("local, with a journal", cubes, journal=journal))
    growth = (_peak_bytes() - before) / 2**20
    # The scheduler runs in this process, so its time is counted with the main process's.
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        address = cluster.scheduler_address
        _solve(10, scheduler=address)
        rows.append(_row("Dask, in batches", cubes, scheduler=address))
        schedule.LARGEST_BATCH = 1
        rows.append(_row("Dask, a task a cube", _TASKS, scheduler=address))
    limits = (f"cores kept busy at {seconds} s a cube" for seconds in _CUBE_SECONDS)
    print_table(
        ("conquered", "cubes", "wall s", "splitting and scheduling a cube, us", *limits), rows
    )
    print(f"Peak memory of the main process grew by {growth:.0f} MiB in the local runs.")


def _row(name: str, cubes: int, **options: Any) -> list[object]:
    start = time.perf_counter()
    cost = _solve(cubes, **options) / cubes
    cores = (f"{seconds / cost:,.0f}" for seconds in _CUBE_SECONDS)
    return [name, f"{cubes:,}", f"{time.perf_counter() - start:.1f}", f"{cost * 1e6:.0f}", *cores]


def _solve(cubes: int, **options: Any) -> float:
    """This process's CPU seconds, from the start of the split to the answer."""
    heuristic, formula = (
        heuristic_named("occ"),
        load(families.pigeonhole(9 if cubes > _TASKS else 7)),
    )
    chosen = SolveOptions(heuristic=heuristic, cut_off=CutOff(cubes=cubes), jobs=1, **options)
    start = time.process_time()
    answer = solve_by_cubes(Job(formula, chosen, Limit())).answer
    assert (answer.status, answer.statistics["cubes"]) == ("UNSAT", cubes)
    return time.process_time() - start


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


if __name__ == "__main__":
    main()
