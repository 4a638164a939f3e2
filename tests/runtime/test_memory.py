import subprocess
import sys

import pytest

from tests.conquering import PROJECT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore the limit")

FAILING = """
import ctypes
from estimator.cli import main
def execute(_):
    {}
main._execute = execute
main.run()
"""


def limited(kibibytes, *arguments):
    command = ["sh", "-c", f'ulimit -v {kibibytes}; exec "$@"', "sh", sys.executable, *arguments]
    return subprocess.run(command, cwd=PROJECT, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("kibibytes", [60_000, 300_000, 400_000])
def test_a_job_works_or_names_the_limit(kibibytes):
    done = limited(kibibytes, "-m", "estimator", "--samples=10", "bench/pigeonhole-8.cnf")
    assert (done.returncode in (0, 1), "Traceback" in done.stderr) == (True, False)
    assert f"limited to {kibibytes // 1024} MiB by `ulimit -v`" in done.stderr


def test_the_limit_is_named_when_no_memory_is_left():
    filling = "while True: main.kept = (getattr(main, 'kept', None), bytes(20))"
    done = limited(100_000, "-c", FAILING.format(filling))
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "error: out of memory" in done.stderr


@pytest.mark.parametrize(
    "failure", ["ctypes.CDLL(None).abort()", "bytes(1 << 40)", "raise ImportError('no segment')"]
)
def test_a_failure_under_a_limit_names_it(failure):
    done = limited(4 << 20, "-c", FAILING.format(failure))
    [line] = done.stderr.splitlines()
    assert (done.returncode, line.endswith("limited to 4,096 MiB by `ulimit -v`")) == (1, True)
