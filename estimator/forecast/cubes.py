"""A heuristic with a cut-off, and what a sample of its cubes says about its cost."""

import math
import random
import time
from typing import NamedTuple

from estimator.cubes.cover import Cube
from estimator.cubes.splitter import Splitter
from estimator.forecast.intervals import Mean, mean_of_counts
from estimator.options import CutOff
from estimator.results import CubeForecast
from estimator.runtime.limit import Limit, clock
from heuristics.names import Heuristic

_WIDTH = 24
_FEW = 4  # A sample of n cubes is taken to be off by _FEW / n at least, as a logarithm.
_REUSE_ERROR = 0.25  # Neighbouring cubes share more learned clauses than sampled ones do.
_CENSORED_GUESS = 4  # only for choosing: a cube that hit its limit needs this many times as long
_SHORTEST = 1e-6


class Draw(NamedTuple):
    cube: Cube
    weight: float  # the total's estimate is this times the cube's seconds


class _Observation(NamedTuple):
    log_total: float
    censored: bool


class Plan:
    def __init__(self, heuristic: Heuristic, cut_off: CutOff, splitter: Splitter) -> None:
        self.heuristic, self.cut_off, self._splitter = heuristic, cut_off, splitter
        self.drawn: list[Draw] = []  # not yet tried, in random order
        self.spent = 0.0
        self.whole = False  # the draws are all the cubes there are
        self._counts: list[float] = []
        self._node_seconds = math.inf
        self._observations: list[_Observation] = []
        self.censored = 0
        self.conquering: Mean | None = None  # a lower bound, if cubes were censored

    @property
    def cubes(self) -> float:
        return sum(self._counts) / len(self._counts)

    @property
    def sampled(self) -> int:
        return len(self._observations)

    @property
    def measured(self) -> bool:
        """Whether so many of the sampled cubes were finished that the figures say something."""
        return self.sampled > 3 * self.censored

    @property
    def splitting(self) -> float:
        return (self.cubes - 1) * self._node_seconds if self.cubes > 1 else 0.0

    def draw(self, rng: random.Random, limit: Limit) -> None:
        """See to it that cubes are waiting, unless all have been tried or the limit comes."""
        if self.drawn or self.whole:
            return
        start, start_cpu, before = clock(), time.thread_time(), self._splitter.splits
        leaves = self._splitter.sample(self.cut_off, _WIDTH, rng, limit)
        seconds = min(clock() - start, time.thread_time() - start_cpu)
        self.spent += seconds
        if leaves is None:
            return
        self._node_seconds = seconds / max(1, self._splitter.splits - before)
        total = sum(leaf.weight for leaf in leaves)
        self._counts.append(min(total, self.cut_off.cubes or math.inf))
        self.whole = total == len(leaves)
        scale = len(leaves) * self._counts[-1] / total
        self.drawn = [Draw(leaf.cube, leaf.weight * scale) for leaf in leaves]
        rng.shuffle(self.drawn)

    def observe(self, draw: Draw, seconds: float, finished: bool) -> None:
        log_total = math.log(draw.weight * max(seconds, _SHORTEST))
        self._observations.append(_Observation(log_total, not finished))
        self.censored += not finished
        self.spent += seconds
        mean = mean_of_counts([seen.log_total for seen in self._observations], [1] * self.sampled)
        untried = 1 - self.sampled / self.cubes if self.whole else 1.0
        error = min(max(mean.error, _FEW / self.sampled), 2.0) * math.sqrt(max(untried, 0.0))
        self.conquering = Mean(mean.log, error)

    def wall(self, workers: int) -> Mean:
        """The time from the start of the split to the last cube, for choosing among plans."""
        assert self.conquering is not None
        total = math.exp(self.conquering.log) + (_CENSORED_GUESS - 1) * sum(
            math.exp(seen.log_total) / self.sampled for seen in self._observations if seen.censored
        )
        # The workers do not finish together: about one cube's time is lost at the end.
        seconds = self.splitting + total * min(1.0, 1 / workers + 1 / self.cubes)
        return Mean(math.log(seconds), self.conquering.error)

    def forecast(self) -> CubeForecast:
        assert self.conquering is not None
        interval = self.conquering.widened(_REUSE_ERROR).interval()
        return CubeForecast(
            heuristic=self.heuristic.name if self.cut_off.cubes != 1 else None,
            cut_off=str(self.cut_off),
            free=self.cut_off.free,
            rough=False,
            log10_total_seconds={"estimate": interval.estimate, "low": interval.low, "high": None},
            cubes=round(self.cubes),
            sampled=self.sampled,
            unfinished=self.censored,
            split_seconds=self.splitting,
            log10_seconds={
                "estimate": interval.estimate,
                "low": interval.low,
                "high": None if self.censored else interval.high,
            },
        )
