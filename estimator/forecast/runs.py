"""Making stratified runs on a tree: in the calling thread, or on a cluster."""

import concurrent.futures
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from estimator.cubes.pool import ProcessPool, Workers
from estimator.cubes.retries import ATTEMPTS
from estimator.cubes.tasks import remote_failure
from estimator.cubes.worker import WorkerState
from estimator.errors import EstimateError
from estimator.forecast.strata import Run, StratifiedSampler
from estimator.options import CutOff
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from heuristics.names import Heuristic
from heuristics.native.arrays import Int8s

# The factor by which each run is wider than the last. Narrow runs mostly come out too low, so most
# effort should go into wide ones, but it takes several runs to measure their spread.
GROWTH = 4 / 3
_FIRST_STRATA = 64  # The first run joins strata until about this many are left, to be cheap.
_NEGLIGIBLE = 30  # A run with this many times less effort than the widest only adds noise.
_LARGEST_KEPT = 2 << 20  # A sampler with more bytes per node is not kept for the next run.
_POLL = 0.05  # seconds between checks of the limit


class RunMaker:
    """Makes stratified runs on one tree. Any number of threads may call `run` at once."""

    def __init__(
        self, trees: TreeFactory, heuristic: Heuristic, seed: int, workers: Workers | None = None
    ) -> None:
        self.tree, self._seed = trees.tree(heuristic), seed
        self._cluster = workers if workers and workers.remote else None
        self.first_effort = min(1.0, _FIRST_STRATA / (self.tree.clauses.variables + 1))
        self.model: Int8s | None = None
        self._idle: list[StratifiedSampler] = []

    def run(
        self,
        index: int,
        effort: float,
        limit: Limit,
        seconds: float = math.inf,
        cut_off: CutOff | None = None,
    ) -> Run | None:
        """Return run `index`, or None at the limit or after `seconds`. Time never alters a run."""
        seed = int(np.random.SeedSequence([self._seed, index]).generate_state(1, np.uint64)[0]) >> 2
        if self._cluster:
            arguments = (self.tree.heuristic, effort, seed, min(seconds, limit.remaining), cut_off)
            run = sample_on(self._cluster, limit, stratified_run, *arguments)
            model = run.model if run else None
        else:
            try:
                sampler = self._idle.pop()
            except IndexError:
                sampler = StratifiedSampler(self.tree)
            run = sampler.run(effort, seed, limit.within(seconds), cut_off)
            model = sampler.model
            if sampler.node_bytes <= _LARGEST_KEPT:
                self._idle.append(sampler)
        self.model = model if self.model is None else self.model
        return run


def significant(runs: Iterable[Run]) -> list[Run]:
    runs = list(runs)
    most = max((run.effort for run in runs), default=0.0)
    return [run for run in runs if run.effort * _NEGLIGIBLE >= most]


def sample_on(workers: Workers, limit: Limit, function: Callable[..., Any], *arguments: Any) -> Any:
    """Return `function(pool, *arguments)` from a worker, or None if the limit comes first.

    An exception on this machine is raised as it is. A cluster first tries other hosts.
    """
    failed_on: set[str] = set()
    for _ in range(ATTEMPTS):
        future = workers.submit(function, *arguments, avoid=failed_on)
        while not concurrent.futures.wait([future], _POLL).done:
            if limit.reached:
                return None
        failure = remote_failure(future) if workers.remote else None
        if failure is None:
            return future.result()
        if limit.reached:
            return None
        if failure.host:
            failed_on.add(failure.host)
    raise EstimateError(f"a sample failed {ATTEMPTS} times; the last time, {failure}")


def stratified_run(pool: ProcessPool, *arguments: Any) -> Run | None:
    with pool.process() as process:
        return pool.call(process, _run_in_worker, *arguments)


def _run_in_worker(
    state: WorkerState,
    heuristic: Heuristic,
    effort: float,
    seed: int,
    seconds: float,
    cut_off: CutOff | None,
) -> Run | None:
    return StratifiedSampler(state.trees.tree(heuristic)).run(effort, seed, Limit(seconds), cut_off)
