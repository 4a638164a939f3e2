"""CDCL on the whole formula, in a worker process: Kissat, or CaDiCaL if a proof is wanted."""

import os
import time
from typing import Self

import numpy as np

from estimator.cdcl import whole
from estimator.cdcl.problem import Problem
from estimator.cdcl.proofs import ProofReader
from estimator.formats.drat import ProofWriter
from estimator.formula import Formula
from estimator.runtime.limit import Limit
from estimator.runtime.processes import WorkerLost
from estimator.runtime.progress import SILENT, Progress
from estimator.runtime.threads import Cores
from estimator.search.answer import Answer

_POLL = 0.05


class CdclRun:
    """A CDCL search that starts at once, and can be paused to lend its core to other work."""

    def __init__(self, formula: Formula, proof: ProofWriter | None = None) -> None:
        self.name = "CaDiCaL" if proof else "Kissat"
        self.answer: Answer | None = None  # SAT or UNSAT
        self.failure = ""
        self._proof, self._reader = proof, proof and ProofReader(proof)
        self._process = whole.take_process()
        self._process.send_soon((Problem.of(formula), proof is not None))
        self._running_since: float | None = time.monotonic()
        self._earlier = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the search. It must not be paused or resumed afterwards."""
        self._process.close()

    @property
    def seconds(self) -> float:
        """The wall time for which the search has run, without its pauses."""
        since = self._running_since
        return self._earlier + (0.0 if since is None else time.monotonic() - since)

    def pause(self) -> None:
        if self._running_since is not None:
            self._earlier, self._running_since = self.seconds, None
            self._signal(whole.PAUSE)

    def resume(self) -> None:
        """Wake the search. Call this repeatedly, as a RESUME that overtakes its PAUSE is lost."""
        if not (self.answer or self.failure):
            self._running_since = self._running_since or time.monotonic()
            self._signal(whole.RESUME)

    def share(self, cores: Cores, others: int, total: int) -> None:
        """Allow other work `others` of the `total` cores, and search whenever one is left idle.

        The only core is an exception, as another thread may be at work without having asked for it.
        """
        cores.count = total if self.answer or self.failure else others
        if cores.busy >= total or others == total == 1:
            self.pause()
        else:
            self.resume()

    def wait(self, seconds: float) -> Answer | None:
        """Wait at most `seconds` for the answer, and return it, or None if there is none yet."""
        if self.failure:
            time.sleep(seconds)
        elif self.answer is None:
            try:
                if message := self._process.receive(seconds, self._reader or len):
                    self._conclude(*message)
            except WorkerLost as error:
                self.failure = f"{self.name} failed: {error}"
                self.pause()
        return self.answer

    def finish(self, limit: Limit, progress: Progress = SILENT) -> Answer:
        """Search until there is an answer, or until the limit."""
        while not (self.wait(0) or self.failure or limit.reached):
            self.resume()
            progress.update(f"searching with {self.name}")
            self.wait(_POLL)
        unknown = Answer("UNKNOWN", reason=self.failure, engine="cdcl", seconds=self.seconds)
        return self.answer or unknown

    def _conclude(self, model: bytes | None, seconds: float) -> None:
        self.pause()
        if model is not None:
            self.answer = Answer(
                "SAT", np.frombuffer(model, np.int8), engine="cdcl", seconds=seconds
            )
            return
        if self._proof and self._reader:
            self._reader.flush()
            self._proof.write_lemma([])
        self.answer = Answer("UNSAT", engine="cdcl", seconds=seconds)

    def _signal(self, number: int) -> None:
        os.kill(self._process.pid, number)  # The pid stays the worker's until `close` reaps it.
