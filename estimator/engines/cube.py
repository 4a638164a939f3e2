"""The cube engine: take or make a split, conquer it, and conclude for the whole formula."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from estimator.cdcl.run import Cdcl
from estimator.cdcl.work import Crew, Problem, Recipe
from estimator.cubes.cover import covers
from estimator.cubes.crew import LocalCrew
from estimator.cubes.ledger import Ledger, internal_cubes
from estimator.cubes.schedule import Schedule
from estimator.errors import UsageError
from estimator.formats.journal import Journal, open_journal
from estimator.options import CutOff, heuristic_named
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer
from estimator.search.job import Job, Outcome
from estimator.selection.cube_choice import Choice, survey_and_choose
from estimator.selection.survey import Survey
from heuristics.names import Heuristic

if TYPE_CHECKING:
    from estimator.cubes.cluster import Cluster

_LOOK_AHEAD_CUBES = 64  # a worker; more would only repeat the top of the tree
_REST_SECONDS = 10.0  # at least, for what foreign cubes leave uncovered


def solve_by_cubes(job: Job) -> Outcome:
    with _journal(job) as journal, _cluster(job) as cluster:
        ledger, stopwatch = Ledger(job.formula, journal), Stopwatch()
        if journal:
            ledger.resume()
        if job.proof and (ledger.refuted or len(ledger.splits) > 1):
            raise UsageError(
                "a resumed run cannot give a proof, as a journal keeps no lemmas; "
                "leave out --proof, or start a new journal"
            )
        survey = Survey(job.trees, job.options.candidates, job.progress)
        conquest = Conquest(job, survey, ledger, cluster)
        choice = conquest.choose()
        return conquest.finish(choice, stopwatch.seconds)


class Conquest:
    def __init__(
        self, job: Job, survey: Survey, ledger: Ledger, cluster: "Cluster | None" = None
    ) -> None:
        self._job, self._survey, self._ledger, self._cluster = job, survey, ledger, cluster
        self._recipe = Recipe(Problem.of(job.formula), job.options.solver, seed=job.options.seed)

    def choose(self) -> Choice:
        """The way to split. Where cubes are there already, that is the way to split them again."""
        job, options, ledger = self._job, self._job.options, self._ledger
        workers = self._cluster.size if self._cluster else options.jobs
        known = "resumed from the journal" if ledger.splits else "the file's cubes"
        if options.conquer == "lookahead":
            heuristic, reason = self._look_ahead_heuristic()
            cut_off = options.cut_off or CutOff(cubes=_LOOK_AHEAD_CUBES * workers)
            return Choice(heuristic, cut_off, known if ledger.splits or job.cubes else reason)
        if ledger.splits or job.cubes:
            return Choice(self._earlier_heuristic() or self._survey.heuristics[0], CutOff(), known)
        return survey_and_choose(
            self._survey, self._recipe, options.cut_off, job.limit, options.jobs, workers
        )

    def finish(self, choice: Choice, selection_seconds: float) -> Outcome:
        stopwatch = Stopwatch()
        answer = self._conquer(choice)
        if answer.status == "UNSAT":
            answer = self._conclude(answer, stopwatch.seconds)
        name = self._ledger.heuristic or (None if self._job.cubes else choice.heuristic.name)
        return Outcome(answer, "cube", name, choice.reason, stopwatch.seconds, selection_seconds)

    def _earlier_heuristic(self) -> Heuristic | None:
        named = self._ledger.heuristic
        return self._job.options.heuristic or (heuristic_named(named) if named else None)

    def _look_ahead_heuristic(self) -> tuple[Heuristic, str]:
        from estimator.selection.choice import choose_for_search

        job, options = self._job, self._job.options
        if heuristic := self._earlier_heuristic():
            return heuristic, ""
        verdict = choose_for_search(
            job.trees,
            job.limit,
            heuristics=options.heuristics,
            jobs=options.jobs,
            progress=job.progress,
        )
        assert verdict.choice is not None
        return verdict.choice.tree.heuristic, verdict.reason

    def _conquer(self, choice: Choice) -> Answer:
        job, survey = self._job, self._survey
        if not self._ledger.splits and survey.model is None:
            self._split(choice)
        if survey.model is not None:
            return Answer("SAT", survey.model, note="a model was met before the cubes were shared")
        if not self._ledger.splits:
            return Answer("UNKNOWN")
        schedule = Schedule(job, self._ledger, functools.partial(survey.splitter, choice.heuristic))
        with self._crew(choice.heuristic) as crew:
            return schedule.run(crew)

    def _split(self, choice: Choice) -> None:
        job = self._job
        if job.cubes:
            cubes = internal_cubes(job.formula, job.cubes) or []
            # A cube with a literal in both signs holds no assignment.
            kept = [cube for cube in cubes if len({lit >> 1 for lit in cube}) == len(cube)]
            return self._ledger.split(None, kept, None)
        cubes = self._survey.splitter(choice.heuristic).split(
            choice.cut_off,
            job.limit,
            watch=lambda count: job.progress.update("splitting", None, f"{count:,} cubes"),
        )
        if not job.limit.reached:
            self._ledger.split(None, cubes, choice.heuristic.name)

    @contextlib.contextmanager
    def _crew(self, heuristic: Heuristic) -> Iterator[Crew]:
        job = self._job
        recipe = replace(self._recipe, proves=job.proof is not None)
        if job.options.conquer == "lookahead":
            from estimator.cubes.lookahead import compile_ahead

            recipe = replace(recipe, heuristic=heuristic)
            compile_ahead(recipe)
        if self._cluster:
            from estimator.cubes.remote import RemoteCrew

            yield RemoteCrew(self._cluster, recipe)
        else:
            with LocalCrew(recipe, job.options.jobs) as crew:
                yield crew

    def _conclude(self, refuted: Answer, seconds: float) -> Answer:
        """All cubes are refuted. That decides the formula only if they cover the space."""
        job, cubes = self._job, self._ledger.splits[0]
        if job.proof:
            self._ledger.write_joins(job.proof)
        if covers(cubes):
            return refuted
        limit = job.limit.within(max(seconds, _REST_SECONDS))
        with Cdcl(replace(job, limit=limit), refuted=cubes) as cdcl:
            rest = cdcl.outcome().answer
        note = {
            "UNSAT": "all cubes are refuted, and so is whatever they leave uncovered",
            "SAT": "all cubes are refuted; the model lies outside them",
            "UNKNOWN": "all cubes are refuted, but what they leave uncovered is undecided",
        }[rest.status]
        return replace(refuted, status=rest.status, truth=rest.truth, note=note)


def _journal(job: Job) -> contextlib.AbstractContextManager[Journal | None]:
    path = job.options.journal
    return contextlib.nullcontext() if path is None else open_journal(path, job.formula, job.cubes)


def _cluster(job: Job) -> contextlib.AbstractContextManager["Cluster | None"]:
    if job.options.scheduler is None:
        return contextlib.nullcontext()
    from estimator.cubes.cluster import Cluster

    return Cluster(job.options.scheduler)
