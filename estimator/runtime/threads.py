"""Running resumable kernels on several threads."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from estimator.runtime.limit import Limit, LimitReached, clock

T = TypeVar("T")

_POLL = 0.1
_GRACE = 1.0  # seconds for which a thread may outlast the limit before it is left behind


def run_threads(
    jobs: int, work: Callable[[Limit], None], limit: Limit, poll: Callable[[], None] | None = None
) -> None:
    """Run `work` on each of `jobs` threads, call `poll` meanwhile, and raise their first error.

    A thread cannot be stopped in the middle of a long step. Shortly after the limit, this function
    returns without it, and the thread ends by itself after that step.
    """
    shared = limit.within()
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            work(shared)
        except LimitReached:
            shared.stop()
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
                if shared.reached:
                    overdue += _POLL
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
    """Call `work` on each item, on up to `jobs` threads, until the limit is reached."""
    waiting = deque(items)

    def take_items(shared: Limit) -> None:
        while not shared.reached:
            try:
                item = waiting.popleft()
            except IndexError:
                return
            work(item, shared)

    run_threads(min(jobs, len(waiting)), take_items, limit, poll)


@contextlib.contextmanager
def regularly(action: Callable[[], None], seconds: float) -> Iterator[None]:
    """Call `action` every so many seconds on another thread, until the block ends."""
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


class Cores:
    """A number of cores that may change at any time. Threads get them in the order of asking."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.busy = 0
        self.seconds = 0.0  # the total time for which cores have been held
        self._waiting: deque[object] = deque()
        self._freed = threading.Condition()

    @contextlib.contextmanager
    def one(self, limit: Limit) -> Iterator[None]:
        """Hold one core during the block. Wait until one is free or the limit is reached."""
        ticket = object()
        with self._freed:
            self._waiting.append(ticket)
            while self._waiting.index(ticket) >= self.count - self.busy and not limit.reached:
                self._freed.wait(_POLL / 10)
            self._waiting.remove(ticket)
            self.busy += 1
        stopwatch = Stopwatch()
        try:
            yield
        finally:
            with self._freed:
                self.seconds += stopwatch.seconds
                self.busy -= 1
                self._freed.notify_all()


@contextlib.contextmanager
def taking_turns(work: Callable[[Limit], bool], cores: Cores, limit: Limit) -> Iterator[None]:
    """During the block, call `work` on another thread for as long as it returns True.

    Each call holds a core for as long as it has waited for one, so `work` gets half a core or more.
    An error in `work` stops `limit`, and is raised when the block ends.
    """
    own = limit.within()
    errors: list[BaseException] = []

    def take_turns() -> None:
        is_wanted = True
        try:
            while is_wanted and not own.reached:
                waiting = Stopwatch()
                with cores.one(own):
                    is_wanted = work(own.within(max(_POLL, waiting.seconds)))
        except BaseException as error:
            errors.append(error)
            limit.stop()

    thread = threading.Thread(target=take_turns, daemon=True)
    thread.start()
    try:
        yield
    finally:
        own.stop()
        thread.join()
    if errors:
        raise errors[0]


class Stopwatch:
    def __init__(self) -> None:
        self._start = clock()

    @property
    def seconds(self) -> float:
        return clock() - self._start
