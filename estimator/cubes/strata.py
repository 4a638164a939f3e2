"""The CPU time that a run's open cubes still need, judging by the tasks that have come back.

Cubes with about the same share of the whole formula, or with the same doubled time limit, form a
*stratum*. A task is a sample of its cube's stratum: it took some seconds, and left open subcubes in
deeper strata. So the cost of a cube is the mean seconds of its stratum's samples, plus the cost of
the subcubes that they left open, which is known already if the deepest stratum comes first.

This is Chen's stratified estimator on the tree of tasks. A task closes an easy cube whatever its
free variables suggest, so only the hard parts of a formula send cubes to the deeper strata.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

_SHARE_RATIO = 2  # between the cubes of one stratum and those of the next
_KEPT = 500  # samples of each stratum, the latest, since those are most like the cubes still open


class Stratum(NamedTuple):
    """Strata are ordered, and a subcube's stratum comes after that of its cube."""

    doublings: int
    level: int

    def below(self, share: float, doublings: int) -> "Stratum":
        """Return the stratum of a subcube. Beyond the cut-off, the time limit tells more."""
        if doublings > self.doublings:
            return Stratum(doublings, 0)
        steps = 1 if self.doublings else round(-math.log(max(share, 1e-9), _SHARE_RATIO))
        return Stratum(self.doublings, self.level + max(1, steps))


class TaskSample(NamedTuple):
    seconds: float
    left_open: tuple[Stratum, ...]  # the stratum of each subcube


class TimeLeft(NamedTuple):
    seconds: float
    error: float  # the standard error, as a share of `seconds`
    unsampled: float  # the share of `seconds` that lies deeper than any task has reached
    costs: Mapping[Stratum, float]  # the seconds of one cube


class TaskSamples:
    """The samples of one run, or of all parts of a job array."""

    def __init__(self) -> None:
        self._samples: defaultdict[Stratum, deque[TaskSample]] = defaultdict(
            lambda: deque(maxlen=_KEPT)
        )

    def add(self, stratum: Stratum, sample: TaskSample) -> None:
        self._samples[stratum].append(sample)

    def add_all(self, other: "TaskSamples") -> None:
        for stratum, samples in other._samples.items():
            self._samples[stratum] = deque([*self._samples[stratum], *samples])

    def time_left(self, open_cubes: Iterable[Stratum]) -> TimeLeft | None:
        """Return the forecast for cubes in these strata, or None if there is nothing to go by."""
        counts = Counter(open_cubes)
        if not (self._samples and counts):
            return None
        met = {s for samples in self._samples.values() for _, left in samples for s in left}
        strata, deepest = sorted({*counts, *self._samples, *met}), max(self._samples)
        costs, spreads = self._costs(strata)
        expected: defaultdict[Stratum, float] = defaultdict(float, counts)  # tasks still to come
        seconds = max(sum(count * costs[stratum] for stratum, count in counts.items()), 1e-9)
        variance = unsampled = 0.0
        for stratum in strata:
            tasks, samples = expected[stratum], self._samples.get(stratum, ())
            for deeper, count in Counter(s for _, left in samples for s in left).items():
                expected[deeper] += tasks * count / len(samples)
            # The mean is uncertain, and the tasks to come also vary around it.
            spread = spreads[stratum] / seconds
            variance += (tasks * spread) ** 2 / max(len(samples), 1) + tasks * spread * spread
            if stratum > deepest:
                unsampled += tasks * costs[stratum] / seconds
        return TimeLeft(seconds, math.sqrt(variance), unsampled, costs)

    def _costs(self, strata: list[Stratum]) -> tuple[dict[Stratum, float], dict[Stratum, float]]:
        """Return the mean and the standard deviation of a cube's seconds in each stratum.

        A stratum without samples is taken to be like the next deeper one. Below the deepest samples
        a cube counts as needing as long as the longest of those, as that is what left it open.
        """
        mean = max(max(sample.seconds for sample in self._samples[max(self._samples)]), 1e-9)
        costs, spreads = dict[Stratum, float](), dict[Stratum, float]()
        for stratum in reversed(strata):
            relative = 2.0
            if samples := self._samples.get(stratum):
                totals = np.array([own + sum(costs[s] for s in left) for own, left in samples])
                mean = min(max(float(totals.mean()), 1e-9), 1e150)
                # A few samples may agree by chance, so an unsampled stratum's spread joins them.
                squares = ((totals / mean - 1) ** 2).sum() + relative**2
                relative = math.sqrt(squares / len(samples))
            costs[stratum], spreads[stratum] = mean, relative * mean
        return costs, spreads
