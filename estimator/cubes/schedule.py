"""Handing cubes to workers until a model is found or none is left."""

import contextlib
import math
import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from estimator import units
from estimator.cubes.batches import Batch, run_batch
from estimator.cubes.order import CubeQueue
from estimator.cubes.pool import Workers
from estimator.cubes.retries import Retries
from estimator.cubes.store import REST, BadEntry, CubeStore, OpenCube
from estimator.cubes.tasks import RESPLIT_SUBCUBES, CubeResult, SolverConfig, Task, remote_failure
from estimator.formats.journal import Entry
from estimator.formula import Formula
from estimator.runtime.threads import Stopwatch
from estimator.search.job import Job

_POLL = 0.05
_EARLY_BATCH = 4.0  # seconds of a batch at first, so that many cubes soon give the time left
_EARLY_BATCHES = 2000  # Later a batch is 1 in so many of the time spent, to keep the journal small.
_LONGEST_BATCH = 120.0  # seconds, which bounds the work that a kill loses
_LAST_BATCHES = 6  # Near the end batches shrink, so that each worker has so many left.
_SHORTEST_BATCH = 0.2  # seconds, since each batch costs a message to a worker
_CHECKED_SECONDS_A_LITERAL = 2e-5  # ten times a solver's and a checker's time to load a literal
_SPAN = 3  # After this many times a batch's planned seconds, a task returns what is still open.
LARGEST_BATCH = 2000
_MOST_SUBCUBES = 64  # the most subcubes of a cube that is too large for one batch
# A cluster gets several batches for each thread. That hides the network's latency, and an adaptive
# cluster only grows while over 5 s of work is queued for each thread.
_QUEUED_A_THREAD = 3
_SCHEDULING_SECONDS = 0.02  # A batch lasts this long for each worker, so that scheduling keeps up.
_TIMEOUT = 10.0  # seconds for a leaf, where no forecast gives a time limit
_TIMEOUT_IN_MEANS = 10  # That limit is raised to so many times the mean leaf.


def checked_batch_seconds(formula: Formula) -> float:
    """Return the least seconds planned for a checked batch, which starts a solver and a checker."""
    return max(_EARLY_BATCH, _CHECKED_SECONDS_A_LITERAL * len(formula.literals))


def longest_checked_search(formula: Formula) -> float:
    """Return the most seconds of look-ahead in one proof, for a cube far slower than expected."""
    return _SPAN * checked_batch_seconds(formula)


class Scheduler:
    def __init__(
        self,
        job: Job,
        store: CubeStore,
        record: Callable[[Entry, Sequence[bytes]], list[OpenCube]],
        config: SolverConfig,
        timeout: float | None,
    ) -> None:
        self._job, self._store, self._record = job, store, record
        self._config, self._timeout = config, timeout
        self._queue = CubeQueue(store, job.options.seed)
        self._running: dict[Future[Any], Batch] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._results = 0
        self.retries = Retries()
        self.timeouts = 0
        self.seconds = 0.0  # the CPU time of all workers in this run

    def run(self, workers: Workers) -> None:
        job, store = self._job, self._store
        stopwatch, next_forecast = Stopwatch(), 0.0
        while self._queue.waiting or self._running or self._queue_rest():
            size = workers.size
            if store.true is not None or job.limit.reached or self.retries.is_hopeless(size):
                return
            if (now := stopwatch.seconds) >= next_forecast:
                store.forecast()
                self._show(size)
                next_forecast = now + 20 * (stopwatch.seconds - now)
            room = _QUEUED_A_THREAD * size if workers.remote else max(1, job.cores.count)
            while self._queue.waiting and len(self._running) < room:
                self._submit(workers, self._next_batch(size))
            with contextlib.suppress(queue.Empty):
                self._collect(self._finished.get(timeout=_POLL), workers.remote)

    def _queue_rest(self) -> bool:
        """Queue the rest if it alone is open: its proof needs the lemmas of all other cubes."""
        if self._store.open.keys() == {REST} and REST not in self.retries.given_up:
            self._queue.put_back(self._store.open.values())
        return bool(self._queue.waiting)

    def _batch_seconds(self, workers: int) -> float:
        spent, left = self._store.seconds, self._store.seconds_left
        usual = min(max(_EARLY_BATCH, spent / _EARLY_BATCHES), _LONGEST_BATCH)
        usual = max(usual, _SCHEDULING_SECONDS * workers)
        seconds = max(_SHORTEST_BATCH, min(usual, (left or 0) / (_LAST_BATCHES * workers)))
        if not self._config.checker:
            return seconds
        # Look-ahead's proof is checked only at the end of its batch, so the batch must not grow.
        least = checked_batch_seconds(self._job.formula)
        return least if self._config.lookahead else max(seconds, least)

    def _next_batch(self, workers: int) -> Batch:
        """Return a batch of neighbouring cubes, since those need the same learned clauses."""
        store, seconds = self._store, self._batch_seconds(workers)
        cubes = [self._queue.take()]
        subcubes = self._subcubes(cubes[0], self._expected_seconds(cubes[0]) / seconds)
        if subcubes == 1:
            self._fill(cubes, seconds, workers)
        mean = store.seconds / max(1, store.leaves)
        timeout = self._timeout or max(_TIMEOUT, _TIMEOUT_IN_MEANS * mean)
        span = _SPAN * seconds
        if self._config.lookahead:
            span = min(span, self._timeout or math.inf)
        keeps_crashing = self.retries.keeps_crashing(cubes[0])
        tasks = [
            Task(c.number, c.literals, timeout, span, c.doublings, subcubes, keeps_crashing)
            for c in cubes
        ]
        outside = tuple(store.first_split) if cubes[0].parent.in_rest else ()
        return Batch(replace(self._config, outside=outside), tasks, span / 2)

    def _expected_seconds(self, cube: OpenCube) -> float:
        """Return the cube's forecast, or without one infinity, so that the cube is split first.

        In a checked run even a split costs a check, so there 0 has the cube tried for one span.
        """
        return self._store.expected_seconds(cube) or (0.0 if self._config.checker else math.inf)

    def _fill(self, cubes: list[OpenCube], seconds: float, workers: int) -> None:
        """Add neighbours to `cubes`, and in a checked run distant cubes too, until `seconds`.

        An unchecked batch has no more cubes than tasks have finished, as early forecasts are rough.
        """
        is_checked, expected = self._config.checker is not None, self._expected_seconds(cubes[0])
        most = math.ceil(len(self._store.open) / workers) if is_checked else self._results
        if is_checked and self.retries.has_failed(cubes[0]):
            return
        while len(cubes) < min(most, LARGEST_BATCH):
            if cube := self._queue.neighbour(cubes[-1]):
                self._queue.waiting.remove(cube.number)
            elif is_checked and self._queue.waiting:
                cube = self._queue.take()
            else:
                return
            expected += self._expected_seconds(cube)
            is_alike = cube.parent.in_rest == cubes[0].parent.in_rest
            if expected > seconds or self.retries.has_failed(cube) or not is_alike:
                return self._queue.restore(cube)
            cubes.append(cube)

    def _subcubes(self, cube: OpenCube, batches: float) -> int:
        """Return into how many subcubes to split a cube that would fill `batches` batches."""
        if self.retries.keeps_crashing(cube):
            return RESPLIT_SUBCUBES
        has_subtree = self._config.has_subtree(cube.doublings)
        return math.ceil(min(2 * batches, _MOST_SUBCUBES)) if has_subtree and batches > 2 else 1

    def _submit(self, workers: Workers, batch: Batch) -> None:
        if workers.remote:  # Results may be lost or reordered, so each proof must stand alone.
            batch = batch._replace(fresh=self._job.proof is not None)
        else:
            batch = batch._replace(proof=self._job.proof, cores=self._job.cores)
        avoid = self.retries.hosts_to_avoid(batch.tasks[0].number)
        future = workers.submit(run_batch, batch, avoid=avoid)
        self._running[future] = batch
        future.add_done_callback(self._finished.put)

    def _collect(self, future: Future[Any], remote: bool) -> None:
        tasks = self._running.pop(future).tasks
        if remote and (failure := remote_failure(future)):
            results, lemmas = [CubeResult(tasks[0], failure=str(failure), host=failure.host)], b""
        else:
            results, lemmas = future.result()
        if self._job.proof:
            self._job.proof.write_text(lemmas)
        self._queue.put_back(self._store.open[task.number] for task in tasks[len(results) :])
        for result in results:
            self._take(result)

    def _take(self, result: CubeResult) -> None:
        entry = result.entry
        if entry is None:
            return self._retry(result)
        if self._config.checker and not entry.checked and entry.event != "satisfied":
            # A model ended the batch before its check. That model may be wrong, so redo this cube.
            return self._queue.put_back([self._store.open[result.task.number]])
        try:
            subcubes = self._record(entry, result.models)
        except BadEntry as error:
            return self._retry(replace(result, failure=f"the answer is wrong: {error}"))
        self._queue.add_subcubes(subcubes)
        self._job.note_model(result.met_model)
        self._results += 1
        self.timeouts += result.timeouts
        self.seconds += entry.seconds
        self.retries.succeeded(result, subcubes)

    def _retry(self, result: CubeResult) -> None:
        if result.rejected:
            self._record(Entry("rejected", result.task.number, reason=result.failure), ())
        if self.retries.failed(result):
            self._queue.put_back([self._store.open[result.task.number]])

    def _show(self, workers: int) -> None:
        store, left = self._store, self._store.seconds_left
        detail, share = f"{store.leaves:,} cubes refuted", None
        if models := store.models.total():
            detail = f"{units.count(math.log10(models))} models"
        if left is not None:
            detail += f", {units.elapsed(left / workers)} left"
            share = store.seconds / max(store.seconds + left, 1e-9)
        self._job.progress.update("conquering", share, detail)
