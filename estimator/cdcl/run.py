"""CDCL on the whole formula, in a worker process: Kissat, or CaDiCaL if a proof is wanted."""

import contextlib
import os
import signal
import time
from collections.abc import Iterable
from typing import Self

from estimator.cdcl import whole
from estimator.cdcl.results import verified_truth, write_dense_lines
from estimator.cdcl.work import Fate, Finding, Problem
from estimator.cubes.cover import Cube
from estimator.runtime.processes import Worker, WorkerLost
from estimator.search.answer import Answer
from estimator.search.job import Job, Outcome

_POLL = 0.05


class Cdcl:
    """It searches from the start, and can be paused to lend its core to other work."""

    def __init__(self, job: Job, refuted: Iterable[Cube] = ()) -> None:
        self._job = job
        self.name = "CaDiCaL" if job.proof else "Kissat"
        problem = Problem.of(job.formula, refuted)
        # The worker inherits the mask, and lifts it once it can handle these signals.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [whole.PAUSE, whole.RESUME])
        try:
            self._worker = Worker(whole.solve, problem, job.proof is not None)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self._finding: Finding | None = None
        self._running_since: float | None = time.monotonic()
        self._earlier = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.close()

    @property
    def seconds(self) -> float:
        """How long it has run, without the pauses."""
        since = self._running_since
        return self._earlier + (0.0 if since is None else time.monotonic() - since)

    @property
    def lost(self) -> bool:
        return self._finding is not None and self._finding.fate == Fate.FAILED

    def pause(self) -> None:
        if self._running_since is not None:
            self._earlier, self._running_since = self.seconds, None
            self._signal(whole.PAUSE)

    def resume(self) -> None:
        """Call it again and again: a signal that overtakes its pause has no effect."""
        self._running_since = self._running_since or time.monotonic()
        self._signal(whole.RESUME)

    def decides_within(self, seconds: float) -> bool:
        if self.lost:
            time.sleep(seconds)
        elif self._finding is None:
            try:
                self._finding = self._worker.receive(seconds)
            except WorkerLost as error:
                self._finding = Finding(Fate.FAILED, cause=f"{self.name} failed: {error}")
        return self._finding is not None and not self.lost

    def outcome(self, reason: str = "") -> Outcome:
        """Wait for the answer, and write its proof."""
        job = self._job
        while not (self.decides_within(0 if job.limit.reached else _POLL) or self.lost):
            if job.limit.reached:
                break
            self.resume()
            job.progress.update(f"searching with {self.name}")
        seconds = self.seconds
        return Outcome(self._answer(), "cdcl", None, reason or self.name, seconds)

    def _answer(self) -> Answer:
        finding, job = self._finding, self._job
        if finding is None or finding.fate == Fate.FAILED:
            return Answer("UNKNOWN", note=finding.cause if finding else "")
        if finding.fate == Fate.SATISFIED:
            truth = verified_truth(job.formula, finding.truth)
            assert truth is not None, f"{self.name} gave a wrong model"
            return Answer("SAT", truth)
        if job.proof and not self._copy_proof():
            return Answer("UNKNOWN", note="the proof was cut short")
        return Answer("UNSAT")

    def _copy_proof(self) -> bool:
        job = self._job
        assert job.proof is not None
        with contextlib.suppress(WorkerLost):
            while not job.limit.reached:
                self.resume()
                if (text := self._worker.receive(_POLL)) == whole.END_OF_PROOF:
                    return True
                if text:
                    write_dense_lines(job.proof, job.formula, text)
        return False

    def _signal(self, number: int) -> None:
        os.kill(self._worker.pid, number)  # It is not reaped before `close`, so the id is its own.


def solve_by_cdcl(job: Job) -> Outcome:
    with Cdcl(job) as cdcl:
        return cdcl.outcome()
