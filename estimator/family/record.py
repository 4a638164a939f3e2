"""What is known of one family: its timings, a curve for each way, and the best way at each size.

Satisfiable and unsatisfiable members lie on different curves. Only one of the two is fitted: that
of the answer which the larger members are likely to have.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from estimator.family.curve import NOISE_SECONDS, Curve, Point, Slope
from estimator.family.ways import Timing, Way
from estimator.results import Interval, Status

FEWEST_SIZES = 3  # for a trend

_BORROWED_SLOPE_ERROR = 0.25  # how much the slopes of two ways differ, as a share of either
_STOPPED_ERROR = 0.5  # of the logarithm of twice a stopped run's time, as a guess at its whole time
_BEYOND_STOPPED = {"low": 1.0, "estimate": 1.5, "high": 4.0}
# The search for symmetry is taken to be polynomial: a factor for the machine, and a power of n.
_SETUP_GROWTH = {"low": (0.7, 0), "estimate": (1.0, 1), "high": (2.0, 4)}
_INTERVAL_IN_ERRORS = 2 * 1.645 / math.log(10)


class Expected(NamedTuple):
    """The CPU seconds of a member, and the timing that they are or that they extend."""

    seconds: Interval
    timing: Timing


class Record:
    """It never changes. `added` returns a new one, whose curves are fitted when they are needed."""

    def __init__(self, step: int, timings: Sequence[Timing] = ()) -> None:
        self.step, self.timings = step, sorted(timings, key=lambda timing: timing.size)
        self.statuses = {t.size: t.status for t in self.timings if t.status != "UNKNOWN"}
        # A refutation is the dearer answer, so it decides where the answers alternate.
        is_refuted = "UNSAT" in list(self.statuses.values())[-FEWEST_SIZES:]
        self.status: Status = "UNSAT" if is_refuted or not self.statuses else "SAT"

    def added(self, timing: Timing) -> "Record":
        return Record(self.step, [*self.timings, timing])

    def is_on_curve(self, size: int) -> bool:
        return self.statuses.get(size, self.status) == self.status

    def series(self, way: Way) -> list[Timing]:
        """Return the way's timings that belong on its curve, from the smallest size up."""
        return [t for t in self.timings if t.way == way and self.is_on_curve(t.size)]

    def finished(self, way: Way) -> list[Timing]:
        return [timing for timing in self.series(way) if not timing.is_stopped]

    def has_trend_in(self, way: Way) -> bool:
        """Return whether enough sizes are timed, and more than one of them above the noise."""
        above_noise = sum(timing.seconds > NOISE_SECONDS for timing in self.series(way))
        return len({t.size for t in self.finished(way)}) >= FEWEST_SIZES and above_noise > 1

    @functools.cached_property
    def has_trend(self) -> bool:
        return any(map(self.has_trend_in, self.curves))

    @functools.cached_property
    def curves(self) -> dict[Way, Curve]:
        """A way with too few sizes for a slope of its own borrows that of the way with the most."""
        ways = dict.fromkeys(t.way for t in self.timings if self.finished(t.way))
        curves: dict[Way, Curve] = {}
        for way in sorted(ways, key=lambda each: -len(self.finished(each))):
            finished, slope = self.finished(way), Slope()
            lenders = [curve for each, curve in curves.items() if self.has_trend_in(each)]
            if len(finished) < FEWEST_SIZES and lenders:
                lent = lenders[0].slope(finished[-1].size)
                slope = Slope(lent, _BORROWED_SLOPE_ERROR * max(abs(lent), 1.0))
            curves[way] = self._fitted(way, slope)
        return curves

    def _fitted(self, way: Way, slope: Slope) -> Curve:
        finished = self.finished(way)
        noise = [timing for timing in finished[:-FEWEST_SIZES] if timing.seconds < NOISE_SECONDS]
        points = [_point(timing) for timing in finished if timing not in noise]
        curve = Curve(points, self.step, slope)
        surprises = [
            Point(timing.size, math.log(2 * timing.seconds), _STOPPED_ERROR)
            for timing in self.series(way)
            if timing.is_stopped and math.log10(timing.seconds) > curve.at(timing.size).estimate
        ]
        return Curve([*points, *surprises], self.step, slope) if surprises else curve

    def extrapolated(self, way: Way, size: int, is_trend: bool = False) -> Expected:
        last, fitted = self.finished(way)[-1], self.curves[way].at(size, is_trend)
        stopped = [t.seconds for t in self.series(way) if t.is_stopped and t.size <= size]
        # Whatever the curve says, a run that was stopped needs that time and some more.
        least, larger = max(stopped, default=1e-9), max(size / max(last.size, 1), 1.0)
        ends = {}
        for end, log in vars(fitted).items():
            factor, power = _SETUP_GROWTH[end]
            log = max(log, math.log10(_BEYOND_STOPPED[end] * least))
            ends[end] = _plus(log, factor * last.setup * larger**power)
        return Expected(Interval(**ends), last)

    def quickest(self, size: int) -> Timing | None:
        """Return the quickest run that has solved the member."""
        solved = (t for t in self.timings if t.size == size and t.status != "UNKNOWN")
        return min(solved, key=lambda timing: timing.seconds + timing.setup, default=None)

    def best(self, size: int, is_trend: bool = False) -> Expected | None:
        """Return the figure of the best way known, or None if there is nothing to go by."""
        if (solved := self.quickest(size)) and not is_trend:
            log = math.log10(solved.seconds + solved.setup)
            return Expected(Interval(estimate=log, low=log, high=log), solved)
        ways = self.curves if self.has_trend else {}
        figures = {way: self.extrapolated(way, size, is_trend) for way in ways}
        for timing in self.timings:
            if timing.size == size and timing.forecast:
                ends = {end: _plus(log, timing.setup) for end, log in vars(timing.forecast).items()}
                figures[timing.way] = Expected(Interval(**ends), timing)
        # The lowest of several figures is the likeliest to be wrong, so a wide one counts as more.
        return min(figures.values(), key=lambda each: _cautious(each.seconds), default=None)


def _point(timing: Timing) -> Point:
    error = min(NOISE_SECONDS / timing.seconds, 1.0)
    if timing.forecast:
        error = (timing.forecast.high - timing.forecast.low) / _INTERVAL_IN_ERRORS
    return Point(timing.size, math.log(timing.seconds), error)


def _plus(log10: float, seconds: float) -> float:
    return log10 + math.log10(1 + seconds * 10 ** -max(log10, -300))


def _cautious(seconds: Interval) -> float:
    return seconds.estimate + (seconds.high - seconds.estimate) / 4
