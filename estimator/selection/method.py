"""All that a plan and `solve` need to know of a candidate, and what the candidates share."""

import abc
from dataclasses import dataclass
from typing import NamedTuple, Self

from estimator.cdcl.checker import Checker
from estimator.cubes.pool import Workers
from estimator.cubes.run import CubeRun
from estimator.forecast.time_left import conquer_with_progress
from estimator.formats.icnf import Cubes
from estimator.formats.models import ModelWriter
from estimator.options import SolveOptions
from estimator.recipe import Recipe
from estimator.results import CubeForecast
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Cores
from estimator.search.answer import Answer
from estimator.search.job import Job
from estimator.search.trees import TreeFactory
from estimator.selection.candidate import Candidate
from heuristics.names import Heuristic
from heuristics.native.arrays import Int8s


@dataclass(frozen=True)
class Setting:
    """What all candidates for one formula share."""

    trees: TreeFactory
    workers: Workers
    given: Recipe  # what the user has fixed
    checker: Checker | None = None  # the recipe's `check`, with its time to start
    cubes: Cubes | None = None  # another tool's
    scheduler: str | None = None

    @classmethod
    def of(cls, job: Job, workers: Workers) -> Self:
        return cls(job.trees, workers, Recipe.of(job.options))

    def trial_job(self, limit: Limit, cores: int) -> Job:
        """Return the job for a real run that writes nothing. Its models are only checked."""
        formula, options = self.trees.formula, SolveOptions(seed=self.given.seed, jobs=cores)
        models = ModelWriter(formula) if formula.scope.goal else None
        return Job(self.trees, options, limit, Cores(cores), cubes=self.cubes, models=models)


def by_heuristic(engine: str, heuristic: Heuristic) -> str:
    """Return a method's name in the log, with the number of variables that it keeps to."""
    count = sum(last - first + 1 for first, last in heuristic.split_on)
    name = f"{engine} by {heuristic.name}"
    return f"{name} on {count:,} variables" if count else name


class Findings(NamedTuple):
    """What a candidate's samples have shown besides its cost."""

    models: int | None = None  # their number, if the candidate has counted them all
    failure: str = ""  # why it cannot be sampled
    shortfall: str = ""  # which samples it lacks
    log_cubes: float | None = None
    largest_proof: float = 0.0  # bytes, in a checked run
    is_falling: bool = False  # whether the largest cubes that could be sampled were the cheapest
    falls_to_root: bool = False  # whether that trend says that CDCL alone is far cheaper


class Method(Candidate):
    """A candidate that can be planned and run."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    @property
    @abc.abstractmethod
    def recipe(self) -> Recipe:
        """How to run the candidate, with the best settings so far."""

    @property
    def sampled_recipe(self) -> Recipe:
        """The recipe that the samples follow, which may stand in for one that is slow to start."""
        return self.recipe

    @property
    @abc.abstractmethod
    def model(self) -> Int8s | None:
        """A model that sampling has met."""

    @property
    @abc.abstractmethod
    def findings(self) -> Findings: ...

    @property
    def splits(self) -> list["Method"]:
        """The splits that the candidate has sampled, each as a candidate of its own."""
        return []

    @property
    def cube_forecast(self) -> CubeForecast | None:
        """The row in the table of splits, if the candidate is one split and has a cost."""
        return None

    @property
    def confirmed(self) -> bool:
        """Whether real solving has borne the cost out."""
        return self.exact

    @property
    def least(self) -> float | None:
        """The log of the CPU seconds that the candidate needs at least, if its samples tell."""
        return self.cost.low if self.cost else None

    @property
    def fingerprint(self) -> frozenset[float]:
        """The sizes that its stratified runs gave. With one seed, equal trees give equal sizes."""
        return frozenset()

    def is_like(self, other: "Method") -> bool:
        """Return whether the two search the same tree, and so have the same error."""
        own, others = self.fingerprint, other.fingerprint
        return other is self or 2 * len(own & others) > min(len(own), len(others))

    def run(self, job: Job) -> Answer:
        """Return the model that sampling has met, or else do the recipe's run by cubes."""
        if self.model is not None and not job.options.goal:
            return Answer("SAT", self.model, engine="cube", heuristic=self.recipe.branching.name)
        run = CubeRun(job, checker=self.setting.checker)
        return conquer_with_progress(run, self.recipe, self.setting.workers)
