"""A tree's size and search time from a growing series of stratified runs.

The series can stop at any time. Without a time limit, run i depends on the seed and i alone.
"""

import math
import threading

import numpy as np

from estimator.forecast.intervals import Mean, mean_of_runs
from estimator.forecast.runs import GROWTH, RunMaker, significant
from estimator.forecast.strata import Run
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch
from heuristics.native.arrays import Float64s

_MOST_EFFORT = 4096  # the greatest width of a run
_OVERRUN = 4.0  # A run is given up, with nothing learned, after this many times its seconds.


class TreeSizeEstimator:
    """Pools the runs on one tree. Any number of threads may call `refine` at once."""

    def __init__(self, maker: RunMaker) -> None:
        self._maker = maker
        self._lock = threading.Lock()
        self._taken: set[int] = set()
        self.runs: list[Run] = []
        self.nodes: Mean | None = None
        self.seconds: Mean | None = None
        self.seconds_spent = 0.0  # on the runs

    @property
    def steps(self) -> int:
        return sum(run.steps for run in self.runs)

    def refine(self, limit: Limit, seconds: float = math.inf) -> None:
        """Make the next run, or a narrower one if that is all that fits in the time."""
        with self._lock:
            index = min(set(range(len(self._taken) + 1)) - self._taken)
            self._taken.add(index)
            # Runs that are made side by side are as wide as each other.
            rank = min(index, len(self.runs) + 1, 100)
        effort = min(self._maker.first_effort * GROWTH**rank, _MOST_EFFORT)
        if self.seconds_spent:
            speed = sum(run.effort for run in self.runs) / self.seconds_spent
            fitting = min(seconds, limit.remaining) * speed / GROWTH
            effort = min(effort, max(fitting, self._maker.first_effort))
        stopwatch = Stopwatch()
        run = self._maker.run(index, effort, limit, _OVERRUN * seconds)
        with self._lock:
            if run is None:
                self._taken.remove(index)
            else:
                self._add(run)
                self.seconds_spent += stopwatch.seconds

    def _add(self, run: Run) -> None:
        runs = [*self.runs, run]
        counted = significant(runs)
        efforts = [run.effort for run in counted]
        self.seconds = mean_of_runs([run.log_seconds for run in counted], efforts)
        self.nodes = mean_of_runs([run.log_nodes for run in counted], efforts)
        self.runs = runs

    def log_profile(self) -> Float64s:
        """Return the logarithm of the number of nodes at each depth."""
        runs = significant(self.runs)
        total = np.full(max((len(run.log_profile) for run in runs), default=0), -math.inf)
        effort = sum(run.effort for run in runs)
        for run in runs:
            part = total[: len(run.log_profile)]
            np.logaddexp(part, run.log_profile + math.log(run.effort / effort), out=part)
        return total
