"""Runs the candidate that a session has chosen, and leaves it if it far outlasts its forecast."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

from estimator import units
from estimator.cubes.pool import LocalWorkers
from estimator.forecast.intervals import bounded_exp
from estimator.formats.values import ranges_text
from estimator.runtime.progress import Progress
from estimator.search.answer import Answer, joined
from estimator.search.job import Job
from estimator.selection.budgets import LONGEST_WITH_CUBES
from estimator.selection.method import Method, Setting
from estimator.selection.session import Session

_OVERDUE = 2  # A run is reconsidered once it has taken this many times its forecast.
_SOONEST_OVERDUE = 1.0  # CPU seconds before which no run is reconsidered
_TELLING_SHARE = 0.1  # Once this share of a run is done, its own progress gives the time left.


@contextlib.contextmanager
def solving_session(job: Job, with_cubes: bool) -> Iterator[Session]:
    """Yield a session on this machine, with the candidates of `estimate solve`."""
    options = job.options
    with (
        LocalWorkers(job.formula, options.seed, options.jobs) as workers,
        Session(Setting.of(job, workers), job.progress) as session,
    ):
        if options.candidates:
            session.add_searches(options.candidates, for_solving=True)
        else:
            session.add_usual_searches()
        if with_cubes:
            session.add_cubes(LONGEST_WITH_CUBES)
        yield session


def why_chosen(session: Session, choice: Method) -> str:
    return joined(_by_forecast(session, choice), _own_variables(session, choice))


def _own_variables(session: Session, choice: Method) -> str:
    """Name the variables that the choice keeps to, since its heuristic's name does not tell."""
    split_on = choice.recipe.split_on
    is_own = split_on and not session.setting.given.split_on and choice in session.searches
    return f"it branches as with --split-on {ranges_text(split_on)}" if is_own else ""


def _by_forecast(session: Session, choice: Method) -> str:
    if choice is session.decider:
        return "it decided the formula while candidates were compared"
    if not (choice.finished and choice.cost):
        return "the default, as no sample was finished in the time"
    least = units.duration(choice.cost.low / math.log(10))  # No real run has confirmed it.
    is_lowest = choice is session.best or not choice.is_favourite
    why = "lowest forecast" if is_lowest else "it usually wins on such formulas"
    return f"{why}, at least {least} of CPU time"


class WatchedRun(Progress):
    """Runs a session's choice. It passes the run's progress on, and learns the time left by it."""

    def __init__(self, session: Session, job: Job, spent: float = 0.0) -> None:
        """`spent` is the CPU seconds of earlier work on the formula."""
        session.spent = self._spent_before = spent
        self.session, self._job, self.shown = session, job, job.progress.shown
        self.running: Method | None = None
        self.seconds_left = math.inf  # the CPU seconds that it still needs, if that is settled
        self._outrun: dict[Method, float] = {}  # the log of the seconds that each was found to need
        self._doubt = 0.0  # the log of the factor by which the other forecasts are raised
        self._successor: Method | None = None

    def solve(self, chosen: Method | None = None) -> Answer:
        job, session = self._job, self.session
        choice = chosen or session.choose(job.limit, job.cores)
        reason = why_chosen(session, choice)
        while True:
            answer = self._run(choice)
            is_final = answer.complete if job.options.goal else answer.status != "UNKNOWN"
            if is_final or self._successor is None or job.limit.reached:
                return replace(answer, reason=joined(reason, answer.reason))
            # The abandoned run's lemmas stay in the proof. They are true, so they do no harm.
            session.setting.workers.abandon_tasks()
            reason, choice = f"it took over when {choice} outran its forecast", self._successor
            reason = joined(reason, _own_variables(session, choice))

    def _run(self, choice: Method) -> Answer:
        job = self._job
        self._limit, self._others_seconds = job.limit.within(), job.cores.seconds
        log_cost = choice.cost.log + self._doubt if choice.cost else -math.inf
        self._forecast = bounded_exp(self._outrun.get(choice, log_cost))
        self._due = max(_SOONEST_OVERDUE, _OVERDUE * self._forecast)
        if job.options.all:  # A successor would list the same models again.
            self._due = math.inf
        self.running, self._successor = choice, None
        return choice.run(replace(job, limit=self._limit, progress=self))

    def update(self, activity: str, share: float | None = None, detail: str = "") -> None:
        job = self._job
        job.progress.update(activity, share, detail)
        searched = job.cores.seconds - self._others_seconds
        left = searched * min(max(1 / (share or 1e-9) - 1, 1e-3), 1e6)
        self.seconds_left = self._settled_seconds_left(searched, left, share or 0.0)
        # The forecast is refined during a run, and may show early that it was far too low.
        needed = max(searched, left / _OVERDUE if share and searched > _SOONEST_OVERDUE else 0.0)
        if needed < self._due or self._limit.reached:
            return
        self._due = _OVERDUE * needed
        self._successor = self._reconsider(searched, left if share else searched)
        self._others_seconds = job.cores.seconds - searched
        if self._successor:
            self._limit.stop()

    def _settled_seconds_left(self, searched: float, by_progress: float, share: float) -> float:
        """Return the run's CPU seconds left, or infinity if there is no settled forecast."""
        assert self.running is not None
        is_settled, by_cubes = self.running.settled, self.running.recipe.engine == "cube"
        if share >= _TELLING_SHARE and (by_cubes or is_settled):
            return by_progress
        return self._forecast - searched if is_settled and searched < self._forecast else math.inf

    def _reconsider(self, searched: float, left: float) -> Method | None:
        """Choose again. Return a candidate that clearly needs under `left` seconds, or None.

        The others' forecasts rest on the same kind of sample as the one that was outrun. They may
        be right, or as far off, so they are raised by half of that, on a logarithmic scale.
        """
        session, old, needed = self.session, self.running, math.log(searched + left)
        assert old is not None
        session.spent = self._spent_before + self._job.cores.seconds
        if old.cost:
            self._doubt = max(self._doubt, (needed - old.cost.log) / 2)
        self._outrun |= {each: needed for each in session.candidates if each.is_like(old)}
        others = [each for each in session.candidates if each not in self._outrun]
        best = session.choose_among(others, self._limit, self._job.cores, left) if others else None
        if best and best is session.decider:
            return None if best is old else best
        costs = {each: log + math.log(_OVERDUE) for each, log in self._outrun.items()}
        if best and best.cost:
            costs[best] = best.cost.high + self._doubt
        quickest = min(costs, key=costs.__getitem__)
        return quickest if costs[quickest] < math.log(left) else None
