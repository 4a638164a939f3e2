"""Running external programs: the user's solver and proof checker."""

import contextlib
import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from multiprocessing.connection import wait
from pathlib import Path
from typing import NamedTuple

FORMULA, PROOF, RESULT = "{}", "{proof}", "{result}"  # placeholders for a command's files
TIMED_OUT = 124  # the exit code of `timeout`

_POLL = 0.02
_LONGEST_MESSAGE = 300
_OUT_OF_MEMORY = re.compile(
    rb"out.of.memory|bad_alloc|MemoryError|MEMOUT|(heap|stack) space|(failed to|cannot) allocate",
    re.I,
)


class Exit(NamedTuple):
    code: int
    output: bytes
    errors: bytes

    @property
    def crashed(self) -> bool:
        """Whether the program died of a signal or lack of memory. A shell adds 128 to a signal."""
        signalled = self.code < 0 or self.code - 128 in signal.valid_signals()
        return signalled or bool(_OUT_OF_MEMORY.search(self.errors + self.output[-200:]))

    def __str__(self) -> str:
        """Say how the program ended, and quote the last lines of its output."""
        text = self.errors.strip() or self.output.strip()
        rows = [row.strip() for row in text.decode(errors="replace").splitlines() if row.strip()]
        message = " / ".join([row for row in rows if row[:2] not in ("c", "c ")][-3:] or rows[-1:])
        ending = f"exited with {self.code}"
        if self.code < 0:
            ending = f"crashed ({signal.strsignal(-self.code)})"
        return f"{ending}, saying: {message[:_LONGEST_MESSAGE]}" if message else ending


class _Guard:
    """A process that runs guard.py, which describes the messages."""

    def __init__(self) -> None:
        command = [sys.executable, "-IS", str(Path(__file__).with_name("guard.py"))]
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            pipe = subprocess.PIPE
            self.process = subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, process_group=0)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def send(self, message: object) -> None:
        assert self.process.stdin
        with contextlib.suppress(BrokenPipeError):  # `receive` reports that.
            self.process.stdin.write(json.dumps(message).encode() + b"\n")

    def receive(self, seconds: float | None) -> list[int] | None:
        assert self.process.stdout
        if not wait([self.process.stdout.fileno()], seconds):
            return None
        if not (answer := self.process.stdout.read(4096)):
            with contextlib.suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
            raise OSError(errno.ECHILD, "the process that runs it was killed")
        return json.loads(answer)

    def close(self) -> None:
        self.process.communicate()


_idle_guards: list[_Guard] = []  # kept for reuse, as starting one takes longer than many cubes do


@dataclass
class Workspace:
    """A folder for programs, and the guard that runs them."""

    folder: Path
    _guard: _Guard
    seconds: float = 0.0  # the CPU time of the programs so far, with all that they started

    @property
    def formula(self) -> Path:
        return self.folder / "cube.cnf"

    @property
    def proof(self) -> Path:
        return self.folder / "cube.drat"

    @property
    def result(self) -> Path:
        return self.folder / "result"

    def run(
        self,
        command: Sequence[str],
        stop: Callable[[], bool],
        variables: Mapping[str, str] | None = None,
    ) -> Exit | None:
        """Run the command on this folder's files. Return None if `stop()` ended it early."""
        paths = {FORMULA: self.formula, PROOF: self.proof, RESULT: self.result}
        pattern, stopped = "|".join(map(re.escape, paths)), False
        words = [re.sub(pattern, lambda at: str(paths[at[0]]), word) for word in command]
        self._guard.send([words, variables or {}])
        while not (answer := self._guard.receive(None if stopped else _POLL)):
            if stopped := stop():
                self._guard.send(None)
        code, number = answer
        if code is None:
            raise OSError(number, f"{command[0]}: {os.strerror(number)}")
        self.seconds += number
        if stopped:
            return None
        return Exit(code, *((self.folder / name).read_bytes() for name in ("output", "errors")))


@contextlib.contextmanager
def workspace() -> Iterator[Workspace]:
    """Yield a workspace whose files and programs outlast neither the block nor this process."""
    try:
        guard = _idle_guards.pop()
    except IndexError:
        guard = _Guard()
    with contextlib.ExitStack() as on_failure:
        on_failure.callback(guard.close)
        folder = tempfile.mkdtemp(prefix="cube-")
        on_failure.callback(shutil.rmtree, folder, ignore_errors=True)
        guard.send(folder)
        yield Workspace(Path(folder), guard)
        on_failure.pop_all()
    shutil.rmtree(folder, ignore_errors=True)
    _idle_guards.append(guard)


def close_idle_guards() -> None:
    """End the guard processes that are kept for reuse. Call this when a run ends."""
    with contextlib.suppress(IndexError):
        while True:
            _idle_guards.pop().close()


def with_files(command: Sequence[str], *placeholders: str) -> tuple[str, ...]:
    """Return the command with each placeholder appended that it does not contain yet."""
    return (*command, *(file for file in placeholders if not any(file in w for w in command)))
