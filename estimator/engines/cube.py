"""The engines that run by cubes: `cube`, and `lookahead` with a journal, a checker or a cluster."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from estimator.cubes.checking import with_startup
from estimator.cubes.pool import Workers, open_workers
from estimator.cubes.run import CubeRun, open_run
from estimator.forecast.time_left import conquer_with_progress
from estimator.recipe import Recipe
from estimator.search.answer import Answer, joined
from estimator.search.job import Job
from estimator.selection.budgets import LONGEST_WITH_CUBES
from estimator.selection.cut_offs import blind_recipe
from estimator.selection.method import Setting
from estimator.selection.session import Session
from estimator.selection.solving import solving_session, why_chosen


def solve_by_cubes(job: Job) -> Answer:
    options, recipe, reason = job.options, Recipe.of(job.options), ""
    with (
        open_run(job) as run,
        open_workers(
            job.formula, options.seed, options.jobs, options.scheduler, job.limit
        ) as workers,
    ):
        if not _is_determined(run, recipe):
            with _session(run, recipe, workers) as session:
                choice = session.choose(job.limit, job.cores)
            reason = why_chosen(session, choice)
            if choice.model is not None and not options.goal:
                return replace(run.record_model(choice.model, reason), engine=options.engine)
            job.note_model(choice.model)
            if recipe.searches:
                recipe = replace(recipe, heuristic=choice.recipe.heuristic)
            else:
                recipe = (
                    choice.recipe if choice.finished else blind_recipe(recipe, options.candidates)
                )
        answer = conquer_with_progress(run, recipe, workers)
    return replace(answer, reason=joined(reason, answer.reason))


def _is_determined(run: CubeRun, recipe: Recipe) -> bool:
    """Return whether the user or the journal has left nothing to choose."""
    if recipe.searches:
        return bool(recipe.heuristic or run.heuristic or run.job.options.part)
    return run.has_cubes or bool(recipe.heuristic and recipe.cut_off)


@contextlib.contextmanager
def _session(run: CubeRun, recipe: Recipe, workers: Workers) -> Iterator[Session]:
    job = run.job
    if recipe.searches:
        with solving_session(job, with_cubes=False) as session:
            yield session
        return
    checker = run.checker and with_startup(run.checker, job.formula, job.limit)
    with Session(Setting(job.trees, workers, recipe, checker), job.progress) as session:
        session.add_cubes(LONGEST_WITH_CUBES, job.options.candidates)
        yield session
