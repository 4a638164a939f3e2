"""Look-ahead under one heuristic, as a candidate."""

import math
import threading
from dataclasses import replace

import numpy as np

from estimator import units
from estimator.cubes.pool import Workers
from estimator.forecast.intervals import MACHINE_ERROR, Mean
from estimator.forecast.knuth import knuth_nodes, knuth_seconds, log_least_nodes, path_statistics
from estimator.forecast.paths import PathSample, sample_paths
from estimator.forecast.runs import RunMaker
from estimator.forecast.time_left import log_nodes_left
from estimator.forecast.tree_size import TreeSizeEstimator
from estimator.results import Forecast
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer
from estimator.search.exact_count import ExactCount, count_nodes
from estimator.search.job import Job
from estimator.search.parallel import ParallelSearch
from estimator.search.trees import TreeFactory
from estimator.selection.candidate import Candidate, heuristic_flags
from heuristics.names import Heuristic
from heuristics.native.arrays import Int8s

_TIMING_ERROR = 0.07  # between heuristics that are timed side by side, as a natural logarithm
# Fewer than these can agree by chance.
_FEWEST_RUNS, _SETTLING_RUNS, _SETTLING_PATHS = 3, 6, 1000
_PATHS_A_RUN = 10  # The narrowest run costs up to so many paths, and is not cut short before that.
# For solving, paths check the runs. They get this share of the time spent so far, first after so
# many seconds and then whenever that time has doubled.
_PATH_SHARE, _PATHS_FROM, _MOST_PATHS = 0.1, 0.3, 100_000
_SLOWEST_STEP = 100.0  # seconds
# While someone is told the time left, the forecast gets this share of the search's time, until its
# error is small enough for the last tenth of the search.
_DISPLAY_SHARE, _DISPLAY_ERROR = 0.05, 0.02
_LOGGED_FROM = 5.0  # seconds, where progress is logged and not drawn


class LookAheadCandidate(Candidate):
    engine = "lookahead"

    def __init__(
        self,
        trees: TreeFactory,
        heuristic: Heuristic,
        seed: int,
        workers: Workers | None = None,
        for_solving: bool = False,
    ) -> None:
        """`for_solving`, counting its tree stops at a model, and it samples its own paths."""
        self.heuristic, self.name, self._for_solving = heuristic, heuristic.name, for_solving
        self._maker = RunMaker(trees, heuristic, seed, workers)
        self.tree, self._seed = self._maker.tree, trees.seed
        self.size = TreeSizeEstimator(self._maker)
        self.paths = PathSample()
        self._log_least_nodes = -math.inf  # by the paths
        self._paths_due = _PATHS_FROM
        self.counted: ExactCount | None = None  # the latest attempt
        self.known_to_need: Mean | None = None  # set when a search has outrun the forecast
        self.frozen = False  # whether a race must leave it as it is
        self._counting = threading.Lock()

    def take_paths(self, paths: PathSample) -> None:
        self.paths, self._log_least_nodes = paths, log_least_nodes(paths)

    def sample(self, limit: Limit, seconds: float) -> None:
        if self._is_small(min(seconds, limit.remaining)) and self._counting.acquire(blocking=False):
            try:
                self.count(limit.within(seconds))
            finally:
                self._counting.release()
        elif self._for_solving and self.spent >= self._paths_due:
            self._paths_due, share = 2 * self.spent, _PATH_SHARE * self.spent
            paths = sample_paths(self.tree, _MOST_PATHS, limit, seconds=share, seed=self._seed)
            self.take_paths(max(paths, self.paths, key=lambda sample: sample.count))
        else:
            path_seconds = self.paths.seconds / max(1, self.paths.count)
            self.size.refine(limit, max(seconds, _PATHS_A_RUN * path_seconds))

    def count(self, limit: Limit, most_nodes: float = math.inf) -> None:
        """Try to search the whole tree."""
        self.counted = count_nodes(self.tree, limit, most_nodes, not self._for_solving)

    def _is_small(self, seconds: float) -> bool:
        forecast, earlier = self.seconds if self.size.runs else None, self.counted
        if forecast is None or (earlier and earlier.seconds > seconds / 2):
            return False
        return forecast.log + min(forecast.error, 1.0) < math.log(max(seconds, 1e-9) / 1.5)

    @property
    def wants_turn(self) -> bool:
        return not (self.exact or self._counting.locked() or self.known_to_need or self.frozen)

    @property
    def exact(self) -> bool:
        return bool(self.counted and self.counted.complete)

    @property
    def comparable(self) -> bool:
        """Sizes from paths alone run so low that they would beat any better-known one."""
        return self.exact or bool(self.size.runs)

    @property
    def trusted(self) -> bool:
        return self.exact or len(self.size.runs) >= _FEWEST_RUNS

    @property
    def confirmed(self) -> bool:
        runs = len(self.size.runs)
        return self.exact or (
            runs >= _SETTLING_RUNS if runs else self.paths.count >= _SETTLING_PATHS
        )

    @property
    def model(self) -> Int8s | None:
        found = (self.paths.model, self._maker.model, self.counted.model if self.counted else None)
        return next((model for model in found if model is not None), None)

    @property
    def nodes(self) -> Mean | None:
        if self.counted and self.exact:
            return Mean(math.log(self.counted.nodes), 0.0)
        mean = self.size.nodes or (knuth_nodes(self.paths) if self.paths.count else None)
        searched = _log(self.counted.nodes if self.counted else 0)
        return _beyond(mean, max(searched, self._log_least_nodes))

    @property
    def seconds(self) -> Mean | None:
        if self.counted and self.exact:
            return Mean(math.log(self.counted.seconds), _TIMING_ERROR)
        mean = self.size.seconds or (knuth_seconds(self.paths) if self.paths.count else None)
        least = _log(self.counted.seconds if self.counted else 0)
        if mean and (nodes := self.size.nodes):
            least = max(least, self._log_least_nodes + mean.log - nodes.log)
        mean = _beyond(mean, least)
        return self.known_to_need or (mean and mean.widened(_TIMING_ERROR))

    @property
    def arguments(self) -> tuple[str, ...]:
        return ("--engine", self.engine, *heuristic_flags(self.heuristic, self._seed))

    def forecast(self) -> Forecast:
        nodes, seconds = self.nodes, self.seconds
        profile = (
            np.log(self.counted.profile) if self.counted and self.exact else self.size.log_profile()
        )
        most = (self.tree.clauses.variables + 1) * math.log(2)
        longest = max(most + math.log(_SLOWEST_STEP), seconds.log) if seconds else 0.0
        few = not self.trusted if self.comparable else not self.confirmed
        return Forecast(
            name=self.name,
            paths=path_statistics(self.paths) if self.paths.count else None,
            log10_nodes=nodes.interval(0.0, most) if nodes else None,
            log10_seconds=seconds.widened(MACHINE_ERROR).interval(most=longest)
            if seconds
            else None,
            exact=self.exact,
            settled=bool(nodes and nodes.settled and self.confirmed),
            dropped=self.dropped and not self.exact,
            rough=bool(nodes and (nodes.rough or few)),
            log10_nodes_by_depth=tuple((profile / math.log(10)).tolist()),
        )

    def run(self, job: Job) -> Answer:
        counted = self.counted
        if self.model is not None:
            answer = Answer("SAT", self.model, (counted.nodes if counted else 0) + self.size.steps)
        elif counted and self.exact and job.proof is None:
            answer = Answer("UNSAT", None, counted.nodes)
        else:
            return self._search(job)
        seconds = counted.seconds if counted else 0.0
        return replace(answer, engine=self.engine, heuristic=self.name, seconds=seconds)

    def _search(self, job: Job) -> Answer:
        stopwatch, sampling, activity = Stopwatch(), 0.0, f"searching with {self.name}"

        def watch(nodes: int, refuted_share: float) -> None:
            nonlocal sampling
            seconds, forecast = stopwatch.seconds, self.size.nodes
            told = job.progress.shown or seconds > _LOGGED_FROM
            while told and sampling < _DISPLAY_SHARE * seconds and not job.limit.reached:
                if forecast and forecast.error < _DISPLAY_ERROR and self.confirmed:
                    break
                turn = Stopwatch()
                self.size.refine(job.limit, max(_DISPLAY_SHARE * seconds, sampling))
                sampling, forecast = sampling + turn.seconds, self.size.nodes
            left = log_nodes_left(forecast, nodes, refuted_share)
            if left is None:
                return job.progress.update(activity, None, f"{nodes:,} nodes")
            ratio = left - math.log(nodes)
            wait = units.duration((ratio + math.log(max(seconds, 1e-6))) / math.log(10))
            done = 1 / (1 + math.exp(min(ratio, 700)))
            job.progress.update(activity, done, f"{nodes:,} nodes, {wait} left")

        search = ParallelSearch(self.tree, job.options, job.cores)
        answer = search.solve(job.limit, proof=job.proof, watch=watch)
        return replace(answer, engine=self.engine, heuristic=self.name, seconds=stopwatch.seconds)


def _beyond(forecast: Mean | None, log_least: float) -> Mean | None:
    """A forecast is wrong, by an unknown factor, if an unfinished search or the paths show more."""
    if forecast is None or log_least <= forecast.log:
        return forecast
    return Mean(log_least + math.log(2), max(forecast.error, 1.0))


def _log(number: float) -> float:
    return math.log(number) if number else -math.inf
