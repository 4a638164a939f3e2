"""Sharing a budget among candidates: by a race against the clock, or by a fixed effort each."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch, run_each, run_threads
from estimator.selection.candidate import Candidate

_FIRST_TURN = 0.01  # seconds
_TURN_GROWTH = 3  # a turn may last this many times as long as all before it
_FEWEST_RUNS = 3
_HOPELESS = math.log(30)  # An unbiased estimate is 30 times too high at most once in 30.
_DOUBT = 0.15
_DEAREST_SAMPLE = math.log(0.1)  # of the leader's search, in a race to solve
_RENAMING_SECONDS = 0.15  # the usual cost of the MaxSAT call before `mrh` can take a step


def comparable(candidates: Sequence[Candidate]) -> Sequence[Candidate]:
    """Sizes from paths alone run so low that they would beat any better-known one."""
    return [c for c in candidates if c.sized] or candidates


def leader(candidates: Sequence[Candidate], caution: float = 0.0) -> Candidate | None:
    """The candidate with the lowest forecast time, after adding `caution` times its error.

    Caution grows along the list, so a noisy forecast does not easily displace an earlier one.
    """
    candidates = comparable(candidates)
    timed = [
        (s.log + caution * (1 + _DOUBT * i) * s.error, i)
        for i, c in enumerate(candidates)
        if (s := c.seconds)
    ]
    return candidates[min(timed)[1]] if timed else None


@dataclass
class _Account:
    spent: float = 0.0  # seconds
    turns: int = 0
    running: int = 0
    counting: bool = False
    closeness: float = 1.0  # from 1 for the leader down to 0 for one that is far behind


class Race:
    """Gives each turn to the candidate of which a further second would teach the most.

    Being beaten is judged afresh at every turn. Estimates err on the low side, so a leader often
    turns out slower than it looked, and its rivals then come back in.
    """

    def __init__(
        self, candidates: Sequence[Candidate], *, to_solve: bool = False, grant: float = 0.0
    ) -> None:
        """`grant` is the time that even a beaten candidate gets, so that its figures are of use.

        A race `to_solve` ends as soon as the formula is decided, and makes `mrh` wait until it
        has run for a good deal longer than the renaming will take.
        """
        self.candidates, self._to_solve, self._grant = candidates, to_solve, grant
        self.favourite: Candidate | None = None  # gets the turns, while it is set
        self._lock = threading.Condition()
        self._accounts = {candidate: _Account() for candidate in candidates}

    @property
    def open(self) -> list[Candidate]:
        """The candidates that may still be the best."""
        return [c for c in self.candidates if not c.dropped]

    @property
    def decider(self) -> Candidate | None:
        """A candidate that has found a model, or has refuted the formula in counting its tree."""
        return next((c for c in self.candidates if c.exact or c.model is not None), None)

    @property
    def spent(self) -> float:
        return sum(account.spent for account in self._accounts.values())

    @property
    def under_way(self) -> bool:
        """Whether every candidate that can be afforded so far has had a turn."""
        return all(a.turns or self._must_wait(c) for c, a in self._accounts.items())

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
                if enough() or (self._to_solve and self.decider):
                    shared.stop()

        run_threads(jobs, work, limit, poll)

    def _take_turn(self, limit: Limit) -> bool:
        with self._lock:
            # A count that fails, or a leader that falls back, will bring new work.
            while self._all_wait and not limit.reached:
                self._lock.wait(_FIRST_TURN)
            waiting = [c for c in self.candidates if self._wants_turn(c)]
            if not waiting or limit.reached:
                return False
            candidate = max(waiting, key=lambda c: (c is self.favourite, self._claim(c)))
            account = self._accounts[candidate]
            allowance = max(_FIRST_TURN, _TURN_GROWTH * account.spent)
            counts = account.counting = _worth_counting(candidate, min(allowance, limit.remaining))
            account.running += 1
        stopwatch = Stopwatch()
        if counts:
            candidate.count(limit.within(allowance), past_models=not self._to_solve)
        else:
            candidate.sizer.refine(limit, allowance)
        with self._lock:
            account.counting &= not counts
            account.running -= 1
            account.turns += 1
            account.spent += stopwatch.seconds
            self._judge()
        return True

    @property
    def _all_wait(self) -> bool:
        running = any(account.running for account in self._accounts.values())
        return running and not any(map(self._wants_turn, self.candidates))

    def _must_wait(self, candidate: Candidate) -> bool:
        renames = self._to_solve and candidate.tree.heuristic.entry.renames
        others = any(not c.tree.heuristic.entry.renames for c in self.candidates)
        return renames and others and self.spent < 4 * _RENAMING_SECONDS

    def _wants_turn(self, candidate: Candidate) -> bool:
        account = self._accounts[candidate]
        if candidate.exact or account.counting or self._must_wait(candidate):
            return False
        return not candidate.dropped or account.spent < self._grant

    def _claim(self, candidate: Candidate) -> tuple[bool, bool, float]:
        """Variance falls as 1 / time, so variance over time is what a further second takes off."""
        account, seconds = self._accounts[candidate], candidate.sizer.seconds
        variance = min(seconds.error, 1.0) ** 2 if seconds else 1.0
        gain = account.closeness * variance / (account.spent + 1e-3) / (1 + account.running) ** 2
        is_new = account.turns + account.running == 0
        if account.spent < self._grant:
            return is_new, True, -account.spent - account.running * self._grant
        return is_new, False, gain

    def _judge(self) -> None:
        best = min(
            (s for c in self.candidates if c.sized and (s := c.seconds)),
            key=lambda s: s.high,
            default=None,
        )
        if best is None:
            return
        for candidate, account in self._accounts.items():
            own, runs = candidate.seconds, len(candidate.sizer.runs)
            if own is None or not candidate.sized:
                # It is out if one sample of its tree takes about as long as all of another's.
                bar = best.log + _DEAREST_SAMPLE if self._to_solve else best.high
                candidate.dropped = account.spent > 0 and math.log(account.spent) > bar
                continue
            trusted = candidate.exact or runs >= _FEWEST_RUNS
            candidate.dropped = (
                max(own.low if trusted else -math.inf, own.log - _HOPELESS) > best.high
            )
            lag = max(0.0, own.log - best.log) / math.hypot(min(own.error, 1.0), best.error)
            account.closeness = math.exp(-(lag**2) / 2)


def _worth_counting(candidate: Candidate, allowance: float) -> bool:
    seconds, earlier = candidate.sizer.seconds, candidate.census
    if seconds is None or (earlier and earlier.seconds > allowance / 2):
        return False
    return seconds.log + min(seconds.error, 1.0) < math.log(max(allowance, 1e-9) / 1.5)


def size_by_effort(
    candidates: Sequence[Candidate],
    steps: Callable[[Candidate], int],
    limit: Limit,
    jobs: int,
    poll: Callable[[], None] | None = None,
) -> None:
    """Give each candidate about `steps` steps. No clock decides anything, so sizes repeat."""
    dearest_first = sorted(candidates, key=lambda c: -c.tree.heuristic.step_cost)
    run_each(dearest_first, lambda c, shared: _spend(c, steps(c), shared), jobs, limit, poll)


def _spend(candidate: Candidate, steps: int, limit: Limit) -> None:
    sizer = candidate.sizer
    if candidate.paths.count and min(candidate.paths.lengths) > 2 * steps:
        return  # Even the narrowest run would cost many times the effort.
    while (sizer.steps < steps or len(sizer.runs) < _FEWEST_RUNS) and not limit.reached:
        sizer.refine(limit)
        nodes = sizer.nodes
        small = nodes is not None and nodes.log < math.log(2 * steps)
        if small and len(sizer.runs) >= _FEWEST_RUNS and candidate.census is None:
            candidate.count(limit, 4 * steps)
            if candidate.exact:
                return
