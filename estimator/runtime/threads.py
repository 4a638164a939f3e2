"""Running resumable kernels on several threads."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import TypeVar

from estimator.runtime.limit import Limit, clock

T = TypeVar("T")

_POLL = 0.1
_GRACE = 1.0  # seconds for which a thread may outlast the limit before it is left behind


def run_threads(
    jobs: int, work: Callable[[Limit], None], limit: Limit, poll: Callable[[], None] | None = None
) -> None:
    """Run `work` on each of `jobs` threads, calling `poll` meanwhile, and raise what one raises.

    A thread that is deep in one enormous step cannot be stopped. It ends on its own after that
    step, and nobody waits for it.
    """
    shared = limit.within()
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            work(shared)
        except BaseException as error:
            errors.append(error)
            shared.stop()

    threads = [threading.Thread(target=guarded, daemon=True) for _ in range(jobs)]
    overdue = 0.0
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive() and overdue < _GRACE:
                thread.join(_POLL)
                overdue += _POLL * shared.reached
                if poll and thread.is_alive():
                    poll()
    finally:
        shared.stop()
    if errors:
        raise errors[0]


def run_each(
    items: Iterable[T],
    work: Callable[[T, Limit], None],
    jobs: int,
    limit: Limit,
    poll: Callable[[], None] | None = None,
) -> None:
    """Work on each item on one of the threads, until the limit."""
    waiting = deque(items)

    def take_turns(shared: Limit) -> None:
        while not shared.reached:
            try:
                item = waiting.popleft()
            except IndexError:
                return
            work(item, shared)

    run_threads(min(jobs, len(waiting)), take_turns, limit, poll)


class Stopwatch:
    def __init__(self) -> None:
        self._start = clock()

    @property
    def seconds(self) -> float:
        return clock() - self._start
