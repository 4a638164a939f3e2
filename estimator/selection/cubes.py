"""Cube-and-conquer with one split, as a candidate."""

import math
from dataclasses import replace

from estimator.cubes.schedule import checked_batch_seconds
from estimator.cubes.store import model_values
from estimator.cubes.tasks import SolverConfig
from estimator.forecast.cubes import CubeSampler
from estimator.forecast.frontiers import CubeSource
from estimator.forecast.intervals import MACHINE_ERROR, Mean, bounded_exp
from estimator.forecast.solvers import SolverComparison
from estimator.formats.values import ranges_text
from estimator.recipe import Recipe
from estimator.results import CubeForecast, OpenInterval
from estimator.runtime.limit import Limit
from estimator.selection.method import Findings, Method, Setting, by_heuristic
from heuristics.native.arrays import Int8s

SETUP = 0.6  # seconds to start the processes that conquer cubes
FEWEST_SAMPLES = 8  # samples that a forecast needs, as fewer can agree by chance
UNFINISHED_SHARE = 0.15  # If more of the samples are unfinished, the cost is only a lower bound.


class CubeCandidate(Method):
    def __init__(
        self, setting: Setting, recipe: Recipe, source: CubeSource, solvers: SolverComparison
    ) -> None:
        """The recipe names a cube's time limit. `source` has its cubes, or very similar ones."""
        super().__init__(setting)
        self._recipe, self._source, self._solvers = recipe, source, solvers
        config = SolverConfig.of(replace(recipe, cut_off=source.cut_off), setting.checker)
        assert recipe.cube_timeout is not None
        self.sampler = CubeSampler(
            source, config, recipe.cube_timeout, setting.workers, recipe.seed, solvers
        )

    def __str__(self) -> str:
        heuristic, cut_off = self._recipe.heuristic, self._recipe.cut_off
        return (
            f"{by_heuristic('cubes', heuristic)} at {cut_off}"
            if heuristic
            else self._recipe.cubes_in_words
        )

    def sample(self, limit: Limit, effort: float) -> None:
        self.sampler.refine(limit, effort)

    @property
    def cost(self) -> Mean | None:
        if self.sampler.cost is None:
            return None
        total = self.sampler.cost.total  # Starting the worker processes adds a second.
        return Mean(max(total.log, 0) + math.log1p(math.exp(-abs(total.log))), total.error)

    @property
    def finished(self) -> bool:
        parts = self.sampler.cost
        if parts is None or parts.samples < FEWEST_SAMPLES:
            return False
        return parts.unfinished <= UNFINISHED_SHARE * parts.samples

    @property
    def wants_turn(self) -> bool:
        """False if the solver has failed, or if look-ahead leaves no cube open at the cut-off."""
        return not self.sampler.failure and self._source.frontier(1).cubes is not None

    @property
    def recipe(self) -> Recipe:
        best = self._solvers.best
        return (
            self._recipe if best == SolverConfig.built_in else replace(self._recipe, conquer=best)
        )

    @property
    def sampled_recipe(self) -> Recipe:
        return replace(self.recipe, cut_off=self._source.cut_off)

    @property
    def log_cubes(self) -> float:
        """The log of the number of cubes. As in a split, those that look-ahead refutes count."""
        leaves, cut_off = self._source.log_leaves, self._recipe.cut_off
        asked = cut_off.cubes if cut_off else None
        return math.log(asked) if asked and leaves > math.log(asked / 2) else leaves

    @property
    def model(self) -> Int8s | None:
        true = self.sampler.true
        return None if true is None else model_values(self.setting.trees.formula, true)

    @property
    def findings(self) -> Findings:
        sampler, formula = self.sampler, self.setting.trees.formula
        # The largest proof ends with its batch, or at a cube's time limit.
        longest = checked_batch_seconds(formula) + 2 * sampler.timeout
        total = bounded_exp(self.cost.log) if self.cost else math.inf
        return Findings(
            failure=sampler.failure and f"cubes could not be sampled: {sampler.failure}",
            shortfall="" if self.finished else "too few sampled cubes were finished",
            log_cubes=self.log_cubes,
            largest_proof=sampler.largest_proof(min(longest, total)),
        )

    @property
    def splits(self) -> list[Method]:
        return [self]

    @property
    def cube_forecast(self) -> CubeForecast | None:
        parts, cost, recipe = self.sampler.cost, self.cost, self._recipe
        if parts is None or cost is None:
            return None

        def interval(mean: Mean) -> OpenInterval:
            found = mean.widened(MACHINE_ERROR).interval()
            high = None if parts.unfinished else found.high
            return {"estimate": found.estimate, "low": found.low, "high": high}

        return CubeForecast(
            heuristic=recipe.heuristic.name if recipe.heuristic else None,
            split_on=ranges_text(recipe.split_on) or None,
            cut_off=recipe.cubes_in_words,
            free=recipe.cut_off.free if recipe.cut_off else None,
            cubes=max(1, round(bounded_exp(self.log_cubes))),
            sampled=parts.samples,
            unfinished=parts.unfinished,
            split_seconds=max(0, bounded_exp(parts.total.log) - bounded_exp(parts.conquering.log)),
            log10_seconds=interval(parts.conquering),
            log10_total_seconds=interval(cost),
            rough=cost.rough or parts.samples < FEWEST_SAMPLES,
        )
