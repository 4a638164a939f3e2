"""The race for a plan: CDCL alone, look-ahead and cube-and-conquer, until the best is settled."""

import math
from collections.abc import Callable, Sequence

from estimator.cubes.pool import Workers
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.selection.candidate import Candidate
from estimator.selection.cdcl import CdclCandidate
from estimator.selection.plan import WORTH_FINDING, summary
from estimator.selection.race import Race, leader

LONGEST = 90.0  # seconds, where the user has set no time
USUAL_SECONDS = 9.0  # of a comparison of heuristics alone; with start-up, about ten

# CDCL runs for this share of the best forecast, since a later answer would save little. On one or
# two cores it leaves the rest of the time to the forecasts after this share of the budget.
_CDCL_SHARE, _CDCL_BUDGET_SHARE = 0.5, 0.4
_CUBES_FROM = 5.0  # CPU seconds of look-ahead, below which cubes are not sampled
# The lowest of many noisy forecasts has been lucky. So after this share of the budget, or of its
# own forecast time, the leader gets all turns, and its figure comes mostly from fresh samples.
_EXPLORING = 0.5
LONG_RUN = 3600.0  # CPU seconds
_CONFIRMING = 2  # times what it had by then, before it counts as settled
# Narrow runs can agree closely and all miss a subtree that holds most of the work. So the leader
# gets this share of the sampling, and is not settled before it has had as much of its own forecast
# time, or of half the budget.
_LEADER_SHARE = 0.25
_SHORTEST = 2.0  # seconds, for the comparison of heuristics to be of use
_MOST_IN_CDCL_RUNS = 4  # Cubes are sampled for at most so many times what CDCL has needed.
_MOST_THREADS = 512


def sampling_threads(workers: Workers) -> int:
    """A cluster gets one more, which waits for CDCL on this machine."""
    return min(workers.size + workers.remote, _MOST_THREADS)


class Planner:
    """Says who must have a race's next turns, and when the race has had enough."""

    def __init__(
        self,
        race: Race,
        limit: Limit,
        cdcl: CdclCandidate | None = None,
        cubes: Callable[[], Sequence[Candidate]] | None = None,
    ) -> None:
        """`cubes` makes the candidates that join the race if look-ahead is slow."""
        self._race, self._limit, self._cdcl, self._cubes = race, limit, cdcl, cubes
        self._searches = [c for c in race.candidates if c.engine == "lookahead"]
        self._budget, self._stopwatch = max(limit.remaining, 1e-9), Stopwatch()
        self._confirmed_at = 0.0  # the finalist's seconds of sampling
        race.add([cdcl] if cdcl else [])

    def run(self, threads: int, progress: Progress, until_settled: bool) -> None:
        race, limit = self._race, self._limit
        cdcl_budget = _CDCL_BUDGET_SHARE * self._budget if threads <= 2 else math.inf

        def enough() -> bool:
            if self._cdcl and self._cdcl.exact:
                futile = self._race.sampling_seconds > _MOST_IN_CDCL_RUNS * self._cdcl.spent
                done = self._finish_comparison() and (
                    until_settled or (futile and not self._searches)
                )
            else:
                self._prefer_leader()
                self._prefer_cdcl(cdcl_budget)
                done = until_settled and self._is_settled()
            return done and self._stopwatch.seconds > _SHORTEST

        def show() -> None:
            best = race.finalist or race.leader
            detail = f"best so far: {summary(best)}" if best else ""
            progress.update("planning", 1 - limit.remaining / self._budget, detail)

        # A turn that ends after the race may unsettle the plan, or give CDCL more time.
        while not (limit.reached or enough()) and race.has_work:
            race.run(limit, threads, enough, show)

    def _prefer_leader(self) -> None:
        """Also let cubes join when they are due, and name the finalist."""
        race, best, spent = self._race, self._race.leader, self._race.sampling_seconds
        due = race.is_under_way
        if self._cubes and race.is_ready_for_cubes(_CUBES_FROM):
            race.add(self._cubes())
            self._cubes = None
        late = self._stopwatch.seconds > _EXPLORING * self._budget
        if not (late or (due and spent > _EXPLORING * _forecast(best))):
            race.finalist = None
        elif best and best is not race.finalist and _displaces(best, race.finalist):
            named = best if race.finalist else _first_finalist(race, best)
            race.finalist, self._confirmed_at = named, _CONFIRMING * named.spent
        if race.finalist and not self._is_confirmed(race.finalist):
            race.preferred = [race.finalist]
        elif best and due and best.spent < _LEADER_SHARE * spent and not race.is_running(best):
            race.preferred = [best]
        else:
            race.preferred = []

    def _prefer_cdcl(self, budget: float) -> None:
        """It keeps a core; and the only one, half of the time."""
        race, cdcl, best = self._race, self._cdcl, self._race.leader
        if cdcl:
            believed = _forecast(best) if best and best.settled else math.inf
            cdcl.most_seconds = min(_CDCL_SHARE * believed, budget)
            if cdcl.spent <= race.sampling_seconds or any(map(race.is_running, race.candidates)):
                race.preferred = [cdcl, *race.preferred]

    def _finish_comparison(self) -> bool:
        """After CDCL has answered, sample heuristics alone; return whether one is confirmed."""
        race, best = self._race, leader(self._searches)
        if not self._searches:
            return True
        race.preferred = [best] if best and not race.is_running(best) else []
        race.paused_engine = "cube"
        confirmed = best and self._is_confirmed(best) and all(c.spent for c in self._searches)
        return bool(confirmed) or self._stopwatch.seconds > USUAL_SECONDS

    def _is_confirmed(self, candidate: Candidate) -> bool:
        forecast = _forecast(candidate)
        least = _LEADER_SHARE * min(forecast, self._budget / 2)
        if forecast < _CUBES_FROM and candidate.engine == "lookahead":
            least = 2 * forecast  # By then it has been counted, if the forecast is right.
        fresh = self._confirmed_at if candidate is self._race.finalist else 0.0
        return candidate.exact or (candidate.settled and candidate.spent > max(least, fresh))

    def _is_settled(self) -> bool:
        race, best = self._race, self._race.finalist or self._race.leader
        if not (best and best.seconds and self._is_confirmed(best)):
            return False
        if self._cdcl and not self._cdcl.finished:
            return False
        bar = best.seconds.log - WORTH_FINDING
        others = (c for c in race.candidates if c.wants_turn and not c.dropped and c is not best)
        return best is race.finalist or all(
            c.seconds and c.trusted and c.seconds.low > bar for c in others
        )


def _forecast(candidate: Candidate | None) -> float:
    seconds = candidate.seconds if candidate else None
    return math.exp(min(seconds.log, 100)) if seconds else math.inf


def _first_finalist(race: Race, best: Candidate) -> Candidate:
    """In a long run, look-ahead often leads only because its samples are quicker to make."""
    split = leader(c for c in race.candidates if c.engine == "cube")
    return split if split and _forecast(best) > LONG_RUN and not _displaces(best, split) else best


def _displaces(best: Candidate, finalist: Candidate | None) -> bool:
    """Only a leader whose whole interval lies below the finalist's forecast does."""
    if not (finalist and finalist.wants_turn and finalist.seconds):
        return True
    return best.trusted and best.seconds is not None and best.seconds.high < finalist.seconds.log
