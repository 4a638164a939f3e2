"""Conquering with the look-ahead solver."""

import io
import math
from dataclasses import replace
from typing import Any

import numpy as np

from estimator.cdcl.work import Emit, Fate, Finding, Problem, Recipe
from estimator.cubes.cover import Cube
from estimator.formats.drat import ProofWriter
from estimator.formula import Formula
from estimator.options import SolveOptions
from estimator.runtime.limit import Limit
from estimator.search.parallel import ParallelSearch
from estimator.search.trees import TreeFactory


class LookAheadConqueror:
    def __init__(self, recipe: Recipe, emit: Emit) -> None:
        assert recipe.heuristic is not None
        problem = recipe.problem
        everything = np.arange(1, problem.variables + 1, dtype=np.int32)
        written = np.frombuffer(problem.numbers, np.int32)
        formula = Formula.from_written(written, "cubes", assumed=everything)
        tree = TreeFactory(formula, recipe.seed).tree(recipe.heuristic)
        self._team = ParallelSearch(tree, SolveOptions(seed=recipe.seed, jobs=1))
        self._proof = ProofWriter(_Lines(emit), formula.names) if recipe.proves else None

    def renew(self, forced: bool) -> None:
        """No cube leaves anything behind for the next."""

    def solve(self, cube: Cube, seconds: float) -> Finding:
        answer = self._team.solve(Limit(seconds), assumptions=cube, proof=self._proof)
        if answer.truth is not None:
            return Finding(Fate.SATISFIED, answer.truth.astype(np.int8).tobytes())
        return Finding(Fate.REFUTED if answer.status == "UNSAT" else Fate.TIMED_OUT)


def compile_ahead(recipe: Recipe) -> None:
    """Fill the cache of compiled code, so that the workers need not all compile it at once."""
    contradiction = Problem(1, np.array([1, 0, -1, 0], np.int32).tobytes())
    LookAheadConqueror(replace(recipe, problem=contradiction), lambda _: None).solve((), math.inf)


class _Lines(io.BytesIO):
    """A stream that passes whole lines on."""

    def __init__(self, emit: Emit) -> None:
        self._emit, self._rest = emit, b""

    def write(self, data: Any) -> int:
        whole, newline, self._rest = (self._rest + bytes(data)).rpartition(b"\n")
        if newline:
            self._emit(whole + newline)
        return len(data)
