"""The engines that run by cubes: `cube`, and `lookahead` with a journal, a checker or a cluster."""

from dataclasses import replace

from estimator.cubes.checking import with_startup
from estimator.cubes.pool import open_workers
from estimator.cubes.run import open_run
from estimator.options import CutOff
from estimator.search.answer import Answer, joined
from estimator.search.job import Job
from estimator.selection.cubes import CubeCandidate
from estimator.selection.cut_offs import cube_candidates, cube_setting, first_heuristic
from estimator.selection.plan import runnable
from estimator.selection.sampling import sampling_threads
from estimator.selection.solving import LONGEST_WITH_CUBES, Selector, lookahead_candidates

BLIND_CUT_OFF = CutOff(cubes=4096)  # the cut-off to use if no sample was finished


def solve_by_cubes(job: Job) -> Answer:
    options, reason = job.options, ""
    searches = "lookahead" in (options.engine, options.conquer)
    with (
        open_run(job) as run,
        open_workers(
            job.formula, options.seed, options.jobs, options.scheduler, job.limit
        ) as workers,
    ):
        if searches:
            is_named = options.heuristic or run.heuristic or options.part
            selector = None if is_named else Selector(job, lookahead_candidates(job))
        elif run.has_cubes or (options.heuristic and options.cut_off):
            selector = None
        else:
            setting = cube_setting(job.trees, workers, options, LONGEST_WITH_CUBES)
            if run.checker:
                checker = with_startup(run.checker, job.formula, job.limit)
                setting = replace(setting, checker=checker)
            candidates = cube_candidates(setting, None, options.candidates, options.cut_off)
            selector = Selector(job, candidates, sampling_threads(workers))
        if selector:
            choice = selector.choose()
            reason = selector.reason(choice)
            if choice.model is not None and not options.goal:
                return replace(run.record_model(choice.model, reason), engine=options.engine)
            job.note_model(choice.model)
            if searches:
                options = replace(options, heuristic=choice.heuristic)
            elif isinstance(split := runnable(choice), CubeCandidate) and split.finished:
                options = split.configured(options)
            else:
                heuristic = first_heuristic(options)
                options = replace(
                    options, heuristic=heuristic, cut_off=options.cut_off or BLIND_CUT_OFF
                )
        answer = run.finish(options, workers)
    return replace(answer, reason=joined(reason, answer.reason))
