"""Finding all models with an engine that is chosen first, which can take a minute.

So that the first models need not wait for it, a first search and CDCL run beside the choosing. The
winner then searches the whole tree, and the writer skips the models that it has had already.
"""

import contextlib
import math
from dataclasses import replace
from typing import TYPE_CHECKING

from estimator.cdcl.run import CdclRun
from estimator.runtime.limit import Limit
from estimator.runtime.threads import taking_turns
from estimator.search.answer import Answer, tallied
from estimator.search.first_models import FirstSearch
from estimator.search.job import Job

if TYPE_CHECKING:  # The first models need not wait for these imports.
    from estimator.selection.method import Method

_TRIAL_SHARE = 0.2  # CDCL's try gets this share of the best forecast.


def enumerate_automatically(job: Job, with_cubes: bool = True) -> Answer:
    assert job.models
    search = FirstSearch(job)
    search.take_head_start(job.limit)
    if search.complete or job.limit.reached:
        return replace(search.answer, reason="it was tried first")
    from estimator.selection.solving import WatchedRun, solving_session

    job = replace(job, limit=job.limit.within())
    with solving_session(job, with_cubes) as session:
        with _FirstModels(job, search) as first:
            with taking_turns(first.take_turn, job.cores, job.limit):
                choice = session.choose(job.limit, job.cores)
            sampled = session.model
            job.note_model(sampled)
            # CDCL's time has no forecast, so it is simply tried where models are too rare to meet.
            are_rare = sampled is None and not search.answer.models
            trial = job.limit.within(_trial_seconds(job, choice) if are_rare else 0.0)
            first.try_cdcl(trial)
        if first.answer:
            return first.answer
        if first.cdcl_has_model and not trial.reached:
            # No model is listed in the try, so that another engine can follow and list all.
            tried = enumerate_by_cdcl(session.setting.trial_job(trial, cores=1))
            if tried.complete:
                return enumerate_by_cdcl(job) if job.options.all else tried
        return WatchedRun(session, job).solve(choice).with_at_least(search.answer.models or 0)


def _trial_seconds(job: Job, choice: "Method") -> float:
    from estimator.forecast.intervals import bounded_exp
    from estimator.selection.budgets import LONGEST_WITH_CUBES
    from estimator.selection.cubes import SETUP

    wall = bounded_exp(choice.cost.log) / job.options.jobs if choice.cost else math.inf
    seconds = min(_TRIAL_SHARE * wall, LONGEST_WITH_CUBES, job.limit.remaining / 2)
    return seconds if seconds > SETUP else 0.0


class _FirstModels(contextlib.ExitStack):
    """CDCL until a model is known, and then the first search if the models are to be listed."""

    def __init__(self, job: Job, search: FirstSearch) -> None:
        super().__init__()
        assert job.models
        self._job, self._search, self._writer = job, search, job.models
        self._cdcl: CdclRun | None = None
        if job.options.engine == "auto" and not self._writer.known:
            self._cdcl = self.enter_context(CdclRun(job.formula))
        self.callback(lambda: self._writer.skip(search.searched))
        self.answer: Answer | None = None  # set if no other engine is needed
        self.cdcl_has_model = False

    def take_turn(self, turn: Limit) -> bool:
        """Work until the limit, and return whether a further turn is wanted."""
        if self._needs_cdcl:
            self.try_cdcl(turn)
        else:
            self._search.run(turn)
            if self._search.complete:
                self._end(replace(self._search.answer, reason="it ended before the choice did"))
        has_use = self._job.options.all or not self._writer.known
        return self._needs_cdcl or (has_use and self._search.can_go_on)

    def try_cdcl(self, limit: Limit) -> None:
        if not (self._cdcl and self._needs_cdcl):
            return
        answer = self._cdcl.finish(limit)
        self._cdcl.pause()
        self._job.note_model(answer.model)
        self.cdcl_has_model = answer.status == "SAT"
        if answer.status == "UNSAT":
            reason = f"{self._cdcl.name} found that there is no model"
            self._end(
                replace(tallied(0, True), engine="cdcl", seconds=answer.seconds, reason=reason)
            )

    @property
    def _needs_cdcl(self) -> bool:
        return bool(self._cdcl and not (self._cdcl.failure or self._writer.known or self.answer))

    def _end(self, answer: Answer) -> None:
        self.answer = answer
        self._job.limit.stop()


def enumerate_by_cdcl(job: Job) -> Answer:
    from estimator.cubes.run import CubeRun
    from estimator.selection.cdcl_alone import conquer_whole

    return conquer_whole(CubeRun(replace(job, cubes=None)))
