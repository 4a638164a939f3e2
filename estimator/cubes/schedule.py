"""Handing cubes to workers until a model is found or all are refuted."""

import math
from collections import Counter, deque
from collections.abc import Callable

from estimator import units
from estimator.cdcl.results import verified_truth, write_dense_lines
from estimator.cdcl.work import Batch, Crew, Fate, Report, Task
from estimator.cubes.ledger import Ledger
from estimator.cubes.splitter import Splitter
from estimator.options import CutOff
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer
from estimator.search.job import Job
from heuristics.native.structs import Int8s

_POLL = 0.05
# Neighbouring cubes go to one worker together, as they need the same learned clauses.
_BATCH_SECONDS, LARGEST_BATCH = 0.5, 2000
_BATCH_SPAN = 2.0
# A cube is split again after so many seconds, or so many times the mean if that is longer.
_PATIENCE, _PATIENCE_IN_MEANS = 10.0, 10
_PARTS = 16
_ATTEMPTS = 3


class Schedule:
    def __init__(self, job: Job, ledger: Ledger, splitter: Callable[[], Splitter]) -> None:
        """`splitter` is called only if a cube has to be split again."""
        self._job, self._ledger, self._splitter = job, ledger, splitter
        self._waiting = deque(ledger.open)
        self._stretch: dict[int, float] = {}  # cube -> a factor on its time limit
        self._failures: Counter[int] = Counter()
        self._fates: Counter[Fate] = Counter()
        self._resumed = ledger.refuted
        self._seconds = 0.0  # of all workers together
        self._model: Int8s | None = None
        self._trouble = ""

    def run(self, crew: Crew) -> Answer:
        """UNSAT means that all of the ledger's cubes are refuted."""
        job, stopwatch, shown = self._job, Stopwatch(), -math.inf
        while (
            self._ledger.open and self._model is None and not (self._trouble or job.limit.reached)
        ):
            for _ in range(crew.vacancies):
                if self._waiting:
                    crew.send(self._next_batch(crew.size))
            for message in crew.receive(_POLL):
                if isinstance(message, Report):
                    self._take(message)
                elif job.proof:
                    write_dense_lines(job.proof, job.formula, message)
            if stopwatch.seconds > shown + _POLL:
                shown = stopwatch.seconds
                self._show(crew.size)
        return self._answer()

    @property
    def _mean(self) -> float:
        return self._seconds / max(1, self._fates[Fate.REFUTED] + self._fates[Fate.TIMED_OUT])

    def _next_batch(self, workers: int) -> Batch:
        # Batches grow with what is known of the cubes, and shrink again towards the end.
        size = min(
            _BATCH_SECONDS / max(self._mean, 1e-6),
            self._fates[Fate.REFUTED],
            len(self._waiting) / (2 * workers),
            LARGEST_BATCH,
        )
        numbers = [self._waiting.popleft() for _ in range(max(1, int(size)))]
        patience = self._job.options.cube_timeout or max(_PATIENCE, _PATIENCE_IN_MEANS * self._mean)
        tasks = [Task(n, self._ledger.open[n], patience * self._stretch.get(n, 1)) for n in numbers]
        return Batch(tasks, _BATCH_SPAN)

    def _take(self, report: Report) -> None:
        number, finding = report.number, report.finding
        self._seconds += report.seconds
        self._fates[finding.fate] += 1
        match finding.fate:
            case Fate.REFUTED:
                self._ledger.refute(number)
                self._stretch.pop(number, None)
            case Fate.SATISFIED if self._model is None:
                self._model = verified_truth(self._job.formula, finding.truth)
                if self._model is None:
                    self._retry(number, "the solver's `v` lines are not a model")
            case Fate.TIMED_OUT:
                self._split_again(number)
            case Fate.FAILED:
                self._retry(number, finding.cause)
            case Fate.NOT_BEGUN:
                self._waiting.appendleft(number)

    def _retry(self, number: int, cause: str) -> None:
        self._failures[number] += 1
        self._waiting.appendleft(number)
        if self._failures[number] == _ATTEMPTS:
            self._trouble = f"cube {number} failed {_ATTEMPTS} times: {cause}"

    def _split_again(self, number: int) -> None:
        """The parts get more time than the whole, so that splitting cannot go on without end."""
        splitter, ledger = self._splitter(), self._ledger
        parts = splitter.split(CutOff(cubes=_PARTS), self._job.limit, ledger.open[number])
        self._model = splitter.model if self._model is None else self._model
        numbers, stretch = [number], 2 * self._stretch.pop(number, 1)
        if len(parts) > 1:
            numbers = list(range(ledger.count, ledger.count + len(parts)))
            ledger.split(number, parts, splitter.name)
        self._stretch.update(dict.fromkeys(numbers, stretch))
        self._waiting.extendleft(reversed(numbers))

    def _show(self, workers: int) -> None:
        done, left = self._ledger.refuted, len(self._ledger.open)
        detail = f"{done:,} of {done + left:,} cubes"
        if self._fates[Fate.REFUTED]:
            detail += f", {units.elapsed(left * self._mean / workers)} left"
        self._job.progress.update("conquering", done / (done + left), detail)

    def _answer(self) -> Answer:
        ledger = self._ledger
        statistics = {
            "cubes": len(ledger.splits[0]),
            "cubes_refuted": ledger.refuted,
            "cubes_resumed": self._resumed,
            "cubes_split_again": len(ledger.splits) - 1,
            "cubes_open": len(ledger.open),
            "failures": self._failures.total(),
            "conquer_cpu_seconds": self._seconds,
        }
        if self._model is not None:
            return Answer("SAT", self._model, ledger.count, statistics)
        if ledger.open:
            return Answer("UNKNOWN", None, ledger.count, statistics, self._trouble)
        return Answer("UNSAT", None, ledger.count, statistics)
