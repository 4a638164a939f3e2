"""The automatic engine: CDCL starts at once, and the policy and then its winner run beside it.

CDCL's time cannot be forecast, but that of look-ahead and of cube-and-conquer can. So CDCL keeps a
core until a settled forecast says that the winner, on all cores, ends soon enough.
"""

import contextlib
import math
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, TYPE_CHECKING

from estimator import units
from estimator.cdcl.run import CdclRun
from estimator.engines.symmetry import SymmetryTrial, is_left_open
from estimator.formats.drat import ProofWriter
from estimator.formats.output import reported
from estimator.runtime.limit import clock
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer, joined
from estimator.search.job import Job

if TYPE_CHECKING:
    from estimator.selection.solving import WatchedRun

_POLL = 0.02  # seconds between checks of CDCL and of the other engines
_HEAD_START = 0.25  # seconds of CDCL alone, so that an easy formula loads no compiled code
_LONE_HEAD_START = 0.75  # seconds with a single core, where CDCL has to wait afterwards
_LONGEST_PAUSE = 3  # CDCL pauses for at most so many times its run time, in case it is quicker.
_LONE_SHARE = 0.3  # On a single core, the other engines get at least this share of CDCL's time.
_PLENTY = 5  # With this many cores CDCL is never paused, as its core would hardly help the winner.
_GRACE = 1.0  # seconds to wait for the other engines' thread to end
_PIECE = 1 << 20  # bytes that are copied at a time from the spool file to the proof


def others_cores(jobs: int, ran: float, paused: float, left: float, remaining: float) -> int:
    """Return how many of the `jobs` cores the policy and its winner may use.

    CDCL has run for `ran` seconds and been paused for `paused`. The winner needs `left` CPU
    seconds, and the time limit is `remaining` seconds away.
    """
    wall = left / jobs
    ends_soon = jobs < _PLENTY and paused + wall <= _LONGEST_PAUSE * ran and wall < 2 * remaining
    return jobs if ends_soon or (jobs == 1 and paused < _LONE_SHARE * ran) else jobs - 1


def solve_automatically(job: Job) -> Answer:
    if job.cubes:
        from estimator.engines.cube import solve_by_cubes

        return solve_by_cubes(job)
    if job.options.goal:
        from estimator.engines.enumeration import enumerate_automatically

        return enumerate_automatically(job)
    job, stopwatch = replace(job, limit=job.limit.within()), Stopwatch()
    head_start = _HEAD_START if job.options.jobs > 1 else _LONE_HEAD_START
    with (
        _spool(job) as spool,
        CdclRun(job.formula, ProofWriter(spool, job.formula.names) if spool else None) as first,
        SymmetryTrial(job.formula, first, job.options.jobs, job.progress) as trial,
    ):
        first.finish(job.limit.within(head_start))
        if is_left_open(job.options):
            trial.run(job.limit)
        job, cdcl = trial.continuing(job), trial.cdcl
        reason = f"{cdcl.name} was tried first"
        if not (cdcl.answer or job.limit.reached):
            others = _Others(job, stopwatch.seconds * min(job.options.jobs, 2))
            try:
                _share_cores(job, cdcl, others)
            finally:
                others.end()
            if others.error:
                raise others.error
            if (answer := others.answer) and (answer.status != "UNKNOWN" or not cdcl.answer):
                tried = cdcl.failure or f"CDCL had no answer after {units.elapsed(cdcl.seconds)}"
                if answer.status != "UNKNOWN" or job.limit.reached or cdcl.failure:
                    return replace(answer, reason=joined(tried, answer.reason), formula=job.formula)
            reason = joined(
                f"{cdcl.name} {'answered first' if cdcl.answer else 'went on alone'}",
                others.outlook,
            )
        answer = cdcl.finish(job.limit, job.progress)
        if spool and job.proof and answer.status == "UNSAT":
            spool.seek(0)
            while piece := spool.read(_PIECE):
                job.proof.write_text(piece)
    return replace(answer, reason=joined(reason, answer.reason), formula=job.formula)


@contextlib.contextmanager
def _spool(job: Job) -> Iterator[IO[bytes] | None]:
    """Yield a temporary file for CDCL's lemmas, which must not mix with the other engines'."""
    if job.proof is None:
        yield None
        return
    folder = job.proof.folder or tempfile.gettempdir()
    with (
        reported(f"the proof's spool file in {folder}"),
        tempfile.TemporaryFile(dir=folder) as file,
    ):
        yield file


def _share_cores(job: Job, cdcl: CdclRun, others: "_Others") -> None:
    jobs, start, before = job.options.jobs, time.monotonic(), cdcl.seconds
    # The limit's clock stops for the compiler; CDCL does not.
    deadline = start + job.limit.remaining
    while others.is_alive() and not job.limit.reached and not cdcl.wait(_POLL):
        now = time.monotonic()
        if now > deadline:
            job.limit.stop()
        paused = now - start - (cdcl.seconds - before)
        count = others_cores(jobs, cdcl.seconds, paused, others.seconds_left, deadline - now)
        cdcl.share(job.cores, count, jobs)
        job.progress.update(*others.latest)


class _Others(threading.Thread, Progress):
    """The thread of the policy and its winner, since compiling must not block the main thread.

    It only stores its progress for the main thread to show, so it draws nothing if left behind.
    """

    def __init__(self, job: Job, spent: float) -> None:
        super().__init__()
        self._spent = spent
        self.shown = job.progress.shown
        self.latest: tuple[str, float | None, str] = ("searching with CDCL", None, "")
        self._job = replace(job, limit=job.limit.within(), progress=self)
        self._run: WatchedRun | None = None
        self.answer: Answer | None = None
        self.error: BaseException | None = None
        self._out_of_memory = False
        job.cores.count = job.options.jobs - 1
        self.start()

    def update(self, activity: str, share: float | None = None, detail: str = "") -> None:
        self.latest = (activity, share, detail)

    @property
    def seconds_left(self) -> float:
        return self._run.seconds_left if self._run else math.inf

    @property
    def outlook(self) -> str:
        if self._out_of_memory:
            return "the other engines ran out of memory"
        best = self._run and self._run.session.best
        if not (best and best.cost):
            return "no forecast was ready"
        least = units.duration(best.cost.low / math.log(10))
        return f"the best forecast was at least {least}, for the {best.recipe.engine} engine"

    def run(self) -> None:
        try:
            from estimator.selection.solving import WatchedRun, solving_session

            with solving_session(self._job, with_cubes=True) as session:
                self._run = WatchedRun(session, self._job, self._spent)
                self.answer = self._run.solve()
        except MemoryError:
            self._out_of_memory = True
        except BaseException as error:
            self.error = error

    def end(self) -> None:
        """Stop the thread and wait for it, unless it is compiling, which stops `clock`.

        A thread that is left behind ends by itself. One that may still write lemmas is awaited.
        """
        self._job.limit.stop()
        stopwatch, before = Stopwatch(), None
        grace = _GRACE if self._run else 0.0  # Without a run, the thread only imports.
        while self.is_alive() and stopwatch.seconds < grace and before != (before := clock()):
            self.join(_POLL)
        if self._job.proof and self._run and self._run.running:
            self.join()
