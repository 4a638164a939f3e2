"""Running other people's programs: solvers, and proof checkers."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

# It leads the program's process group, and its input ends when this process does, even by SIGKILL.
# A batch system ends a job by signalling all its processes, which the guard must outlast.
_GUARD = 'trap "" HUP INT TERM; read _; rm -rf -- "$0"; kill -s KILL 0'
_POLL = 0.02
_LONGEST_MESSAGE = 300
_VERIFIED = re.compile(rb"^\s*[sc] VERIFIED(?: UNSAT)?\s*$", re.MULTILINE)
_NOT_VERIFIED = re.compile(rb"^\s*[sc] NOT VERIFIED", re.MULTILINE)


class Exit(NamedTuple):
    code: int
    output: bytes
    errors: bytes

    def __str__(self) -> str:
        """How the program ended, with its own last words."""
        text = self.errors.strip() or self.output.strip()
        rows = [row.strip() for row in text.decode(errors="replace").splitlines() if row.strip()]
        message = " / ".join([row for row in rows if row[:2] not in ("c", "c ")][-3:] or rows[-1:])
        ending = f"exited with {self.code}"
        if self.code < 0:
            ending = f"crashed ({signal.strsignal(-self.code)})"
        return f"{ending}, saying: {message[:_LONGEST_MESSAGE]}" if message else ending


class Workspace(NamedTuple):
    """A folder and a process group for programs."""

    folder: Path
    group: int

    @property
    def formula(self) -> Path:
        return self.folder / "cube.cnf"

    @property
    def proof(self) -> Path:
        return self.folder / "cube.drat"

    def run(self, command: Sequence[str | Path], stop: Callable[[], bool]) -> Exit | None:
        """None if `stop` said so before the program ended."""
        output, errors = self.folder / "output", self.folder / "errors"
        with output.open("wb") as stdout, errors.open("wb") as stderr:
            try:
                program = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    process_group=self.group,
                )
            except OSError as error:
                raise OSError(error.errno, f"{command[0]}: {error.strerror}") from None
        waiter = threading.Thread(target=program.wait, daemon=True)  # A wait with a timeout polls.
        waiter.start()
        waiter.join(_POLL)
        while waiter.is_alive():
            if stop():
                program.kill()
                waiter.join()
                return None
            waiter.join(_POLL)
        return Exit(program.returncode, output.read_bytes(), errors.read_bytes())


@contextlib.contextmanager
def workspace() -> Iterator[Workspace]:
    """Neither its files nor its processes outlast the block or this process."""
    folder = tempfile.mkdtemp(prefix="cube-")
    with subprocess.Popen(
        ["/bin/sh", "-c", _GUARD, folder], stdin=subprocess.PIPE, process_group=0
    ) as guard:
        yield Workspace(Path(folder), guard.pid)


class ProofRejected(Exception):
    """A checker has not accepted a proof. The text says where the proof is kept."""


class Checker(NamedTuple):
    command: tuple[str, ...]
    keep_in: str  # the folder for rejected proofs

    def verify(self, space: Workspace, stop: Callable[[], bool] = lambda: False) -> None:
        """Check the workspace's proof against its formula, or raise ProofRejected.

        Some checkers exit with 0 whatever they find, so it must also say VERIFIED.
        """
        ended = space.run([*self.command, space.formula, space.proof], stop)
        if ended is None:
            raise InterruptedError("the check was stopped")
        accepted = _VERIFIED.search(ended.output) and not _NOT_VERIFIED.search(ended.output)
        # drat-trim exits with 1 if the formula itself holds the empty clause.
        succeeded = ended.code in (0, 20) or (ended.code == 1 and b"trivial UNSAT" in ended.output)
        if not (accepted and succeeded):
            raise ProofRejected(f"the checker rejected the proof: it {ended}; {self._keep(space)}")

    def _keep(self, space: Workspace) -> str:
        for parent in (self.keep_in, None):  # A worker may not see the user's folder.
            with contextlib.suppress(OSError), contextlib.ExitStack() as on_failure:
                folder = tempfile.mkdtemp(prefix="rejected-", dir=parent)
                on_failure.callback(shutil.rmtree, folder)
                for path in filter(Path.exists, (space.formula, space.proof)):
                    shutil.copy(path, folder)
                on_failure.pop_all()
                return f"it is kept in {os.path.abspath(folder)} on {socket.gethostname()}"
        return "there was no room to keep it"
