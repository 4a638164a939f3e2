"""The automatic engine's alternatives to CDCL: forecast them, and run the better when it is due."""

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from estimator import units
from estimator.selection import Verdict, choose_for_search
from estimator.solvers.conquer.crew import LocalCrew
from estimator.solvers.conquer.engine import Conquest
from estimator.solvers.conquer.ledger import Ledger
from estimator.solvers.conquer.work import Problem, Recipe
from estimator.solvers.cubing.choice import choose
from estimator.solvers.cubing.survey import Survey
from estimator.solvers.job import Job, Outcome
from estimator.solvers.lookahead.engine import search_with

_POLL = 0.02
_CDCL_SHARE = 0.25  # of a rival's forecast wall time
# A round ends when CDCL has had so many seconds. Forecasts get a share of that.
_FIRST_ROUND, _ROUND_GROWTH = 2.0, 3
_FORECAST_SHARE = 0.3
_RACE_LIMIT = 3  # rounds; a race takes a small share of its limit
_LAST_ROUND = 2  # After it, spare cores work for the best rival however long that may take.
# A rival that has taken so many times its forecast is given up, and CDCL goes on.
_OVERRUN, _SHORTEST_TRIAL = 10, 10.0
_HOPELESS = 365 * 86400.0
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
    seconds: float  # the forecast wall time on all cores
    solve: Callable[[Job], Outcome]


class Rivals:
    def __init__(self, job: Job, host: Host) -> None:
        self._job, self._host = job, host
        self._spare = job.options.jobs - 1
        self._survey = Survey(job.forest, (), job.progress)
        self._overrun = 0.0  # No forecast below the time of a trial that failed is believed.

    def run(self) -> Outcome | None:
        """A rival's outcome, which is UNKNOWN or None only if the limit is reached."""
        job = self._job
        for number in itertools.count():
            end = _FIRST_ROUND * _ROUND_GROWTH**number
            self._host.has_all_cores = not self._spare
            rival = self._best(end, with_cubes=number > 0)
            self._host.has_all_cores = False
            due = _CDCL_SHARE * max(rival.seconds, self._overrun)
            # A search that cannot end in time would only take CDCL's chance away.
            in_reach = due <= end and rival.seconds < 2 * job.limit.remaining
            if not in_reach and self._spare and number >= _LAST_ROUND:
                return self._search(rival, self._spare, None)
            self._wait_for_cdcl(due if in_reach else 0.0 if self._spare and not number else end)
            if job.limit.reached:
                break
            if in_reach:
                trial = max(_OVERRUN * max(rival.seconds, self._overrun), _SHORTEST_TRIAL)
                outcome = self._search(rival, job.options.jobs, trial)
                if not outcome or outcome.answer.status != "UNKNOWN" or job.limit.reached:
                    return outcome
                self._overrun = trial
        return None

    def _best(self, round_seconds: float, with_cubes: bool) -> _Rival:
        rivals = [self._look_ahead(_RACE_LIMIT * round_seconds)]
        self._describe(rivals)
        if with_cubes and rivals[0].seconds and not self._job.limit.reached:
            rivals.insert(0, self._cubes(_FORECAST_SHARE * round_seconds))
            self._describe(rivals)
        # Cubes come first, for they are the better bet if neither has a forecast in reach.
        hopeless = all(rival.seconds > _HOPELESS for rival in rivals)
        return rivals[0] if hopeless else min(rivals, key=lambda rival: rival.seconds)

    def _describe(self, rivals: list[_Rival]) -> None:
        known = [f"{r.name} {units.elapsed(r.seconds)}" for r in rivals if 0 < r.seconds < math.inf]
        if known:
            self._host.outlook = f"forecasts: {', '.join(known)}"

    def _look_ahead(self, seconds: float) -> _Rival:
        job = self._job
        limit, jobs = job.limit.within(seconds), max(1, self._spare)
        verdict = choose_for_search(job.forest, limit, jobs=jobs, progress=job.progress)
        wall = _search_seconds(verdict) / job.options.jobs
        return _Rival("look-ahead", wall, lambda job: search_with(job, verdict, 0.0))

    def _cubes(self, seconds: float) -> _Rival:
        job, survey = self._job, self._survey
        with LocalCrew(Recipe(Problem.of(job.formula)), max(1, self._spare)) as crew:
            survey.run(crew, job.limit.within(seconds), job.options.jobs)
        choice = choose(survey, None, job.options.jobs)
        return _Rival(
            "cube-and-conquer",
            math.exp(choice.log_seconds) if survey.model is None else 0.0,
            lambda job: Conquest(job, survey, Ledger(job.formula)).finish(choice, 0.0),
        )

    def _wait_for_cdcl(self, seconds: float) -> None:
        self._job.progress.update("searching with CDCL", None, self._host.outlook)
        while self._host.cdcl_seconds < seconds and not self._job.limit.reached:
            time.sleep(_POLL)

    def _search(self, rival: _Rival, jobs: int, seconds: float | None) -> Outcome | None:
        job, host = self._job, self._host
        host.searching, host.has_all_cores = True, jobs > self._spare
        if job.limit.reached:  # The host may have left before it saw `searching`.
            return None
        tried = host.cdcl_seconds
        why = (
            f"CDCL had no answer after {units.elapsed(tried)}"
            if tried < math.inf
            else "CDCL failed"
        )
        options = replace(job.options, jobs=jobs)
        outcome = rival.solve(replace(job, options=options, limit=job.limit.within(seconds)))
        host.searching = False
        parts = (why, host.outlook if rival.seconds else outcome.reason)
        return replace(outcome, reason="; ".join(parts))


def _search_seconds(verdict: Verdict) -> float:
    """The forecast for one thread, which is 0 if the race has decided the formula."""
    choice = verdict.choice
    assert choice is not None
    if choice.exact or choice.model is not None:
        return 0.0
    return math.exp(min(choice.seconds.log, _LONGEST_LOG)) if choice.seconds else math.inf
