"""What becomes of a cube whose task fails: it is tried elsewhere, split, and finally given up."""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence

from estimator.cubes.store import OpenCube
from estimator.cubes.tasks import CubeResult

ATTEMPTS = 3  # for one cube or sample, so that a single bad host does not end the job
_CRASH_SPLITS = 2  # the most levels by which a leaf is split because its solver crashes
_HOST_FAILURES = 3  # in a row, after which a host is avoided
_HOST_PAUSE = 60.0  # seconds for which it is avoided
_RUN_FAILURES = 30  # failures in a row that end a run, on top of `ATTEMPTS` for each worker
_MOST_GIVEN_UP = 100


class Retries:
    def __init__(self) -> None:
        self.failures = 0
        self.last_failure = ""
        self.given_up: dict[int, str] = {}  # cube -> why
        self._failed_on: defaultdict[int, list[str]] = defaultdict(list)  # cube -> hosts
        self._crashing: set[int] = set()
        self._crash_splits: Counter[int] = Counter()  # cube -> splits after crashes above it
        self._in_a_row = 0
        self._in_a_row_on: Counter[str] = Counter()
        self._avoided_until: dict[str, float] = {}

    def failed(self, result: CubeResult) -> bool:
        """Record a failed task, and return whether to try its cube again."""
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
        elif attempts >= ATTEMPTS:
            self.given_up[number] = f"it failed {attempts} times: {result.failure}"
        elif result.crashed and attempts > 1 and self._crash_splits[number] < _CRASH_SPLITS:
            self._crashing.add(number)
        return number not in self.given_up

    def succeeded(self, result: CubeResult, subcubes: Sequence[OpenCube]) -> None:
        task = result.task
        self._failed_on.pop(task.number, None)
        self._crashing.discard(task.number)
        # Splits above the cut-off are not counted: they only isolate the leaf that crashes.
        split_leaf = task.keeps_crashing and any(
            subcube.doublings > task.doublings for subcube in subcubes
        )
        if splits := self._crash_splits.pop(task.number, 0) + split_leaf:
            self._crash_splits.update({subcube.number: splits for subcube in subcubes})
        if result.entry and result.entry.solver:  # A mere split says nothing about the solver.
            self._in_a_row = self._in_a_row_on[result.host] = 0
            self._avoided_until.pop(result.host, None)

    def has_failed(self, cube: OpenCube) -> bool:
        return cube.number in self._failed_on

    def keeps_crashing(self, cube: OpenCube) -> bool:
        """Return whether the cube should be split because its solver keeps crashing."""
        return cube.number in self._crashing

    def hosts_to_avoid(self, number: int) -> set[str]:
        now = time.monotonic()
        failing = {host for host, end in self._avoided_until.items() if now < end}
        return failing.union(filter(None, self._failed_on.get(number, ())))

    def is_hopeless(self, workers: int) -> bool:
        """Return whether so many tasks fail that a few bad cubes or hosts cannot explain it."""
        all_fail = self._in_a_row >= _RUN_FAILURES + ATTEMPTS * workers
        return all_fail or len(self.given_up) >= _MOST_GIVEN_UP
