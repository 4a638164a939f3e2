"""Ctrl-C, and a request to terminate: end the work, and still print what it has learned."""

import contextlib
import signal
from collections.abc import Iterator
from typing import Any

from estimator.limit import Limit

_PATIENCE = 1.4  # seconds for the work to wind down, before it is abandoned
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextlib.contextmanager
def interruptible() -> Iterator[Limit]:
    """A limit that a signal stops. Work that does not heed it gets KeyboardInterrupt."""
    limit = Limit()

    def abandon(*_: Any) -> None:
        # Raised inside a finaliser or a callback of the compiler it is lost, so it is repeated.
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        raise KeyboardInterrupt

    def stop(*_: Any) -> None:
        if not limit.reached:
            limit.stop()
            signal.setitimer(signal.ITIMER_REAL, _PATIENCE)

    handlers = {signal.SIGALRM: abandon, **dict.fromkeys(_SIGNALS, stop)}
    previous = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        yield limit
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        for number, handler in previous.items():
            signal.signal(number, handler)
