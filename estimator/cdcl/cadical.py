"""python-sat's CaDiCaL on cubes. It keeps what it learns from one cube to the next."""

import ctypes
import os
import time
from typing import Any

import pysolvers
from pysat.solvers import Cadical153  # Of python-sat's versions, the fastest under assumptions.

from estimator.cdcl.problem import Cube, Problem
from estimator.runtime.processes import output_descriptor

# Clauses from distant cubes slow a solver down, so it is replaced after some seconds of work, or
# after so many times its loading time.
_LIFETIME, _LIFETIME_IN_LOADS = 2.0, 50
# It cannot be interrupted, so a time limit becomes a series of conflict limits.
_FEWEST_CONFLICTS, _MOST_CONFLICTS = 100, 200_000
_FIRST_RATE = 1000.0


class CadicalSolver:
    def __init__(self, problem: Problem, proves: bool) -> None:
        self._problem, self._proves = problem, proves
        self._solver: Any = None
        self._seconds_left = 0.0
        self._rate = _FIRST_RATE  # conflicts a second

    def restart(self) -> None:
        """Forget all that earlier cubes have taught."""
        if self._solver is not None:
            self._solver.delete()
        start, self._solver = time.process_time(), Cadical153()
        if self._proves:
            # It would bring eliminated clauses back for a later cube without a lemma. Without
            # elimination, all its lemmas follow by unit propagation, which other workers' lemmas
            # cannot spoil.
            self._solver.configure({"elim": 0, "decompose": 0})
            trace_proof(self._solver)
        for clause in self._problem.clauses():
            self._solver.add_clause(clause)
        self._seconds_left = max(_LIFETIME, _LIFETIME_IN_LOADS * (time.process_time() - start))

    def solve(self, cube: Cube, seconds: float) -> bytes | bool:
        """A model; or else whether the cube was refuted within so many CPU seconds."""
        # A replaced solver's lemmas would burden the checker to the end of the proof.
        if self._solver is None or (self._seconds_left <= 0 and not self._proves):
            self.restart()
        start = time.process_time()
        satisfiable = self._search(self._problem.dense(cube), start + seconds)
        self._seconds_left -= time.process_time() - start
        if self._proves:
            flush_proof()
        if satisfiable:
            return self._problem.model(self._solver.get_model() or ())
        return satisfiable is not None

    def _search(self, assumptions: list[int], end: float) -> bool | None:
        while True:
            start = time.process_time()
            conflicts = int(
                min(max(self._rate * (end - start), _FEWEST_CONFLICTS), _MOST_CONFLICTS)
            )
            self._solver.conf_budget(conflicts)
            satisfiable = self._solver.solve_limited(assumptions)
            now = time.process_time()
            if satisfiable is None:
                self._rate = conflicts / max(now - start, 1e-6)
            if satisfiable is not None or now >= end:
                return satisfiable


def trace_proof(solver: Any) -> None:
    """Have one of PySAT's CaDiCaLs, which has no clause yet, write DRAT to this worker's pipe.

    PySAT's own tracer writes to a temporary file and ignores failed writes. So the trace is turned
    on through the extension module that PySAT itself calls.
    """
    solver.configure({"binary": 0})
    solver.prfile = os.fdopen(os.dup(output_descriptor()), "wb")  # The solver closes it.
    getattr(pysolvers, f"{type(solver).__name__.lower()}_tracepr")(solver.cadical, solver.prfile)


def flush_proof() -> None:
    if ctypes.CDLL(None).fflush(None):
        raise ConnectionError("the proof's pipe is closed")
