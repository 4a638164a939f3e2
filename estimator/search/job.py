"""What every engine is given."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from estimator.formats.drat import ProofWriter
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.options import SolveOptions
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress
from estimator.runtime.threads import Cores
from estimator.search.trees import TreeFactory
from heuristics.native.arrays import Int8s

if TYPE_CHECKING:
    from estimator.formats.model_file import ModelFile
    from estimator.formats.models import ModelWriter


@dataclass(frozen=True, eq=False)
class Job:
    trees: TreeFactory
    options: SolveOptions
    limit: Limit
    cores: Cores  # how many of the `options.jobs` cores the engine may use at the moment
    proof: ProofWriter | None = None
    progress: Progress = SILENT
    cubes: Cubes | None = None  # cubes that another tool has made
    models: "ModelWriter | None" = None  # in a search for all models
    model_file: "ModelFile | None" = None  # the file of `models`, in a run with a journal
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.proof or self.options.check:
            self.formula.require_all_models("a proof or a check")

    def warn(self, warning: str) -> None:
        """Show the warning at once, and keep it for the result."""
        self.warnings.append(warning)
        self.progress.warn([warning])

    def note_model(self, model: Int8s | bytes | None) -> None:
        """In a search for all models, write one that was met on the side, if none is known yet.

        A journal must account for every listed model, so a listing with one waits for its search.
        """
        if model is None or self.models is None or self.models.known:
            return
        if not (self.options.journal and self.options.all):
            self.models.write_ahead(np.frombuffer(bytes(model), np.int8))

    @property
    def formula(self) -> Formula:
        return self.trees.formula


def new_job(
    formula: Formula,
    options: SolveOptions,
    limit: Limit,
    proof: ProofWriter | None = None,
    progress: Progress = SILENT,
    cubes: Cubes | None = None,
    models: "ModelWriter | None" = None,
) -> Job:
    trees = TreeFactory(formula, options.seed, limit)
    return Job(trees, options, limit, Cores(options.jobs), proof, progress, cubes, models)
