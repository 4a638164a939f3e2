"""Conquering with python-sat's CaDiCaL, which keeps what it learns from one cube to the next."""

import itertools
import time
from typing import Any

from pysat.solvers import Cadical153  # Of python-sat's versions, the fastest under assumptions.

from estimator.cdcl.trace import Trace
from estimator.cdcl.work import Emit, Fate, Finding, Recipe, dense, lines
from estimator.cubes.cover import Cube

# Clauses from distant cubes slow a solver down, so it is replaced after some seconds of work, or
# after so many times its loading time.
_LIFE, _LIFE_IN_LOADS = 2.0, 50
# It cannot be interrupted, so a time limit becomes a series of conflict limits.
_FEWEST_CONFLICTS, _MOST_CONFLICTS = 100, 200_000
_FIRST_RATE = 1000.0
_CLAUSES_A_PIECE = 10_000


class CadicalConqueror:
    def __init__(self, recipe: Recipe, emit: Emit) -> None:
        self._recipe, self._emit = recipe, emit
        self._solver: Any = None
        self._trace: Trace | None = None
        self._life = 0.0
        self._rate = _FIRST_RATE  # conflicts a second

    def renew(self, forced: bool) -> None:
        # A replaced solver's lemmas would burden the checker to the end of the proof.
        if self._solver is not None and not forced and (self._life > 0 or self._recipe.proves):
            return
        if self._solver is not None:
            self._solver.delete()
        start, self._solver = time.monotonic(), Cadical153()
        if self._recipe.proves:
            self._begin_proof()
        for clause in self._recipe.problem.clauses():
            self._solver.add_clause(clause)
        self._life = max(_LIFE, _LIFE_IN_LOADS * (time.monotonic() - start))

    def _begin_proof(self) -> None:
        """Make this solver's lines safe among those of any others.

        They start with a copy of the formula, so its deletions take nothing that others need. It
        removes no variable, as it would bring clauses back for a later cube without a lemma. All
        its lemmas then follow by unit propagation, which further clauses cannot spoil.
        """
        self._solver.configure({"elim": 0, "decompose": 0})
        self._trace = Trace(self._solver)
        clauses = self._recipe.problem.clauses()
        while piece := lines(itertools.islice(clauses, _CLAUSES_A_PIECE)):
            self._emit(piece)

    def solve(self, cube: Cube, seconds: float) -> Finding:
        assumptions, start = dense(cube), time.monotonic()
        satisfiable = self._search(assumptions, start + seconds)
        self._life -= time.monotonic() - start
        if satisfiable is None:
            return Finding(Fate.TIMED_OUT)
        if satisfiable:
            return Finding(Fate.SATISFIED, self._recipe.problem.truth(self._solver.get_model()))
        if self._trace:
            self._emit(lines([[-lit for lit in assumptions]]))
        return Finding(Fate.REFUTED)

    def _search(self, assumptions: list[int], end: float) -> bool | None:
        while True:
            start = time.monotonic()
            conflicts = int(
                min(max(self._rate * (end - start), _FEWEST_CONFLICTS), _MOST_CONFLICTS)
            )
            self._solver.conf_budget(conflicts)
            satisfiable = self._solver.solve_limited(assumptions)
            if self._trace:
                self._trace.drain(self._emit)
            now = time.monotonic()
            if satisfiable is None:
                self._rate = conflicts / max(now - start, 1e-6)
            if satisfiable is not None or now >= end:
                return satisfiable
