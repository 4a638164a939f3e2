"""Counts and draws the cubes of every cut-off of a tree, without making the split.

A cut-off's *frontier* is the nodes that have reached it while their parents have not. One
stratified run holds weighted nodes for all frontiers at once. A node's *level* is the measure that
the cut-off uses: its depth, or minus its number of free variables, so that levels grow downwards.
"""

import abc
import bisect
import itertools
import math
import threading
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from estimator.cdcl.problem import Cube
from estimator.forecast.intervals import Mean, mean_of_runs
from estimator.forecast.runs import GROWTH, RunMaker, significant
from estimator.forecast.strata import (
    BRANCHES,
    DECISION,
    DEPTH,
    FREE,
    NANOSECONDS,
    OUTSIDE,
    PARENT,
    Run,
)
from estimator.formula import Formula
from estimator.options import CutOff
from estimator.runtime.limit import Limit
from heuristics.native.arrays import Float64s, Int64s

_MOST_STEPS = 100_000  # Once a run has taken this many steps, the next run is no wider.
_LEAST_ERROR = 4.0  # A count's error is at least this, over the square root of the steps behind it.
_EMPTY = 4.0  # A run that has missed a frontier counts as about e^-4 of the runs' mean.


class Frontier(NamedTuple):
    """The cubes at a level that look-ahead leaves open."""

    cubes: Mean | None  # their number; None if no run has met one
    log_split_seconds: float  # the log of the seconds that splitting down to the level takes


class CubeSource(Protocol):
    """The cubes of one split, as the forecast of their cost needs them."""

    cut_off: CutOff | None  # None for another tool's cubes

    @property
    def log_leaves(self) -> float:
        """The log of the number of cubes, including those that look-ahead refutes."""

    def frontier(self, leaves: int) -> Frontier:
        """Return the frontier whose nodes each have about `leaves` cubes below them."""

    def draw(self, leaves: int, count: int, random: np.random.Generator) -> list[Cube]:
        """Draw subtrees of about `leaves` cubes, each equally likely, and return their roots."""

    def refine(self, leaves: int, limit: Limit, seconds: float) -> None:
        """Improve the count of the subtrees of about `leaves` cubes."""


class Profile(abc.ABC):
    """How a tree's split grows with its level. The leaves are at level 0 at the latest."""

    levels: range

    @abc.abstractmethod
    def log_nodes(self, level: int) -> float:
        """Return the log of the nodes in the split at `level`. Half of them are its leaves."""

    @abc.abstractmethod
    def log_seconds(self, level: int) -> float:
        """Return the log of the seconds that splitting down to `level` takes."""

    def level_with(self, log_nodes: float, deepest: int) -> int:
        """Return the level, down to `deepest`, whose split is nearest to `log_nodes` in size."""
        levels = range(self.levels[0], deepest + 1)
        index = bisect.bisect_left(levels, log_nodes, key=self.log_nodes)
        return min(
            levels[max(0, index - 1) : index + 1],
            key=lambda at: abs(self.log_nodes(at) - log_nodes),
        )

    def deepest_below(self, log_nodes: float, deepest: int) -> int | None:
        """Return the last level, down to `deepest`, whose split is smaller than `log_nodes`."""
        levels = range(self.levels[0], deepest + 1)
        index = bisect.bisect_left(levels, log_nodes, key=self.log_nodes)
        return levels[index - 1] if index else None


class _RecordedRun:
    def __init__(self, run: Run, by_depth: bool, last_level: int) -> None:
        self.run, self.last_level = run, last_level
        levels = run.record[:, DEPTH] if by_depth else -run.record[:, FREE]
        self.levels = np.where(run.record[:, BRANCHES] == OUTSIDE, np.iinfo(np.int32).max, levels)
        self.parent_levels = self.levels[run.record[:, PARENT]].astype(np.int64)
        self.parent_levels[0] = np.iinfo(np.int64).min
        order = np.argsort(self.parent_levels, kind="stable")
        self._sorted_levels, weights = self.parent_levels[order], run.log_weights[order]
        self._log_nodes = np.logaddexp.accumulate(weights)
        costs = weights + np.log(run.record[order, NANOSECONDS] * 1e-9 + 1e-9)
        self._log_seconds = np.logaddexp.accumulate(costs)

    def above(self, level: int) -> tuple[float, float]:
        """Return the logs of the number of nodes in the split at `level`, and of their seconds."""
        last = np.searchsorted(self._sorted_levels, level) - 1
        return self._log_nodes[last], self._log_seconds[last]

    def rows_at(self, level: int) -> Int64s:
        reached = (self.parent_levels < level) & (self.levels >= level)
        return np.flatnonzero(reached & (self.run.record[:, BRANCHES] != 0))

    def path(self, row: int) -> list[int]:
        record, decisions = self.run.record, []
        while row:
            decisions.append(int(record[row, DECISION]))
            row = record[row, PARENT]
        return decisions[::-1]


class Frontiers(Profile):
    """The stratified runs on one tree, which all its cut-offs share. Each ends at some level."""

    def __init__(self, formula: Formula, maker: RunMaker, by_depth: bool = False) -> None:
        self._formula, self.maker, self._by_depth = formula, maker, by_depth
        variables = len(formula.names)
        self.levels = range(0, variables + 1) if by_depth else range(-variables, 1)
        self._runs: list[_RecordedRun] = []
        self._indices = itertools.count(1 << 32)  # distinct from those of `TreeSizeEstimator`
        self._known: dict[int, Frontier] = {}
        self._known_nodes: dict[int, float] = {}
        self._lock = threading.Lock()

    def cut_off(self, level: int) -> CutOff:
        return CutOff(depth=level) if self._by_depth else CutOff(free=-level)

    def level(self, cut_off: CutOff) -> int:
        """Return the cut-off's level. A number of cubes may lie anywhere above the leaves."""
        return (cut_off.depth or 0) if self._by_depth else -(cut_off.free or 0)

    def reaches(self, level: int) -> bool:
        return bool(self._down_to(level))

    def refine(self, level: int, limit: Limit, seconds: float) -> None:
        """Make a stratified run down to `level`, wider than the last until runs get too long."""
        effort = self.maker.first_effort
        if widest := max((r.run for r in self._down_to(level)), key=_effort, default=None):
            growth = GROWTH if widest.steps < _MOST_STEPS else 1
            effort = widest.effort * growth + (1 <= widest.effort < 3)
        if run := self.maker.run(next(self._indices), effort, limit, seconds, self.cut_off(level)):
            with self._lock:
                self._runs = [*self._runs, _RecordedRun(run, self._by_depth, level)]
                self._known, self._known_nodes = {}, {}

    def log_nodes(self, level: int) -> float:
        known = self._known_nodes
        if level not in known:
            known[level] = self._pooled(level, 0)
        return known[level]

    def log_seconds(self, level: int) -> float:
        return self._pooled(level, 1)

    def frontier(self, level: int) -> Frontier:
        known = self._known
        if level not in known:
            known[level] = Frontier(self._count(level), self.log_seconds(level))
        return known[level]

    def draw(self, level: int, count: int, random: np.random.Generator) -> list[Cube]:
        members = [(r, r.rows_at(level)) for r in self._down_to(level)]
        logs = np.concatenate(
            [r.run.log_weights[rows] + math.log(r.run.effort) for r, rows in members]
        )
        if not len(logs):
            return []
        starts = np.cumsum([0, *(len(rows) for _, rows in members)])
        chances = np.exp(logs - np.logaddexp.reduce(logs))
        cubes = []
        for index in random.choice(len(logs), count, p=chances / chances.sum()):
            member = int(np.searchsorted(starts, index, "right")) - 1
            recorded, rows = members[member]
            path = np.array(recorded.path(rows[index - starts[member]]), np.int32)
            cubes.append(tuple(self._formula.to_dimacs(path).tolist()))
        return cubes

    def _down_to(self, level: int) -> list[_RecordedRun]:
        deep_enough = {r.run: r for r in self._runs if r.last_level >= level}
        return [deep_enough[run] for run in significant(deep_enough)]

    def _pooled(self, level: int, column: int) -> float:
        runs = self._down_to(level)
        efforts = np.array([r.run.effort for r in runs])
        logs = [r.above(level)[column] for r in runs] + np.log(efforts / efforts.sum())
        return float(np.logaddexp.reduce(logs))

    def _count(self, level: int) -> Mean | None:
        runs = self._down_to(level)
        logs: Float64s = np.array(
            [np.logaddexp.reduce(r.run.log_weights[r.rows_at(level)]) for r in runs]
        )
        for recorded, log in zip(runs, logs, strict=True):
            if not recorded.run.log_weights[recorded.parent_levels < level].any():
                return Mean(log, 0.0) if log > -math.inf else None  # Nothing was thinned.
        if logs.max(initial=-math.inf) == -math.inf:
            return None
        efforts = [r.run.effort for r in runs]
        steps = sum(int((r.parent_levels < level).sum()) for r in runs)
        logs = np.maximum(logs, logs.max() - math.log(len(runs)) - _EMPTY)
        by_steps = mean_of_runs(logs.tolist(), efforts, _LEAST_ERROR / math.sqrt(steps))
        # Runs whose strata are joined can take many steps, and all miss the same large subtree.
        return max(by_steps, mean_of_runs(logs.tolist(), efforts), key=lambda mean: mean.error)


def _effort(run: Run) -> float:
    return run.effort


class TreeCubes:
    """The cubes of one level of a tree."""

    def __init__(self, frontiers: Frontiers, level: int) -> None:
        self._frontiers, self._levels = frontiers, {1: level}
        self.cut_off: CutOff | None = frontiers.cut_off(level)

    @property
    def log_leaves(self) -> float:
        return float(np.logaddexp(self._frontiers.log_nodes(self._levels[1]), 0)) - math.log(2)

    def frontier(self, leaves: int) -> Frontier:
        return self._frontiers.frontier(self._level(leaves))

    def draw(self, leaves: int, count: int, random: np.random.Generator) -> list[Cube]:
        return self._frontiers.draw(self._level(leaves), count, random)

    def refine(self, leaves: int, limit: Limit, seconds: float) -> None:
        self._frontiers.refine(self._level(leaves), limit, seconds)

    def _level(self, leaves: int) -> int:
        if leaves not in self._levels:
            frontiers, level = self._frontiers, self._levels[1]
            wanted = frontiers.log_nodes(level) - math.log(leaves)
            self._levels[leaves] = frontiers.level_with(wanted, level)
        return self._levels[leaves]


class GivenCubes:
    """Another tool's cubes. They have no subtrees, so consecutive cubes are drawn instead."""

    cut_off: CutOff | None = None

    def __init__(self, cubes: Sequence[Cube]) -> None:
        self._cubes, self.log_leaves = cubes, math.log(max(1, len(cubes)))

    def frontier(self, leaves: int) -> Frontier:
        return Frontier(Mean(math.log(len(self._cubes)), 0.0) if self._cubes else None, -math.inf)

    def draw(self, leaves: int, count: int, random: np.random.Generator) -> list[Cube]:
        starts = random.integers(len(self._cubes), size=count).tolist() if self._cubes else []
        return [
            self._cubes[(start + i) % len(self._cubes)] for start in starts for i in range(leaves)
        ]

    def refine(self, leaves: int, limit: Limit, seconds: float) -> None:
        """Do nothing, because the number of cubes is known."""
