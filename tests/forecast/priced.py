"""Workers that solve nothing, and report a made-up cost."""

from concurrent.futures import Future

from estimator.cubes.tasks import CubeResult
from estimator.formats.journal import Entry


class PricedWorkers:
    """`price(config, task)` is a task's seconds, or its whole entry."""

    remote, size = False, 1

    def __init__(self, price):
        self.price, self.tasks = price, []

    def submit(self, _, batch, avoid=()):
        results = []
        for task in batch.tasks:
            entry = self.price(batch.config, task)
            if not isinstance(entry, Entry):
                entry = Entry("refuted", task.number, seconds=entry)
            results.append(CubeResult(task, entry))
            self.tasks.append(task)
        future = Future()
        future.set_result((results, b""))
        return future
