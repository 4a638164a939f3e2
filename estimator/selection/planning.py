"""The policy's budget for a plan, and CDCL on the whole formula beside it.

CDCL has no forecast, so it is no candidate. It simply runs on one of the cores for a while.
"""

import math
from collections.abc import Sequence
from typing import Self

from estimator.cdcl.run import CdclRun
from estimator.formula import Formula
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Cores
from estimator.selection.policy import C, Policy, cautious_cost, figure
from estimator.selection.sampling import follow

LONGEST = 90.0  # seconds, where the user has set no time
USUAL_SECONDS = 9.0  # of a comparison of heuristics alone; with start-up, about ten
STAGE_SHARE = 0.25  # of the time, at most, for a stage that only prepares the choice
_FORECAST_SHARE = 0.5  # of the best forecast, for sampling and for CDCL; more would save little
_CDCL_SHARE = 0.2  # of all core time, at most


class Planner:
    """Use it as a context, which ends CDCL's process. Without a formula there is no CDCL."""

    def __init__(
        self, formula: Formula | None, threads: int, limit: Limit, timed: bool, progress: Progress
    ) -> None:
        """`timed` says that the user has set the time, so a short forecast does not shorten it."""
        self._threads, self._limit, self._timed, self._progress = threads, limit, timed, progress
        self._seconds = max(limit.remaining, 1e-9)
        self.cdcl = CdclRun(formula) if formula else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.cdcl:
            self.cdcl.pause()
            self.cdcl.__exit__()

    @property
    def has_answer(self) -> bool:
        return bool(self.cdcl and self.cdcl.wait(0))

    def compare(self, candidates: Sequence[C], seconds: float = math.inf) -> Policy[C]:
        """For so many seconds at most, whatever CDCL does."""
        return self._follow(candidates, self._limit.within(seconds), until_answer=False)

    def choose(self, candidates: Sequence[C]) -> Policy[C]:
        """Until CDCL answers, at the latest. Afterwards CDCL gets what is left of its share."""
        policy = self._follow(candidates, self._limit.within(), until_answer=True)
        if self.cdcl:
            left = self._cdcl_left(cautious_cost(policy.winner))
            self.cdcl.finish(self._limit.within(left), self._progress)
        return policy

    def _cdcl_left(self, cost: float) -> float:
        if self.cdcl is None or self.cdcl.answer or self.cdcl.failure:
            return 0.0
        allowed = min(_CDCL_SHARE * self._seconds * self._threads, _FORECAST_SHARE * cost)
        return max(0.0, allowed - self.cdcl.seconds)

    def _follow(self, candidates: Sequence[C], limit: Limit, until_answer: bool) -> Policy[C]:
        threads, cdcl = self._threads, self.cdcl
        activity = "planning" if until_answer else "sizing the trees"

        def budget(cost: float, spent: float) -> float:
            left = limit.remaining
            most = spent + left * threads - min(self._cdcl_left(cost), left * threads / 2, left)
            worth = max(_FORECAST_SHARE * cost, USUAL_SECONDS * threads)
            return most if self._timed else min(most, worth)

        def poll() -> None:
            best = policy.winner
            detail = f"best so far: {best}, {figure(best)}" if best else ""
            self._progress.update(activity, 1 - self._limit.remaining / self._seconds, detail)
            if self.has_answer and until_answer:
                limit.stop()
            if cdcl:  # A single core is shared by turns.
                has_turn = threads > 1 or cdcl.seconds - cdcl_before <= policy.spent
                cores.count = threads - (has_turn and self._cdcl_left(cautious_cost(best)) > 0)
                cdcl.resume() if max(cores.count, cores.busy) < threads else cdcl.pause()

        policy, cdcl_before = Policy(candidates, budget), cdcl.seconds if cdcl else 0.0
        cores = Cores(max(1, threads - (self._cdcl_left(math.inf) > 0)))
        follow(policy, limit, threads, cores, poll)
        return policy
