"""Cube-and-conquer under one heuristic and one cut-off, as a candidate."""

import functools
import math
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from estimator.cubes.pool import Workers
from estimator.cubes.run import CubeRun
from estimator.cubes.store import model_values
from estimator.cubes.tasks import SolverConfig
from estimator.forecast.cubes import CubeCost, CubeSampler
from estimator.forecast.frontiers import CubeSource
from estimator.forecast.intervals import MACHINE_ERROR, Mean
from estimator.forecast.solvers import SolverComparison
from estimator.formats.values import ranges_text
from estimator.options import CUBE_SOLVERS, ConquerOptions, CutOff, SolveOptions
from estimator.results import CubeForecast, OpenInterval
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.search.job import Job
from estimator.search.trees import TreeFactory
from estimator.selection.candidate import Candidate, heuristic_flags
from heuristics.names import Heuristic
from heuristics.native.arrays import Int8s

# A cube's time limit is so many times what it is expected to need, and at least so many seconds.
_TIMEOUT_IN_MEANS, _SHORTEST_TIMEOUT = 30, 0.2
# These are shares of the budget. Look-ahead may split a cube that was designed by hand very badly.
_LONGEST_TIMEOUT, _GIVEN_CUBE_TIMEOUT = 1 / 30, 1 / 2
FEWEST_SAMPLES, _SETTLING_SAMPLES = 8, 30
_UNFINISHED_SHARE = 0.05  # of the samples; with more, the total is no forecast
_SLOW_CUBE_ERROR = 4.0  # over the root of the number of cubes that the whole budget could solve
_SHARING_ERROR = 0.12  # A real run shares learned clauses somewhat differently than its samples.
_LARGEST_LOG = 690.0  # of a float


@dataclass(frozen=True)
class CubeSetting:
    """What all cube candidates of one race have in common."""

    trees: TreeFactory
    workers: Workers
    options: ConquerOptions
    budget: float  # the seconds of the race, more than 0
    timeout: float | None = None  # of a cube, if the user has set it

    @functools.cached_property
    def solvers(self) -> SolverComparison:
        named = getattr(self.options, "conquer", None)
        if named or self.options.solver:
            return SolverComparison([named or SolverConfig.built_in])
        return SolverComparison(list(CUBE_SOLVERS))

    @property
    def longest_timeout(self) -> float:
        return _LONGEST_TIMEOUT * self.budget

    def cube_timeout(self, expected_seconds: float, given: bool) -> float:
        seconds = min(_TIMEOUT_IN_MEANS * expected_seconds, self.longest_timeout)
        seconds = _GIVEN_CUBE_TIMEOUT * self.budget if given else seconds
        return self.timeout or float(f"{max(seconds, _SHORTEST_TIMEOUT):.2g}")


class CubeCandidate(Candidate):
    engine = "cube"

    def __init__(
        self,
        setting: CubeSetting,
        heuristic: Heuristic,
        source: CubeSource,
        cut_off: CutOff | None,
        expected_seconds: float,
    ) -> None:
        """There is no cut-off for given cubes. A cube is expected to take so many seconds."""
        self._setting, self._source, self._expected_seconds = setting, source, expected_seconds
        self.heuristic, self.cut_off = heuristic, cut_off
        self.name = heuristic.name if cut_off else "the given cubes"
        config = SolverConfig(heuristic, cut_off, command=setting.options.solver)
        timeout = setting.cube_timeout(expected_seconds, given=cut_off is None)
        self.sampler = CubeSampler(
            source, config, timeout, setting.workers, setting.options.seed, setting.solvers
        )
        self.suggest: Callable[[], Sequence[Candidate]] = tuple

    def sample(self, limit: Limit, seconds: float) -> None:
        self.sampler.refine(limit, max(seconds, self._setting.longest_timeout))

    def successors(self) -> Sequence[Candidate]:
        return self.suggest()

    @property
    def cost(self) -> CubeCost | None:
        return self.sampler.cost

    @property
    def failure(self) -> str:
        return self.sampler.failure

    @property
    def mean_seconds(self) -> float:
        """Of the solver on one cube."""
        cost = self.cost
        return math.exp(min(cost.conquering.log - cost.log_cubes, _LARGEST_LOG)) if cost else 0.0

    @property
    def seconds(self) -> Mean | None:
        if self.cost is None:
            return None
        total = self.cost.total  # Starting the worker processes adds a second.
        return Mean(max(total.log, 0) + math.log1p(math.exp(-abs(total.log))), total.error)

    @property
    def comparable(self) -> bool:
        cost = self.cost
        return cost is not None and cost.unfinished <= _UNFINISHED_SHARE * cost.samples

    @property
    def trusted(self) -> bool:
        return self.cost is not None and self.cost.samples >= FEWEST_SAMPLES

    @property
    def confirmed(self) -> bool:
        cost = self.cost
        return cost is not None and cost.samples >= _SETTLING_SAMPLES and not cost.unfinished

    @property
    def least_useful_seconds(self) -> float:
        expected = 0.0 if self.trusted else min(self._expected_seconds, self.sampler.timeout)
        return FEWEST_SAMPLES * max(self.mean_seconds, expected)

    @property
    def handicap(self) -> float:
        return min(_SLOW_CUBE_ERROR * math.sqrt(self.mean_seconds / self._setting.budget), 1.0)

    @property
    def wants_turn(self) -> bool:
        return not (self.failure or (self.is_empty and self.spent))

    @property
    def is_empty(self) -> bool:
        """Whether look-ahead refutes all that the runs have met above the cut-off."""
        return self._source.frontier(1).cubes is None

    @property
    def model(self) -> Int8s | None:
        true = self.sampler.true
        return None if true is None else model_values(self._setting.trees.formula, true)

    @property
    def arguments(self) -> tuple[str, ...]:
        options, words = self._setting.options, ["--engine", self.engine]
        if self.cut_off:
            words += heuristic_flags(self.heuristic, options.seed)
            words += next(
                [f"--{k}", str(v)] for k, v in vars(self.cut_off).items() if v is not None
            )
        else:
            words += [f"--cube-file={options.cube_file}"] * (options.cube_file is not None)
            words += ["--split-on", ranges_text(options.split_on)] * bool(options.split_on)
        words += ["--conquer", self._conquer] if self._conquer else []
        words += ["--cube-timeout", f"{self.sampler.timeout:g}"]
        return (*words, *("--solver", shlex.join(options.solver)) * bool(options.solver))

    @property
    def _conquer(self) -> str | None:
        """The built-in solver, if it is not the default."""
        best = self._setting.solvers.best
        return None if best == SolverConfig.built_in else best

    def configured(self, options: SolveOptions) -> SolveOptions:
        """The options that say what `arguments` do."""
        return replace(
            options,
            engine=self.engine,
            heuristic=self.heuristic,
            cut_off=options.cut_off or self.cut_off,
            conquer=options.conquer or self._conquer,
            cube_timeout=self.sampler.timeout,
        )

    def run(self, job: Job) -> Answer:
        run = CubeRun(job)
        if self.model is not None:
            return run.record_model(self.model)
        return run.finish(self.configured(job.options), self._setting.workers)

    def forecast(self) -> CubeForecast:
        cost = self.cost
        assert cost is not None
        assert self.seconds is not None

        def interval(mean: Mean) -> OpenInterval:
            found = with_model_error(mean).interval()
            high = None if cost.unfinished else found.high
            return {"estimate": found.estimate, "low": found.low, "high": high}

        splitting = max(0.0, -math.expm1(cost.conquering.log - cost.total.log))
        return CubeForecast(
            heuristic=self.name if self.cut_off else None,
            split_on=ranges_text(self.heuristic.split_on) or None,
            cut_off=str(self.cut_off or self.name),
            free=self.cut_off.free if self.cut_off else None,
            cubes=max(1, round(math.exp(min(self.log_cubes, _LARGEST_LOG)))),
            sampled=cost.samples,
            unfinished=cost.unfinished,
            split_seconds=splitting * math.exp(min(cost.total.log, _LARGEST_LOG)),
            log10_seconds=interval(cost.conquering),
            log10_total_seconds=interval(self.seconds),
            rough=cost.total.rough or not self.trusted,
        )

    @property
    def log_cubes(self) -> float:
        """Those that look-ahead refutes included, as a split lists them too."""
        leaves = self._source.log_leaves
        asked = self.cut_off.cubes if self.cut_off else None
        return math.log(asked) if asked and leaves > math.log(asked / 2) else leaves


def with_model_error(mean: Mean) -> Mean:
    return mean.widened(math.hypot(MACHINE_ERROR, _SHARING_ERROR))
