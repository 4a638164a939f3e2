"""The user's proof checker, and what counts as its verdict."""

import contextlib
import os
import re
import shutil
import socket
import tempfile
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from estimator.cdcl.problem import SolverError
from estimator.cdcl.programs import FORMULA, PROOF, TIMED_OUT, Exit, Workspace, with_files
from estimator.cdcl.proof_formats import ProofFormat

_VERIFIED = re.compile(rb"^\s*[sc] VERIFIED(?: UNSAT)?\s*$", re.MULTILINE)
# "Checking failed" and "empty clause not derived" are cake_lpr's messages.
_NOT_VERIFIED = re.compile(
    rb"^\s*[sc] (NOT VERIFIED|Checking failed|empty clause not derived)", re.MULTILINE
)
_AREAS = {"CML_HEAP_SIZE": b"heap space exhausted", "CML_STACK_SIZE": b"stack space exhausted"}
_GROWTH = 4  # of an area that was too small
_DEFAULT_MEGABYTES = 4096


class ProofRejected(Exception):
    """A proof was found to be wrong. The message says where the proof is kept."""


class NoVerdict(SolverError):
    """A checker has ended without accepting or rejecting the proof."""

    def __init__(self, ended: Exit) -> None:
        too_large = ended.crashed or ended.code == TIMED_OUT or b"s TIMEOUT" in ended.output
        super().__init__(f"the checker gave no verdict: it {ended}", too_large)


@dataclass(frozen=True)
class Checker:
    command: tuple[str, ...]
    keep_in: str  # the folder for rejected proofs
    run_id: str = field(default_factory=lambda: uuid.uuid4().hex)  # Each run has its own trial.
    formats: tuple[ProofFormat, ...] = field(default=(), compare=False)  # set by `try_checker`
    startup: float = field(default=0.0, compare=False)  # CPU seconds of even a trivial check

    def run(self, space: Workspace, stop: Callable[[], bool]) -> Exit:
        command, sizes = with_files(self.command, FORMULA, PROOF), _area_sizes(space)
        while True:
            small = {area: str(size) for area, size in sizes.items() if size < _DEFAULT_MEGABYTES}
            if (ended := space.run(command, stop, small)) is None:
                raise InterruptedError("the check was stopped")
            full = next((area for area in small if _AREAS[area] in ended.errors), None)
            if full is None:
                return ended
            sizes[full] *= _GROWTH

    def verify(self, space: Workspace, stop: Callable[[], bool] = lambda: False) -> None:
        """Check the workspace's proof against its formula, or raise ProofRejected or NoVerdict."""
        ended = self.run(space, stop)
        if _rejects(ended):
            raise self.rejection(space, f"the checker rejected the proof: it {ended}")
        if not accepts(ended):
            raise NoVerdict(ended)

    def rejection(self, space: Workspace, cause: str) -> ProofRejected:
        """Copy the formula and the proof to a new folder, and return an error that names it."""
        for parent in (self.keep_in, None):  # A worker may not see the user's folder.
            with contextlib.suppress(OSError), contextlib.ExitStack() as on_failure:
                folder = os.path.abspath(tempfile.mkdtemp(prefix="rejected-", dir=parent))
                on_failure.callback(shutil.rmtree, folder)
                for path in filter(Path.exists, (space.formula, space.proof)):
                    shutil.copy(path, folder)
                on_failure.pop_all()
                return ProofRejected(f"{cause}; it is kept in {folder} on {socket.gethostname()}")
        return ProofRejected(f"{cause}; there was no room to keep it")


def _area_sizes(space: Workspace) -> dict[str, int]:
    """Return megabytes for cake_lpr's heap and stack that fit the files, unless the user sets them.

    Each has 4 GB by default, which a limit on memory may forbid. And cake_lpr collects no garbage
    until it has used half of its heap, so that the page faults would take longer than the check.
    """
    files = 32 * space.formula.stat().st_size + 4 * space.proof.stat().st_size
    return {area: 64 + (files >> 20) for area in _AREAS if area not in os.environ}


def accepts(ended: Exit) -> bool:
    """Return whether the checker accepted. It must print VERIFIED, as some always exit with 0."""
    # drat-trim exits with 1 if the formula itself holds the empty clause.
    succeeded = ended.code in (0, 20) or (ended.code == 1 and b"trivial UNSAT" in ended.output)
    return succeeded and bool(_VERIFIED.search(ended.output)) and not _rejects(ended)


def _rejects(ended: Exit) -> bool:
    return any(map(_NOT_VERIFIED.search, (ended.output, ended.errors)))
