"""The methods among which the automatic engine chooses."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from estimator.search.job import Job

if TYPE_CHECKING:
    from estimator.selection.solving import Selector


@contextlib.contextmanager
def among_all_methods(job: Job) -> Iterator["Selector"]:
    from estimator.cubes.pool import LocalWorkers
    from estimator.selection.cut_offs import cube_candidates, cube_setting
    from estimator.selection.solving import LONGEST_WITH_CUBES, Selector, lookahead_candidates

    with LocalWorkers(job.formula, job.options.seed, job.options.jobs) as workers:
        setting = cube_setting(job.trees, workers, job.options, LONGEST_WITH_CUBES)
        yield Selector(job, [*lookahead_candidates(job), *cube_candidates(setting)])
