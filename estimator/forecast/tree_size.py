"""A tree's size and search time from a growing series of stratified runs.

Narrow runs come out too low more often than not, so effort goes into ever wider ones, and yet
there must be several to tell their spread. Widths that grow by a third do both, and let the
series stop at any time. Run i depends on the seed and i alone.
"""

import math
import threading

import numpy as np

from estimator.forecast.intervals import Mean, mean_of_runs
from estimator.forecast.strata import Run, StratifiedSampler
from estimator.runtime.limit import Limit
from heuristics.native.structs import Float64s, Int8s
from heuristics.tree import Tree

_GROWTH = 4 / 3
_MOST_EFFORT = 4096
_FIRST_STRATA = 64
_NEGLIGIBLE = 30  # A run with this many times less effort than the best only adds noise.
_LARGEST_KEPT = 2 << 20  # bytes a node; larger walkers are built anew for each run


class TreeSizeEstimator:
    """Any number of threads may call `refine` at once."""

    def __init__(self, tree: Tree, seed: int) -> None:
        self._tree, self._seed = tree, seed
        self._first_effort = min(1.0, _FIRST_STRATA / (tree.clauses.variables + 1))
        self._lock = threading.Lock()
        self._idle: list[StratifiedSampler] = []
        self._taken: set[int] = set()
        self.runs: list[Run] = []
        self.nodes: Mean | None = None
        self.seconds: Mean | None = None
        self.model: Int8s | None = None

    @property
    def steps(self) -> int:
        return sum(run.steps for run in self.runs)

    def refine(self, limit: Limit, seconds: float | None = None) -> None:
        """Make the next run, unless the limit comes first or it needs more than `seconds`."""
        with self._lock:
            index = min(set(range(len(self._taken) + 1)) - self._taken)
            self._taken.add(index)
            sampler = self._idle.pop() if self._idle else None
        sampler = sampler or StratifiedSampler(self._tree)
        effort = min(self._first_effort * _GROWTH ** min(index, 100), _MOST_EFFORT)
        seed = int(np.random.SeedSequence([self._seed, index]).generate_state(1, np.uint64)[0]) >> 2
        run = sampler.run(effort, seed, limit.within(seconds))
        with self._lock:
            if self.model is None:
                self.model = sampler.model
            if sampler.node_bytes <= _LARGEST_KEPT:
                self._idle.append(sampler)
            if run is None:
                self._taken.remove(index)
            else:
                self._add(run)

    def _add(self, run: Run) -> None:
        runs = [*self.runs, run]
        counted = _significant(runs)
        efforts = [run.effort for run in counted]
        self.seconds = mean_of_runs([run.log_seconds for run in counted], efforts)
        self.nodes = mean_of_runs([run.log_nodes for run in counted], efforts)
        self.runs = runs

    def same_tree(self, other: "TreeSizeEstimator") -> bool:
        """Whether most runs came out exactly alike, as they do for one seed on one tree."""
        own, others = ({run.log_nodes for run in sizer.runs} for sizer in (self, other))
        return 2 * len(own & others) > min(len(own), len(others))

    def log_profile(self) -> Float64s:
        """The logarithm of the number of nodes at each depth."""
        runs = _significant(self.runs)
        total = np.full(max((len(run.log_profile) for run in runs), default=0), -math.inf)
        effort = sum(run.effort for run in runs)
        for run in runs:
            part = total[: len(run.log_profile)]
            np.logaddexp(part, run.log_profile + math.log(run.effort / effort), out=part)
        return total


def _significant(runs: list[Run]) -> list[Run]:
    most = max((run.effort for run in runs), default=0.0)
    return [run for run in runs if run.effort * _NEGLIGIBLE >= most]
