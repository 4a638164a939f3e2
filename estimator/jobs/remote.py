"""`estimate --scheduler ADDRESS FILE...`: each file is read here and sampled by a Dask thread."""

import concurrent.futures
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from estimator.cubes.cluster import Cluster
from estimator.cubes.tasks import remote_failure
from estimator.errors import InputError
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.jobs.components import estimate_by_components
from estimator.jobs.counts import with_given_forecast
from estimator.loading import load_for
from estimator.options import EstimateOptions
from estimator.results import Estimate, Failure
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress
from estimator.runtime.threads import Stopwatch

_POLL = 0.05  # seconds
_FILES_A_THREAD = 2  # files submitted at a time, for each thread of the cluster


def estimate_files(
    paths: Sequence[str], options: EstimateOptions, limit: Limit, progress: Progress
) -> Iterator[Estimate | Failure]:
    """Yield each file's result in the order of `paths`. At the limit, yield only finished ones."""
    assert options.scheduler is not None
    waiting, running = deque(enumerate(paths)), dict[Any, int]()
    finished: dict[int, Estimate | Failure] = {}
    given = 0
    with Cluster(options.scheduler, _RunLimit, limit) as cluster:
        while given < len(paths) and not limit.reached:
            has_room = len(running) < _FILES_A_THREAD * cluster.size and bool(waiting)
            if has_room:
                index, path = waiting.popleft()
                try:
                    loaded = load_for(path, replace(options, cube_file=None), limit=limit)
                    running[cluster.submit(_estimate, *loaded, options)] = index
                except InputError as error:
                    finished[index] = Failure(path, str(error))
            for future in concurrent.futures.wait(running, 0 if has_room else _POLL).done:
                index = running.pop(future)
                path, failure = paths[index], remote_failure(future)
                finished[index] = (
                    Failure(path, f"{path}: {failure}") if failure else future.result()
                )
            while given in finished:
                yield finished.pop(given)
                given += 1
            progress.update("sampling on the cluster", (given + len(finished)) / len(paths))
    yield from (finished[index] for index in sorted(finished))


class _RunLimit(Limit):
    """The limit of a run's tasks on one Dask worker. It is stopped when the run ends."""

    def __init__(self, host: str) -> None:
        super().__init__()

    def close(self) -> None:
        self.stop()


def _estimate(
    limit: Limit, formula: Formula, cubes: Cubes | None, options: EstimateOptions
) -> Estimate:
    alone = replace(options, jobs=1, scheduler=None)
    result = estimate_by_components(formula, cubes, alone, limit, SILENT, Stopwatch())
    if limit.reached:
        raise InterruptedError("the run or the worker has ended")
    return with_given_forecast(result, formula)
