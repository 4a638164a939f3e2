"""Forecasts the cost of one split from samples, which are conquered as in the real run.

A sample is a whole subtree, so its cubes share learned clauses as in that run. Subtrees grow with
the time spent. If a sample returns open subcubes, one of them is drawn and stands for all, and so
on until one is finished. Nothing is guessed: until then the total is a lower bound.
"""

import math
import threading
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from estimator.cdcl.problem import Cube
from estimator.cubes.batches import Batch, run_batch
from estimator.cubes.pool import Workers
from estimator.cubes.tasks import CubeResult, SolverConfig, Task
from estimator.forecast.frontiers import CubeSource
from estimator.forecast.intervals import Mean, mean_of_costs
from estimator.forecast.runs import sample_on
from estimator.forecast.solvers import SolverComparison
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch

_SHORTEST_BATCH = 0.05  # seconds
_LONGEST_BATCH = 2.0  # seconds; each batch gets a new solver, which the real run keeps this long
_SAMPLES_A_BATCH = 4  # Subtrees are sized so that about this many fit into a batch.
_MOST_DRAWS = 32  # the most subtrees that are drawn for one batch
_SUBTREE_GROWTH = 4  # the factor in cubes from one size of subtree to the next
_ENOUGH = 24  # With this many samples of one size, those of smaller subtrees are left out.
_SHORTEST = 1e-6  # the fewest seconds that a sample counts as, so that its logarithm exists
_RIVAL_TIME = 1.5  # Another solver may repeat a batch for this many times the best one's time.


@dataclass(eq=False)
class _Sample:
    leaves: int  # the approximate number of cubes in the subtree
    task: Task | None  # the task that is still to be run; None once the sample is finished
    factor: float = 1.0  # the number of similar subcubes that the task stands for
    conquer_seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    split_seconds: float = 0.0
    running: bool = True


@dataclass(frozen=True)
class CubeCost:
    log_cubes: float
    conquering: Mean  # CPU seconds
    total: Mean  # CPU seconds of splitting and conquering
    samples: int
    unfinished: int


class CubeSampler:
    """Samples the cost of one split. Any number of threads may call `refine` at once."""

    def __init__(
        self,
        source: CubeSource,
        config: SolverConfig,
        timeout: float,
        workers: Workers,
        seed: int,
        solvers: SolverComparison | None = None,
    ) -> None:
        self._solvers = solvers or SolverComparison([config.built_in])
        self._source, self.config, self.timeout, self._workers = source, config, timeout, workers
        self._random = np.random.default_rng(seed)
        self._lock = threading.Lock()
        self._samples: list[_Sample] = []
        self._counting_seconds = self._solving_seconds = self._setup_seconds = 0.0
        self._errors = (0.0, 0.0)  # the errors of the number of cubes and of the mean sample
        self._leaves = 1
        self.cost: CubeCost | None = None
        self.true: list[int] | None = None  # the variables that a solver's model makes true
        self.failure = ""
        self._proof_bytes = self._proof_seconds = self._largest_proof = 0.0

    def largest_proof(self, seconds: float) -> float:
        """Return the bytes of `seconds` of proof, and at least those of the largest sampled."""
        rate = self._proof_bytes / max(self._proof_seconds, _SHORTEST)
        return max(self._largest_proof, rate * seconds)

    def refine(self, limit: Limit, seconds: float) -> None:
        """Count the cubes or conquer some, whichever reduces the error more for its time."""
        stopwatch, (count_error, sample_error) = Stopwatch(), self._errors
        counts = count_error**2 * self._solving_seconds > sample_error**2 * self._counting_seconds
        batch = None if counts else self._next_batch()
        if batch:
            self._solve(*batch, limit)
            self._solving_seconds += stopwatch.seconds
        else:
            self._source.refine(self._leaves, limit, seconds)
            self._counting_seconds += stopwatch.seconds
        self.update()

    def update(self) -> None:
        """Recompute `cost`. The runs of other cut-offs also change the counts of cubes."""
        with self._lock:
            samples = self._counted()
            frontiers = {
                leaves: self._source.frontier(leaves)
                for leaves in {1, self._leaves, *(s.leaves for s in samples)}
            }
            counts = {leaves: count for leaves, (count, _) in frontiers.items() if count}
            if not samples or len(counts) < len(frontiers):
                return
            log_counts = np.array([counts[s.leaves].log for s in samples])
            conquer = log_counts + np.log([self._by_best_solver(s) for s in samples])
            below = log_counts + np.log([max(s.split_seconds, _SHORTEST) for s in samples])
            above = [frontiers[s.leaves].log_split_seconds for s in samples]
            weights = [float(s.leaves) for s in samples]
            total = mean_of_costs(np.logaddexp(np.logaddexp(conquer, below), above), weights)
            count_error = counts[max(s.leaves for s in samples)].error
            self._errors = (min(count_error, 2.0), min(total.error, 2.0))
            self.cost = CubeCost(
                log_cubes=counts[1].log,
                conquering=mean_of_costs(conquer, weights).widened(count_error),
                total=total.widened(count_error),
                samples=len(samples),
                unfinished=sum(s.task is not None for s in samples),
            )

    def _by_best_solver(self, sample: _Sample) -> float:
        seconds = sample.conquer_seconds
        return max(sum(self._solvers.factor(name) * seconds[name] for name in seconds), _SHORTEST)

    def _counted(self) -> list[_Sample]:
        least = 1
        for leaves, count in sorted(Counter(s.leaves for s in self._samples).items()):
            least = leaves if count >= _ENOUGH else least
        return [sample for sample in self._samples if sample.leaves >= least]

    def _next_batch(self) -> tuple[list[_Sample], float] | None:
        seconds = min(max(self._solving_seconds / 2, 2 * self._setup_seconds), _LONGEST_BATCH)
        startup = self.config.checker.startup if self.config.checker else 0.0
        seconds = max(seconds, _SHORTEST_BATCH, 2 * startup)
        with self._lock:
            if waiting := [s for s in self._counted() if s.task and not s.running]:
                for sample in waiting:
                    sample.running = True
                return waiting, seconds
            self._leaves = leaves = self._subtree_leaves(seconds / _SAMPLES_A_BATCH)
            drawn = self._source.draw(leaves, _MOST_DRAWS, self._random)
            span = min(max(seconds, 2 * self.timeout), _LONGEST_BATCH)
            # A cube that came again would be refuted by what was learned the first time, so the
            # batch ends there.
            samples = [
                _Sample(leaves, Task(0, cube, self.timeout, span)) for cube in _until_repeat(drawn)
            ]
        return (samples, seconds) if samples else None

    def _subtree_leaves(self, seconds: float) -> int:
        """Return the cubes in a subtree of about `seconds`, but leave enough subtrees to draw."""
        if self.cost is None:
            return 1
        log_leaves = self.cost.log_cubes + min(
            math.log(seconds) - self.cost.total.log, -math.log(_MOST_DRAWS * 2)
        )
        return _SUBTREE_GROWTH ** max(0, int(log_leaves / math.log(_SUBTREE_GROWTH)))

    def _solve(self, samples: list[_Sample], seconds: float, limit: Limit) -> None:
        solver, tasks = self._solvers.best, [s.task for s in samples if s.task]
        results = self._run(solver, tasks, seconds, limit)
        with self._lock:
            for sample, result in zip(samples, results, strict=False):
                self._take(sample, result, solver)
            for sample in samples:
                sample.running = False
        # Repeating a cube that has reached its limit would take long, and tell little.
        if results and all(result.entry and not result.timeouts for result in results):
            self._compare(solver, results, limit)

    def _run(
        self, solver: str, tasks: list[Task], seconds: float, limit: Limit
    ) -> list[CubeResult]:
        batch = Batch(replace(self.config, built_in=solver), tasks, seconds, fresh=True)
        return (sample_on(self._workers, limit, run_batch, batch) or ([], b""))[0]

    def _compare(self, solver: str, results: list[CubeResult], limit: Limit) -> None:
        """If a comparison is due, let the other solvers repeat as much of a batch as they can."""
        seconds, runs = sum(r.entry.seconds for r in results if r.entry), {solver: results}
        for rival in self._solvers.rivals(solver, seconds):
            runs[rival] = self._run(rival, [r.task for r in results], _RIVAL_TIME * seconds, limit)
        if len(runs) > 1 and (count := min(map(len, runs.values()))):
            self._solvers.add({name: sum(map(_charge, run[:count])) for name, run in runs.items()})

    def _take(self, sample: _Sample, result: CubeResult, solver: str) -> None:
        entry, task = result.entry, result.task
        if entry is None:
            self.failure = result.failure
            return
        if entry.event == "satisfied":
            self.true = list(entry.true)
        if not sample.conquer_seconds:
            self._samples.append(sample)
        # The real run spreads the set-up over far more work, so it is left out.
        self._setup_seconds = min(self._setup_seconds or math.inf, result.setup_seconds)
        sample.conquer_seconds[solver] += sample.factor * result.conquer_seconds
        sample.split_seconds += sample.factor * result.split_seconds
        self._proof_bytes += result.proof_bytes
        self._proof_seconds += result.conquer_seconds + result.split_seconds
        self._largest_proof = max(self._largest_proof, result.largest_proof)
        sample.task = None
        if entry.event == "split":
            chances = np.array(entry.shares)
            chances[list(entry.refuted)] = 0
            chances /= chances.sum()
            index = self._random.choice(len(chances), p=chances)
            sample.factor /= chances[index]
            doublings = entry.doublings[index] if entry.doublings else 0
            sample.task = task._replace(cube=tuple(entry.into[index]), doublings=doublings)


def _charge(result: CubeResult) -> float:
    """Return a solver's seconds on a task for the comparison. An unfinished task counts twice."""
    if result.entry is None:
        return result.task.span
    return max(result.conquer_seconds, _SHORTEST) * (2 if result.entry.event == "split" else 1)


def _until_repeat(cubes: list[Cube]) -> list[Cube]:
    seen: dict[Cube, None] = {}
    for cube in cubes:
        if cube in seen:
            break
        seen[cube] = None
    return list(seen)
