"""Look-ahead under one heuristic, as a candidate."""

import contextlib
import math
import sys
import threading
from dataclasses import replace

import numpy as np

from estimator import units
from estimator.cubes.schedule import longest_checked_search
from estimator.forecast.checking import CheckingFactor
from estimator.forecast.intervals import MACHINE_ERROR, Mean, bounded_exp
from estimator.forecast.knuth import knuth_nodes, knuth_seconds, log_least_nodes, path_statistics
from estimator.forecast.paths import PathSample, sample_paths
from estimator.forecast.runs import RunMaker
from estimator.forecast.time_left import log_nodes_left
from estimator.forecast.tree_size import TreeSizeEstimator
from estimator.recipe import Recipe
from estimator.results import Forecast
from estimator.runtime.limit import Limit, LimitReached
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer, tallied
from estimator.search.exact_count import ExactCount, count_nodes
from estimator.search.job import Job
from estimator.search.parallel import ParallelSearch
from estimator.selection.method import Findings, Method, Setting, by_heuristic
from heuristics.names import Heuristic
from heuristics.native.arrays import Int8s

_TIMING_ERROR = 0.07  # the log error between heuristics that are timed side by side
FEWEST_RUNS = 3  # Fewer stratified runs can agree by chance. A settled forecast needs twice this.
_FEWEST_PATHS = 1000  # paths that stand in for those runs if no run has ended
PATH_SHARE = 0.15  # the share of the sampling time that goes into paths
_CHECKING_SAMPLES = 3  # the fewest samples of checking; more follow as the runs take more time
_PATHS_FROM = 0.3  # seconds of stratified runs after which `solve` checks them against paths
_DISPLAY_SHARE = 0.05  # the share of a search's time for refining its forecast of the time left
_RENAMING_SETUP = 0.15  # seconds of MaxSAT, before `mrh` can branch


class LookAheadCandidate(Method):
    def __init__(self, setting: Setting, heuristic: Heuristic, for_solving: bool = False) -> None:
        """With `for_solving`, counting stops at a model, and `sample` also plays paths."""
        super().__init__(setting)
        self.heuristic, self.name, self._for_solving = heuristic, heuristic.name, for_solving
        self._seed = setting.given.seed
        self.setup = _RENAMING_SETUP if for_solving and heuristic.entry.renames else 0.0
        self._maker = RunMaker(setting.trees, heuristic, self._seed, setting.workers)
        self.tree, self.size = self._maker.tree, TreeSizeEstimator(self._maker)
        self.paths = PathSample()
        self._log_least_nodes = -math.inf  # the lower bound that the paths give
        self._paths_due = _PATHS_FROM
        self.counted: ExactCount | None = None  # the latest attempt to search the whole tree
        self.frozen = False  # whether the policy must not sample this tree any further
        self.checking: CheckingFactor | None = None  # set if the cost is that of a checked run
        self._counting = threading.Lock()

    def __str__(self) -> str:
        return by_heuristic("look-ahead", self.heuristic)

    def freeze(self) -> None:
        """Keep the size that a fixed effort has given, so that it is the same on every run."""
        self.frozen = True

    def allow_for_checker(self) -> None:
        """Include the time to write and check the proof in the cost, if the run is checked."""
        if checker := self.setting.checker:
            self.checking = CheckingFactor(
                self.heuristic, checker, self.setting.workers, self._seed
            )

    def take_paths(self, paths: PathSample) -> None:
        self.paths, self._log_least_nodes = paths, log_least_nodes(paths)

    def sample(self, limit: Limit, effort: float) -> None:
        """Time the checker, count a small tree, play paths, or else make a stratified run."""
        if self.checking and self._checking_is_due:
            self.checking.refine(limit)
        elif self._is_small(min(effort, limit.remaining)) and self._counting.acquire(
            blocking=False
        ):
            try:
                self.count(limit.within(effort))
            finally:
                self._counting.release()
        elif self._for_solving and (spent := self.size.seconds_spent) >= self._paths_due:
            self._paths_due, share = 2 * spent, PATH_SHARE * spent
            paths = sample_paths(self.tree, sys.maxsize, limit, seconds=share, seed=self._seed)
            self.take_paths(max(paths, self.paths, key=lambda sample: sample.count))
        else:
            self.size.refine(limit, effort)

    def count(self, limit: Limit, most_nodes: float = math.inf) -> None:
        """Try to search the whole tree."""
        if not (self.exact or (self._for_solving and self.decides)):
            self.counted = count_nodes(self.tree, limit, most_nodes, not self._for_solving)

    def _is_small(self, seconds: float) -> bool:
        """Return whether a search of the whole tree is likely to end well within `seconds`."""
        forecast, earlier = self._search_cost if self.size.runs else None, self.counted
        if forecast is None or (earlier and earlier.seconds > seconds / 2):
            return False
        return forecast.log + min(forecast.error, 1.0) < math.log(max(seconds, 1e-9) / 1.5)

    @property
    def _checking_is_due(self) -> bool:
        checking, is_known = self.checking, self.exact or self.frozen
        if checking is None or checking.failure or not (is_known or self.size.runs):
            return False
        is_behind = not is_known and checking.seconds_spent < self.size.seconds_spent
        return is_behind or checking.samples < _CHECKING_SAMPLES

    @property
    def wants_turn(self) -> bool:
        return self._checking_is_due or not (self.exact or self.frozen)

    @property
    def exact(self) -> bool:
        return bool(self.counted and self.counted.complete)

    @property
    def finished(self) -> bool:
        """False while there are only paths: their sizes run so low that they would always win."""
        lacks_checking = self.checking is not None and self.checking.factor is None
        return self._is_sized and not lacks_checking

    @property
    def _is_sized(self) -> bool:
        return self.exact or bool(self.size.runs)

    @property
    def settled(self) -> bool:
        nodes = self.nodes
        return self.exact or bool(nodes and nodes.settled and self._has_samples(2 * FEWEST_RUNS))

    def _has_samples(self, runs: int) -> bool:
        return len(self.size.runs) >= runs if self.size.runs else self.paths.count >= _FEWEST_PATHS

    @property
    def model(self) -> Int8s | None:
        found = (self.paths.model, self._maker.model, self.counted.model if self.counted else None)
        return next((model for model in found if model is not None), None)

    @property
    def decides(self) -> bool:
        """Whether sampling has found a model, and the job asks for only one."""
        return self.model is not None and not self.tree.enumeration

    @property
    def nodes(self) -> Mean | None:
        """The tree's size: the exact count, else from stratified runs, else from paths."""
        if self.counted and self.exact:
            return Mean(math.log(self.counted.nodes), 0.0)
        mean = self.size.nodes or (knuth_nodes(self.paths) if self.paths.count else None)
        searched = _log(self.counted.nodes if self.counted else 0)
        return _beyond(mean, max(searched, self._log_least_nodes))

    @property
    def cost(self) -> Mean | None:
        cost, factor = self._search_cost, self.checking.factor if self.checking else None
        if cost and factor:
            return Mean(cost.log + factor.log, cost.error).widened(factor.error)
        return cost

    @property
    def least(self) -> float | None:
        return super().least if self.finished else None

    @property
    def findings(self) -> Findings:
        found = Findings(models=self.counted.models if self.counted and self.exact else None)
        if (checking := self.checking) is None:
            return found
        cost, longest = self._search_cost, longest_checked_search(self.setting.trees.formula)
        seconds = min(longest, bounded_exp(cost.log)) if cost else longest
        return found._replace(
            failure=checking.failure
            and f"a checked search could not be sampled: {checking.failure}",
            shortfall="" if checking.factor else "no checked sample was finished in the time",
            largest_proof=checking.bytes_a_second * seconds,
        )

    @property
    def _search_cost(self) -> Mean | None:
        """The CPU seconds of the search, without writing or checking a proof."""
        if self.counted and self.exact:
            return Mean(math.log(self.counted.seconds), _TIMING_ERROR)
        mean = self.size.seconds or (knuth_seconds(self.paths) if self.paths.count else None)
        least = _log(self.counted.seconds if self.counted else 0)
        if mean and (nodes := self.size.nodes):
            least = max(least, self._log_least_nodes + mean.log - nodes.log)
        mean = _beyond(mean, least)
        error = _TIMING_ERROR if self._has_samples(FEWEST_RUNS) else 2.0
        return mean and mean.widened(error)

    @property
    def prospect(self) -> Mean | None:
        return self.cost if self._is_sized else None

    @property
    def recipe(self) -> Recipe:
        return Recipe("lookahead", self.heuristic, check=self.setting.given.check, seed=self._seed)

    @property
    def fingerprint(self) -> frozenset[float]:
        return frozenset(run.log_nodes for run in self.size.runs)

    def forecast(self, dropped: bool = False) -> Forecast:
        nodes, seconds = self.nodes, self.cost
        profile = (
            np.log(self.counted.profile) if self.counted and self.exact else self.size.log_profile()
        )
        most = (self.tree.clauses.variables + 1) * math.log(2)
        longest = max(seconds.log + most - nodes.log, seconds.log) if nodes and seconds else 0.0
        return Forecast(
            name=self.name,
            paths=path_statistics(self.paths) if self.paths.count else None,
            log10_nodes=nodes.interval(0.0, most) if nodes else None,
            log10_seconds=seconds.widened(MACHINE_ERROR).interval(most=longest)
            if seconds
            else None,
            exact=self.exact,
            settled=self.settled,
            dropped=dropped and not self.exact,
            rough=bool(nodes and seconds and (nodes.rough or seconds.rough)),
            log10_nodes_by_depth=tuple((profile / math.log(10)).tolist()),
            lower_bound=nodes is not None and not self._is_sized,
        )

    def run(self, job: Job) -> Answer:
        """Return the answer that sampling has already found, or else search the tree."""
        counted = self.counted
        if enumeration := self.tree.enumeration:
            if not (counted and self.exact) or (enumeration.lists and counted.models):
                return self._search(job)
            if counted.model is not None:
                job.formula.checked_model(counted.model)
            answer = replace(tallied(counted.models, True), nodes=counted.nodes)
        elif self.model is not None:
            answer = Answer("SAT", self.model, (counted.nodes if counted else 0) + self.size.steps)
        elif counted and self.exact and job.proof is None:
            answer = Answer("UNSAT", None, counted.nodes)
        else:
            return self._search(job)
        seconds = counted.seconds if counted else 0.0
        return replace(answer, engine="lookahead", heuristic=self.name, seconds=seconds)

    def _search(self, job: Job) -> Answer:
        """Search the tree, and meanwhile refine the forecast to tell the time left."""
        stopwatch, sampling, activity = Stopwatch(), 0.0, f"searching with {self.name}"

        def watch(nodes: int, refuted_share: float) -> None:
            nonlocal sampling
            seconds, forecast = stopwatch.seconds, self.size.nodes
            told = job.progress.shown or not self.settled or _DISPLAY_SHARE * seconds > _PATHS_FROM
            while told and sampling < _DISPLAY_SHARE * seconds and not job.limit.reached:
                if forecast and forecast.error < _DISPLAY_SHARE / 2 and self.settled:
                    break
                turn = Stopwatch()
                with contextlib.suppress(LimitReached):
                    self.size.refine(job.limit, max(_DISPLAY_SHARE * seconds, sampling))
                sampling, forecast = sampling + turn.seconds, self.size.nodes
            left = log_nodes_left(forecast, nodes, refuted_share)
            if left is None:
                return job.progress.update(activity, None, f"{nodes:,} nodes")
            ratio = left - math.log(nodes)
            wait = units.duration((ratio + math.log(max(seconds, 1e-6))) / math.log(10))
            done = 1 / (1 + bounded_exp(ratio))
            job.progress.update(activity, done, f"{nodes:,} nodes, {wait} left")

        search = ParallelSearch(self.tree, job.options, job.cores)
        take = job.models.write if job.models else len
        answer = search.solve(job.limit, proof=job.proof, watch=watch, take=take)
        return replace(answer, engine="lookahead", heuristic=self.name, seconds=stopwatch.seconds)


def _beyond(forecast: Mean | None, log_least: float) -> Mean | None:
    """Return the forecast, or twice a lower bound that disproves it, with a wide error."""
    if forecast is None or log_least <= forecast.log:
        return forecast
    return Mean(log_least + math.log(2), max(forecast.error, 1.0))


def _log(number: float) -> float:
    return math.log(number) if number else -math.inf
