"""The one race: it shares sampling time among candidates, and says which of them leads."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from estimator.forecast.intervals import MOST_TOO_HIGH, Mean
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Cores, Stopwatch, run_threads
from estimator.selection.candidate import Candidate

C = TypeVar("C", bound=Candidate)

# A turn may last some times as long as all before it, so one that is cut short wastes little.
_FIRST_TURN, _TURN_GROWTH = 0.01, 3
# An uncertain forecast is more likely too low than too high, and the lowest of many has been lucky.
# So this many errors are added to each, and more along the list, whose order is the prior.
CAUTION, _CAUTION_A_PLACE = 0.7, 0.15
_FIRST_ROUND = 3.0  # seconds
_LARGEST_ERROR = 2.0  # With more, no interval would ever exclude another.
_LEAST_CLOSENESS = 0.1  # of an engine, since its own best is reported even if it loses


def leader(candidates: Iterable[C], caution: float = CAUTION) -> C | None:
    """The comparable candidate with the lowest forecast, after adding `caution` times its error."""
    places: Counter[str] = Counter()
    risks = {}
    for candidate in candidates:
        if candidate.comparable and (seconds := candidate.seconds):
            # Cut-offs come in no order, but there are many, and their samples are heavy-tailed.
            more = 1 if candidate.engine == "cube" else _CAUTION_A_PLACE * places[candidate.engine]
            risks[candidate] = seconds.log + caution * (
                (1 + more) * seconds.error + candidate.handicap
            )
        places[candidate.engine] += 1
    return min(risks, key=risks.__getitem__, default=None)


class Race:
    """Each turn goes to the candidate whose interval would shrink most, among those that may win.

    Being beaten is judged afresh at every turn. Estimates err on the low side, so a leader often
    turns out slower than it looked, and the others then come back in.
    """

    def __init__(self, candidates: Iterable[Candidate] = (), least_seconds: float = 0.0) -> None:
        """Each of these gets `least_seconds` even if it is beaten, to be of use in a table."""
        self.candidates: list[Candidate] = []
        self.preferred: Sequence[Candidate] = ()  # These get the turns, while they are set.
        self.finalist: Candidate | None = None  # a leader that is being confirmed on fresh samples
        self.paused_engine: str | None = None  # Its candidates get none.
        self._lock = threading.Condition()
        self._turns: Counter[Candidate] = Counter()  # those that were begun
        self._running: Counter[Candidate] = Counter()
        self._closeness: dict[Candidate, float] = {}  # from 1 for the leader down to 0
        self.add(candidates)
        self._least_seconds = dict.fromkeys(self.candidates, least_seconds)

    def add(self, candidates: Iterable[Candidate]) -> None:
        with self._lock:
            self.candidates = [*self.candidates, *candidates]

    @property
    def leader(self) -> Candidate | None:
        return leader(self.candidates)

    @property
    def spent(self) -> float:
        return sum(candidate.spent for candidate in self.candidates)

    @property
    def all_tried(self) -> bool:
        """Those that others have suggested are not waited for."""
        return all(c.spent or c.prior or not c.wants_turn for c in self.candidates)

    @property
    def has_work(self) -> bool:
        return bool(self._waiting())

    @property
    def sampling_seconds(self) -> float:
        return sum(c.spent for c in self.candidates if c.engine != "cdcl")

    @property
    def is_under_way(self) -> bool:
        """Whether the leader means something. Slow candidates are not waited for long."""
        return self.all_tried or self.sampling_seconds > _FIRST_ROUND

    def is_ready_for_cubes(self, least_seconds: float) -> bool:
        """Whether look-ahead may need so long. Its first forecasts run low."""
        seconds = best.seconds if (best := self.leader) else None
        return self.is_under_way and not (seconds and seconds.high < math.log(least_seconds))

    def is_running(self, candidate: Candidate) -> bool:
        return self._running[candidate] > 0

    def run(
        self,
        limit: Limit,
        threads: int,
        enough: Callable[[], bool] = lambda: False,
        poll: Callable[[], None] | None = None,
        cores: Cores | None = None,
    ) -> None:
        """Race until the limit, until `enough` says so, or until nothing is left to learn.

        `enough` is asked after each turn, by one thread at a time, and may add candidates.
        """
        available = cores or Cores(threads)

        def work(shared: Limit) -> None:
            while not shared.reached:
                with available.one(shared):
                    if not self._take_turn(shared):
                        return
                with self._lock:
                    if enough():
                        shared.stop()

        run_threads(threads, work, limit, poll)

    def _take_turn(self, limit: Limit) -> bool:
        with self._lock:
            # A turn that is under way may bring new work.
            while not (waiting := self._waiting()) and self._running.total() and not limit.reached:
                self._lock.wait(_FIRST_TURN)
            if not waiting or limit.reached:
                return False
            candidate = max(waiting, key=self._priority)
            self._turns[candidate] += 1
            self._running[candidate] += 1
        stopwatch = Stopwatch()
        try:
            candidate.sample(limit, max(_FIRST_TURN, _TURN_GROWTH * candidate.spent))
        finally:
            with self._lock:
                self._running[candidate] -= 1
                candidate.spent += stopwatch.seconds
        with self._lock:
            self.add(candidate.successors())
            self._judge()
        return True

    def _waiting(self) -> list[Candidate]:
        return [
            c
            for c in self.candidates
            if c.wants_turn
            and c.engine != self.paused_engine
            and (not c.dropped or self._is_owed(c) or c in self.preferred)
        ]

    def _is_owed(self, candidate: Candidate) -> bool:
        return candidate.spent < self._least_seconds.get(candidate, 0.0)

    def _priority(self, candidate: Candidate) -> tuple[int, float]:
        """Variance falls as 1 / time, so variance over time is what a further second takes off."""
        running = self._running[candidate]
        if candidate in self.preferred:
            return 3, -self.preferred.index(candidate)
        if not self._turns[candidate] and not candidate.prior:
            return 2, 0.0
        if self._is_owed(candidate):
            return 1, -candidate.spent - running * self._least_seconds[candidate]
        seconds = candidate.seconds if candidate.comparable else None
        variance = min(seconds.error, 1.0) ** 2 if seconds else 1.0
        spent = max(candidate.spent, candidate.least_useful_seconds) + 1e-3
        return 0, self._closeness.get(candidate, 1.0) * variance / spent / (1 + running) ** 2

    def _judge(self) -> None:
        forecasts = {c: _bounded(s) for c in self.candidates if (s := c.seconds)}
        best: dict[str, Mean] = {}
        for candidate, own in forecasts.items():
            if candidate.comparable:
                best[candidate.engine] = min(own, best.get(candidate.engine, own), key=_high)
        overall = min(best.values(), key=_high, default=None)
        for candidate in self.candidates:
            if overall is None or candidate.engine == "cdcl":
                continue
            bar = best.get(candidate.engine, overall)
            closeness = max(_closeness(bar, overall), _LEAST_CLOSENESS)
            # It is out if its samples alone have taken as long as all of another's run.
            lowest = math.log(max(candidate.spent, 1e-9)) if not candidate.comparable else -math.inf
            if candidate in forecasts:
                own = forecasts[candidate]
                lowest = max(lowest, own.low if candidate.trusted else own.log - MOST_TOO_HIGH)
                closeness *= _closeness(own, bar)
            elif candidate.prior:  # A series of cut-offs may fall by any factor, so it goes on.
                closeness /= 1 + min(max(0.0, candidate.prior.log - bar.log), _LARGEST_ERROR) ** 4
            candidate.dropped, self._closeness[candidate] = lowest > bar.high, closeness


def _bounded(mean: Mean) -> Mean:
    return Mean(mean.log, min(mean.error, _LARGEST_ERROR))


def _high(mean: Mean) -> float:
    return mean.high


def _closeness(own: Mean, best: Mean) -> float:
    lag = max(0.0, own.log - best.log) / math.hypot(min(own.error, 1.0), best.error, 1e-3)
    return math.exp(-(lag**2) / 2)
