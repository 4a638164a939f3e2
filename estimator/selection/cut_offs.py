"""Cubes by one heuristic as one candidate: at the user's cut-off, or at the best one found."""

import abc
import math
import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from estimator.cubes.run import usable_cubes
from estimator.cubes.tasks import SolverConfig
from estimator.forecast.frontiers import Frontiers, GivenCubes, TreeCubes
from estimator.forecast.intervals import Mean, bounded_exp
from estimator.forecast.runs import RunMaker
from estimator.forecast.solvers import SolverComparison
from estimator.options import CUBE_SOLVERS, CutOff
from estimator.recipe import BLIND_CUT_OFF, SPLITTING_HEURISTIC, Recipe
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch
from estimator.selection import levels
from estimator.selection.cubes import FEWEST_SAMPLES, SETUP, CubeCandidate
from estimator.selection.method import Findings, Method, Setting, by_heuristic
from estimator.selection.policy import leader
from estimator.selection.structure import most_frequent_variables, primary_variables
from heuristics.names import Heuristic, parse
from heuristics.native.arrays import Int8s

HEURISTICS = (
    SPLITTING_HEURISTIC,
    *map(parse, ("taw", "schur", "props", "occ")),
    *map(parse, ("oks:decay=0.5:candidates=all:scored=128", "props:candidates=all")),
)

# A cube's time limit is 30 times the mean cube, and at most 1/30 of the time for choosing.
_TIMEOUT_RATIO = 30
_SHORTEST_TIMEOUT = 0.2  # seconds that a cube gets at least


class _TreeSplits(Method):
    """Splits of one tree, which share its stratified runs. The cheapest stands for them all."""

    setup = SETUP

    def __init__(
        self, setting: Setting, recipe: Recipe, solvers: SolverComparison, seconds: float
    ) -> None:
        """`seconds` is the most wall time that choosing may take."""
        super().__init__(setting)
        self._recipe, self._solvers, self._seconds = recipe, solvers, seconds
        maker = RunMaker(setting.trees, recipe.branching, recipe.seed, setting.workers)
        by_depth = recipe.cut_off is not None and recipe.cut_off.depth is not None
        self._frontiers = Frontiers(setting.trees.formula, maker, by_depth)
        self._splits: dict[int, CubeCandidate] = {}  # by level, from the root down
        self._tries = 0  # attempts to add the first split
        self._lock = threading.Lock()

    def __str__(self) -> str:
        return str(self._best or by_heuristic("cubes", self._recipe.branching))

    @property
    def _best(self) -> CubeCandidate | None:
        return leader(self._splits.values())

    @property
    def splits(self) -> list[Method]:
        return list(self._splits.values())

    @property
    def cost(self) -> Mean | None:
        return best.cost if (best := self._best) else None

    @property
    def finished(self) -> bool:
        return any(split.finished for split in self.splits)

    @property
    def wants_turn(self) -> bool:
        return self._tries < FEWEST_SAMPLES or any(split.wants_turn for split in self.splits)

    @property
    def recipe(self) -> Recipe:
        if best := self._best:
            return best.recipe
        return blind_recipe(self._recipe, [self._recipe.branching])

    @property
    def model(self) -> Int8s | None:
        found = (self._frontiers.maker.model, *(split.model for split in self.splits))
        return next((model for model in found if model is not None), None)

    @property
    def findings(self) -> Findings:
        failure = next(filter(None, (split.findings.failure for split in self.splits)), "")
        return (best.findings if (best := self._best) else Findings())._replace(failure=failure)

    @abc.abstractmethod
    def _first_step(self, limit: Limit, effort: float) -> levels.Step | None:
        """Make a stratified run, and return the first split's level unless the limit came first."""

    def _add_first(self, limit: Limit, effort: float) -> None:
        """Add the first split, unless the stratified runs have met no open cube there."""
        if step := self._first_step(limit, effort):
            with self._lock:
                self._tries += 1
                if not self._splits and self._frontiers.frontier(step.level).cubes:
                    self._add(step)

    def _add(self, step: levels.Step) -> None:
        source = TreeCubes(self._frontiers, step.level)
        recipe = replace(
            self._recipe,
            cut_off=self._recipe.cut_off or source.cut_off,
            cube_timeout=self._timeout(step.mean_seconds),
            steady_timeout=self._recipe.steady_timeout or self._recipe.cube_timeout is None,
        )
        split = CubeCandidate(self.setting, recipe, source, self._solvers)
        self._splits = dict(sorted({**self._splits, step.level: split}.items()))

    def _timeout(self, mean_seconds: float) -> float:
        """Return the time limit for cubes of `mean_seconds`, unless the user has given one."""
        timeout = min(_TIMEOUT_RATIO * mean_seconds, self._seconds / _TIMEOUT_RATIO)
        return self._recipe.cube_timeout or _rounded(timeout)


class GivenCutOff(_TreeSplits):
    """One split, at the recipe's cut-off."""

    def sample(self, limit: Limit, effort: float) -> None:
        if split := next(iter(self._splits.values()), None):
            split.sample(limit, effort)
        else:
            self._add_first(limit, effort)

    @property
    def sampled_recipe(self) -> Recipe:
        return best.sampled_recipe if (best := self._best) else self.recipe

    def _first_step(self, limit: Limit, effort: float) -> levels.Step | None:
        frontiers, given = self._frontiers, self._recipe.cut_off
        assert given is not None
        level = frontiers.level(given)
        frontiers.refine(level, limit, effort)
        if not frontiers.reaches(level):
            return None
        if given.cubes:  # `--cubes` is sampled at the level with the nearest number of cubes.
            for _ in range(FEWEST_SAMPLES):
                level = frontiers.level_with(math.log(2 * given.cubes), 0)
                frontiers.refine(level + 1, limit, effort)
        return levels.Step(level, math.inf)


class CutOffSearch(_TreeSplits):
    """Samples the splits that `levels.py` asks for."""

    searches_settings = True

    def __init__(
        self, setting: Setting, recipe: Recipe, solvers: SolverComparison, seconds: float
    ) -> None:
        super().__init__(setting, recipe, solvers, seconds)
        self._efforts: defaultdict[int, float] = defaultdict(float)  # by level

    def sample(self, limit: Limit, effort: float) -> None:
        with self._lock:
            step = levels.next_level(self._rows, self._frontiers, effort)
            if step and step.level not in self._splits:
                self._add(step)
        if step is None:
            return self._add_first(limit, effort)
        stopwatch = Stopwatch()
        self._splits[step.level].sample(limit, effort)
        self._efforts[step.level] += stopwatch.seconds
        for split in self._splits.values():  # All splits share the runs that count their cubes.
            split.sampler.update()

    @property
    def prospect(self) -> Mean | None:
        return levels.prospect(self._rows, self._frontiers)

    @property
    def recipe(self) -> Recipe:
        """The best split's, with the time limit that suits its cubes as they were measured."""
        if (best := leader(self._rows)) is None:
            return super().recipe
        timeout = self._timeout(bounded_exp(best.log_mean))
        return replace(self._splits[best.level].recipe, cube_timeout=timeout)

    @property
    def findings(self) -> Findings:
        if trend := levels.trend(self._rows, self._frontiers):
            return super().findings._replace(is_falling=True, falls_to_root=trend.reaches_root)
        return super().findings

    @property
    def _rows(self) -> list[levels.Row]:
        return [self._row(level, split) for level, split in self._splits.items()]

    def _row(self, level: int, split: CubeCandidate) -> levels.Row:
        row = levels.Row(
            level, split.log_cubes, effort=self._efforts[level], usable=split.wants_turn
        )
        if (parts := split.sampler.cost) is None:
            return row
        return row._replace(
            cost=split.cost,
            finished=split.finished,
            log_mean=parts.conquering.log - parts.log_cubes,
        )

    def _first_step(self, limit: Limit, effort: float) -> levels.Step | None:
        self._frontiers.refine(0, limit, effort)
        is_known = self._frontiers.reaches(0)
        return levels.Step(levels.first_level(self._frontiers)) if is_known else None


def _rounded(timeout: float) -> float:
    return float(f"{max(timeout, _SHORTEST_TIMEOUT):.2g}")


def blind_recipe(given: Recipe, heuristics: Sequence[Heuristic]) -> Recipe:
    """Return how to split if no sample was finished. `heuristics` are those that the user named."""
    heuristic = (heuristics or HEURISTICS)[0]
    return replace(given, heuristic=heuristic, cut_off=given.cut_off or BLIND_CUT_OFF)


def cube_candidates(
    setting: Setting, seconds: float, heuristics: Sequence[Heuristic] = ()
) -> list[Method]:
    """Return one candidate for the given cubes, or else one for each heuristic.

    `seconds` is the most wall time that choosing may take.
    """
    given, formula = setting.given, setting.trees.formula
    is_named = given.conquer or given.solver
    solvers = SolverComparison(
        [given.conquer or SolverConfig.built_in] if is_named else [*CUBE_SOLVERS]
    )
    if setting.cubes:  # They get a long time limit, as look-ahead may split hand-made cubes badly.
        recipe = replace(given, heuristic=None, cut_off=None, cube_timeout=_rounded(seconds / 2))
        return [CubeCandidate(setting, recipe, GivenCubes(usable_cubes(setting.cubes)), solvers)]
    recipes = [replace(given, heuristic=heuristic) for heuristic in heuristics or HEURISTICS]
    if not (heuristics or given.split_on):
        if primary := primary_variables(formula):
            recipes += [replace(recipe, split_on=primary) for recipe in recipes[:2]]
        if given.cut_off is None and (frequent := most_frequent_variables(formula)):
            # Such a split ends by itself, where none of these variables is left.
            whole = replace(given, heuristic=parse("occ"), cut_off=CutOff(free=0))
            recipes.append(replace(whole, split_on=frequent))
    return [
        (GivenCutOff if recipe.cut_off else CutOffSearch)(setting, recipe, solvers, seconds)
        for recipe in recipes
    ]
