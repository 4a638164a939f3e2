"""PySAT's RC2 (Ignatiev, Morgado and Marques-Silva) on the encoding, in slices of counted work.

RC2's options `adapt`, `exhaust` and `minz` are slower on most of these problems, and far quicker on
a few. Only without them can RC2 be interrupted, and is its cost always a proven lower bound. So a
run with the options gets a second core, if there is one, and reports nothing but its optimum.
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
from heuristics.native.arrays import Int8s

# Takes the work so far and the lower bound, and returns whether to go on.
ProgressCallback = Callable[[int, int], bool]

_POLL_SECONDS = 0.05
_PROPAGATIONS_A_SLICE = 100_000
_NUMBERS_A_SLICE = 50_000
# Work is counted in propagations. An assumption counts as one; these are the other weights.
_CONFLICT_WORK = 30  # for a conflict
_LOADED_NUMBER_WORK = 3  # for loading one number of the hard clauses


def solve(formula: Formula, callback: ProgressCallback) -> Int8s | None:
    """Return optimal flips, or None if `callback`, called on any thread, has returned False."""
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


def solve_in_workers(formula: Formula, callback: ProgressCallback, cores: int) -> Int8s | None:
    """Run RC2 in worker processes; return optimal flips, or None if stopped.

    Unlike `solve`, this function stops on time. Glucose looks at its budget only when it
    restarts, which it may put off for seconds. Raises WorkerLost once every worker is lost.
    """
    progress = _SearchState(0, 0)
    with contextlib.ExitStack() as stack:
        workers, losses = [], []
        for target in (_work, _work_with_options)[:cores]:
            try:
                workers.append(stack.enter_context(WorkerProcess(target, formula)))
            except WorkerLost as error:
                losses.append(error)
        while workers and callback(*progress):
            for worker in list(workers):
                try:
                    message = worker.receive(_POLL_SECONDS if worker is workers[0] else 0.0)
                except WorkerLost as error:
                    workers.remove(worker)
                    losses.append(error)
                    continue
                if isinstance(message, np.ndarray):
                    return message
                progress = message or progress
    if not workers:
        raise losses[0]
    return None


class _SearchState(NamedTuple):
    work: int
    lower_bound: int


def _work(channel: Connection, formula: Formula) -> None:
    def report(work: int, lower_bound: int) -> bool:
        channel.send(_SearchState(work, lower_bound))
        return True

    channel.send(_solve(formula, report))


def _work_with_options(channel: Connection, formula: Formula) -> None:
    encoding = _encoded(formula)
    numbers = iter(encoding.hard.tolist())
    problem = _soft_part(encoding)
    problem.hard = list(iter(lambda: list(itertools.takewhile(bool, numbers)), []))
    with RC2(problem, solver="glucose3", adapt=True, exhaust=True, minz=True) as solver:
        channel.send(_flips(solver.compute(), formula))


def _solve(formula: Formula, callback: ProgressCallback) -> Int8s | None:
    encoding = _encoded(formula)
    with _InterruptibleRC2(encoding, callback) as solver:
        try:
            solver.load(encoding)
            return _flips(solver.compute(), formula)
        except _Stopped:
            return None


def _encoded(formula: Formula) -> Encoding:
    return encode(formula, np.arange(1, len(formula.names) + 1, dtype=np.int32))


def _soft_part(encoding: Encoding) -> SimpleNamespace:
    soft = ([selector] for selector in encoding.selectors.tolist())
    weights = [1] * len(encoding.selectors)
    return SimpleNamespace(nv=encoding.variables, hard=[], soft=soft, wght=weights)


def _flips(model: list[int], formula: Formula) -> Int8s:
    return np.isin(np.arange(1, len(formula.names) + 1), model).astype(np.int8)


class _Stopped(Exception):
    """Unwinds RC2, which has no orderly way to stop between two cores."""


class _InterruptibleRC2(RC2):
    def __init__(self, encoding: Encoding, callback: ProgressCallback) -> None:
        self._callback = callback
        self._python_work = 0
        super().__init__(_soft_part(encoding), solver="glucose3")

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
