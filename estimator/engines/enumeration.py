"""Finding all models with an engine that is chosen first, which can take a minute.

So that the first models need not wait for it, a first search and CDCL run beside the choosing. The
winner then searches the whole tree, and the writer skips the models that it has had already.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from estimator.cdcl.run import CdclRun
from estimator.engines.methods import among_all_methods
from estimator.formats.models import ModelWriter
from estimator.formula import Formula
from estimator.options import CutOff, SolveOptions
from estimator.runtime.limit import Limit
from estimator.runtime.threads import taking_turns
from estimator.search.answer import Answer, tallied
from estimator.search.first_models import FirstSearch
from estimator.search.job import Job, new_job
from heuristics.names import parse

if TYPE_CHECKING:  # The first models need not wait for these imports.
    from estimator.selection.plan import Method
    from estimator.selection.solving import Selector

TRIAL_SHARE = 0.2  # CDCL's try gets this share of the best forecast, or of the time for a plan.

Selecting = Callable[[Job], contextlib.AbstractContextManager["Selector"]]


@contextlib.contextmanager
def among_searches(job: Job) -> Iterator["Selector"]:
    from estimator.selection.solving import Selector, lookahead_candidates

    yield Selector(job, lookahead_candidates(job))


def enumerate_automatically(job: Job, selecting: Selecting = among_all_methods) -> Answer:
    assert job.models
    search = FirstSearch(job)
    search.take_head_start(job.limit)
    if search.complete or job.limit.reached:
        return replace(search.answer, reason="it was tried first")
    job = replace(job, limit=job.limit.within())
    with selecting(job) as selector:
        with _FirstModels(job, search) as first:
            with taking_turns(first.take_turn, job.cores, job.limit):
                choice = selector.choose()
            sampled = next((c.model for c in selector.candidates if c.model is not None), None)
            job.note_model(sampled)
            # CDCL's time has no forecast, so it is simply tried where models are too rare to meet.
            are_rare = sampled is None and not search.answer.models
            trial = job.limit.within(_trial_seconds(job, choice) if are_rare else 0.0)
            first.try_cdcl(trial)
        if first.answer:
            return first.answer
        if first.cdcl_has_model and not trial.reached:
            tried = try_cdcl(job.formula, trial)
            if tried.complete:
                return enumerate_by_cdcl(job) if job.options.all else tried
        return selector.solve(choice).with_at_least(search.answer.models or 0)


def _trial_seconds(job: Job, choice: "Method") -> float:
    from estimator.forecast.intervals import bounded_exp
    from estimator.selection.cubes import SETUP
    from estimator.selection.solving import LONGEST_WITH_CUBES

    wall = bounded_exp(choice.cost.log) / job.options.jobs if choice.cost else math.inf
    seconds = min(TRIAL_SHARE * wall, LONGEST_WITH_CUBES, job.limit.remaining / 2)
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
    """Conquer the whole formula as one cube."""
    from estimator.engines.cube import solve_by_cubes

    options = replace(job.options, engine="cube", heuristic=parse("jw"), cut_off=CutOff(cubes=1))
    return replace(solve_by_cubes(replace(job, options=options, cubes=None)), engine="cdcl")


def try_cdcl(formula: Formula, limit: Limit) -> Answer:
    """Count the models on one core. None is listed, so another engine can follow and list all."""
    options = SolveOptions(count=True, jobs=1)
    return enumerate_by_cdcl(new_job(formula, options, limit, models=ModelWriter(formula)))
