"""Which member is timed next, and in which way.

Each way goes through its family from the smallest member up, on one core. The run that is likely
the quickest comes first, as long as it fits into the time. A way that is clearly beaten, in its own
family or by another, gets no more runs. Cores that are left over plan the members that do not fit.
"""

import contextlib
import functools
import logging
import math
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from estimator import units
from estimator.errors import InputError
from estimator.family.curve import NOISE_SECONDS
from estimator.family.members import Family
from estimator.family.record import Record
from estimator.family.ways import CDCL, SOLVING_WAYS, Member, Timing, Way
from estimator.loading import load_for
from estimator.options import GrowthOptions
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.selection.budgets import LONGEST, USUAL_SECONDS

_POLL = 0.1
_GRACE = 0.7  # seconds to wait for the lower bounds of the runs that the limit has stopped
_SHORT_RUN = 2.0  # seconds that any run may take, start-up included
_FIT = 1.5  # A run is started if the time that is left holds so many times its forecast.
_FAR_BEHIND = 8  # A run is stopped at so many times the quickest one on its member.
_BEATEN = math.log10(3)
_DECISIVE = math.log10(3600)  # A way that catches up only after runs of an hour is still beaten.
_SHORTEST_PLAN = 2 * USUAL_SECONDS

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class FamilyWork:
    """A family, and how far the work on it has got."""

    family: Family
    record: Record
    members: dict[int, Member] = field(default_factory=dict)
    unreadable: dict[int, str] = field(default_factory=dict)  # the error for each such size
    warnings: list[str] = field(default_factory=list)
    started: set[tuple[Way | None, int]] = field(default_factory=set)  # None stands for a plan
    fruitless: set[Way | None] = field(default_factory=set)  # those whose last task gave no timing

    @property
    def readable(self) -> list[int]:
        return [size for size in self.family.sizes if size not in self.unreadable]

    @property
    def has_untried_members(self) -> bool:
        return not {timing.size for timing in self.record.timings}.issuperset(self.readable)


class _Attempt(NamedTuple):
    work: FamilyWork
    way: Way | None  # None for a plan
    size: int
    seconds: float = 0.0  # to expect


@dataclass(eq=False)
class _Running:
    attempt: _Attempt
    cores: int
    limit: Limit
    stopwatch: Stopwatch = field(default_factory=Stopwatch)


class Schedule:
    def __init__(self, families: Sequence[Family], options: GrowthOptions) -> None:
        self.works = [FamilyWork(family, Record(family.step)) for family in families]
        self._options = options
        self._running: list[_Running] = []
        self._ended = queue.SimpleQueue[tuple[_Running, Timing | BaseException | None]]()

    def run(self, limit: Limit, progress: Progress) -> None:
        """Time members until none is worth it, or until the limit. Functions are called here."""
        limit, seconds = limit.within(), max(limit.remaining, 1e-9)
        try:
            while not limit.reached:
                if self._idle_cores and self._start_next(limit):
                    continue
                if not self._running:
                    return
                self._stop_far_behind()
                detail = "; ".join(_in_words(running.attempt) for running in self._running)
                progress.update("timing members", 1 - limit.remaining / seconds, detail)
                self._collect(_POLL)
        finally:
            limit.stop()
        end = time.monotonic() + _GRACE
        while self._running and time.monotonic() < end:
            self._collect(_POLL)

    @property
    def _idle_cores(self) -> int:
        return self._options.jobs - sum(running.cores for running in self._running)

    def _start_next(self, limit: Limit) -> bool:
        left = limit.remaining
        if runs := [attempt for attempt in self._next_runs() if _may_fit(attempt, left)]:
            attempt = min(runs, key=lambda each: each.seconds)
            self._start(attempt, 1, limit.within(self._allowance(attempt, len(runs), left)))
            return True
        plans = [plan for work in self.works if (plan := self._next_plan(work, left))]
        if plans and left > _SHORTEST_PLAN:
            seconds = min(LONGEST, max(left / len(plans), _SHORTEST_PLAN))
            attempt = min(plans, key=lambda each: (-each.size, each.seconds))
            self._start(attempt, self._idle_cores, limit.within(seconds))
            return True
        return False

    def _allowance(self, attempt: _Attempt, waiting: int, left: float) -> float:
        """Return the run's most seconds, so that an overlong one leaves the others a share."""
        jobs = self._options.jobs
        if not attempt.work.record.has_trend:  # Any way of any family may yet want its turn.
            return left * jobs / (len(SOLVING_WAYS) * len(self.works))
        share = left * jobs / (waiting + len(self._running))
        return max(share, _SHORT_RUN + _FAR_BEHIND * attempt.seconds)

    def _next_runs(self) -> Iterator[_Attempt]:
        for work in self.works:
            for way in SOLVING_WAYS:
                if (size := self._next_size(work, way)) is not None:
                    is_known = way in work.record.curves
                    log = work.record.extrapolated(way, size).seconds.estimate if is_known else -6
                    yield _Attempt(work, way, size, 10 ** min(log, 100))

    def _next_size(self, work: FamilyWork, way: Way) -> int | None:
        """Return the way's next member. With a trend, it may work on two at a time."""
        record = work.record
        running = sum(each.attempt[:2] == (work, way) for each in self._running)
        has_room = running < (2 if record.has_trend_in(way) else 1)
        has_ended = way in work.fruitless or any(t.is_stopped for t in record.series(way))
        if has_ended or not has_room or self._is_beaten(work, way):
            return None
        first = 0 if way == CDCL else self._first_above_noise(work)
        sizes = (size for size in work.readable if size >= first)
        return next(
            (n for n in sizes if record.is_on_curve(n) and (way, n) not in work.started), None
        )

    def _first_above_noise(self, work: FamilyWork) -> float:
        """Return the first size on which CDCL alone takes long enough to try any other way."""
        timed = (t.size for t in work.record.timings if t.way == CDCL and t.seconds > NOISE_SECONDS)
        running = (
            each.attempt.size
            for each in self._running
            if each.attempt.work is work and each.stopwatch.seconds > _SHORT_RUN
        )
        return min((*timed, *running), default=math.inf)

    def _is_beaten(self, work: FamilyWork, way: Way) -> bool:
        """Return whether a rival has solved the same size far quicker, and will stay ahead."""
        record = work.record
        if not record.has_trend_in(way) or (last := record.finished(way)[-1]).seconds < _SHORT_RUN:
            return False
        rivals = [(w.record, each) for w in self.works for each in w.record.curves]
        return any(
            rival.status == record.status
            and rival.finished(other)[-1].size >= last.size
            and _stays_ahead(rival, other, record, way)
            for rival, other in rivals
        )

    def _next_plan(self, work: FamilyWork, left: float) -> _Attempt | None:
        """Return the smallest member that is too large to solve, or else the largest of all.

        The largest tells what cubes cost, which is worth knowing while the best way is CDCL alone.
        """
        record, sizes = work.record, work.readable
        is_planning = any(each.attempt[:2] == (work, None) for each in self._running)
        if is_planning or None in work.fruitless or not record.has_trend or record.status == "SAT":
            return None
        if all(self._is_beaten(work, way) for way in record.curves if record.has_trend_in(way)):
            return None
        for size in sizes:
            expected = record.best(size)
            assert expected is not None
            seconds = 10 ** min(expected.seconds.estimate, 100)
            if size in record.statuses:
                by_cdcl = expected.timing.way.engine == "cdcl" and record.is_on_curve(size)
                is_wanted = size == sizes[-1] and by_cdcl and seconds > USUAL_SECONDS / 2
            else:
                is_solving = any(
                    e.attempt.work is work and e.attempt.size == size for e in self._running
                )
                is_wanted = _FIT * seconds > left and not is_solving
            if is_wanted and (None, size) not in work.started:
                return _Attempt(work, None, size, seconds)
        return None

    def _start(self, attempt: _Attempt, cores: int, limit: Limit) -> None:
        work, way, size, _ = attempt
        work.started.add((way, size))
        if (member := self._member(work, size)) is None:
            return
        running = _Running(attempt, cores, limit)
        self._running.append(running)
        if way:
            task = functools.partial(member.solve, way, limit)
        else:
            best = work.record.best(size)
            assert best is not None
            task = functools.partial(member.plan, best.timing.way, cores, limit)
        threading.Thread(target=self._do, args=(running, task), daemon=True).start()

    def _do(self, running: _Running, task: Callable[[], Timing | None]) -> None:
        try:
            self._ended.put((running, task()))
        except InterruptedError:
            self._ended.put((running, None))
        except BaseException as error:
            self._ended.put((running, error))

    def _member(self, work: FamilyWork, size: int) -> Member | None:
        if size not in work.members:
            family = work.family
            try:
                formula, _ = load_for(family.source(size), self._options)
            except Exception as error:  # The user's function may raise anything.
                if family.pattern and not isinstance(error, InputError):
                    raise
                cause = str(error) if isinstance(error, InputError) else repr(error)
                work.unreadable[size] = (
                    cause if family.pattern else f"{family.name}, n = {size}: {cause}"
                )
                return None
            work.warnings += formula.warnings
            work.members[size] = Member(size, formula, self._options.seed)
        return work.members[size]

    def _stop_far_behind(self) -> None:
        for running in self._running:
            work, way, size, _ = running.attempt
            quickest = work.record.quickest(size)
            if way and quickest:
                allowed = _SHORT_RUN + _FAR_BEHIND * (quickest.seconds + quickest.setup)
                if running.stopwatch.seconds > allowed:
                    running.limit.stop()

    def _collect(self, seconds: float) -> None:
        with contextlib.suppress(queue.Empty):
            running, outcome = self._ended.get(timeout=seconds)
            self._running.remove(running)
            work = running.attempt.work
            if isinstance(outcome, BaseException):
                raise outcome
            if outcome is None:
                work.fruitless.add(running.attempt.way)
            else:
                work.record = work.record.added(outcome)
            _log.info("%s: %s", _in_words(running.attempt), _outcome_in_words(outcome))


def _may_fit(attempt: _Attempt, left: float) -> bool:
    return _FIT * attempt.seconds < left or not attempt.work.record.has_trend


def _stays_ahead(rival: Record, its_way: Way, record: Record, way: Way) -> bool:
    def lead(size: int) -> float:
        own, theirs = record.extrapolated(way, size, True), rival.extrapolated(its_way, size, True)
        return own.seconds.estimate - theirs.seconds.estimate

    size = record.finished(way)[-1].size
    log10_seconds = rival.extrapolated(its_way, size, True).seconds.estimate
    slope = max(rival.curves[its_way].slope(size) / math.log(10), 0.1)
    steps = math.ceil(max(_DECISIVE - log10_seconds, 0.0) / slope)
    return lead(size) > _BEATEN and lead(size + steps * rival.step) > 0


def _in_words(attempt: _Attempt) -> str:
    return f"{attempt.work.family.name}, n = {attempt.size}, {attempt.way or 'a plan'}"


def _outcome_in_words(timing: Timing | None) -> str:
    if timing is None:
        return "no figure"
    seconds = units.elapsed(timing.seconds)
    if timing.forecast:
        return f"about {seconds} by {timing.way}"
    return f"stopped after {seconds}" if timing.is_stopped else f"{timing.status} in {seconds}"
