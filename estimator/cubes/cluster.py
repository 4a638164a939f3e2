"""A connection to someone's Dask scheduler, and the state that a run keeps on its workers."""

import asyncio
import contextlib
import logging
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any, Self

from estimator.errors import EstimateError
from estimator.runtime.extras import require_extra
from estimator.runtime.limit import Limit

require_extra("distributed", "cluster", "--scheduler")

import distributed  # noqa: E402

_CONNECT_SECONDS = 10
_CENSUS_INTERVAL = 2.0
_PARTING_SECONDS = 1.0


class Outpost(distributed.WorkerPlugin):
    """Is sent once to each worker, also to one that joins later, and ends with the run."""

    def setup(self, worker: Any) -> None:
        self.limit = Limit()

    def teardown(self, worker: Any) -> None:
        self.limit.stop()


class Cluster:
    def __init__(self, address: str) -> None:
        self._address, self._name = address, f"sat-estimate-{uuid.uuid4().hex}"
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted_at = 0, -_CENSUS_INTERVAL
        # Its failures come back as exceptions, and need not also be logged with tracebacks.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        with self._reported("cannot be reached"):
            self._client: Any = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # If the scheduler is gone, Dask would wait for it for longer than Ctrl-C may take.
        parting = threading.Thread(target=self._client.close, daemon=True)
        parting.start()
        parting.join(_PARTING_SECONDS)

    @property
    def size(self) -> int:
        """The threads of all workers, and 1 while there are none yet."""
        if time.monotonic() > self._counted_at + _CENSUS_INTERVAL:
            with self._reported("was lost"):
                self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return max(1, self._threads)

    def settle(self, outpost: Outpost) -> None:
        with self._reported("cannot run sat-estimate; install this version on all its machines"):
            self._client.register_plugin(_Janitor(self._client.id, self._name), name=self._name)
            self._client.register_plugin(outpost, name=self._name)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Have a worker call `function(outpost, *arguments)`, and return the future."""
        with self._reported("was lost"):
            future = self._client.submit(_run, self._name, _Call(function, arguments), pure=False)
        future.add_done_callback(self._finished.put)
        return future

    def finished(self, timeout: float) -> list[tuple[Any, Any]]:
        """Futures that have ended since the last call, each with its result or its exception."""
        if self._client.status != "running":
            raise EstimateError(f"the Dask scheduler at {self._address} was lost")
        futures = []
        with contextlib.suppress(queue.Empty):
            futures.append(self._finished.get(timeout=timeout))
            while True:
                futures.append(self._finished.get_nowait())
        return [(future, _result(future)) for future in futures]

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
    return call.function(distributed.get_worker().plugins[name], *call.arguments)


def _result(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:
        return error


class _Janitor(distributed.SchedulerPlugin):
    """Takes a run's outposts away when its client leaves, even by being killed."""

    def __init__(self, client: str, name: str) -> None:
        self._client, self.name = client, name

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            self._task = asyncio.ensure_future(self._clear(scheduler))

    async def _clear(self, scheduler: Any) -> None:
        scheduler.remove_plugin(self.name)
        if self.name in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.name)
