"""The look-ahead engine: choose a heuristic unless one is named, and search."""

from dataclasses import replace

from estimator.search.answer import Answer
from estimator.search.job import Job
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.solving import Selector, lookahead_candidates


def solve_by_lookahead(job: Job) -> Answer:
    options = job.options
    if options.journal or options.check or options.scheduler:
        from estimator.engines.cube import solve_by_cubes

        return solve_by_cubes(replace(job, cubes=None))
    if options.heuristic is None and options.goal:
        from estimator.engines.enumeration import among_searches, enumerate_automatically

        return enumerate_automatically(job, among_searches)
    if options.heuristic is None:
        return Selector(job, lookahead_candidates(job)).solve()
    return LookAheadCandidate(job.trees, options.heuristic, options.seed).run(job)
