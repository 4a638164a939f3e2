"""Worker processes on one machine, each controlled by a thread.

A CDCL solver holds the GIL and cannot be interrupted, so it always runs in a process of its own.
Inside a Dask worker, the solver would stop that worker's heartbeat.
"""

import contextlib
import functools
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol, Self

from estimator.cdcl.problem import Problem
from estimator.cdcl.programs import close_idle_guards
from estimator.cdcl.proofs import clause_hashes
from estimator.cubes.worker import serve
from estimator.formula import Formula
from estimator.runtime.limit import Limit
from estimator.runtime.processes import WorkerProcess
from heuristics.native.arrays import Int64s

_POLL = 0.05


class ProcessPool:
    """Processes that hold one formula. They start when they are first needed."""

    def __init__(self, formula: Formula, seed: int, host: str = "") -> None:
        self.formula, self.host, self._seed = formula, host, seed
        self.limit = Limit()  # stopped when the pool is closed
        self._lock = threading.Lock()
        self._idle: list[WorkerProcess] = []

    @functools.cached_property
    def clause_hashes(self) -> Int64s:
        return clause_hashes(self.formula)

    @functools.cached_property
    def _problem(self) -> Problem:
        return Problem.of(self.formula)

    @contextlib.contextmanager
    def process(self) -> Iterator[WorkerProcess]:
        """Lend a process to the `with` block. If the block raises, the process is ended."""
        with self._lock:
            idle = self._idle.pop() if self._idle else None
        with contextlib.ExitStack() as closing:
            process = closing.enter_context(idle or WorkerProcess(serve, self._problem, self._seed))
            yield process
            with self._lock:
                if not self.limit.reached:
                    self._idle.append(process)
                    closing.pop_all()

    def call(
        self,
        process: WorkerProcess,
        function: Callable[..., Any],
        *arguments: Any,
        output: Callable[[bytes], object] = len,
    ) -> Any:
        """Return `function(state, *arguments)` from the process. Raise if the pool is closed."""
        process.send((function, arguments))
        while not (answer := process.receive(_POLL, output)):
            if self.limit.reached:
                raise InterruptedError("the run or the worker has ended")
        return answer[0]

    def close(self) -> None:
        with self._lock:
            self.limit.stop()
            while self._idle:
                self._idle.pop().close()
        close_idle_guards()


class Workers(Protocol):
    """The cores that run tasks, on this machine or on a cluster."""

    remote: bool

    @property
    def size(self) -> int: ...

    def submit(
        self, function: Callable[..., Any], *arguments: Any, avoid: Collection[str] = ()
    ) -> Future[Any]:
        """Call `function(pool, *arguments)` on a free core; if possible, on no host in `avoid`."""

    def abandon_tasks(self) -> None:
        """Free the cores whose results are no longer wanted, as far as that is possible."""


class LocalWorkers:
    """Workers on this machine. All their processes end with the `with` block."""

    remote = False

    def __init__(self, formula: Formula, seed: int, size: int) -> None:
        self.size, self._seed, self._pool = size, seed, ProcessPool(formula, seed)
        self._threads = ThreadPoolExecutor(size)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()
        self._threads.shutdown(cancel_futures=True)

    def submit(
        self, function: Callable[..., Any], *arguments: Any, avoid: Collection[str] = ()
    ) -> Future[Any]:
        return self._threads.submit(function, self._pool, *arguments)

    def abandon_tasks(self) -> None:
        self._pool.close()
        self._pool = ProcessPool(self._pool.formula, self._seed)


def open_workers(
    formula: Formula, seed: int, jobs: int, scheduler: str | None, limit: Limit
) -> contextlib.AbstractContextManager[Workers]:
    if scheduler is None:
        return LocalWorkers(formula, seed, jobs)
    from estimator.cubes.cluster import Cluster

    return Cluster(scheduler, functools.partial(ProcessPool, formula, seed), limit)
