"""The automatic engine's alternatives to CDCL: forecast them, and run the better when it is due."""

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from estimator import units
from estimator.cdcl.work import Problem, Recipe
from estimator.cubes.crew import LocalCrew
from estimator.cubes.ledger import Ledger
from estimator.engines.cube import Conquest
from estimator.engines.lookahead import search_with
from estimator.runtime.limit import Limit
from estimator.search.job import Job, Outcome
from estimator.selection.candidate import Candidate
from estimator.selection.choice import choose_for_search
from estimator.selection.cube_choice import choose
from estimator.selection.survey import Survey

_POLL = 0.02
_CDCL_SHARE = 0.25  # of a rival's forecast wall time
# A round ends when CDCL has had so many seconds. Forecasts get a share of that.
_FIRST_ROUND, _ROUND_GROWTH = 2.0, 3
_FORECAST_SHARE = 0.3
_RACE_LIMIT = 3  # rounds; a race takes a small share of its limit
_ROUNDS_TO_SETTLE = 2  # before a rival may start a search that is never given up
# A rival that has taken so many times its forecast is given up, and CDCL gets as long again.
_OVERRUN, _SHORTEST_TRIAL = 4, 5.0
_HOPELESS = 86400.0
_LONGEST_LOG = 600.0


class Host(Protocol):
    """The side that runs CDCL."""

    has_all_cores: bool  # While this is set, CDCL is paused.
    searching: bool  # A rival may be writing to the proof.
    outlook: str  # the forecasts so far, in words

    @property
    def cdcl_seconds(self) -> float: ...


@dataclass
class _Rival:
    name: str
    seconds: Callable[[], float]  # the forecast wall time on all cores
    solve: Callable[[Job], Outcome]
    refine: Callable[[Limit], None] | None = None  # improves the forecast


class Rivals:
    def __init__(self, job: Job, host: Host) -> None:
        self._job, self._host = job, host
        self._spare = job.options.jobs - 1
        self._survey = Survey(job.trees, (), job.progress)
        self._rivals: list[_Rival] = []
        self._least = 0.0  # After a trial has failed, no lower forecast is believed.

    def run(self) -> Outcome | None:
        """A rival's outcome, which is UNKNOWN or None only if the limit is reached."""
        job = self._job
        for number in itertools.count():
            end = _FIRST_ROUND * _ROUND_GROWTH**number
            self._host.has_all_cores = not self._spare
            rival = self._best(end, with_cubes=number > 0)
            self._host.has_all_cores = False
            if number >= _ROUNDS_TO_SETTLE and self._better_beside_cdcl(rival):
                return self._search(rival, self._spare, None)
            if self._comes_due(rival, end):
                trial = max(_OVERRUN * self._believed(rival), _SHORTEST_TRIAL)
                outcome = self._search(rival, job.options.jobs, trial)
                if not outcome or outcome.answer.status != "UNKNOWN" or job.limit.reached:
                    return outcome
                self._least = trial / _CDCL_SHARE
            elif number > 0 or not self._spare:  # A spare core goes straight on to sample cubes.
                while self._host.cdcl_seconds < end and not job.limit.reached:
                    time.sleep(_POLL)
            if job.limit.reached:
                break
        return None

    def _believed(self, rival: _Rival) -> float:
        return max(rival.seconds(), self._least)

    def _can_end(self, rival: _Rival) -> bool:
        """A search that cannot would only take CDCL's chance away."""
        return rival.seconds() < min(2 * self._job.limit.remaining, _HOPELESS)

    def _better_beside_cdcl(self, rival: _Rival) -> bool:
        """Whether to give the rival the spare cores now, rather than all cores later or never."""
        plenty = self._spare * _CDCL_SHARE >= 1
        return bool(self._spare) and (plenty or not self._can_end(rival))

    def _comes_due(self, rival: _Rival, end: float) -> bool:
        """Wait until CDCL has had its share of the rival's time, if that is before `end`."""
        job, host = self._job, self._host
        job.progress.update("searching with CDCL", None, host.outlook)
        while not job.limit.reached and (self._can_end(rival) or host.cdcl_seconds == math.inf):
            due = _CDCL_SHARE * self._believed(rival)
            if host.cdcl_seconds >= due:
                return True
            if due > end:
                break
            time.sleep(_POLL)
            if self._spare and rival.refine:
                rival.refine(job.limit.within(max(due - host.cdcl_seconds, _POLL)))
        return False

    def _best(self, round_seconds: float, with_cubes: bool) -> _Rival:
        self._rivals = rivals = [self._look_ahead(_RACE_LIMIT * round_seconds)]
        self._describe()
        if with_cubes and rivals[0].seconds() and not self._job.limit.reached:
            rivals.insert(0, self._cubes(_FORECAST_SHARE * round_seconds))
            self._describe()
        # Cubes come first, for they are the better bet if neither has a forecast in reach.
        hopeless = all(rival.seconds() > _HOPELESS for rival in rivals)
        return rivals[0] if hopeless else min(rivals, key=lambda rival: rival.seconds())

    def _describe(self) -> None:
        times = {rival.name: rival.seconds() for rival in self._rivals}
        known = [f"{name} {units.elapsed(s)}" for name, s in times.items() if 0 < s < math.inf]
        if known:
            self._host.outlook = f"forecasts: {', '.join(known)}"

    def _look_ahead(self, seconds: float) -> _Rival:
        job = self._job
        limit, jobs = job.limit.within(seconds), max(1, self._spare)
        verdict = choose_for_search(job.trees, limit, jobs=jobs, progress=job.progress)
        choice = verdict.choice
        assert choice is not None
        return _Rival(
            "look-ahead",
            lambda: _search_seconds(choice) / job.options.jobs,
            lambda job: search_with(job, verdict, 0.0),
            choice.sizer.refine,
        )

    def _cubes(self, seconds: float) -> _Rival:
        job, survey = self._job, self._survey
        with LocalCrew(Recipe(Problem.of(job.formula)), max(1, self._spare)) as crew:
            survey.run(crew, job.limit.within(seconds), job.options.jobs)
        choice = choose(survey, None, job.options.jobs)
        return _Rival(
            "cube-and-conquer",
            lambda: math.exp(choice.log_seconds) if survey.model is None else 0.0,
            lambda job: Conquest(job, survey, Ledger(job.formula)).finish(choice, 0.0),
        )

    def _search(self, rival: _Rival, jobs: int, seconds: float | None) -> Outcome | None:
        job, host = self._job, self._host
        host.searching, host.has_all_cores = True, jobs > self._spare
        if job.limit.reached:  # The host may have left before it saw `searching`.
            return None
        self._describe()
        tried = host.cdcl_seconds
        why = (
            f"CDCL had no answer after {units.elapsed(tried)}"
            if tried < math.inf
            else "CDCL failed"
        )
        options = replace(job.options, jobs=jobs)
        outcome = rival.solve(replace(job, options=options, limit=job.limit.within(seconds)))
        host.searching = False
        parts = (why, host.outlook if rival.seconds() else outcome.reason)
        return replace(outcome, reason="; ".join(parts))


def _search_seconds(choice: Candidate) -> float:
    """The forecast for one thread, raised by its error since noisy ones run low; 0 if decided."""
    if choice.exact or choice.model is not None:
        return 0.0
    seconds = choice.seconds
    return math.exp(min(seconds.log + seconds.error, _LONGEST_LOG)) if seconds else math.inf
