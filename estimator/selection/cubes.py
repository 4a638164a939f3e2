"""Cube-and-conquer under one heuristic and one cut-off, as a candidate.

Each heuristic starts with a cut-off near the leaves of its tree, where cubes are quick to solve.
That suggests one nearer the root, and so on while cubes can be afforded and the total does not
clearly rise. So a figure exists from the first seconds.
"""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from estimator.cubes.pool import Workers
from estimator.cubes.run import SPLITTING_HEURISTIC, CubeRun, usable_cubes
from estimator.cubes.store import model_values
from estimator.cubes.tasks import SolverConfig
from estimator.forecast.cubes import CubeCost, CubeSampler
from estimator.forecast.frontiers import CubeSource, Frontiers, GivenCubes, TreeCubes
from estimator.forecast.intervals import MACHINE_ERROR, Mean
from estimator.forecast.runs import RunMaker
from estimator.formats.icnf import Cubes
from estimator.options import ConquerOptions, CutOff, SolveOptions
from estimator.results import CubeForecast, OpenInterval
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.search.job import Job
from estimator.search.trees import TreeFactory
from estimator.selection.candidate import Candidate
from heuristics.names import Heuristic, parse
from heuristics.native.structs import Int8s

HEURISTICS = (SPLITTING_HEURISTIC, *map(parse, ("jw", "schur", "props", "occ")))

_STEP = math.log(4)  # between the numbers of cubes of neighbouring cut-offs
# From the whole tree to the first cut-off, in nodes that cost about as much as a solver's call.
_FIRST_STEP, _FIRST_PROBING_STEP = math.log(50), math.log(8)
_FEWEST_NODES = math.log(100)  # With fewer, a sample is much of the run, and cores would idle.
_QUICK_CUBE = 0.03  # seconds; while cubes take less, the steps are longer
_RISE, _SLOW_RISE = math.log(4), math.log(1.5)  # over a heuristic's best total
# A cube's time limit is so many times what it is expected to need, and at least so many seconds.
_TIMEOUT_IN_MEANS, _SHORTEST_TIMEOUT = 30, 0.2
_LONGEST_TIMEOUT = 1 / 30  # of the budget
_SLOWEST_CUBE = 1 / 400  # of the budget; of cubes four times as slow, too few could be sampled
_FEWEST_SAMPLES, _SETTLING_SAMPLES = 8, 30
_UNFINISHED_SHARE = 0.05  # of the samples; with more, the total is no forecast
_SHARING_ERROR = 0.12  # A real run shares learned clauses somewhat differently than its samples.
_LARGEST_LOG = 690.0  # of a float


@dataclass(frozen=True)
class CubeSetting:
    """What all cube candidates of one race have in common."""

    trees: TreeFactory
    workers: Workers
    options: ConquerOptions
    budget: float  # the seconds of the race
    timeout: float | None = None  # of a cube, if the user has set it

    def cube_timeout(self, expected_seconds: float) -> float:
        seconds = min(_TIMEOUT_IN_MEANS * expected_seconds, _LONGEST_TIMEOUT * self.budget)
        return self.timeout or float(f"{max(seconds, _SHORTEST_TIMEOUT):.2g}")


@dataclass(eq=False)
class _Series:
    """The cut-offs of one heuristic that are in the race."""

    frontiers: Frontiers
    given: CutOff | None
    candidates: dict[int, "CubeCandidate"] = field(default_factory=dict)  # by level


class CubeCandidate(Candidate):
    engine = "cube"

    def __init__(self, setting: CubeSetting, heuristic: Heuristic, series: _Series | None) -> None:
        """It has no cubes until `place` is called, or until its first turn finds them."""
        self._setting, self.heuristic, self._series = setting, heuristic, series
        self.name = heuristic.name if series else "the given cubes"
        self.cut_off: CutOff | None = None
        self._sampler: CubeSampler | None = None
        self._level = 0
        self._step = _STEP  # that led here
        self._expected_seconds = 0.0  # of a cube

    def place(self, source: CubeSource, local: CutOff | None, expected_seconds: float) -> None:
        setting = self._setting
        config = SolverConfig(self.heuristic, local, command=setting.options.solver)
        timeout, seed = setting.cube_timeout(expected_seconds), setting.options.seed
        self._sampler = CubeSampler(source, config, timeout, setting.workers, seed)

    def sample(self, limit: Limit, seconds: float) -> None:
        if self._sampler is None:
            self._find_first_level(limit, max(seconds, _LONGEST_TIMEOUT * self._setting.budget))
        else:
            self._sampler.refine(limit, max(seconds, _LONGEST_TIMEOUT * self._setting.budget))

    def _find_first_level(self, limit: Limit, seconds: float) -> None:
        assert self._series is not None
        frontiers, given = self._series.frontiers, self._series.given
        level = frontiers.levels[-1]
        if given and given.cubes is None:
            level = -given.free if given.free is not None else given.depth or 0
        frontiers.refine(level, limit, seconds)
        if self._sampler or not frontiers.reaches(level):
            return
        if given and given.cubes:
            # The count that the level rests on must be good, so it is taken only after some runs.
            level = frontiers.level_with(math.log(2 * given.cubes), level)
            for _ in range(_FEWEST_SAMPLES):
                frontiers.refine(level + 1, limit, seconds)
                level = frontiers.level_with(math.log(2 * given.cubes), frontiers.levels[-1])
        elif not given:
            step = _FIRST_PROBING_STEP if self.heuristic.probes else _FIRST_STEP
            wanted = max(frontiers.log_nodes(level) - step, _FEWEST_NODES)
            level = frontiers.level_with(wanted, level)
        self._place_at(level, math.inf if given else 0.0)

    def _place_at(self, level: int, expected_seconds: float) -> None:
        series = self._series
        assert series is not None
        local = series.frontiers.cut_off(level)
        self._level, self.cut_off = level, series.given or local
        self.place(TreeCubes(series.frontiers, level), local, expected_seconds)
        series.candidates[level] = self

    def successors(self) -> Sequence[Candidate]:
        series, cost = self._series, self.cost
        if series is None or self._sampler is None:
            return ()
        for other in series.candidates.values():  # They share the runs that count their cubes.
            if other._sampler and other is not self:
                other._sampler.update()
        if series.given:
            return ()
        levels = sorted(series.candidates)
        if cost is None:
            return self._moved(-_STEP, 0.0) if self._is_empty and self._level == levels[0] else ()
        best = min(
            series.candidates.values(),
            key=lambda c: c.seconds.high if c.comparable and c.seconds else math.inf,
        )
        found = [] if self._level != levels[0] else self._ascend(cost, best, levels)
        if best.cost and not best.dropped:
            found += best._fill_gaps(levels)
        return found

    def _ascend(self, cost: CubeCost, best: "CubeCandidate", levels: list[int]) -> list[Candidate]:
        assert self._series is not None
        mean = self._mean_seconds
        # Quick cubes cost little to try, so for them only a clear rise ends the series.
        total, most = (
            (cost.total.low, _RISE) if mean < _QUICK_CUBE else (cost.total.log, _SLOW_RISE)
        )
        rises = best.seconds and total > best.seconds.log + most
        known = self.comparable and (mean < _QUICK_CUBE or cost.samples >= _FEWEST_SAMPLES / 2)
        if rises or not known or mean > _SLOWEST_CUBE * self._setting.budget:
            return []
        below = self._series.candidates[levels[1]] if len(levels) > 1 else None
        # While cubes get no slower, the step doubles.
        flat = below is not None and mean < 2 * below._mean_seconds and mean < 4 * _QUICK_CUBE
        step = max(_STEP, min(math.log(_QUICK_CUBE / mean), 3 * _STEP), 2 * self._step * flat)
        nodes = self._series.frontiers.log_nodes(self._level)
        return self._moved(-min(step, max((nodes - _FEWEST_NODES) / 2, _STEP)), 4 * mean)

    def _fill_gaps(self, levels: list[int]) -> list[Candidate]:
        """Suggest the cut-offs halfway to far neighbours; and a deeper one, if there is none."""
        assert self._series is not None
        log_nodes, index = self._series.frontiers.log_nodes, levels.index(self._level)
        found: list[Candidate] = []
        if self._level == levels[-1]:
            found += self._moved(_STEP, self._mean_seconds)
        for level in levels[max(0, index - 1) : index + 2]:
            gap = log_nodes(level) - log_nodes(self._level)
            if abs(gap) > 1.5 * _STEP:
                found += self._moved(gap / 2, self._mean_seconds * (4 if gap < 0 else 1))
        return found

    def _moved(self, step: float, expected_seconds: float) -> list[Candidate]:
        """The candidate with e^step times as many cubes, unless it is in the race already."""
        series = self._series
        assert series is not None
        frontiers = series.frontiers
        own = frontiers.log_nodes(self._level)
        # The count grows in jumps, so the nearest level may have as many cubes as this one.
        deepest = (
            frontiers.deepest_below(own - _STEP / 4, self._level)
            if step < 0
            else frontiers.levels[-1]
        )
        if own + step < _FEWEST_NODES or deepest is None:
            return []
        level = frontiers.level_with(own + step, deepest)
        if level in series.candidates or abs(frontiers.log_nodes(level) - own) < _STEP / 4:
            return []
        candidate = CubeCandidate(self._setting, self.heuristic, series)
        candidate._step, candidate.prior = abs(step), self.seconds or Mean(0.0, 0.0)
        candidate._expected_seconds = expected_seconds
        candidate._place_at(level, expected_seconds)
        return [candidate]

    @property
    def _mean_seconds(self) -> float:
        cost = self.cost
        return math.exp(min(cost.conquering.log - cost.log_cubes, _LARGEST_LOG)) if cost else 0.0

    @property
    def cost(self) -> CubeCost | None:
        return self._sampler.cost if self._sampler else None

    @property
    def failure(self) -> str:
        return self._sampler.failure if self._sampler else ""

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
        return self.cost is not None and self.cost.samples >= _FEWEST_SAMPLES

    @property
    def confirmed(self) -> bool:
        cost = self.cost
        return cost is not None and cost.samples >= _SETTLING_SAMPLES and not cost.unfinished

    @property
    def least_useful_seconds(self) -> float:
        return _FEWEST_SAMPLES * (
            self._mean_seconds if self.trusted else max(self._mean_seconds, self._expected_seconds)
        )

    @property
    def wants_turn(self) -> bool:
        return not (self.failure or (self._is_empty and self.spent))

    @property
    def _is_empty(self) -> bool:
        """Whether look-ahead refutes all that the runs have met above the cut-off."""
        series = self._series if self._sampler else None
        return series is not None and series.frontiers.frontier(self._level).cubes is None

    @property
    def model(self) -> Int8s | None:
        if self._sampler and self._sampler.true is not None:
            return model_values(self._setting.trees.formula, self._sampler.true)
        return self._series.frontiers.maker.model if self._series else None

    @property
    def arguments(self) -> tuple[str, ...]:
        options, words = self._setting.options, ["--engine", self.engine]
        if self.cut_off:
            words += ["--heuristic", self.heuristic.name]
            words += next(
                [f"--{k}", str(v)] for k, v in vars(self.cut_off).items() if v is not None
            )
        elif options.cube_file is not None:
            words.append(f"--cube-file={options.cube_file}")
        if self._sampler:
            words += ["--cube-timeout", f"{self._sampler.timeout:g}"]
        if self.heuristic.entry.renames and options.seed:
            words += ["--seed", str(options.seed)]
        return (*words, *("--solver", shlex.join(options.solver)) * bool(options.solver))

    def configured(self, options: SolveOptions) -> SolveOptions:
        """The options that say what `arguments` do."""
        timeout = self._sampler.timeout if self._sampler else options.cube_timeout
        return replace(
            options,
            engine=self.engine,
            heuristic=self.heuristic,
            cut_off=self.cut_off,
            cube_timeout=timeout,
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
        if self._series is None:
            return self.cost.log_cubes if self.cost else 0.0
        nodes = self._series.frontiers.log_nodes(self._level)
        leaves = nodes + math.log1p(math.exp(-nodes)) - math.log(2)
        asked = self.cut_off.cubes if self.cut_off else None
        return math.log(asked) if asked and leaves > math.log(asked / 2) else leaves


def with_model_error(mean: Mean) -> Mean:
    return mean.widened(math.hypot(MACHINE_ERROR, _SHARING_ERROR))


def cube_candidates(
    setting: CubeSetting,
    cubes: Cubes | None = None,
    heuristics: Sequence[Heuristic] = (),
    cut_off: CutOff | None = None,
) -> list[CubeCandidate]:
    """The one for given cubes; or else the first of each heuristic."""
    trees, heuristics = setting.trees, heuristics or HEURISTICS
    if cubes:
        candidate = CubeCandidate(setting, heuristics[0], None)
        candidate.place(GivenCubes(usable_cubes(cubes)), None, math.inf)
        return [candidate]
    by_depth = cut_off is not None and cut_off.depth is not None
    makers = (RunMaker(trees, h, setting.options.seed, setting.workers) for h in heuristics)
    return [
        CubeCandidate(
            setting, m.tree.heuristic, _Series(Frontiers(trees.formula, m, by_depth), cut_off)
        )
        for m in makers
    ]
