"""The CPU time that the main process and Dask's scheduler spend on a cube, and on a task.

The cubes of a pigeonhole formula are such that CaDiCaL refutes most at once. A process
that spends t seconds on each can feed T / t cores if each takes T seconds to solve. That number is
an extrapolation from one worker: no cluster of that size is run.
"""

import itertools
import time
from collections.abc import Iterator
from typing import Any
from unittest import mock

from benchmarks import families
from benchmarks.harness import Scratch, new_parser, print_table
from estimator.cubes import schedule
from estimator.engines.cube import solve_by_cubes
from estimator.formats.icnf import Cubes
from estimator.formats.rows import zero_ended
from estimator.formats.source import load
from estimator.options import CutOff, SolveOptions, heuristic_named
from estimator.runtime.limit import Limit
from estimator.search.job import new_job

_SOLVING_SECONDS = (1, 10)
_HOLES = 8
_TASK_DEPTH = 10


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--depth", type=int, default=15, metavar="D", help="give 2^D cubes")
    fed = (f"cores fed at {seconds} s each (extrapolated)" for seconds in _SOLVING_SECONDS)
    print_table(
        ("run", "CPU us for each", *fed),
        (
            [
                name,
                f"{cost * 1e6:,.1f}",
                *(f"{solving / cost:,.0f}" for solving in _SOLVING_SECONDS),
            ]
            for name, cost in _costs(parser.parse_args().depth)
        ),
    )


def task_seconds() -> float:
    """The serial CPU time of a Dask task that holds one cube."""
    with _cluster() as cluster, mock.patch.object(schedule, "LARGEST_BATCH", 1):
        _cube_seconds(_given(1), scheduler=cluster.scheduler_address)  # loads the code
        return _cube_seconds(_given(_TASK_DEPTH), scheduler=cluster.scheduler_address)


def _costs(depth: int) -> Iterator[tuple[str, float]]:
    cubes, heuristic = _given(depth), heuristic_named("occ")
    _cube_seconds(None, heuristic=heuristic, cut_off=CutOff(cubes=2))  # loads the code
    yield "given cubes, local", _cube_seconds(cubes)
    with Scratch() as scratch:
        journal = str(scratch.folder / "journal")
        yield "given cubes, local, with a journal", _cube_seconds(cubes, journal=journal)
    two_levels = _cube_seconds(None, heuristic=heuristic, cut_off=CutOff(free=0))
    yield "leaves of a two-level run, local", two_levels
    with _cluster() as cluster:
        address = cluster.scheduler_address
        yield "given cubes, Dask, in batches", _cube_seconds(cubes, scheduler=address)
    yield "Dask tasks of one cube", task_seconds()


def _cluster() -> Any:
    """Its scheduler runs in this process, and so is counted with the main process."""
    import distributed

    return distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def _given(depth: int) -> Cubes:
    """All assignments of the first holes, most of which put two pigeons in a hole."""
    last = _HOLES * (_HOLES + 1)
    variables = sorted(range(1, last + 1), key=lambda var: (var - 1) % _HOLES)[:depth]
    return Cubes(zero_ended(itertools.product(*((var, -var) for var in variables))))


def _cube_seconds(cubes: Cubes | None, **options: Any) -> float:
    """This process's CPU seconds for each refuted cube, from the first split to the answer."""
    formula = load(families.pigeonhole(_HOLES))
    job = new_job(formula, SolveOptions(engine="cube", jobs=1, **options), Limit(), cubes=cubes)
    start = time.process_time()
    answer = solve_by_cubes(job)
    assert answer.status == "UNSAT"
    return (time.process_time() - start) / answer.statistics["cubes_refuted"]


if __name__ == "__main__":
    main()
