"""CDCL on the whole formula. It has no forecast, so it is tried, and has a cost once it has ended.

Kissat gives the verdict (`cdcl/run.py`). It can neither count nor have its proof checked, so for
those jobs the ordinary run by cubes conquers the formula as a single cube.
"""

import math
from dataclasses import replace

from estimator.cdcl.run import CdclRun
from estimator.cubes.pool import open_workers
from estimator.cubes.run import CubeRun
from estimator.forecast.intervals import Mean
from estimator.forecast.time_left import conquer_with_progress
from estimator.recipe import ONE_CUBE, Recipe
from estimator.results import CubeForecast, OpenInterval
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.selection.method import Findings, Method, Setting
from heuristics.native.arrays import Int8s


def conquer_whole(run: CubeRun, recipe: Recipe = ONE_CUBE, scheduler: str | None = None) -> Answer:
    """Do the run on workers of its own, which end with it, as a solver cannot be interrupted."""
    job = run.job
    with open_workers(job.formula, recipe.seed, job.options.jobs, scheduler, job.limit) as workers:
        return replace(conquer_with_progress(run, recipe, workers), engine="cdcl")


class CdclAlone(Method):
    """`beside` runs beside the policy. The single cube is one sample, for which it gives a turn."""

    def __init__(self, setting: Setting, beside: CdclRun | None, seconds: float) -> None:
        """`seconds` is the most time for the single cube."""
        super().__init__(setting)
        self.beside, self._seconds = beside, seconds
        self._run: CubeRun | None = None
        self._whole: Answer | None = None

    def __str__(self) -> str:
        return "CDCL alone"

    def sample(self, limit: Limit, effort: float) -> None:
        if self._run is None:
            job = self.setting.trial_job(limit.within(self._seconds), cores=1)
            self._run = CubeRun(job, checker=self.setting.checker)
            recipe = self.recipe if self.setting.checker else ONE_CUBE
            self._whole = conquer_whole(self._run, recipe, self.setting.scheduler)

    @property
    def wants_turn(self) -> bool:
        return self._run is None

    @property
    def verdict(self) -> Answer | None:
        return self.beside.answer if self.beside else None

    @property
    def _is_checked(self) -> bool:
        """Whether the job wants a checked proof. A model needs none."""
        has_model = self.verdict is not None and self.verdict.status == "SAT"
        return self.setting.checker is not None and not has_model

    @property
    def _answer(self) -> Answer | None:
        """The answer that does all that the job asks for."""
        if self._whole and (self._whole.complete or self._whole.status == "UNSAT"):
            return self._whole
        return None if self._is_checked else self.verdict

    @property
    def exact(self) -> bool:
        return self._answer is not None

    @property
    def cost(self) -> Mean | None:
        return Mean(math.log(max(answer.seconds, 1e-6)), 0.0) if (answer := self._answer) else None

    @property
    def seconds(self) -> float:
        """How long CDCL has been tried."""
        return self.beside.seconds if self.beside else self._whole.seconds if self._whole else 0.0

    @property
    def recipe(self) -> Recipe:
        if not self._is_checked:
            return Recipe("cdcl")
        return replace(
            self.setting.given,
            heuristic=ONE_CUBE.heuristic,
            cut_off=ONE_CUBE.cut_off,
            cube_timeout=math.ceil(self._seconds + 1),
        )

    @property
    def model(self) -> Int8s | None:
        return self.verdict.model if self.verdict else None

    @property
    def _failure(self) -> str:
        if self._whole and self._whole.reason and not self._answer:
            return f"CDCL alone failed as one cube: {self._whole.reason}"
        return self.beside.failure if self.beside else ""

    @property
    def findings(self) -> Findings:
        scheduler = self._run.scheduler if self._run else None
        return Findings(
            models=self._answer.models if self._answer else None,
            failure=self._failure,
            log_cubes=0.0 if self._is_checked else None,
            largest_proof=scheduler.largest_proof if scheduler else 0.0,
        )

    @property
    def cube_forecast(self) -> CubeForecast:
        log = math.log10(max(self.verdict.seconds if self.verdict else self.seconds, 1e-6))
        seconds = OpenInterval(estimate=log, low=log, high=log if self.verdict else None)
        return CubeForecast(
            heuristic=None,
            split_on=None,
            cut_off=ONE_CUBE.cubes_in_words,
            free=None,
            cubes=1,
            sampled=1,
            unfinished=0 if self.verdict else 1,
            split_seconds=0.0,
            log10_seconds=seconds,
            log10_total_seconds=seconds,
            rough=False,
        )
