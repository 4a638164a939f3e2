"""A sample that fails has its cause named, and is not sent again for ever."""

from concurrent.futures import Future

import pytest

from estimator.cubes.tasks import TaskFailure
from estimator.errors import EstimateError
from estimator.forecast.runs import sample_on
from estimator.runtime.limit import Limit


class Hosts:
    """Stands in for a cluster. A task goes to the first host that it need not avoid."""

    remote = True

    def __init__(self, *names):
        self._names = names

    def submit(self, function, *arguments, avoid=()):
        host, future = next((n for n in self._names if n not in avoid), self._names[0]), Future()
        if host == "full":
            future.set_exception(TaskFailure("MemoryError()", host))
        else:
            future.set_result(function(host, *arguments))
        return future


def test_a_sample_goes_to_another_host_after_a_failure():
    assert sample_on(Hosts("full", "good"), Limit(), "{} {}".format, 7) == "good 7"


def test_a_sample_that_fails_everywhere_names_the_host_and_the_cause():
    with pytest.raises(EstimateError, match=r"failed 3 times.* on full: MemoryError"):
        sample_on(Hosts("full"), Limit(), str)


def test_a_sample_without_memory_ends_in_that_message(run, monkeypatch):
    def run_batch(*_):
        raise MemoryError

    monkeypatch.setattr("estimator.forecast.cubes.run_batch", run_batch)
    done = run("solve", "bench/pigeonhole-8.cnf", "--engine=cube", "--heuristic=jw", "-j1")
    assert (done.code, "out of memory" in done.err) == (1, True)
