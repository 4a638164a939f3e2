"""Ctrl-C, and a request to terminate: end the work, and still print what it has learned."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from estimator.runtime.limit import Limit
from estimator.runtime.threads import run_threads

T = TypeVar("T")

_STOP_TIMEOUT = 1.4  # seconds for the work to stop by itself, before it is abandoned
# Batch systems warn of their time limit with one of the last three.
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU)


@contextlib.contextmanager
def interruptible() -> Iterator[Limit]:
    """A limit that a signal stops. Work that does not poll it gets KeyboardInterrupt."""
    limit = Limit()

    def abandon(*_: Any) -> None:
        # Raised inside a finaliser it is lost, so it is repeated.
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        raise KeyboardInterrupt

    def stop(*_: Any) -> None:
        if not limit.reached:
            limit.stop()
            signal.setitimer(signal.ITIMER_REAL, _STOP_TIMEOUT)

    handlers = {signal.SIGALRM: abandon, **dict.fromkeys(_SIGNALS, stop)}
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        handlers[signal.SIGHUP] = stop
    previous = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        yield limit
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        for number, handler in previous.items():
            signal.signal(number, handler)


def in_background(work: Callable[[], T]) -> T:
    """Do the work on another thread, so that KeyboardInterrupt can abandon it.

    Only the main thread handles signals, and it could not while it was in a long kernel.
    """
    results: list[T] = []
    run_threads(1, lambda _: results.append(work()), Limit())
    return results[0]
