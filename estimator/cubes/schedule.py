"""Handing cubes to workers until a model is found or none is left."""

import concurrent.futures
import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from estimator.cubes.batches import Batch, run_batch
from estimator.cubes.order import CubeQueue
from estimator.cubes.pool import Workers
from estimator.cubes.retries import Retries
from estimator.cubes.store import REST, BadEntry, CubeStore, OpenCube
from estimator.cubes.strata import TimeLeft
from estimator.cubes.tasks import RESPLIT_SUBCUBES, CubeResult, SolverConfig, Task, remote_failure
from estimator.formats.journal import Entry
from estimator.formula import Formula
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch
from estimator.search.job import Job

_POLL = 0.05
_EARLY_BATCH = 4.0  # seconds of a batch at first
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
_SAMPLING_SHARE = 0.15  # of a run's time, for samples that tell the time left
_SHORTEST_SAMPLE = 0.05  # seconds after which a sample returns what is still open
_SAMPLES = 500  # Later a sample is 1 in so many of the time spent, until it is as long as a batch.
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
        self.config, self._timeout = config, timeout
        self._queue = CubeQueue(store, job.options.seed)
        self._running: dict[Future[Any], Batch] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self.results = 0
        self._lock = threading.Lock()
        self._left: TimeLeft | None = None
        self._stopwatch, self._next_forecast = Stopwatch(), 0.0
        self._samples: set[int] = set()  # the cubes that are running as samples
        self._sampling_seconds = 0.0
        self.retries = Retries()
        self.timeouts = 0
        self.largest_proof = 0  # bytes, in a checked run
        self.seconds = 0.0  # the CPU time of all workers in this run

    def run(self, workers: Workers, watch: Callable[[], None]) -> None:
        """Keep the workers busy until the run ends, and call `watch` meanwhile."""
        job = self._job
        while self._has_work(size := workers.size) and not job.limit.reached:
            watch()
            room = _QUEUED_A_THREAD * size if workers.remote else max(1, job.cores.count)
            while self._queue.waiting and len(self._running) < room:
                is_due = self._sampling_is_due
                batch = self._next_samples(size) if is_due else self._next_batch(size)
                self._submit(workers, batch).add_done_callback(self._finished.put)
            with contextlib.suppress(queue.Empty):
                self._collect(self._finished.get(timeout=_POLL), workers.remote)

    def sample(self, workers: Workers, limit: Limit) -> TimeLeft | None:
        """Run a batch of samples, and return the forecast. Threads may call this at once."""
        with self._lock:
            is_ready = self._has_work(workers.size) and self._queue.waiting
            future = self._submit(workers, self._next_samples(workers.size)) if is_ready else None
        if future is None:  # Another thread's batch may yet bring subcubes.
            time.sleep(_POLL / 10)
        while future and not (future.done() or limit.reached):
            concurrent.futures.wait([future], _POLL)
        with self._lock:
            if future and future.done():
                self._collect(future, workers.remote)
            return self.time_left

    def _has_work(self, workers: int) -> bool:
        is_over = self._store.true is not None or self.retries.is_hopeless(workers)
        return not is_over and bool(self._queue.waiting or self._running or self._queue_rest())

    @property
    def time_left(self) -> TimeLeft | None:
        """The forecast for the open cubes. It is renewed as often as a twentieth of a core can."""
        if (now := self._stopwatch.seconds) >= self._next_forecast:
            self._left = self._store.time_left()
            self._next_forecast = now + 20 * (self._stopwatch.seconds - now)
        return self._left

    @property
    def _sampling_is_due(self) -> bool:
        return not self._samples and self._sampling_seconds <= _SAMPLING_SHARE * self.seconds

    def _queue_rest(self) -> bool:
        """Queue the rest if it alone is open: its proof needs the lemmas of all other cubes."""
        if self._store.open.keys() == {REST} and REST not in self.retries.given_up:
            self._queue.put_back(self._store.open.values())
        return bool(self._queue.waiting)

    def _batch_seconds(self, workers: int) -> float:
        spent, left = self._store.seconds, self.time_left
        usual = min(max(_EARLY_BATCH, spent / _EARLY_BATCHES), _LONGEST_BATCH)
        usual = max(usual, _SCHEDULING_SECONDS * workers)
        share = left.seconds / (_LAST_BATCHES * workers) if left else 0.0
        seconds = max(_SHORTEST_BATCH, min(usual, share))
        if not self.config.checker:
            return seconds
        # Look-ahead's proof is checked only at the end of its batch, so the batch must not grow.
        least = checked_batch_seconds(self._job.formula)
        return least if self.config.lookahead else max(seconds, least)

    def _next_batch(self, workers: int) -> Batch:
        """Return a batch of neighbouring cubes, since those need the same learned clauses."""
        seconds, cubes = self._batch_seconds(workers), [self._queue.take()]
        subcubes = self._subcubes(cubes[0], self._expected_seconds(cubes[0]) / seconds)
        if subcubes == 1:
            self._fill(cubes, seconds, workers)
        return self._batch(cubes, _SPAN * seconds, _SPAN * seconds / 2, subcubes)

    def _next_samples(self, workers: int) -> Batch:
        """Return short tasks on cubes of all strata: one, or as many as a batch has to hold."""
        span = max(_SHORTEST_SAMPLE, self._store.seconds / _SAMPLES)
        span = min(span, _SPAN * self._batch_seconds(workers))
        seconds = _SCHEDULING_SECONDS * workers
        if self.config.checker:
            seconds = max(seconds, checked_batch_seconds(self._job.formula))
        fitting = math.ceil(seconds / max(span, _SHORTEST_SAMPLE))
        most = min(fitting, len(self._queue.waiting) // workers)
        growth = self.config.growth
        cubes = [self._queue.take_sample(growth)]
        if self.retries.has_failed(cubes[0]):
            return self._batch(cubes, span, seconds, self._subcubes(cubes[0], 0))
        while len(cubes) < most and self._can_join(cube := self._queue.take_sample(growth), cubes):
            cubes.append(cube)
        self._samples.update(cube.number for cube in cubes)
        return self._batch(cubes, span, _SPAN * seconds)

    def _batch(
        self, cubes: list[OpenCube], span: float, seconds: float, subcubes: int = 1
    ) -> Batch:
        """Return tasks that return after `span`. After `seconds`, no further one is begun."""
        store = self._store
        mean = store.seconds / max(1, store.leaves)
        timeout = self._timeout or max(_TIMEOUT, _TIMEOUT_IN_MEANS * mean)
        if self.config.lookahead and self._timeout:
            span, seconds = min(span, self._timeout), min(seconds, self._timeout / 2)
        keeps_crashing = self.retries.keeps_crashing(cubes[0])
        tasks = [
            Task(c.number, c.literals, timeout, span, c.doublings, subcubes, keeps_crashing)
            for c in cubes
        ]
        outside = tuple(store.first_split) if cubes[0].parent.in_rest else ()
        return Batch(replace(self.config, outside=outside), tasks, seconds)

    def _expected_seconds(self, cube: OpenCube) -> float:
        """Return the cube's forecast, or 0 without one, so that it is tried for one span."""
        return left.costs.get(cube.stratum, 0.0) if (left := self.time_left) else 0.0

    def _can_join(self, cube: OpenCube, cubes: list[OpenCube]) -> bool:
        """Return whether the cube can be in one batch with the others. If not, queue it again."""
        if cube.parent.in_rest == cubes[0].parent.in_rest and not self.retries.has_failed(cube):
            return True
        self._queue.restore(cube)
        return False

    def _fill(self, cubes: list[OpenCube], seconds: float, workers: int) -> None:
        """Add neighbours to `cubes`, and in a checked run distant cubes too, until `seconds`.

        An unchecked batch has no more cubes than tasks have finished, as early forecasts are rough.
        """
        is_checked, expected = self.config.checker is not None, self._expected_seconds(cubes[0])
        most = math.ceil(len(self._store.open) / workers) if is_checked else self.results
        if is_checked and self.retries.has_failed(cubes[0]):
            return
        while len(cubes) < min(most, LARGEST_BATCH):
            cube = self._queue.take_neighbour(cubes[-1])
            if cube is None and is_checked and self._queue.waiting:
                cube = self._queue.take()
            if cube is None or not self._can_join(cube, cubes):
                return
            expected += self._expected_seconds(cube)
            if expected > seconds:
                return self._queue.restore(cube)
            cubes.append(cube)

    def _subcubes(self, cube: OpenCube, batches: float) -> int:
        """Return into how many subcubes to split a cube that would fill `batches` batches."""
        if self.retries.keeps_crashing(cube):
            return RESPLIT_SUBCUBES
        has_subtree = self.config.has_subtree(cube.doublings)
        return math.ceil(min(2 * batches, _MOST_SUBCUBES)) if has_subtree and batches > 2 else 1

    def _submit(self, workers: Workers, batch: Batch) -> Future[Any]:
        if workers.remote:  # Results may be lost or reordered, so each proof must stand alone.
            batch = batch._replace(fresh=self._job.proof is not None)
        else:
            batch = batch._replace(proof=self._job.proof, cores=self._job.cores)
        avoid = self.retries.hosts_to_avoid(batch.tasks[0].number)
        future = workers.submit(run_batch, batch, avoid=avoid)
        self._running[future] = batch
        return future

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
        self._samples.difference_update(task.number for task in tasks)

    def _take(self, result: CubeResult) -> None:
        entry = result.entry
        if entry is None:
            return self._retry(result)
        if self.config.checker and not entry.checked and entry.event != "satisfied":
            # A model ended the batch before its check. That model may be wrong, so redo this cube.
            return self._queue.put_back([self._store.open[result.task.number]])
        stratum = self._store.open[result.task.number].stratum
        try:
            subcubes = self._record(entry, result.models)
        except BadEntry as error:
            return self._retry(replace(result, failure=f"the answer is wrong: {error}"))
        if entry.event != "satisfied":
            self._store.samples.leave_out(stratum, result.setup_seconds)
        self._queue.add_subcubes(subcubes)
        self._job.note_model(result.met_model)
        self.results += 1
        self.timeouts += result.timeouts
        self.largest_proof = max(self.largest_proof, result.largest_proof)
        self.seconds += entry.seconds
        if result.task.number in self._samples:
            self._sampling_seconds += entry.seconds
        self.retries.succeeded(result, subcubes)

    def _retry(self, result: CubeResult) -> None:
        if result.rejected:
            self._record(Entry("rejected", result.task.number, reason=result.failure), ())
        if self.retries.failed(result):
            self._queue.put_back([self._store.open[result.task.number]])
