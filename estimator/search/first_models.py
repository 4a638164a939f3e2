"""A search for all models that starts at once, on one thread, before any engine has been chosen."""

import functools
import time
from dataclasses import replace

import numpy as np

from estimator.formats.models import Searched
from estimator.runtime.limit import Limit, LimitReached
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer, tallied
from estimator.search.hidden import HiddenSolver
from estimator.search.job import Job
from estimator.search.thread import SearchThread, SubtreeTask
from estimator.search.walk import FINISHED
from heuristics.names import parse
from heuristics.node.proof_log import NO_LITERAL
from heuristics.step import REFUTED

_HEURISTIC = parse("jw")  # It is quick to set up and to compile.
_HEAD_START = 0.1  # CPU seconds, in which an easy formula is finished without any choosing
_HARD_LEAF = 0.3  # seconds of CDCL at one leaf of a projected tree, after which the search gives up


class FirstSearch:
    """Writes its models to `job.models`. Another search can take over, and skip `searched`."""

    def __init__(self, job: Job) -> None:
        options = job.options
        self._heuristic = options.restricted(options.candidates or [_HEURISTIC])[0]
        tree = job.trees.tree(self._heuristic)
        assert job.models
        assert tree.enumeration
        solver = functools.partial(HiddenSolver, job.formula, job.limit, _HARD_LEAF)
        tree = replace(tree, enumeration=tree.enumeration._replace(new_solver=solver))
        self._thread = SearchThread(tree, options)
        self._thread.reset(take=job.models.write)
        self._thread.begin(SubtreeTask())
        self._seconds = 0.0
        self.searched = Searched(np.zeros(0, np.int32), np.zeros(1, np.int8))
        self.complete = self.has_given_up = False

    @property
    def answer(self) -> Answer:
        return replace(
            tallied(self._thread.models, self.complete),
            nodes=self._thread.walk.nodes,
            engine="lookahead",
            heuristic=self._heuristic.name,
            seconds=self._seconds,
        )

    @property
    def can_go_on(self) -> bool:
        return not (self.complete or self.has_given_up)

    def take_head_start(self, limit: Limit) -> None:
        """Search briefly. Waiting for a slow reader of the models does not count as time."""
        if not limit.reached:
            self._advance()  # This also loads the compiled code.
        end = time.thread_time() + _HEAD_START
        while self.can_go_on and time.thread_time() < end and not limit.reached:
            self._advance()

    def run(self, limit: Limit) -> None:
        while self.can_go_on and not limit.reached:
            self._advance()

    def _advance(self) -> None:
        stopwatch, walk = Stopwatch(), self._thread.walk
        try:
            self.complete = self._thread.advance() == FINISHED
        except LimitReached:  # The models of this slice are not written, so `searched` still holds.
            self.has_given_up = True
            return
        finally:
            self._seconds += stopwatch.seconds
        cursor = walk.cursor
        finished = np.append(walk.sibling[: cursor.depth] == NO_LITERAL, cursor.outcome == REFUTED)
        self.searched = Searched(cursor.decisions[: cursor.depth].copy(), finished.astype(np.int8))
