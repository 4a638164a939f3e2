import contextlib
import math
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload

from estimator.runtime.limit import CompilerBusy, Limit
from heuristics.native import clock
from heuristics.native.fingerprint import ROOT
from heuristics.native.jit import Routine, helper, kernel
from heuristics.native.structs import Struct


def test_a_limit_ends_with_its_parent_but_not_the_other_way_round():
    parent = Limit()
    first, second = parent.within(1000), parent.within()
    assert (parent.remaining, first.reached) == (math.inf, False)
    first.stop()
    assert (first.reached, second.reached, parent.reached) == (True, False, False)
    parent.stop()
    assert second.reached
    assert Limit(0).reached


@pytest.fixture
def wall(monkeypatch):
    """Wall time that passes only when a test adds to `wall.now`."""
    wall = SimpleNamespace(now=0.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: wall.now))
    monkeypatch.setattr(clock, "_offset", 0.0)
    return wall


@contextlib.contextmanager
def another_thread_compiling():
    started, done = threading.Event(), threading.Event()

    def hold():
        with global_compiler_lock:
            started.set()
            done.wait()

    thread = threading.Thread(target=hold)
    thread.start()
    started.wait()
    try:
        yield
    finally:
        done.set()
        thread.join()


class Counter(Struct):
    count: int


def uncached(decorator, function):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("heuristics.native.cache.directory", lambda: None)
        compiled = decorator(function)
        return compiled.bind(Counter()) if decorator is Routine else compiled(Counter())


@pytest.mark.parametrize("decorator", [kernel, Routine])
def test_our_own_compilation_stops_the_clock(wall, decorator):
    def slow_to_compile():
        raise NotImplementedError

    @overload(slow_to_compile)
    def _():
        wall.now += 100
        return lambda: 1

    inner = helper(lambda: slow_to_compile())

    def function(counter: Counter):
        return inner()

    limit = Limit(5)
    uncached(decorator, function)
    assert (wall.now >= 100, limit.remaining) == (True, 5)
    wall.now += 2
    assert limit.remaining == 3


def test_other_peoples_compilation_does_not(wall):
    limit = Limit(5)
    with another_thread_compiling():
        wall.now += 2
        assert limit.remaining == 3
    wall.now += 3
    assert limit.reached


@pytest.mark.parametrize("decorator", [kernel, Routine])
def test_waiting_for_the_compiler_ends_with_the_limit(decorator):
    def function(counter: Counter):
        return counter.count

    uncached(decorator, function)  # numba sets itself up under the lock, too.
    with (
        another_thread_compiling(),
        Limit(0).bounding_compiler_waits(),
        pytest.raises(CompilerBusy),
    ):
        uncached(decorator, function)


HOST_PROGRAM = """
import numba, estimator
from tests.runtime.test_limit import another_thread_compiling
numba.njit(lambda: 0)()
with another_thread_compiling():
    print(estimator.solve([[1]], heuristic="jw", timeout=0.1).status)
    for job, keyword in ((estimator.estimate, "time"), (estimator.horn, "timeout")):
        try:
            job([[1]], **{keyword: 0.1})
        except estimator.EstimateError as error:
            print(type(error).__name__)
"""


def test_jobs_end_though_the_host_program_never_frees_the_compiler():
    output = subprocess.check_output([sys.executable, "-c", HOST_PROGRAM], cwd=ROOT, timeout=300)
    assert output.split() == [b"UNKNOWN", b"CompilerBusy", b"CompilerBusy"]
