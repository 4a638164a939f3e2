"""What becomes of a cube that fails: it is tried elsewhere, split, and in the end given up."""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence

from estimator.cubes.store import OpenCube
from estimator.cubes.tasks import CubeResult

_ATTEMPTS = 3
_CRASH_SPLITS = 2  # How often a leaf is split because its solver crashed, its parts included.
_HOST_FAILURES, _HOST_PAUSE = 3, 60.0  # After so many in a row, a host is avoided for so long.
_RUN_FAILURES = 30  # in a row, beyond each worker's attempts
_MOST_GIVEN_UP = 100


class Retries:
    def __init__(self) -> None:
        self.failures = 0
        self.last_failure = ""
        self.given_up: dict[int, str] = {}  # cube -> why
        self._failed_on: defaultdict[int, list[str]] = defaultdict(list)  # cube -> hosts
        self._too_large: set[int] = set()
        self._crash_splits: Counter[int] = Counter()  # cube -> those that led to it
        self._in_a_row = 0
        self._in_a_row_on: Counter[str] = Counter()
        self._avoided_until: dict[str, float] = {}

    def failed(self, result: CubeResult) -> bool:
        """Return whether to try the cube again."""
        number, host = result.task.number, result.host
        self.failures, self.last_failure = self.failures + 1, result.failure
        self._in_a_row += 1
        self._in_a_row_on[host] += 1
        if host and self._in_a_row_on[host] >= _HOST_FAILURES:
            self._avoided_until[host] = time.monotonic() + _HOST_PAUSE
        self._failed_on[number].append(host)
        attempts = len(self._failed_on[number])
        if result.rejected:
            self.given_up[number] = result.failure
        elif attempts >= _ATTEMPTS:
            self.given_up[number] = f"it failed {attempts} times: {result.failure}"
        elif result.crashed and attempts > 1 and self._crash_splits[number] < _CRASH_SPLITS:
            self._too_large.add(number)
        return number not in self.given_up

    def succeeded(self, result: CubeResult, parts: Sequence[OpenCube]) -> None:
        task = result.task
        self._failed_on.pop(task.number, None)
        self._too_large.discard(task.number)
        # Splits above the cut-off are not counted: they only close in on the leaf that crashes.
        split_leaf = task.too_large and any(part.doublings > task.doublings for part in parts)
        if splits := self._crash_splits.pop(task.number, 0) + split_leaf:
            self._crash_splits.update({part.number: splits for part in parts})
        if result.entry and result.entry.solver:  # A mere split says nothing about the solver.
            self._in_a_row = self._in_a_row_on[result.host] = 0
            self._avoided_until.pop(result.host, None)

    def has_failed(self, cube: OpenCube) -> bool:
        return cube.number in self._failed_on

    def is_too_large(self, cube: OpenCube) -> bool:
        """Whether it is to be split, as its solver keeps crashing."""
        return cube.number in self._too_large

    def hosts_to_avoid(self, number: int) -> set[str]:
        now = time.monotonic()
        failing = {host for host, end in self._avoided_until.items() if now < end}
        return failing.union(filter(None, self._failed_on.get(number, ())))

    def is_hopeless(self, workers: int) -> bool:
        """Whether the fault is not just in a few cubes or hosts."""
        all_fail = self._in_a_row >= _RUN_FAILURES + _ATTEMPTS * workers
        return all_fail or len(self.given_up) >= _MOST_GIVEN_UP
