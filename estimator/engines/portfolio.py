"""The automatic engine: CDCL at once, and a rival as soon as a forecast shows that it pays.

CDCL's time cannot be forecast, and that of look-ahead and of cube-and-conquer can. So CDCL runs
until it has had a quarter of the better forecast, and is paused while that rival has all cores.
"""

import threading
import time
from dataclasses import replace

from estimator.cdcl.run import Cdcl
from estimator.runtime.limit import clock
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.job import Job, Outcome

_POLL = 0.02
# Seconds within which an easy formula needs no compiled search at all. On one core, CDCL has to
# wait for all that comes after.
_HEAD_START, _LONE_HEAD_START = 0.25, 0.75
_GRACE = 1.0


def solve_automatically(job: Job) -> Outcome:
    if job.cubes:
        from estimator.engines.cube import solve_by_cubes

        return solve_by_cubes(job)
    stopwatch, job = Stopwatch(), replace(job, limit=job.limit.within())
    head_start = _HEAD_START if job.options.jobs > 1 else _LONE_HEAD_START
    with Cdcl(job) as cdcl:
        while cdcl.seconds < head_start and not (cdcl.decides_within(_POLL) or job.limit.reached):
            job.progress.update("searching with CDCL")
        if cdcl.decides_within(0) or job.limit.reached:
            return cdcl.outcome(f"{cdcl.name} was tried first")
        rivals = _RivalThread(job, cdcl)
        try:
            _supervise(job, cdcl, rivals)
        finally:
            rivals.end()
        if rivals.error:
            raise rivals.error
        if rivals.outcome and (
            rivals.outcome.answer.status != "UNKNOWN" or not cdcl.decides_within(0)
        ):
            selection = max(0.0, stopwatch.seconds - rivals.outcome.seconds)
            return replace(rivals.outcome, selection_seconds=selection)
        verb = "answered first" if cdcl.decides_within(0) else "had no answer"
        return cdcl.outcome(f"{cdcl.name} {verb}; {rivals.outlook}")


def _supervise(job: Job, cdcl: Cdcl, rivals: "_RivalThread") -> None:
    # A limit's clock stands still while code is compiled, but CDCL does not.
    deadline = time.monotonic() + job.limit.remaining
    while rivals.is_alive() and not job.limit.reached and not cdcl.decides_within(_POLL):
        if time.monotonic() > deadline:
            job.limit.stop()
        if rivals.has_all_cores:
            cdcl.pause()
        else:
            cdcl.resume()
        job.progress.update(*rivals.relay.latest)


class _Relay(Progress):
    """Keeps the latest news for the main thread, so that a thread left behind draws nothing."""

    latest: tuple[str, float | None, str] = ("searching with CDCL", None, "")

    def update(self, activity: str, share: float | None = None, detail: str = "") -> None:
        self.latest = (activity, share, detail)


class _RivalThread(threading.Thread):
    """Forecasts and rivals run here, since the main thread must not be caught compiling."""

    def __init__(self, job: Job, cdcl: Cdcl) -> None:
        super().__init__()
        self.relay, self._cdcl = _Relay(), cdcl
        self._job = replace(job, limit=job.limit.within(), progress=self.relay)
        self.has_all_cores = self.searching = False
        self.outlook = "no forecast was ready"
        self.outcome: Outcome | None = None
        self.error: BaseException | None = None
        self.start()

    @property
    def cdcl_seconds(self) -> float:
        return float("inf") if self._cdcl.lost else self._cdcl.seconds

    def run(self) -> None:
        try:
            self.has_all_cores = self._job.options.jobs == 1
            from estimator.engines.rivals import Rivals

            self.outcome = Rivals(self._job, self).run()
        except MemoryError:
            self.outlook = "the other engines ran out of memory"
        except BaseException as error:
            self.error = error

    def end(self) -> None:
        """Wait for the thread, but not for the compiler, during which the clock stands still.

        A thread that is left behind ends by itself. One that may yet write lemmas is not left.
        """
        self._job.limit.stop()
        stopwatch, before = Stopwatch(), None
        while self.is_alive() and stopwatch.seconds < _GRACE and before != (before := clock()):
            self.join(_POLL)
        if self._job.proof and self.searching:
            self.join()
