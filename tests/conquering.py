"""What the tests of cube-and-conquer share."""

import contextlib
import inspect
import json
import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import psutil
import pytest

import estimator
from estimator.cubes.worker import WorkerState
from tests import oracles
from tests.oracles import dimacs_of

PROJECT = Path(__file__).resolve().parents[1]
SPLIT = ("--heuristic", "jw", "--jobs", "2")


def written(folder, clauses, name="f.cnf"):
    (folder / name).write_text(dimacs_of(clauses))
    return folder / name


def cube_file(folder, cubes):
    (folder / "cubes").write_text("".join(f"a {' '.join(map(str, (*c, 0)))}\n" for c in cubes))
    return folder / "cubes"


def spread(clauses):
    """With gaps between the variables' numbers."""
    return [[7 * lit for lit in clause] for clause in clauses]


def shell(script):
    """As a solver, it finds the formula in $0; as a checker, also the proof in $1."""
    return shlex.join(["sh", "-c", script])


_CHECKER = """
rows = open(sys.argv[1]).read().splitlines()[1:]
clauses = [list(map(int, row.split()[:-1])) for row in rows]
print("s VERIFIED" if refutes(open(sys.argv[2]).read(), clauses) else "s NOT VERIFIED")
"""
# The oracle's source alone, since importing its module would take a second for each proof.
_ORACLE = "".join(map(inspect.getsource, (oracles.refutes, oracles._propagates_to_conflict)))
_IMPORTS = "import sys\nfrom collections import Counter\n"
CHECKER = shlex.join([sys.executable, "-IS", "-c", _IMPORTS + _ORACLE + _CHECKER])
_LRAT_ORACLE = inspect.getsource(oracles.refutes_with_hints) + "refutes = refutes_with_hints\n"
LRAT_CHECKER = shlex.join([sys.executable, "-IS", "-c", _IMPORTS + _LRAT_ORACLE + _CHECKER])


def after_its_trial(script):
    """A checker that is sound on the trial's two variables, and else runs the script."""
    return shell(f'grep -q "^p cnf 2 " $0 && exec {CHECKER} $0 $1; {script}')


class _InlineWorker(contextlib.AbstractContextManager):
    """Does a worker process's work in the calling thread, and so saves a second of starting."""

    descriptor = None

    def __init__(self, serve, problem, seed):
        self._state, self._read = WorkerState(problem, seed), 0
        self._output = tempfile.TemporaryFile()  # noqa: SIM115

    def send(self, message):
        self._function, self._arguments = message

    def receive(self, timeout, output):
        _InlineWorker.descriptor = self._output.fileno()
        answer = self._function(self._state, *self._arguments)
        while piece := os.pread(self.descriptor, 1 << 20, self._read):
            self._read += len(piece)
            output(piece)
        return [answer]

    def close(self, *_):
        self._output.close()

    __exit__ = close


def solve_inline(source, **options):
    """`estimator.solve` on one core and without worker processes for its cubes."""

    def descriptor():
        return _InlineWorker.descriptor

    with (
        mock.patch("estimator.cubes.pool.WorkerProcess", _InlineWorker),
        mock.patch("estimator.cubes.evidence.output_descriptor", descriptor),
        mock.patch("estimator.cdcl.incremental.output_descriptor", descriptor),
    ):
        return estimator.solve(source, **{"heuristic": "jw", "jobs": 1} | options)


@contextlib.contextmanager
def short_spans(first_cubes=2):
    """Every task returns its open parts at the first chance, and none only splits."""
    with (
        mock.patch("estimator.cubes.schedule._SPAN", 0),
        mock.patch("estimator.cubes.schedule._MOST_SUBCUBES", 1),
        mock.patch("estimator.cubes.run._FIRST_CUBES", first_cubes),
    ):
        yield


@contextlib.contextmanager
def full_disk(size):
    """No file can grow beyond so many bytes, here or in a process that starts meanwhile."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def local_cluster(workers, processes):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=processes,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def verified(drat_trim, formula, proof):
    return b"s VERIFIED" in subprocess.run([drat_trim, formula, proof], capture_output=True).stdout


def solved(run, *arguments):
    done = run("solve", *arguments, "--json")
    assert done.out, done.err
    return json.loads(done.out)


def started(*arguments):
    command = [sys.executable, "-m", "estimator", *map(str, arguments)]
    return subprocess.Popen(
        command, cwd=PROJECT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def eventually(condition):
    """Wait for a true value, which may take a first run's compilation."""
    while not (value := condition()):  # The limit on each test ends an endless wait.
        time.sleep(0.02)
    return value


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def all_ended(processes):
    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(lambda: all(map(ended, processes)))


def entries_in(journal):
    """Those of a journal's whole lines."""
    lines = journal.read_text().split("\n")[1:-1] if journal.exists() else []
    return list(map(json.loads, lines))


def refuted_in(journal):
    return [entry["cube"] for entry in entries_in(journal) if entry["event"] == "refuted"]
