"""The CPU time that a run's open cubes still need, judging by the tasks that have come back.

Cubes of one depth form a *stratum*, and so do like subcubes of cubes that reached their time limit.
A task is a sample of its cube's stratum: it took some seconds, and left open subcubes in deeper
strata. So a cube costs the mean seconds of its stratum's samples, plus the cost of the subcubes
that they left open, which is known already if the deepest stratum comes first.

This is Chen's stratified estimator on the tree of tasks. A task closes an easy cube whatever its
free variables suggest, so only the hard parts of a formula send cubes to the deeper strata.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from heuristics.native.arrays import Float64s

_KEPT = 200  # samples of each stratum, the latest, since those are most like the cubes still open
_UNKNOWN_SPREAD = 2.0  # the standard deviation of a cube's cost over its mean, before any sample


class Stratum(NamedTuple):
    """Strata are ordered, and a subcube's stratum comes after that of its cube."""

    doublings: int
    level: int

    def below(self, depth: int, share: float, doublings: int) -> "Stratum":
        """Return the stratum of a subcube.

        Those of a cube that reached its time limit are few and slow, so they form four, by share.
        """
        if doublings > self.doublings:
            return Stratum(doublings, sum(share < 4.0**-power for power in (1, 2, 3)))
        return Stratum(self.doublings, max(self.level + 1, 0 if self.doublings else depth))


ROOT = Stratum(0, -1)


class Place(NamedTuple):
    origin: Stratum  # that of the cube which was split into this one
    stratum: Stratum


class TaskSample(NamedTuple):
    origin: Stratum
    seconds: float
    left_open: tuple[Stratum, ...]  # the stratum of each subcube


class TimeLeft(NamedTuple):
    seconds: float
    error: float  # the standard error of the logarithm of `seconds`
    unsampled: float  # the share of `seconds` that lies deeper than any task has reached
    costs: Mapping[Stratum, float]  # the seconds of one cube


class _Cost(NamedTuple):
    """The seconds of one cube of a stratum."""

    mean: float
    spread: float = _UNKNOWN_SPREAD  # the standard deviation over the mean
    samples: float = 1.0  # their effective number
    is_guess: bool = False


class TaskSamples:
    """The samples of one run, or of all parts of a job array."""

    def __init__(self) -> None:
        self._samples: defaultdict[Stratum, deque[TaskSample]] = defaultdict(
            lambda: deque(maxlen=_KEPT)
        )

    def add(self, stratum: Stratum, sample: TaskSample) -> None:
        self._samples[stratum].append(sample)

    def leave_out(self, stratum: Stratum, seconds: float) -> None:
        """Take a task's set-up off the latest sample, as most cubes are no task of their own."""
        latest = self._samples[stratum].pop()
        self.add(stratum, latest._replace(seconds=max(0.0, latest.seconds - seconds)))

    def add_all(self, other: "TaskSamples") -> None:
        for stratum, samples in other._samples.items():
            self._samples[stratum] = deque([*self._samples[stratum], *samples])

    def time_left(self, open_cubes: Iterable[Place]) -> TimeLeft | None:
        """Return the forecast for these cubes, or None if there is nothing to go by."""
        counts = Counter(open_cubes)
        if not (self._samples and counts):
            return None
        tasks, weights = self._tasks_to_come(counts)
        costs = self._costs(sorted(tasks), weights)
        seconds = max(sum(n * costs[place.stratum].mean for place, n in counts.items()), 1e-9)
        variance = unsampled = 0.0
        for stratum, cost in costs.items():
            # The mean is uncertain, and the tasks to come also vary around it. The strata's errors
            # multiply, so their logarithms add up.
            deviation, count = cost.spread * cost.mean / seconds, tasks[stratum]
            variance += math.log1p((count / cost.samples + 1) * deviation * count * deviation)
            if cost.is_guess:
                unsampled += count * cost.mean / seconds
        means = {stratum: cost.mean for stratum, cost in costs.items()}
        return TimeLeft(seconds, math.sqrt(variance), unsampled, means)

    def _tasks_to_come(
        self, counts: Mapping[Place, int]
    ) -> tuple[dict[Stratum, float], dict[Stratum, Float64s]]:
        """Return the number of tasks still to come in each stratum, and its samples' weights.

        All strata are sampled alike, so too many samples have their origin in a small stratum. The
        weights give each origin its part in the tasks to come, the more so the more samples it has.
        """
        arrivals = defaultdict[Stratum, defaultdict[Stratum, float]](lambda: defaultdict(float))
        for (origin, stratum), count in counts.items():
            arrivals[stratum][origin] += count
        weights = {}
        for stratum, samples in sorted(self._samples.items()):
            by_origin, sampled = arrivals[stratum], Counter(sample.origin for sample in samples)
            tasks = sum(by_origin.values())
            own = np.array([by_origin[s.origin] / (sampled[s.origin] + 1) for s in samples])
            own += (tasks - own.sum()) / len(own)
            weights[stratum] = own / tasks if tasks else np.full(len(own), 1 / len(own))
            for sample, stands_for in zip(samples, own.tolist(), strict=True):
                for deeper in sample.left_open:
                    arrivals[deeper][stratum] += min(stands_for, 1e100)
        return {stratum: sum(each.values()) for stratum, each in arrivals.items()}, weights

    def _costs(
        self, strata: list[Stratum], weights: Mapping[Stratum, Float64s]
    ) -> dict[Stratum, _Cost]:
        """Return each stratum's cost. One without samples is like the next deeper one, if any."""
        costs, guesses, deeper = dict[Stratum, _Cost](), self._guesses(), None
        longest = max(sample.seconds for each in self._samples.values() for sample in each)
        for stratum in reversed(strata):
            if samples := self._samples.get(stratum):
                totals = [s.seconds + sum(costs[sub].mean for sub in s.left_open) for s in samples]
                costs[stratum] = _mean_cost(np.array(totals), weights[stratum])
                deeper = None if stratum.doublings else costs[stratum]
            elif deeper:
                costs[stratum] = _Cost(deeper.mean)
            else:
                costs[stratum] = _Cost(guesses.get(stratum, longest), is_guess=True)
        return costs

    def _guesses(self) -> defaultdict[Stratum, float]:
        """Return a cube's seconds if a task's open subcubes together need twice as long as it."""
        guesses = defaultdict[Stratum, float](lambda: 1e-9)
        for samples in self._samples.values():
            for _, seconds, left_open in samples:
                for stratum in set(left_open).difference(self._samples):
                    guesses[stratum] = max(guesses[stratum], 2 * seconds / len(left_open))
        return guesses


def _mean_cost(seconds: Float64s, weights: Float64s) -> _Cost:
    mean, samples = min(max(float(seconds @ weights), 1e-9), 1e100), 1 / float(weights @ weights)
    # A few samples may agree by chance, so the spread before any sample joins them.
    variance = weights @ (seconds / mean - 1) ** 2 + _UNKNOWN_SPREAD**2 / samples
    return _Cost(mean, math.sqrt(variance), samples)
