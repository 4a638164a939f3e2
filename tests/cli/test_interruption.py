import os
import signal
import subprocess
import sys

import pytest

from benchmarks import families
from tests.conquering import PROJECT, eventually, started, written

# Like a thread in a long kernel, the one that reads the formula runs no signal handler.
STUCK = """
import ctypes, signal, sys
from estimator.cli.main import run
from estimator.formula import Formula

def stuck(*_, **__):
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    print("stuck", file=sys.stderr, flush=True)
    ctypes.CDLL(None).sleep(600)

Formula.of = stuck
run()
"""


@pytest.mark.parametrize(
    ("flags", "code", "text"),
    [
        (["solve", "--proof"], 0, "s UNKNOWN"),
        (["cube", "-o"], 130, "interrupted"),
        (["horn", "--wcnf"], 130, "interrupted"),
        (["-o"], 130, "interrupted, with no result for 1 file"),
    ],
)
def test_ctrl_c_ends_work_that_cannot_hear_it(tmp_path, flags, code, text):
    command = [sys.executable, "-c", STUCK, *flags, tmp_path / "out", "bench/pigeonhole-8.cnf"]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=PROJECT, **output) as process:
        try:
            assert "stuck\n" in process.stdout
            assert len(os.listdir(tmp_path)) == 1
            process.send_signal(signal.SIGINT)
            assert (process.wait(60), text in process.stdout.read()) == (code, True)
        finally:
            process.kill()
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU])
def test_a_closed_terminal_or_a_warning_leaves_no_half_written_proof(tmp_path, number):
    path = written(tmp_path, families.pigeonhole(15))
    previous = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may run under nohup.
    try:
        process = started("solve", path, "--engine=cdcl", "--proof", tmp_path / "proof")
    finally:
        signal.signal(signal.SIGHUP, previous)
    with process:
        eventually(lambda: len(os.listdir(tmp_path)) == 2)
        process.send_signal(number)
        assert "s UNKNOWN" in process.communicate()[0]
    assert os.listdir(tmp_path) == ["f.cnf"]
