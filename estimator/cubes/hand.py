"""One worker process that conquers cubes: the loop inside it, and the handle on it."""

import time
from collections import deque
from multiprocessing.connection import Connection

from estimator.cdcl.work import (
    Batch,
    Conqueror,
    Emit,
    Fate,
    Finding,
    Message,
    Recipe,
    Report,
)
from estimator.runtime.processes import Worker, WorkerLost


class Hand:
    """If its process dies, the cube in hand has failed, and the next batch gets a new process."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._worker: Worker | None = None
        self._owed: deque[int] = deque()

    @property
    def busy(self) -> bool:
        return bool(self._owed)

    def fileno(self) -> int:
        assert self._worker is not None
        return self._worker.fileno()

    def send(self, batch: Batch) -> None:
        self._owed.extend(task.number for task in batch.tasks)
        if self._worker is not None:
            try:
                return self._worker.send(batch)
            except WorkerLost:
                self.close()
        self._worker = Worker(_serve, self._recipe, batch)

    def receive(self, timeout: float = 0.0) -> list[Message]:
        assert self._worker is not None
        try:
            message = self._worker.receive(timeout)
        except WorkerLost as error:
            self.close()
            findings = [Finding(Fate.NOT_BEGUN)] * len(self._owed)
            findings[0] = Finding(Fate.FAILED, cause=str(error))
            return [Report(self._owed.popleft(), finding) for finding in findings]
        if isinstance(message, Report):
            self._owed.popleft()
        return [] if message is None else [message]

    def close(self) -> None:
        if self._worker is not None:
            self._worker.close()
            self._worker = None


def _serve(channel: Connection, recipe: Recipe, batch: Batch) -> None:
    conqueror = _conqueror(recipe, channel.send)
    while True:
        spent = 0.0
        for index, task in enumerate(batch.tasks):
            if spent > batch.span:
                channel.send(Report(task.number, Finding(Fate.NOT_BEGUN)))
                continue
            conqueror.renew(forced=batch.alone and index == 0)
            start, start_cpu = time.monotonic(), time.process_time()
            finding = conqueror.solve(task.cube, task.seconds)
            wall = time.monotonic() - start
            spent += wall
            cost = wall if recipe.command else time.process_time() - start_cpu
            channel.send(Report(task.number, finding, cost))
        batch = channel.recv()


def _conqueror(recipe: Recipe, emit: Emit) -> Conqueror:
    if recipe.command:
        from estimator.cdcl.command import CommandConqueror

        return CommandConqueror(recipe, emit)
    if recipe.heuristic:
        from estimator.cubes.lookahead import LookAheadConqueror

        return LookAheadConqueror(recipe, emit)
    from estimator.cdcl.cadical import CadicalConqueror

    return CadicalConqueror(recipe, emit)
