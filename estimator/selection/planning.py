"""The policy's budget for a plan, and CDCL on the whole formula beside it.

CDCL has no forecast, so it is no candidate. It simply runs on one of the cores for a while.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from estimator.cdcl.run import CdclRun
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Cores
from estimator.selection.policy import C, Policy, cautious_cost, figure
from estimator.selection.sampling import follow

LONGEST = 90.0  # seconds, where the user has set no time
USUAL_SECONDS = 9.0  # of a comparison of heuristics alone; with start-up, about ten
_FORECAST_SHARE = 0.5  # of the best forecast, for sampling and for CDCL; more would save little
_CDCL_SHARE = 0.2  # of all core time, at most


@dataclass(frozen=True)
class Planner:
    threads: int
    progress: Progress
    timed: bool  # whether the user has set the time, so that a short forecast does not shorten it

    def choose(
        self, candidates: Sequence[C], limit: Limit, cdcl: CdclRun | None = None
    ) -> Policy[C]:
        """It ends at once if CDCL answers."""
        seconds, cores = max(limit.remaining, 1e-9), Cores(self.threads)

        def cdcl_left(cost: float) -> float:
            if cdcl is None or cdcl.failure:
                return 0.0
            allowed = min(_CDCL_SHARE * seconds * self.threads, _FORECAST_SHARE * cost)
            return min(max(0.0, allowed - cdcl.seconds), limit.remaining)

        def budget(cost: float, spent: float) -> float:
            most = spent + limit.remaining * self.threads - cdcl_left(cost)
            worth = max(_FORECAST_SHARE * cost, USUAL_SECONDS * self.threads)
            return most if self.timed else min(most, worth)

        def poll() -> None:
            best = policy.winner
            detail = f"best so far: {best}, {figure(best)}" if best else ""
            self.progress.update("planning", 1 - limit.remaining / seconds, detail)
            if cdcl and cdcl.wait(0):
                sampling.stop()
            elif cdcl:  # A single core is shared by turns.
                has_turn = self.threads > 1 or cdcl.seconds <= policy.spent
                cores.count = self.threads - (has_turn and cdcl_left(cautious_cost(best)) > 0)
                is_free = max(cores.count, cores.busy) < self.threads
                cdcl.resume() if is_free else cdcl.pause()

        policy, sampling = Policy(candidates, budget), limit.within()
        cores.count = max(1, self.threads - (cdcl is not None))
        follow(policy, sampling, self.threads, cores, poll)
        if cdcl:
            cdcl.finish(limit.within(cdcl_left(cautious_cost(policy.winner))), self.progress)
            cdcl.pause()
        return policy
