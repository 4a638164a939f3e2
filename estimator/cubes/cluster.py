"""Workers on the user's Dask cluster."""

import asyncio
import contextlib
import logging
import threading
import uuid
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from typing import Any, Self

from estimator.cubes.tasks import TaskFailure
from estimator.errors import EstimateError
from estimator.runtime.extras import require_extra
from estimator.runtime.limit import Limit
from estimator.runtime.threads import run_threads

require_extra("distributed", "cluster", "--scheduler")

import distributed  # noqa: E402

_CONNECT_SECONDS = 10
_COUNT_INTERVAL = 2.0
_CLOSING_SECONDS = 1.0


class Cluster:
    """A Dask client. Once connected it never blocks, so a lost worker cannot delay a time limit."""

    remote = True

    def __init__(self, address: str, new_state: Callable[[str], Any], limit: Limit) -> None:
        """Connect. Each Dask worker keeps `new_state(its address)` until the run closes it."""
        self._address, self._name = address, f"sat-estimate-{uuid.uuid4().hex}"
        self._threads: dict[str, int] = {}  # by worker
        self._client: Any = None
        # The client's failures come back as exceptions, so their tracebacks need not be logged.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            run_threads(1, lambda _: self._connect(new_state), limit)
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client is not None:
            # If the scheduler is gone, Dask would wait for it for longer than Ctrl-C may take.
            closing = threading.Thread(target=self._client.close, daemon=True)
            closing.start()
            closing.join(_CLOSING_SECONDS)

    @property
    def size(self) -> int:
        """The number of threads on all workers, at least 1. Raises if the scheduler is lost."""
        if self._client is not None and self._client.status != "running":
            raise EstimateError(f"the Dask scheduler at {self._address} was lost")
        return max(1, sum(self._threads.values()))

    def submit(
        self, function: Callable[..., Any], *arguments: Any, avoid: Collection[str] = ()
    ) -> Future[Any]:
        others = [worker for worker in self._threads if worker not in avoid] if avoid else []
        with self._reported("was lost"):
            task = self._client.submit(
                _run,
                self._name,
                _Call(function, arguments),
                key=f"{function.__name__}-{uuid.uuid4().hex}",  # Dask learns durations by name.
                workers=others or None,
            )
            return asyncio.run_coroutine_threadsafe(self._result(task, others), self._loop)

    def abandon_tasks(self) -> None:
        """Do nothing: Dask cannot interrupt a task."""

    @property
    def _loop(self) -> asyncio.AbstractEventLoop:
        return self._client.loop.asyncio_loop

    def _connect(self, new_state: Callable[[str], Any]) -> None:
        with self._reported("cannot be reached"):
            self._client = client = distributed.Client(
                self._address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        with self._reported("cannot run sat-estimate; install this version on all its machines"):
            client.register_plugin(_CleanupPlugin(client.id, self._name), name=self._name)
            client.register_plugin(_StatePlugin(new_state), name=self._name)
            self._threads = client.nthreads()
        asyncio.run_coroutine_threadsafe(self._count_threads(), self._loop)

    async def _count_threads(self) -> None:
        while self._client.status == "running":
            with contextlib.suppress(Exception):  # The last count holds until one succeeds.
                self._threads = await self._client.nthreads(asynchronous=True)
            await asyncio.sleep(_COUNT_INTERVAL)

    async def _result(self, task: Any, allowed: list[str]) -> Any:
        """Await the task's result. Dask runs a task again if the worker with its result is lost."""
        gathering = asyncio.ensure_future(self._client.gather(task, asynchronous=True))
        while allowed and not (await asyncio.wait([gathering], timeout=_COUNT_INTERVAL))[0]:
            if self._threads.keys().isdisjoint(allowed):
                gathering.cancel()
                raise ConnectionError("all workers that it could run on have left")
        return await gathering

    @contextlib.contextmanager
    def _reported(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask raises many kinds, and passes on those of its servers.
            raise EstimateError(f"the Dask scheduler at {self._address} {what}: {error}") from None


class _Call:
    """Hides arguments from Dask, which would search every list and tuple for tasks."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments


def _run(name: str, call: _Call) -> Any:
    worker = distributed.get_worker()
    try:
        plugin: Any = worker.plugins[name]
        return call.function(plugin.state, *call.arguments)
    except InterruptedError:  # The worker is closing.
        raise distributed.Reschedule from None
    except Exception as error:
        raise TaskFailure(repr(error), worker.address) from error


class _StatePlugin(distributed.WorkerPlugin):
    """Holds a run's state on a worker. Dask sends it once to each, also to one that joins later."""

    def __init__(self, new_state: Callable[[str], Any]) -> None:
        self._new_state = new_state

    def setup(self, worker: Any) -> None:
        self.state = self._new_state(worker.address)

    def teardown(self, worker: Any) -> None:
        self.state.close()


class _CleanupPlugin(distributed.SchedulerPlugin):
    """Removes a run's state from the workers when the run's client leaves or is killed."""

    def __init__(self, client: str, name: str) -> None:
        self._client, self.name = client, name

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            self._task = asyncio.ensure_future(self._clear(scheduler))

    async def _clear(self, scheduler: Any) -> None:
        scheduler.remove_plugin(self.name)
        if self.name in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.name)
