"""Counting the components of a formula one by one."""

import math
from collections.abc import Callable
from dataclasses import replace

from estimator.formats.models import ModelWriter
from estimator.formula import Formula
from estimator.runtime.threads import Cores, Stopwatch
from estimator.scope import ModelScope
from estimator.search.answer import Answer, joined, tallied
from estimator.search.components import root_components
from estimator.search.first_models import FirstSearch
from estimator.search.job import Job
from estimator.search.trees import TreeFactory

Solver = Callable[[Job], Answer]


def count_by_components(job: Job, solve: Solver) -> Answer:
    """Count with the engine `solve`, which gets the largest component and any other hard one."""
    if (components := root_components(job.trees)) is None:
        return solve(job)
    reason = f"{len(components.formulas):,} independent components"
    if job.options.journal or (job.cubes and job.options.engine in ("auto", "cube")):
        job.warn(
            f"the formula has {reason}, which a run with a journal or given cubes counts as one"
        )
        return solve(job)
    stopwatch, answers = Stopwatch(), count_easy_ones(job, components.formulas)
    hard = [formula for formula, answer in answers.items() if not answer.complete]
    # A component without a model settles the count, and a lower bound needs a model of each. So
    # all are decided before the first long count.
    steps = [_decide, _count] if len(hard) > 1 else [_count]
    for step in steps:
        for formula in hard:
            if not (job.limit.reached or any(a.status == "UNSAT" for a in answers.values())):
                answers[formula] = step(_job_on(job, formula), solve, answers[formula])
    models = math.prod(answer.models or 0 for answer in answers.values())
    refuted = [answer for answer in answers.values() if answer.status == "UNSAT"]
    complete = bool(refuted) or all(answer.complete for answer in answers.values())
    named = refuted[0] if refuted else answers[hard[-1]]
    return replace(
        tallied(models << components.unconstrained, complete),
        nodes=sum(answer.nodes for answer in answers.values()),
        statistics=named.statistics,
        reason=joined(f"{reason} were counted one by one", named.reason),
        engine=named.engine,
        heuristic=named.heuristic,
        seconds=stopwatch.seconds,
    )


def count_easy_ones(job: Job, formulas: list[Formula]) -> dict[Formula, Answer]:
    """Search each component but the last briefly, until one turns out to have no model."""
    answers = dict.fromkeys(formulas, tallied(0, False))
    for number, formula in enumerate(formulas[:-1]):
        if job.limit.reached:
            break
        job.progress.update("counting components", number / len(formulas))
        search = FirstSearch(_job_on(job, formula))
        search.take_head_start(job.limit)
        answers[formula] = search.answer
        if search.answer.status == "UNSAT":
            break
    return answers


def _job_on(job: Job, formula: Formula) -> Job:
    trees = TreeFactory(formula, job.options.seed, job.limit)
    cores = Cores(job.options.jobs)  # An engine may change their number.
    return replace(job, trees=trees, cores=cores, cubes=None, models=ModelWriter(formula))


def _decide(job: Job, solve: Solver, known: Answer) -> Answer:
    if known.models:
        return known
    formula = replace(job.formula, scope=ModelScope())
    options = replace(job.options, count=False, project=())
    answer = solve(replace(_job_on(job, formula), options=options, models=None))
    if answer.model is not None:
        (answer.formula or formula).checked_model(answer.model)
    models = 1 if answer.status == "SAT" else 0
    return replace(
        answer, model=None, formula=None, models=models, complete=answer.status == "UNSAT"
    )


def _count(job: Job, solve: Solver, known: Answer) -> Answer:
    return solve(job).with_at_least(known.models or 0)
