"""Trying symmetry without being asked, beside the first seconds of CDCL on the given formula.

Breaking even a group of two halves a refutation, but it may hide the models that CDCL would have
met first. So the clauses are kept unless CDCL on the given formula answers first.
"""

import contextlib
import importlib.util
from dataclasses import replace

from estimator.cdcl.run import CdclRun
from estimator.formula import Formula
from estimator.options import ConquerOptions
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.search.job import Job
from estimator.search.trees import TreeFactory
from estimator.symmetry.addition import SymmetryBreaking
from estimator.symmetry.search import SymmetrySearch, may_have_symmetry

_POLL = 0.02
_SEARCH_SECONDS = 20.0  # CDCL runs meanwhile, and the other engines wait.
_LONE_SEARCH_SECONDS = 8.0  # with a single core, where CDCL waits too
_RACE_SECONDS = 1.0
_SHARE = 0.5  # of the time that is left, for the search and then for the race


def is_left_open(options: ConquerOptions) -> bool:
    """Return whether the options allow symmetry to be broken, and do not ask for it anyway."""
    return not (options.break_symmetry or options.against_symmetry)


def has_igraph() -> bool:
    return importlib.util.find_spec("igraph") is not None


class SymmetryTrial(contextlib.ExitStack):
    """`formula` and `cdcl` are those to go on with: the given ones, unless `run` replaces both."""

    def __init__(self, formula: Formula, cdcl: CdclRun, jobs: int, progress: Progress) -> None:
        super().__init__()
        self.formula, self.cdcl = formula, cdcl
        self.search_seconds = 0.0
        self.failure = ""  # why the search had no result
        self._jobs, self._progress = jobs, progress

    def run(self, limit: Limit) -> None:
        """Search and race, unless igraph is missing or a quick test rules symmetry out."""
        if self._is_moot(limit) or not has_igraph():
            return
        if may_have_symmetry(self.formula, lambda: self._is_moot(limit)):
            self.search_and_race(limit)

    def search_and_race(self, limit: Limit) -> None:
        if self._is_moot(limit):
            return
        if self._jobs == 1:
            self.cdcl.pause()
        seconds = _SEARCH_SECONDS if self._jobs > 1 else _LONE_SEARCH_SECONDS
        found = self._search(limit.within(min(seconds, _SHARE * limit.remaining)))
        if found and found.clauses:
            broken = self.formula.extended(found)
            self._race(broken, limit.within(min(_RACE_SECONDS, _SHARE * limit.remaining)))
        self.cdcl.resume()

    def continuing(self, job: Job) -> Job:
        """Return the job for the formula to go on with."""
        if self.formula is job.formula:
            return job
        return replace(job, trees=TreeFactory(self.formula, job.options.seed, job.limit))

    def _is_moot(self, limit: Limit) -> bool:
        return limit.reached or self.cdcl.wait(0) is not None

    def _search(self, limit: Limit) -> SymmetryBreaking | None:
        with SymmetrySearch(self.formula) as search:
            while not (search.wait(_POLL) or search.failure or limit.reached or self.cdcl.wait(0)):
                self._progress.update("searching for symmetry")
            self.search_seconds = search.seconds
            self.failure = "" if search.found else search.without_result
            return search.found

    def _race(self, broken: Formula, limit: Limit) -> None:
        rival = self.enter_context(CdclRun(broken))
        while not (rival.wait(_POLL) or rival.failure or limit.reached or self.cdcl.wait(0)):
            self._progress.update("searching with CDCL")
        if self.cdcl.answer or rival.failure:
            rival.close()
        else:
            self.cdcl.close()
            self.formula, self.cdcl = broken, rival
