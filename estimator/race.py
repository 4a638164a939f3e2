"""Sharing a budget among candidates: by a race against the clock, or by a fixed effort each."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence

from estimator.candidate import Candidate
from estimator.limit import Limit
from estimator.threads import Stopwatch, run_each, run_threads

_FIRST_TURN = 0.01  # seconds
_TURN_GROWTH = 3  # a turn may last this many times as long as all before it
_FEWEST_RUNS = 3
_HOPELESS = math.log(30)  # An unbiased estimate is 30 times too high at most once in 30.
_RENAMING_SECONDS = 0.15  # the usual cost of the MaxSAT call before `mrh` can take a step


def leader(candidates: Sequence[Candidate]) -> Candidate | None:
    """The candidate with the lowest forecast time."""
    timed = [(seconds.log, index) for index, c in enumerate(candidates) if (seconds := c.seconds)]
    return candidates[min(timed)[1]] if timed else None


class Race:
    """Gives each turn to the candidate that has had the least time and is not clearly beaten.

    Being beaten is judged afresh at every turn. Estimates err on the low side, so a leader often
    turns out slower than it looked, and its rivals then come back in.
    """

    def __init__(
        self, candidates: Sequence[Candidate], *, to_solve: bool = False, grant: float = 0.0
    ) -> None:
        """`grant` is the time that even a beaten candidate gets, so that its figures are of use.

        A race `to_solve` ends as soon as the formula is decided, and makes `mrh` wait until its
        rivals have had as much time as its renaming will cost.
        """
        self.candidates, self._to_solve, self._grant = candidates, to_solve, grant
        self._lock = threading.Lock()
        self._running: Counter[Candidate] = Counter()
        self._counting: set[Candidate] = set()
        self._turns: Counter[Candidate] = Counter()
        self._spent = {
            c: _RENAMING_SECONDS * (to_solve and c.tree.heuristic.entry.renames) for c in candidates
        }

    @property
    def open(self) -> list[Candidate]:
        """The candidates that may still be the best."""
        return [c for c in self.candidates if not c.dropped]

    @property
    def decided(self) -> bool:
        return any(c.exact or c.model is not None for c in self.candidates)

    def all_have_started(self) -> bool:
        """Whether every candidate that could be afforded so far has had a turn."""
        return all(self._turns[c] or self._spent[c] for c in self.candidates)

    def run(
        self,
        limit: Limit,
        jobs: int,
        enough: Callable[[], bool] = lambda: False,
        poll: Callable[[], None] | None = None,
    ) -> None:
        """Race until the limit, until `enough` says so, or until nothing is left to learn."""

        def work(shared: Limit) -> None:
            while not shared.reached and self._take_turn(shared):
                if enough() or (self._to_solve and self.decided):
                    shared.stop()

        run_threads(jobs, work, limit, poll)

    def _take_turn(self, limit: Limit) -> bool:
        with self._lock:
            waiting = [c for c in self.candidates if self._wants_turn(c)]
            if not waiting:
                return False
            candidate = min(waiting, key=lambda c: (self._spent[c] + 1e-3) * (1 + self._running[c]))
            allowance = max(_FIRST_TURN, _TURN_GROWTH * self._spent[candidate])
            counts = self._worth_counting(candidate, min(allowance, limit.remaining))
            self._running[candidate] += 1
            if counts:
                self._counting.add(candidate)
        stopwatch = Stopwatch()
        if counts:
            candidate.count(limit.within(allowance), past_models=not self._to_solve)
        else:
            candidate.sizer.refine(limit, allowance)
        with self._lock:
            self._running[candidate] -= 1
            if counts:
                self._counting.remove(candidate)
            self._turns[candidate] += 1
            self._spent[candidate] += stopwatch.seconds
            self._judge()
        return True

    def _wants_turn(self, candidate: Candidate) -> bool:
        if candidate.exact or candidate in self._counting:
            return False
        return not candidate.dropped or self._spent[candidate] < self._grant

    def _worth_counting(self, candidate: Candidate, allowance: float) -> bool:
        seconds, earlier = candidate.sizer.seconds, candidate.census
        if seconds is None or (earlier and earlier.seconds > allowance / 2):
            return False
        return seconds.log + min(seconds.error, 1.0) < math.log(max(allowance, 1e-9) / 1.5)

    def _judge(self) -> None:
        timed = [(c, seconds) for c in self.candidates if (seconds := c.seconds)]
        bar = min((s.high for c, s in timed if c.exact or c.sizer.runs), default=math.inf)
        for candidate in self.candidates:
            own, runs = candidate.seconds, len(candidate.sizer.runs)
            if own and (candidate.exact or runs >= _FEWEST_RUNS):
                candidate.dropped = max(own.low, own.log - _HOPELESS) > bar
            elif own and runs:
                candidate.dropped = own.log - _HOPELESS > bar
            else:  # A sample of its tree takes longer than all of another's.
                candidate.dropped = (
                    math.log(self._spent[candidate] + 1e-9) > bar and self._turns[candidate] > 1
                )


def size_by_effort(
    candidates: Sequence[Candidate],
    steps: Callable[[Candidate], int],
    limit: Limit,
    jobs: int,
    poll: Callable[[], None] | None = None,
) -> None:
    """Give each candidate about `steps` steps. No clock decides anything, so sizes repeat."""
    dearest_first = sorted(candidates, key=lambda c: not c.tree.heuristic.probes)
    run_each(dearest_first, lambda c, shared: _spend(c, steps(c), shared), jobs, limit, poll)


def _spend(candidate: Candidate, steps: int, limit: Limit) -> None:
    sizer = candidate.sizer
    while (sizer.steps < steps or len(sizer.runs) < _FEWEST_RUNS) and not limit.reached:
        sizer.refine(limit)
        nodes = sizer.nodes
        small = nodes is not None and nodes.log < math.log(2 * steps)
        if small and len(sizer.runs) >= _FEWEST_RUNS and candidate.census is None:
            candidate.count(limit, 4 * steps)
            if candidate.exact:
                return
