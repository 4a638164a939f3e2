"""CDCL alone in a search for all models, which conquers the whole formula as one cube.

CDCL's time has no forecast, so it is simply tried when models are so rare that no sample met one.
"""

import math
from dataclasses import replace

from estimator.engines.cube import solve_by_cubes
from estimator.engines.methods import among_all_methods
from estimator.forecast.intervals import bounded_exp
from estimator.formats.models import ModelWriter
from estimator.formula import Formula
from estimator.options import CutOff, SolveOptions
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.search.job import Job, new_job
from estimator.selection.cubes import SETUP
from estimator.selection.solving import LONGEST_WITH_CUBES
from heuristics.names import parse

TRIAL_SHARE = 0.2  # CDCL's try gets this share of the best forecast, or of the time for a plan.


def enumerate_automatically(job: Job) -> Answer:
    """Find all models with one engine at a time, since two would list the same models."""

    with among_all_methods(job) as selector:
        choice = selector.choose()
        wall = bounded_exp(choice.cost.log) / job.options.jobs if choice.cost else math.inf
        seconds = min(TRIAL_SHARE * wall, LONGEST_WITH_CUBES, job.limit.remaining / 2)
        if seconds > SETUP and all(other.model is None for other in selector.candidates):
            job.progress.update("trying CDCL")
            tried = try_cdcl(job.formula, job.limit.within(seconds))
            if tried.complete:
                return enumerate_by_cdcl(job) if job.options.all and tried.models else tried
        return selector.solve(choice)


def enumerate_by_cdcl(job: Job) -> Answer:
    options = replace(job.options, engine="cube", heuristic=parse("jw"), cut_off=CutOff(cubes=1))
    return replace(solve_by_cubes(replace(job, options=options, cubes=None)), engine="cdcl")


def try_cdcl(formula: Formula, limit: Limit) -> Answer:
    """Count the models on one core. None is listed, so another engine can follow and list all."""
    options = SolveOptions(count=True, jobs=1)
    return enumerate_by_cdcl(new_job(formula, options, limit, models=ModelWriter(formula)))
