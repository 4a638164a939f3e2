"""The race for a plan: CDCL alone, look-ahead and cube-and-conquer, until the best is settled."""

import math
from collections.abc import Callable, Sequence

from estimator import units
from estimator.forecast.intervals import MACHINE_ERROR
from estimator.formula import Formula
from estimator.results import CubeForecast, OpenInterval, Plan, Status
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.selection.candidate import Candidate
from estimator.selection.cdcl import CdclCandidate
from estimator.selection.cubes import CubeCandidate, with_model_error
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.race import Race, leader

LONGEST = 90.0  # seconds, where the user has set no time
USUAL_SECONDS = 9.0  # of a comparison of heuristics alone; with start-up, about ten

# CDCL runs for this share of the best forecast, since a later answer would save little. On one or
# two cores it leaves the rest of the time to the forecasts after this share of the budget.
_CDCL_SHARE, _CDCL_BUDGET_SHARE = 0.5, 0.4
_CUBES_FROM = 5.0  # CPU seconds of look-ahead, below which cubes are not sampled
_CUBES_AFTER = 3.0  # seconds of sampling, after which they are anyway
# The lowest of many noisy forecasts has been lucky. So after this share of the budget, or of its
# own forecast time, the leader gets all turns, and its figure comes mostly from fresh samples.
_EXPLORING = 0.55
_CONFIRMING = 2  # times what it had by then, before it counts as settled
# Narrow runs can agree closely and all miss a subtree that holds most of the work. So the leader
# gets this share of the sampling, and is not settled before it has had as much of its own forecast
# time, or of half the budget.
_LEADER_SHARE = 0.25
_WORTH_FINDING = math.log(1.3)  # a gain over the leader
_SHORTEST = 2.0  # seconds, for the comparison of heuristics to be of use
_MOST_THREADS = 512


class Planner:
    def __init__(
        self,
        race: Race,
        cdcl: CdclCandidate | None,
        cubes: Callable[[], Sequence[Candidate]] | None,
        progress: Progress,
    ) -> None:
        """`cubes` makes the candidates that join the race if look-ahead is slow."""
        self._race, self._cdcl, self._cubes, self._progress = race, cdcl, cubes, progress
        race.add([cdcl] if cdcl else [])
        self._budget = self._cdcl_budget = math.inf
        self._finalist: Candidate | None = None
        self._confirmed_at = 0.0  # its seconds of sampling

    def run(self, limit: Limit, threads: int, until_settled: bool) -> None:
        budget, stopwatch = max(limit.remaining, 1e-9), Stopwatch()
        self._budget = budget
        if threads <= 2:
            self._cdcl_budget = _CDCL_BUDGET_SHARE * budget

        def enough() -> bool:
            self._steer(late=stopwatch.seconds > _EXPLORING * budget)
            return (
                until_settled
                and stopwatch.seconds > _SHORTEST
                and self._is_settled(stopwatch.seconds)
            )

        def show() -> None:
            best, share = self._finalist or self._race.leader, 1 - limit.remaining / budget
            detail = f"best so far: {_summary(best)}" if best else ""
            self._progress.update("planning", share, detail)

        # A turn that ends after the race may unsettle the plan, or give CDCL more time.
        while not (limit.reached or enough()) and self._race.has_work:
            self._race.run(limit, min(threads, _MOST_THREADS), enough, show)

    def _steer(self, late: bool) -> None:
        """Let cubes join when they are due, and say who must have the next turns."""
        race, cdcl, best = self._race, self._cdcl, self._race.leader
        if cdcl and cdcl.exact:
            searches = [c for c in race.candidates if c.engine == "lookahead"]
            race.preferred = [
                c for c in searches if c is leader(searches) and not race.is_running(c)
            ]
            race.paused_engine = "cube" if searches else None
            return
        spent = race.spent - (cdcl.spent if cdcl else 0.0)
        forecast = math.exp(min(best.seconds.log, 100)) if best and best.seconds else math.inf
        due = race.all_tried or spent > _CUBES_AFTER
        if self._cubes and due and forecast > _CUBES_FROM:
            race.add(self._cubes())
            self._cubes = None
        if not (late or (due and spent > _EXPLORING * forecast)):
            self._finalist = None
        elif (unbeaten := self._unbeaten(best)) and unbeaten is not self._finalist:
            self._finalist, self._confirmed_at = unbeaten, _CONFIRMING * unbeaten.spent
        if self._finalist and not self._is_confirmed(self._finalist):
            race.preferred = [self._finalist]
        elif best and due and best.spent < _LEADER_SHARE * spent and not race.is_running(best):
            race.preferred = [best]
        else:
            race.preferred = []
        if cdcl:
            believed = forecast if best and is_settled(best) else math.inf
            cdcl.most_seconds = min(_CDCL_SHARE * believed, self._cdcl_budget)
            # It keeps a core; and the only one, half of the time.
            if cdcl.spent <= spent or any(map(race.is_running, race.candidates)):
                race.preferred = [cdcl, *race.preferred]

    def _unbeaten(self, best: Candidate | None) -> Candidate | None:
        """The finalist, unless the leader's whole interval lies below its forecast."""
        own = self._finalist.seconds if self._finalist and self._finalist.wants_turn else None
        if own and not (best and best.seconds and best.trusted and best.seconds.high < own.log):
            return self._finalist
        return best

    def _is_confirmed(self, candidate: Candidate) -> bool:
        if candidate.exact or not (candidate.seconds and is_settled(candidate)):
            return candidate.exact
        forecast = math.exp(min(candidate.seconds.log, 100))
        least = _LEADER_SHARE * min(forecast, self._budget / 2)
        if forecast < _CUBES_FROM and candidate.engine == "lookahead":
            least = 2 * forecast  # By then it has been counted, if the forecast is right.
        fresh = self._confirmed_at if candidate is self._finalist else 0.0
        return candidate.spent > max(least, fresh)

    def _is_settled(self, seconds: float) -> bool:
        race, best = self._race, self._finalist or self._race.leader
        if self._cdcl and self._cdcl.exact:  # Only the comparison of heuristics is left.
            search = leader(c for c in race.candidates if c.engine == "lookahead")
            if not any(c.engine == "lookahead" for c in race.candidates) or seconds > USUAL_SECONDS:
                return True
            return (
                all(c.spent or c.exact for c in race.candidates if c.engine == "lookahead")
                and search is not None
                and self._is_confirmed(search)
            )
        if not (best and best.seconds and self._is_confirmed(best)):
            return False
        if self._cdcl and not self._cdcl.finished:
            return False
        bar = best.seconds.log - _WORTH_FINDING
        others = (c for c in race.candidates if c.wants_turn and not c.dropped and c is not best)
        return best is self._finalist or all(
            c.seconds and c.trusted and c.seconds.low > bar for c in others
        )

    def best_split(self, splits: Sequence[CubeCandidate]) -> CubeCandidate | None:
        usable = [candidate for candidate in splits if _has_figure(candidate)]
        return leader(c for c in usable if c is self._finalist) or leader(usable) or leader(splits)

    def plan(
        self,
        formula: Formula,
        lookahead: LookAheadCandidate | None,
        cubes: Sequence[CubeCandidate] | None = None,
    ) -> Plan:
        """`lookahead` is the choice among the heuristics, which the plan does not contradict."""
        candidates, cdcl = self._race.candidates, self._cdcl
        splits = [c for c in candidates if isinstance(c, CubeCandidate)]
        split = self.best_split(splits if cubes is None else cubes)
        finalists = [candidate for candidate in (cdcl, lookahead, split) if candidate]
        exact = [c for c in finalists if c.exact]
        usable = [c for c in finalists if _has_figure(c)]
        best = leader(exact) if cdcl and cdcl.exact else leader(usable) or leader(finalists)
        if self._finalist in usable and not (cdcl and cdcl.exact):
            best = self._finalist
        status, tried = decided_status(formula, candidates), cdcl.tried_seconds if cdcl else 0.0
        forecasts = _forecasts(splits, best)
        if best is None or best.seconds is None:
            return Plan(
                engine="cdcl",
                status=status,
                log10_seconds=None,
                settled=False,
                arguments=CdclCandidate.arguments,
                reason=_why_no_figure(None, splits),
                cdcl_seconds=tried,
                forecasts=forecasts,
            )
        cube = best if isinstance(best, CubeCandidate) else None
        seconds = with_model_error(best.seconds) if cube else best.seconds.widened(MACHINE_ERROR)
        return Plan(
            engine=best.engine,
            status=status,
            log10_seconds=seconds.interval() if _has_figure(best) else None,
            settled=is_settled(best),
            arguments=best.arguments,
            heuristic=None if best is cdcl or (cube and not cube.cut_off) else best.name,
            cut_off=str(cube.cut_off or cube.name) if cube else None,
            log10_cubes=cube.log_cubes / math.log(10) if cube else None,
            reason=_why(best, finalists, splits)
            if _has_figure(best)
            else _why_no_figure(best, splits),
            cdcl_seconds=tried,
            forecasts=forecasts,
        )


def is_settled(candidate: Candidate) -> bool:
    return candidate.confirmed and bool(candidate.seconds and candidate.seconds.settled)


def decided_status(formula: Formula, candidates: Sequence[Candidate]) -> Status:
    for candidate in candidates:
        if (model := candidate.model) is not None:
            formula.checked_model(model)
            return "SAT"
    return "UNSAT" if any(candidate.exact for candidate in candidates) else "UNKNOWN"


def no_split_forecast(cdcl: CdclCandidate) -> CubeForecast:
    log = math.log10(max(cdcl.answer.seconds if cdcl.answer else cdcl.tried_seconds, 1e-6))
    seconds = OpenInterval(estimate=log, low=log, high=log if cdcl.exact else None)
    return CubeForecast(
        heuristic=None,
        cut_off="1 cube",
        free=None,
        cubes=1,
        sampled=1,
        unfinished=int(not cdcl.exact),
        split_seconds=0.0,
        log10_seconds=seconds,
        log10_total_seconds=seconds,
        rough=False,
    )


def _has_figure(candidate: Candidate) -> bool:
    seconds = candidate.seconds
    return bool(candidate.comparable and candidate.trusted and seconds and not seconds.rough)


def _forecasts(splits: Sequence[CubeCandidate], best: Candidate | None) -> tuple[CubeForecast, ...]:
    def rank(candidate: CubeCandidate) -> tuple[bool, bool, float]:
        assert candidate.seconds is not None
        return candidate is not best, not _has_figure(candidate), candidate.seconds.high

    return tuple(c.forecast() for c in sorted((c for c in splits if c.cost), key=rank))


def _summary(candidate: Candidate) -> str:
    assert candidate.seconds is not None
    way = {"cdcl": "CDCL", "lookahead": "look-ahead by {}", "cube": "cubes by {}"}[candidate.engine]
    name = way.format(candidate.name).replace("cubes by the given", "the given")
    return f"{name}, {units.duration(candidate.seconds.log / math.log(10))}"


def _why(best: Candidate, finalists: Sequence[Candidate], splits: Sequence[CubeCandidate]) -> str:
    """Only what the figures do not say by themselves."""
    assert best.seconds is not None
    reasons = [
        f"{_summary(other)}, is too uncertain to be chosen"
        for other in finalists
        if other.seconds
        and other.seconds.log < best.seconds.log - _WORTH_FINDING
        and not best.exact
    ]
    if isinstance(best, CubeCandidate) and best.cost and best.cost.unfinished:
        reasons.append(
            f"{best.cost.unfinished} of its samples had not ended, so it may take longer"
        )
    return "; ".join(reasons + _solver_failure(splits))


def _why_no_figure(best: Candidate | None, splits: Sequence[CubeCandidate]) -> str:
    if failure := _solver_failure(splits):
        return failure[0]
    if best is not None:
        return f"the samples are too few or disagree too much; they suggest {_summary(best)}"
    if bounded := [c for c in splits if c.seconds]:
        lowest = min(bounded, key=lambda c: c.seconds.log if c.seconds else 0.0)
        return f"too many sampled cubes were unfinished; a lower bound is {_summary(lowest)}"
    return "no sample was finished in the time"


def _solver_failure(splits: Sequence[CubeCandidate]) -> list[str]:
    return [f"cubes could not be sampled: {c.failure}" for c in splits if c.failure][:1]
