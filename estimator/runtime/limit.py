"""Time limits and interruption, which every long loop polls in the same way."""

import math
import threading
import time
from typing import Any

from numba.core import event


class _CompilerTime(event.Listener):
    """Adds up the time in which numba compiles or loads code. It holds one lock meanwhile."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._holders = 0
        self._paused_at = 0.0
        self._total = 0.0

    def on_start(self, _: Any) -> None:
        with self._lock:
            if self._holders == 0:
                self._paused_at = time.monotonic()
            self._holders += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._total += time.monotonic() - self._paused_at

    def clock(self) -> float:
        with self._lock:
            return (self._paused_at if self._holders else time.monotonic()) - self._total


_compiler_time = _CompilerTime()
event.register("numba:compiler_lock", _compiler_time)


def clock() -> float:
    """Wall seconds that stand still during compilation, so a first run gets its whole budget."""
    return _compiler_time.clock()


class Limit:
    """A deadline that can also be stopped from another thread or a signal handler.

    Work that meets its limit returns what it has learned so far; it does not raise.
    """

    def __init__(self, seconds: float | None = None, parent: "Limit | None" = None) -> None:
        self._end = math.inf if seconds is None else clock() + seconds
        self._parent = parent
        self._stopped = False

    def within(self, seconds: float | None = None) -> "Limit":
        """A limit that ends with this one at the latest, and can be stopped on its own."""
        return Limit(seconds, self)

    def stop(self) -> None:
        self._stopped = True

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a deadline, and 0 once stopped."""
        if self._stopped:
            return 0.0
        own = max(0.0, self._end - clock())
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def reached(self) -> bool:
        return self.remaining == 0.0
