"""What an engine is given, and what it gives back."""

import functools
from dataclasses import dataclass

from estimator.formats.drat import ProofWriter
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.options import SolveOptions
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress
from estimator.search.answer import Answer
from estimator.search.trees import TreeFactory


@dataclass(frozen=True, eq=False)
class Job:
    formula: Formula
    options: SolveOptions
    limit: Limit
    proof: ProofWriter | None = None
    progress: Progress = SILENT
    cubes: Cubes | None = None  # those that an iCNF file came with

    @functools.cached_property
    def trees(self) -> TreeFactory:
        return TreeFactory(self.formula, self.options.seed, self.limit)


@dataclass(frozen=True, eq=False)
class Outcome:
    answer: Answer
    engine: str
    heuristic: str | None
    reason: str
    seconds: float
    selection_seconds: float = 0.0
