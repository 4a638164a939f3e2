"""What an engine is given, and what it gives back."""

import functools
from dataclasses import dataclass

from estimator.forest import Forest
from estimator.formats.drat import ProofWriter
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.limit import Limit
from estimator.options import SolveOptions
from estimator.progress import SILENT, Progress
from estimator.solvers.answer import Answer


@dataclass(frozen=True, eq=False)
class Job:
    formula: Formula
    options: SolveOptions
    limit: Limit
    proof: ProofWriter | None = None
    progress: Progress = SILENT
    cubes: Cubes | None = None  # those that an iCNF file came with

    @functools.cached_property
    def forest(self) -> Forest:
        return Forest(self.formula, self.options.seed, self.limit)


@dataclass(frozen=True, eq=False)
class Outcome:
    answer: Answer
    engine: str
    heuristic: str | None
    reason: str
    seconds: float
    selection_seconds: float = 0.0
