"""CDCL on the whole formula, as a candidate. It has no forecast: to sample it is to run it."""

import math
import threading
from typing import Self

from estimator.cdcl.run import CdclRun
from estimator.forecast.intervals import Mean
from estimator.formula import Formula
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.search.job import Job
from estimator.selection.candidate import Candidate
from heuristics.native.arrays import Int8s

_TURN, _POLL = 0.25, 0.02


class CdclCandidate(Candidate):
    """Its process starts with its first turn, sleeps between turns, and ends with the block."""

    name = engine = "cdcl"
    arguments = ("--engine", "cdcl")
    trusted = True

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._run: CdclRun | None = None
        self._turn = threading.Lock()
        self.most_seconds = math.inf  # It wants no turn once it has run for so long.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._turn:
            self.most_seconds = 0.0
            if self._run:
                self._run.__exit__()

    @property
    def tried_seconds(self) -> float:
        return self._run.seconds if self._run else 0.0

    @property
    def answer(self) -> Answer | None:
        return self._run.answer if self._run else None

    def sample(self, limit: Limit, seconds: float) -> None:
        with self._turn:
            if self.finished:
                return
            self._run = run = self._run or CdclRun(self._formula)
            turn = limit.within(_TURN)
            while not (turn.reached or run.answer or run.failure):
                run.resume()
                run.wait(min(_POLL, turn.remaining))
            run.pause()

    @property
    def finished(self) -> bool:
        failed = bool(self._run and self._run.failure)
        return self.exact or failed or self.tried_seconds >= self.most_seconds

    @property
    def wants_turn(self) -> bool:
        return not (self.finished or self._turn.locked())

    @property
    def seconds(self) -> Mean | None:
        return Mean(math.log(max(self.answer.seconds, 1e-6)), 0.0) if self.answer else None

    @property
    def exact(self) -> bool:
        return self.answer is not None

    @property
    def model(self) -> Int8s | None:
        return self.answer.model if self.answer else None

    def run(self, job: Job) -> Answer:
        with CdclRun(job.formula, job.proof) as run:
            return run.finish(job.limit, job.progress)
