"""Which cut-offs of a heuristic enter the race.

The first lies near the leaves of the tree, where cubes are quick to solve, so a figure exists from
the first seconds. Each suggests one nearer the root, while cubes can be afforded and the total does
not clearly rise. The best suggests those between it and its neighbours.
"""

import math
from collections.abc import Sequence

from estimator.cubes.run import SPLITTING_HEURISTIC, usable_cubes
from estimator.forecast.frontiers import Frontiers, GivenCubes, TreeCubes
from estimator.forecast.intervals import Mean
from estimator.forecast.runs import RunMaker
from estimator.formats.icnf import Cubes
from estimator.options import CutOff, TreeOptions
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.search.job import Job
from estimator.selection.candidate import Candidate
from estimator.selection.cubes import FEWEST_SAMPLES, CubeCandidate, CubeSetting
from estimator.selection.structure import primary_variables
from heuristics.names import Heuristic, parse
from heuristics.native.arrays import Int8s

HEURISTICS = (SPLITTING_HEURISTIC, *map(parse, ("taw", "schur", "props", "occ")))
_ON_PRIMARY = 2  # So many of them also race without the auxiliary variables.

# Steps between cut-offs are logarithms of the ratios of their numbers of cubes.
_STEP = math.log(4)
# From the whole tree to the first cut-off, in nodes that cost about as much as a solver's call.
_FIRST_STEP, _FIRST_PROBING_STEP = math.log(50), math.log(8)
_FEWEST_NODES = math.log(100)  # With fewer, a sample is much of the run, and cores would idle.
_MOST_MISSES = 8  # A narrow run may be refuted above a given cut-off, so wider ones follow.
_QUICK_CUBE = 0.03  # seconds; while cubes take less, trying is cheap and the steps are longer
_RISE, _QUICK_RISE = math.log(1.5), math.log(4)  # over the best total, which ends the series
_SLOWEST_CUBE = 1 / 400  # of the budget; of cubes four times as slow, too few could be sampled


class CutOffSeries(Candidate):
    """It has no forecast. Its turns find the first cut-off, which then takes its place."""

    engine, arguments, seconds, trusted = "cube", (), None, False

    def __init__(self, setting: CubeSetting, heuristic: Heuristic, given: CutOff | None) -> None:
        self._setting, self._given = setting, given
        self.heuristic, self.name = heuristic, heuristic.name
        maker = RunMaker(setting.trees, heuristic, setting.options.seed, setting.workers)
        by_depth = given is not None and given.depth is not None
        self._frontiers = Frontiers(setting.trees.formula, maker, by_depth)
        self._first_level: int | None = None
        self._started, self._misses = False, 0
        self._members: dict[int, CubeCandidate] = {}  # by level
        self._last_step = _STEP

    @property
    def wants_turn(self) -> bool:
        return self._first_level is None

    @property
    def model(self) -> Int8s | None:
        return self._frontiers.maker.model

    def run(self, job: Job) -> Answer:
        """Only one that has met a model is ever run."""
        return Answer("SAT", self.model, engine=self.engine, heuristic=self.name)

    def sample(self, limit: Limit, seconds: float) -> None:
        frontiers, given = self._frontiers, self._given
        level, seconds = frontiers.levels[-1], max(seconds, self._setting.longest_timeout)
        if given and given.cubes is None:
            level = -given.free if given.free is not None else given.depth or 0
        frontiers.refine(level, limit, seconds)
        if not frontiers.reaches(level):
            return
        if given and given.cubes is None and frontiers.frontier(level).cubes is None:
            self._misses += 1
            if self._misses < _MOST_MISSES:
                return
        if given and given.cubes:  # It is sampled as the level with the nearest number of cubes.
            for _ in range(FEWEST_SAMPLES):
                level = frontiers.level_with(math.log(2 * given.cubes), frontiers.levels[-1])
                frontiers.refine(level + 1, limit, seconds)
        elif not given:
            step = _FIRST_PROBING_STEP if self.heuristic.probes else _FIRST_STEP
            level = frontiers.level_with(
                max(frontiers.log_nodes(level) - step, _FEWEST_NODES), level
            )
        self._first_level = level

    def successors(self) -> Sequence[Candidate]:
        if self._first_level is None or self._started:
            return ()
        self._started = True
        return [self._add(self._first_level, math.inf if self._given else _QUICK_CUBE)]

    def _add(self, level: int, expected_seconds: float) -> CubeCandidate:
        source, local = TreeCubes(self._frontiers, level), self._frontiers.cut_off(level)
        candidate = CubeCandidate(self._setting, self.heuristic, source, local, expected_seconds)
        candidate.cut_off = self._given or local
        candidate.suggest = lambda: self._after_turn_of(level)
        self._members[level] = candidate
        return candidate

    def _after_turn_of(self, level: int) -> Sequence[Candidate]:
        members, sampled = self._members, self._members[level]
        for other in members.values():  # They share the runs that count their cubes.
            other.sampler.update()
        if self._given:
            return self._instead_of(sampled)
        found = self._above(level) if level == min(members) else []
        usable = {at: m.seconds.high for at, m in members.items() if m.comparable and m.seconds}
        if usable and not members[best := min(usable, key=usable.__getitem__)].dropped:
            found += self._around(best)
        return found

    def _instead_of(self, given: CubeCandidate) -> Sequence[Candidate]:
        """If the given cut-off's cubes are too slow, others tell the heuristics apart."""
        if given.comparable or given.seconds is None:
            return ()
        given.suggest = tuple
        return [CutOffSeries(self._setting, self.heuristic, None)]

    def _above(self, level: int) -> list[Candidate]:
        top = self._members[level]
        if top.cost is None:
            return self._moved(level, -_STEP, 0.0) if top.is_empty else []
        mean, is_quick = top.mean_seconds, top.mean_seconds < _QUICK_CUBE
        if not top.comparable or not (is_quick or top.cost.samples >= FEWEST_SAMPLES / 2):
            return []
        usable = [m.seconds for m in self._members.values() if m.comparable and m.seconds]
        best = min(usable, key=lambda seconds: seconds.high).log
        rise = top.cost.total.low - _QUICK_RISE if is_quick else top.cost.total.log - _RISE
        if rise > best or mean > _SLOWEST_CUBE * self._setting.budget:
            return []
        # While cubes get no slower, the step doubles.
        below = [self._members[at].mean_seconds for at in sorted(self._members)[1:2]]
        flat = bool(below) and mean < min(2 * below[0], 4 * _QUICK_CUBE)
        step = max(min(math.log(_QUICK_CUBE / mean), 3 * _STEP), 2 * self._last_step * flat)
        halfway = (self._frontiers.log_nodes(level) - _FEWEST_NODES) / 2
        self._last_step = max(min(step, halfway), _STEP)
        return self._moved(level, -self._last_step, 4 * mean)

    def _around(self, level: int) -> list[Candidate]:
        """The cut-offs halfway to far neighbours; and a deeper one, if there is none."""
        levels, log_nodes = sorted(self._members), self._frontiers.log_nodes
        index, mean = levels.index(level), self._members[level].mean_seconds
        found = self._moved(level, _STEP, mean) if level == levels[-1] else []
        for neighbour in levels[max(0, index - 1) : index + 2]:
            gap = log_nodes(neighbour) - log_nodes(level)
            if abs(gap) > 1.5 * _STEP:
                found += self._moved(level, gap / 2, mean * (4 if gap < 0 else 1))
        return found

    def _moved(self, origin: int, step: float, expected_seconds: float) -> list[Candidate]:
        """The candidate with e^step times as many cubes, unless it is in the race already."""
        frontiers = self._frontiers
        own, deepest = frontiers.log_nodes(origin), frontiers.levels[-1] if step > 0 else None
        if step < 0:  # The count grows in jumps, so the nearest level may have as many cubes.
            deepest = frontiers.deepest_below(own - _STEP / 4, origin)
        if own + step < _FEWEST_NODES or deepest is None:
            return []
        level = frontiers.level_with(own + step, deepest)
        if level in self._members or abs(frontiers.log_nodes(level) - own) < _STEP / 4:
            return []
        candidate = self._add(level, expected_seconds)
        candidate.prior = self._members[origin].seconds or Mean(0.0, 0.0)
        return [candidate]


def first_heuristic(options: TreeOptions) -> Heuristic:
    """The one to split by where no forecast is at hand."""
    return (options.candidates or options.restricted(HEURISTICS))[0]


def cube_candidates(
    setting: CubeSetting,
    cubes: Cubes | None = None,
    heuristics: Sequence[Heuristic] = (),
    cut_off: CutOff | None = None,
) -> list[Candidate]:
    """The one for given cubes; or else a series for each heuristic."""
    chosen = heuristics or setting.options.restricted(HEURISTICS)
    if cubes:
        return [CubeCandidate(setting, chosen[0], GivenCubes(usable_cubes(cubes)), None, math.inf)]
    if not (heuristics or setting.options.split_on) and (
        primary := primary_variables(setting.trees.formula)
    ):
        chosen = [*chosen, *(heuristic.on(primary) for heuristic in chosen[:_ON_PRIMARY])]
    return [CutOffSeries(setting, heuristic, cut_off) for heuristic in chosen]
