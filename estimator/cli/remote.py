"""`estimate --scheduler ADDRESS FILE...`: each file is read here and sampled by a Dask worker."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from estimator.cubes.cluster import Cluster, Outpost
from estimator.engines.jobs import run_estimate
from estimator.errors import InputError
from estimator.formats.source import load
from estimator.formula import Formula
from estimator.options import EstimateOptions
from estimator.report.comparisons import Failure
from estimator.results import Estimate
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress

_POLL = 0.05
_FILES_A_THREAD = 2


def results_from_cluster(
    address: str, paths: Sequence[str], options: EstimateOptions, limit: Limit, progress: Progress
) -> Iterator[Estimate | Failure]:
    """In the order of the paths. At the limit, those that are finished."""
    waiting, running = deque(enumerate(paths)), dict[Any, int]()
    finished: dict[int, Estimate | Failure] = {}
    given = 0
    with Cluster(address) as cluster:
        cluster.settle(Outpost())
        while given < len(paths) and not limit.reached:
            has_room = bool(waiting) and len(running) < _FILES_A_THREAD * cluster.size
            if has_room:
                index, path = waiting.popleft()
                try:
                    formula = load(path, strict=options.strict)
                    running[cluster.submit(_estimate, formula, options)] = index
                except InputError as error:
                    finished[index] = Failure(path, str(error))
            for future, result in cluster.finished(0 if has_room else _POLL):
                index = running.pop(future)
                if isinstance(result, Exception):
                    result = Failure(paths[index], f"{paths[index]}: its task failed: {result!r}")
                finished[index] = result
            while given in finished:
                yield finished.pop(given)
                given += 1
            progress.update("sampling on the cluster", (given + len(finished)) / len(paths))
    yield from (finished[index] for index in sorted(finished))


def _estimate(outpost: Outpost, formula: Formula, options: EstimateOptions) -> Estimate:
    return run_estimate(formula, replace(options, jobs=1), outpost.limit)
