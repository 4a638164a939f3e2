"""The look-ahead engine: choose a heuristic unless one is named, and search."""

from dataclasses import replace

from estimator.search.answer import Answer
from estimator.search.job import Job
from estimator.selection.solving import WatchedRun, solving_session


def solve_by_lookahead(job: Job) -> Answer:
    options = job.options
    if options.journal or options.check or options.scheduler:
        from estimator.engines.cube import solve_by_cubes

        return solve_by_cubes(replace(job, cubes=None))
    if options.heuristic is None and options.goal:
        from estimator.engines.enumeration import enumerate_automatically

        return enumerate_automatically(job, with_cubes=False)
    with solving_session(job, with_cubes=False) as session:
        if options.heuristic:
            return session.searches[0].run(job)
        return WatchedRun(session, job).solve()
