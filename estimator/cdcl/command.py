"""Conquering with the user's own solver, which gets each cube as a DIMACS file."""

import contextlib
import os
import re
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from typing import IO

from estimator.cdcl.work import Emit, Fate, Finding, Recipe, dense, lines
from estimator.cubes.cover import Cube

_PLACEHOLDER = "{}"
_EXIT_CODES = {b"SATISFIABLE": (0, 10), b"UNSATISFIABLE": (0, 20)}
_LONGEST_TIMER = 1e9
# It leads the solver's process group, and its input ends when this process does, even by SIGKILL.
_GUARD = 'read _; rm -f -- "$0"; kill -s KILL 0'


class CommandConqueror:
    def __init__(self, recipe: Recipe, _: Emit) -> None:
        self._problem, self._command = recipe.problem, recipe.command
        self._text = lines(recipe.problem.clauses())
        self._clauses = self._text.count(b"\n")

    def renew(self, forced: bool) -> None:
        """Every cube gets a new process anyway."""

    def solve(self, cube: Cube, seconds: float) -> Finding:
        try:
            with _guarded_file() as (path, group), tempfile.TemporaryFile() as output:
                with open(path, "wb") as file:
                    clauses = self._clauses + len(cube)
                    file.write(b"p cnf %d %d\n" % (self._problem.variables, clauses))
                    file.writelines((self._text, lines([lit] for lit in dense(cube))))
                code = self._run(path, group, output, seconds)
                output.seek(0)
                return Finding(Fate.TIMED_OUT) if code is None else self._read(output, code)
        except OSError as error:
            return Finding(Fate.FAILED, cause=f"the solver cannot be run: {error.strerror}")

    def _run(self, path: str, group: int, output: IO[bytes], seconds: float) -> int | None:
        """The solver's exit code, or None if its time ran out."""
        command = [word.replace(_PLACEHOLDER, path) for word in self._command]
        command += [path] * (command == list(self._command))
        quiet, late = subprocess.DEVNULL, threading.Event()
        solver = subprocess.Popen(
            command, stdin=quiet, stdout=output, stderr=quiet, process_group=group
        )

        def end() -> None:
            late.set()
            solver.kill()

        timer = threading.Timer(min(seconds, _LONGEST_TIMER), end)
        timer.start()
        code = solver.wait()
        timer.cancel()
        return None if late.is_set() else code

    def _read(self, output: IO[bytes], code: int) -> Finding:
        """Believe only one `s` line, and an exit code that agrees with it."""
        verdicts, model = set(), []
        for line in output:
            if line.startswith(b"s "):
                verdicts.add(line[2:].strip())
            elif line.startswith(b"v "):
                model += [int(word) for word in line.split() if re.fullmatch(rb"-?\d{1,10}", word)]
        verdict = verdicts.pop() if len(verdicts) == 1 else b""
        if code < 0:
            return Finding(Fate.FAILED, cause=f"the solver crashed ({signal.strsignal(-code)})")
        if verdict == b"UNKNOWN":
            return Finding(Fate.FAILED, cause="the solver answered UNKNOWN")
        if code not in _EXIT_CODES.get(verdict, ()):
            cause = f"the solver exited with {code}, and printed no `s` line that agrees with it"
            return Finding(Fate.FAILED, cause=cause)
        if verdict == b"SATISFIABLE":
            return Finding(Fate.SATISFIED, self._problem.truth(model))
        return Finding(Fate.REFUTED)


@contextlib.contextmanager
def _guarded_file() -> Iterator[tuple[str, int]]:
    """A temporary file and a process group, neither of which outlasts the block or the process."""
    descriptor, path = tempfile.mkstemp(".cnf", "cube-")
    os.close(descriptor)
    with subprocess.Popen(
        ["/bin/sh", "-c", _GUARD, path], stdin=subprocess.PIPE, process_group=0
    ) as guard:
        yield path, guard.pid
