"""How many times as long a look-ahead search takes if its proof is checked.

Random subtrees are searched for a moment with and without the checker, by the code of the real
run. The two searches visit the same leaves, so their seconds per leaf can be compared.
"""

import math
import random
import statistics
from dataclasses import replace

from estimator.cdcl.checker import Checker
from estimator.cdcl.problem import Cube
from estimator.cubes.batches import Batch, run_batch
from estimator.cubes.pool import Workers
from estimator.cubes.tasks import CubeResult, SolverConfig, Task
from estimator.forecast.intervals import Mean
from estimator.forecast.runs import sample_on
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch
from heuristics.names import Heuristic

_SHORTEST_SEARCH = 0.1  # the fewest seconds for which a sample searches
_ERROR = 0.3  # the error of one sample, as a natural logarithm


class CheckingFactor:
    def __init__(self, heuristic: Heuristic, checker: Checker, workers: Workers, seed: int) -> None:
        self.checker, self._workers, self._random = checker, workers, random.Random(seed)
        self._plain = SolverConfig(heuristic, lookahead=True)
        self._subcubes: list[Cube] = []  # those that the first search left open
        self._shares: list[float] = []
        self._logs: list[float] = []
        self.bytes_a_second = 0.0  # bytes of proof for each second of unchecked search
        self.seconds_spent = 0.0
        self.failure = ""

    @property
    def factor(self) -> Mean | None:
        """The samples' lower median, because a worker's first one also loads compiled code."""
        if not self._logs:
            return None
        return Mean(max(0.0, statistics.median_low(self._logs)), _ERROR / math.sqrt(self.samples))

    @property
    def samples(self) -> int:
        return len(self._logs)

    def refine(self, limit: Limit) -> None:
        stopwatch, span = Stopwatch(), max(_SHORTEST_SEARCH, self.checker.startup)
        cube = self._random.choices(self._subcubes, self._shares)[0] if self._subcubes else ()
        task = Task(0, cube, span, span)
        checked = self._run(replace(self._plain, proves=True, checker=self.checker), task, limit)
        plain = self._run(self._plain, task, limit) if checked else None
        self.seconds_spent += stopwatch.seconds
        if not (checked and checked.entry and plain and plain.entry):
            return
        self._logs.append(math.log(_seconds_a_leaf(checked) / _seconds_a_leaf(plain)))
        searched = _seconds_a_leaf(plain) * max(1, checked.entry.leaves)
        self.bytes_a_second = max(self.bytes_a_second, checked.proof_bytes / searched)
        if not self._subcubes:
            entry = plain.entry
            still_open = [n for n in range(len(entry.into)) if n not in entry.refuted]
            self._shares = [entry.shares[n] for n in still_open]
            self._subcubes = [tuple(entry.into[n]) for n in still_open]

    def _run(self, config: SolverConfig, task: Task, limit: Limit) -> CubeResult | None:
        done = sample_on(self._workers, limit, run_batch, Batch(config, [task], 0.0))
        result = done[0][0] if done else None
        self.failure = self.failure or (result.failure if result else "")
        return result


def _seconds_a_leaf(result: CubeResult) -> float:
    assert result.entry is not None
    return max(result.conquer_seconds, 1e-6) / max(1, result.entry.leaves)
