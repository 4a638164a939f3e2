"""Conquering cubes on a Dask cluster.

Each thread of a Dask worker drives a process of its own, as on one machine: CaDiCaL holds the GIL
and cannot be interrupted, so inside the worker it would stop its heartbeat.
"""

import threading
from typing import Any

from estimator.cdcl.work import Batch, Fate, Finding, Message, Recipe, Report
from estimator.cubes.cluster import Cluster, Outpost
from estimator.cubes.hand import Hand

_POLL = 0.05
_BATCHES_A_THREAD = 2  # One waits at the worker, to hide the way there and back.


class RemoteCrew:
    def __init__(self, cluster: Cluster, recipe: Recipe) -> None:
        self._cluster, self._proves = cluster, recipe.proves
        self._batches: dict[Any, Batch] = {}  # by future
        cluster.settle(_Camp(recipe))

    @property
    def size(self) -> int:
        return self._cluster.size

    @property
    def vacancies(self) -> int:
        return _BATCHES_A_THREAD * self.size - len(self._batches)

    def send(self, batch: Batch) -> None:
        # Results may be lost or come in any order, so no batch's lemmas may rest on another's.
        self._batches[self._cluster.submit(_conquer, batch._replace(alone=self._proves))] = batch

    def receive(self, timeout: float) -> list[Message]:
        messages: list[Message] = []
        for future, result in self._cluster.finished(timeout):
            batch = self._batches.pop(future)
            if isinstance(result, Exception):
                failure = Finding(Fate.FAILED, cause=f"its Dask task failed: {result!r}")
                result = [Report(task.number, failure) for task in batch.tasks]
            messages += result
        return messages


class _Camp(Outpost):
    """Holds the formula, and the processes that are between two batches."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe

    def setup(self, worker: Any) -> None:
        super().setup(worker)
        self._lock = threading.Lock()
        self._idle: list[Hand] = []

    def teardown(self, worker: Any) -> None:
        with self._lock:
            super().teardown(worker)
            for hand in self._idle:
                hand.close()

    def take(self) -> Hand:
        with self._lock:
            return self._idle.pop() if self._idle else Hand(self._recipe)

    def put_back(self, hand: Hand) -> None:
        with self._lock:
            if hand.busy or self.limit.reached:
                hand.close()
            else:
                self._idle.append(hand)


def _conquer(camp: _Camp, batch: Batch) -> list[Message]:
    hand, messages = camp.take(), []
    try:
        hand.send(batch)
        while hand.busy:
            if camp.limit.reached:
                raise InterruptedError("the run or the worker has ended")
            messages += hand.receive(_POLL)
    finally:
        camp.put_back(hand)
    return messages
