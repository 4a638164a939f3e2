"""All that is known about one heuristic's tree while heuristics are being compared."""

import math

import numpy as np

from estimator.forecast.intervals import Mean
from estimator.forecast.knuth import knuth_nodes, knuth_seconds, path_statistics
from estimator.forecast.paths import PathSample
from estimator.forecast.tree_size import TreeSizeEstimator
from estimator.results import Forecast
from estimator.runtime.limit import Limit
from estimator.search.exact_count import ExactCount, count_nodes
from heuristics.native.structs import Int8s
from heuristics.tree import Tree

# Errors of a time, as natural logarithms, that no amount of sampling removes: between heuristics
# that are measured side by side, and between a measurement and a later search.
TIMING_ERROR = 0.07
_MACHINE_ERROR = 0.22

# Fewer than these can agree by chance, so they settle nothing.
_FEWEST_RUNS = 6
_FEWEST_PATHS = 1000

_SLOWEST_STEP = 100.0  # seconds


class Candidate:
    def __init__(self, tree: Tree, seed: int) -> None:
        self.tree, self.name = tree, tree.heuristic.name
        self.sizer = TreeSizeEstimator(tree, seed)
        self.paths = PathSample()
        self.census: ExactCount | None = None  # the latest attempt
        self.dropped = False

    @property
    def exact(self) -> ExactCount | None:
        return self.census if self.census and self.census.complete else None

    @property
    def sized(self) -> bool:
        """Whether more than random paths stands behind its figures."""
        return bool(self.exact or self.sizer.runs)

    @property
    def model(self) -> Int8s | None:
        found = (self.paths.model, self.sizer.model, self.census.model if self.census else None)
        return next((model for model in found if model is not None), None)

    @property
    def nodes(self) -> Mean | None:
        if self.exact:
            return Mean(math.log(self.exact.nodes), 0.0)
        return self.sizer.nodes or (knuth_nodes(self.paths) if self.paths.count else None)

    @property
    def seconds(self) -> Mean | None:
        """The forecast time, with the error that matters in a comparison."""
        if self.exact:
            return Mean(math.log(self.exact.seconds), TIMING_ERROR)
        mean = self.sizer.seconds or (knuth_seconds(self.paths) if self.paths.count else None)
        return mean and mean.widened(TIMING_ERROR)

    def count(self, limit: Limit, most_nodes: float = math.inf, past_models: bool = True) -> None:
        """Try to search the whole tree."""
        self.census = count_nodes(self.tree, limit, most_nodes, past_models)

    def forecast(self) -> Forecast:
        nodes, seconds, runs = self.nodes, self.seconds, len(self.sizer.runs)
        profile = np.log(self.exact.profile) if self.exact else self.sizer.log_profile()
        enough = bool(self.exact) or (
            runs >= _FEWEST_RUNS if runs else self.paths.count >= _FEWEST_PATHS
        )
        most = (self.tree.clauses.variables + 1) * math.log(2)
        longest = max(most + math.log(_SLOWEST_STEP), seconds.log) if seconds else 0.0
        return Forecast(
            name=self.name,
            paths=path_statistics(self.paths) if self.paths.count else None,
            log10_nodes=nodes.interval(0.0, most) if nodes else None,
            log10_seconds=seconds.widened(_MACHINE_ERROR).interval(most=longest)
            if seconds
            else None,
            exact=bool(self.exact),
            settled=bool(nodes and nodes.settled and enough),
            dropped=self.dropped and not self.exact,
            log10_nodes_by_depth=tuple((profile / math.log(10)).tolist()),
        )
