"""Racing for a small share of the time that solving will take, and then running the leader."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from estimator import units
from estimator.forecast.intervals import Mean
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer, joined
from estimator.search.job import Job
from estimator.selection.candidate import Candidate
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.race import Race, leader
from heuristics.names import parse
from heuristics.table import RACE_CANDIDATES

# Choosing a heuristic for a search of t seconds takes _SHARE * t^_POWER: a tenth of a second's
# search, and a fiftieth of a hundred seconds'. More would buy less than it costs.
_SHARE, _POWER = 0.1, 0.65
_LARGEST_SHARE, _LONGEST = 0.25, 10.0
# Cut-offs differ by far more than heuristics do, and their samples take longer.
_CUBE_SHARE, LONGEST_WITH_CUBES = 0.1, 60.0
CUBES_FROM = 15.0  # CPU seconds of look-ahead; below that, sampling cubes would not pay
_SEARCHES_FIRST = 0.6  # seconds of the race; starting the solvers of cubes takes longer than that
# Narrow runs can agree closely and all miss a subtree that holds most of the work. So where cubes
# could do better, the leader is sampled for this share of its forecast, or for so many seconds.
_LEADER_SHARE, _LEADER_SECONDS = 0.04, 8.0
# Samples of cubes stay noisy, so the usual caution would let a slower search win. A leader that is
# sampled so long needs less, unless the race has taken so many times its share of the time.
_CONFIRMED_CAUTION, _OVERTIME = 0.2, 2.0
_SHARE_OF_LIMIT = 0.2
_QUICK_TRY = 0.01
_RENAMING_SECONDS = 0.6  # `mrh` joins a race that lasts several times as long as its MaxSAT call.
_OVERDUE, _SOONEST_OVERDUE = 2, 1.0  # times the forecast, and seconds
_TELLING_SHARE = 0.1  # of a run by cubes, from which on its own progress counts as settled


class Selector:
    """It starts with look-ahead if `lookahead`. `cubes` makes the candidates that may follow."""

    def __init__(
        self,
        job: Job,
        lookahead: bool = True,
        cubes: Callable[[], Sequence[Candidate]] | None = None,
        threads: int | None = None,
    ) -> None:
        self._job, self._cubes, self._threads = job, cubes, threads or job.options.jobs
        heuristics = job.options.candidates or job.options.restricted(map(parse, RACE_CANDIDATES))
        self._later = [
            LookAheadCandidate(job.trees, heuristic, job.options.seed, for_solving=True)
            for heuristic in heuristics * lookahead
        ]
        self._leader_share = _LEADER_SHARE if cubes else 0.0
        self._confirmed: Candidate | None = None  # the leader with which the race has ended
        self.race = Race()
        self.running: Candidate | None = None  # the choice, from when it is run
        self.seconds_left = math.inf  # of CPU time for that, while its forecast is settled
        self._admit(renaming=all(c.heuristic.entry.renames for c in self._later))

    def solve(self) -> Answer:
        """Run the leader. If a search is long overdue and another is clearly quicker, switch."""
        job, choice = self._job, self.choose()
        reason = self.reason(choice)
        while True:
            watch, self.running = _OverdueWatch(self, job, choice), choice
            answer = choice.run(replace(job, limit=watch.limit, progress=watch))
            if answer.status != "UNKNOWN" or watch.successor is None or job.limit.reached:
                return replace(answer, reason=joined(reason, answer.reason))
            # The lemmas that are in the proof by now are true, and do no harm.
            reason, choice = f"it took over when {choice.name} outran its forecast", watch.successor

    def choose(self) -> Candidate:
        job, race, first = self._job, self.race, self.race.candidates[0]
        if isinstance(first, LookAheadCandidate):
            first.count(job.limit.within(_QUICK_TRY))
        if not self.decider:
            longest = LONGEST_WITH_CUBES if self._cubes or first.engine == "cube" else _LONGEST
            self._run_race(job.limit.within(min(longest, _SHARE_OF_LIMIT * job.limit.remaining)))
        searches = [c for c in race.candidates if isinstance(c, LookAheadCandidate)]
        cheapest = min(searches, key=lambda c: c.heuristic.step_cost) if searches else first
        return self.decider or self._confirmed or race.leader or cheapest

    @property
    def decider(self) -> Candidate | None:
        """A candidate that has found a model, or has refuted the formula in counting its tree."""
        return next((c for c in self.race.candidates if c.exact or c.model is not None), None)

    def reason(self, choice: Candidate) -> str:
        if choice is self.decider:
            return "it decided the formula while candidates were compared"
        if not (choice.comparable and choice.seconds):
            return "the default, as no sample was finished in the time"
        return f"lowest forecast, {units.duration(choice.seconds.log / math.log(10))} of CPU time"

    def reconsider(self, old: LookAheadCandidate, left: float, limit: Limit) -> Candidate | None:
        """Race on; return a candidate that could start afresh and clearly end before `old` does."""
        old.known_to_need = Mean(math.log(left), 0.5)
        for other in self.race.candidates:  # The same tree has the same wrong forecast.
            if isinstance(other, LookAheadCandidate) and other.size.same_tree(old.size):
                other.known_to_need = old.known_to_need
        self.race.preferred = ()
        self._admit(renaming=True)
        seconds = 2 * self._choosing_seconds(math.log(left / self._threads))
        self._run_race(limit.within(min(seconds, LONGEST_WITH_CUBES)))
        best = self.decider or self._confirmed or self.race.leader
        quicker = best and best.seconds and best.seconds.high < math.log(left)
        return best if quicker or self.decider else None

    def _run_race(self, limit: Limit) -> None:
        job, stopwatch, self._confirmed = self._job, Stopwatch(), None
        self.race.run(
            limit,
            self._threads,
            lambda: self._is_enough(stopwatch.seconds),
            lambda: job.progress.update("choosing how to solve it"),
            job.cores if self._threads == job.options.jobs else None,
        )

    def _is_enough(self, seconds: float) -> bool:
        race = self.race
        self._admit(renaming=race.spent > _RENAMING_SECONDS)
        # While no cubes are quick enough to finish, their lower bounds tell what can be afforded.
        best = race.leader or next((c for c in race.candidates if c.seconds), None)
        if self.decider or best is None or (own := best.seconds) is None:
            return bool(self.decider)
        solving = own.log + min(own.error, 2.0) - math.log(self._threads)
        seconds = min(seconds, race.spent)  # It may have had to wait for a core.
        choosing = self._choosing_seconds(solving)
        # Untried candidates are waited for, unless even setting them up costs too much.
        due = seconds > choosing and (
            race.all_tried or math.log(seconds / _LARGEST_SHARE) > solving
        )
        if self._has_cubes and seconds < _OVERTIME * choosing:
            rivals = [c for c in race.candidates if c.trusted or c is best]
            best = leader(rivals, _CONFIRMED_CAUTION) or best
        confirmed = self._is_confirmed(best, _capped(solving) * self._threads)
        race.preferred = [best] if due and not confirmed else ()
        if self._cubes and race.is_ready_for_cubes(CUBES_FROM):
            return False
        alone = race.all_tried and sum(not c.dropped for c in race.candidates) == 1
        if confirmed and (due or (alone and own.settled)):
            self._confirmed = best
        return self._confirmed is not None

    @property
    def _has_cubes(self) -> bool:
        return any(candidate.engine == "cube" for candidate in self.race.candidates)

    def _is_confirmed(self, best: Candidate, forecast: float) -> bool:
        if best.engine == "cube" and best.spent > _LARGEST_SHARE * forecast:
            return True  # With few cubes, more samples would be much of the run.
        least = min(self._leader_share * forecast, _LEADER_SECONDS)
        return not best.wants_turn or (best.confirmed and best.spent >= least)

    def _choosing_seconds(self, log_solving: float) -> float:
        solving = _capped(log_solving)
        return max(_SHARE * solving**_POWER, _CUBE_SHARE * solving * self._has_cubes)

    def _admit(self, renaming: bool) -> None:
        """Let those candidates join whose start has become affordable."""
        race = self.race
        race.add(c for c in self._later if renaming or not c.heuristic.entry.renames)
        self._later = [c for c in self._later if c not in race.candidates]
        ready = race.spent > _SEARCHES_FIRST and race.is_ready_for_cubes(CUBES_FROM)
        if self._cubes and (ready or not race.candidates):
            race.add(self._cubes())
            self._cubes = None


def _capped(log_seconds: float) -> float:
    return math.exp(min(log_seconds, 50))


class _OverdueWatch(Progress):
    """Passes a run's progress on, tells its time left, and has an overdue search reconsidered."""

    def __init__(self, selector: Selector, job: Job, choice: Candidate) -> None:
        self._selector, self._job, self._choice = selector, job, choice
        self.shown, self.limit = job.progress.shown, job.limit.within()
        self.successor: Candidate | None = None
        self._others_seconds = job.cores.seconds
        self._forecast = _capped(choice.seconds.log) if choice.seconds else 0.0
        self._due = max(_SOONEST_OVERDUE, _OVERDUE * self._forecast)

    def _settled_seconds_left(self, searched: float, by_progress: float, share: float) -> float:
        choice = self._choice
        if share >= _TELLING_SHARE and (choice.engine == "cube" or choice.settled):
            return by_progress
        on_time = choice.settled and searched < self._forecast
        return self._forecast - searched if on_time else math.inf

    def update(self, activity: str, share: float | None = None, detail: str = "") -> None:
        job, choice = self._job, self._choice
        job.progress.update(activity, share, detail)
        searched = job.cores.seconds - self._others_seconds
        left = searched * min(max(1 / (share or 1e-9) - 1, 1e-3), 1e6)
        self._selector.seconds_left = self._settled_seconds_left(searched, left, share or 0.0)
        # The forecast is refined during a search, and may show early that it was far too low.
        needed = max(searched, left / _OVERDUE if share and searched > _SOONEST_OVERDUE else 0.0)
        # A run by cubes splits what is slow, and is never given up with its finished cubes.
        if needed < self._due or self.limit.reached or not isinstance(choice, LookAheadCandidate):
            return
        self._due = _OVERDUE * needed
        self.successor = self._selector.reconsider(choice, left, self.limit)
        self._others_seconds = job.cores.seconds - searched
        if self.successor:
            self.limit.stop()
