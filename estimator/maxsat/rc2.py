"""PySAT's RC2 (Ignatiev, Morgado and Marques-Silva) on the encoding, in slices of counted work.

RC2 runs plain. Its options `adapt`, `exhaust` and `minz` are slower on most of these problems, and
only without them is its cost a proven lower bound at every moment.
"""

import contextlib
import itertools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from pysat.examples.rc2 import RC2

from estimator.formula import Formula
from estimator.maxsat.encoding import Encoding, encode
from estimator.runtime.processes import WorkerLost, WorkerProcess
from heuristics.native.structs import Int8s

# Takes the work so far and the lower bound, and returns whether to go on.
ProgressCallback = Callable[[int, int], bool]

_POLL_SECONDS = 0.05
_PROPAGATIONS_A_SLICE = 100_000
_NUMBERS_A_SLICE = 50_000
# Work is counted in propagations. An assumption takes about as long as one, and these as several.
_CONFLICT_WORK = 30
_LOADED_NUMBER_WORK = 3


def solve(formula: Formula, callback: ProgressCallback) -> Int8s | None:
    """The flips of an optimum, or None if the callback, on whichever thread, returned False."""
    if threading.current_thread() is not threading.main_thread():
        return _solve(formula, callback)
    # On the main thread PySAT takes SIGINT over, and leaves it blocked after a Ctrl-C.
    cancelled = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(
                _solve, formula, lambda *state: not cancelled.is_set() and callback(*state)
            ).result()
        finally:
            cancelled.set()


def solve_in_worker(formula: Formula, callback: ProgressCallback) -> Int8s | None:
    """Like `solve`, but it also stops on time in a long search.

    Glucose looks at its budget only when it restarts, which it may put off for seconds.
    """
    progress = _SearchState(0, 0)
    with contextlib.suppress(WorkerLost), WorkerProcess(_work, formula) as worker:
        while callback(*progress):
            message = worker.receive(_POLL_SECONDS)
            if isinstance(message, np.ndarray):
                return message
            progress = message or progress
    return None


class _SearchState(NamedTuple):
    work: int
    lower_bound: int


def _work(channel: Connection, formula: Formula) -> None:
    def report(work: int, lower_bound: int) -> bool:
        channel.send(_SearchState(work, lower_bound))
        return True

    channel.send(_solve(formula, report))


def _solve(formula: Formula, callback: ProgressCallback) -> Int8s | None:
    variables = len(formula.names)
    encoding = encode(formula, np.arange(1, variables + 1, dtype=np.int32))
    with _InterruptibleRC2(encoding, callback) as solver:
        try:
            solver.load(encoding)
            model = np.array(solver.compute(), np.int64)
        except _Stopped:
            return None
        flipped = np.zeros(variables, np.int8)
        flipped[model[(model > 0) & (model <= variables)] - 1] = 1
        return flipped


class _Stopped(Exception):
    """Unwinds RC2, which has no orderly way to stop between two cores."""


class _InterruptibleRC2(RC2):
    def __init__(self, encoding: Encoding, callback: ProgressCallback) -> None:
        self._callback = callback
        self._python_work = 0
        soft = ([selector] for selector in encoding.selectors.tolist())
        weights = [1] * len(encoding.selectors)
        problem = SimpleNamespace(nv=encoding.variables, hard=[], soft=soft, wght=weights)
        super().__init__(problem, solver="glucose3")

    def load(self, encoding: Encoding) -> None:
        numbers = itertools.chain.from_iterable(self._slices(encoding))
        while clause := list(iter(numbers.__next__, 0)):
            self.oracle.add_clause(clause)

    def _slices(self, encoding: Encoding) -> Iterator[list[int]]:
        for start in range(0, len(encoding.hard), _NUMBERS_A_SLICE):
            numbers = encoding.hard[start : start + _NUMBERS_A_SLICE].tolist()
            self._report(_LOADED_NUMBER_WORK * len(numbers))
            yield numbers

    def _call_oracle(self, assumptions: list[int], expect_interrupt: bool = False) -> bool:
        answer = None
        while answer is None:
            self._report(len(assumptions))
            self.oracle.prop_budget(_PROPAGATIONS_A_SLICE + 4 * len(assumptions))
            # Expecting an interrupt is what makes PySAT release the GIL.
            answer = self.oracle.solve_limited(assumptions, expect_interrupt=True)
        return answer

    def _report(self, python_work: int) -> None:
        self._python_work += python_work
        counts = self.oracle.accum_stats()
        work = self._python_work + counts["propagations"] + _CONFLICT_WORK * counts["conflicts"]
        if not self._callback(work, self.cost):
            raise _Stopped
