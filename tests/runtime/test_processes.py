import ctypes
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from estimator.runtime.processes import WorkerLost, WorkerProcess, output_descriptor

ROOT = Path(__file__).resolve().parents[2]


def echo(channel, greeting):
    channel.send(greeting)
    while True:
        channel.send(channel.recv())


def hold_the_gil(channel):
    channel.send("ready")
    ctypes.PyDLL(None).sleep(600)


def test_a_worker_outlives_its_starting_thread_and_ctrl_c_but_not_close():
    started, large = [], bytes(1 << 22)
    thread = threading.Thread(target=lambda: started.append(WorkerProcess(echo, large)))
    thread.start()
    thread.join()
    with started[0] as worker:
        os.kill(worker.pid, signal.SIGINT)
        assert worker.receive() == large
        assert worker.receive(timeout=0) is None
        os.kill(worker.pid, signal.SIGINT)
        worker.send([1, 2])
        assert worker.receive() == [1, 2]
    with pytest.raises(ProcessLookupError):
        os.kill(worker.pid, 0)


def write_then_send(channel, size):
    with open(output_descriptor(), "wb") as output:
        output.write(bytes(size))
    channel.send("written")


def test_all_output_comes_before_the_message_that_follows_it():
    pieces = []
    with WorkerProcess(write_then_send, 3_000_000) as worker:
        assert worker.receive(output=pieces.append) == "written"
    assert sum(map(len, pieces)) == 3_000_000


def test_a_killed_worker_is_reported():
    with WorkerProcess(hold_the_gil) as worker:
        os.kill(worker.pid, signal.SIGKILL)
        with pytest.raises(WorkerLost, match=str(worker.pid)):
            worker.receive()


@pytest.mark.parametrize("wait", ["worker.receive()", "pass"], ids=["in a C call", "starting"])
def test_a_worker_dies_with_its_parent_and_does_not_run_its_script(tmp_path, wait):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "import os, sys\n"
        "print('script', file=sys.stderr, flush=True)\n"
        f"sys.path.insert(0, {str(ROOT)!r})\n"
        "from tests.runtime.test_processes import WorkerProcess, hold_the_gil\n"
        f"worker = WorkerProcess(hold_the_gil); {wait}\n"
        "os.kill(os.getpid(), 9)\n"
    )
    # The worker shares the standard error, so this returns only when both have gone.
    done = subprocess.run([sys.executable, script], stderr=subprocess.PIPE, timeout=120)
    assert (done.returncode, done.stderr) == (-9, b"script\n")
