"""python-sat's solvers on cubes. They keep what they learn from one cube to the next.

A cube's literals are assumptions. But a solver simplifies the formula only by unit clauses, so
literals that stay the same for long become units. The solver is then of no use outside them.
"""

import ctypes
import os
import time
from typing import Any

import pysolvers
from pysat.solvers import Cadical153, Cadical300, Ergo

from estimator.cdcl.problem import Cube, Problem
from estimator.runtime.processes import output_descriptor

# Of python-sat's CaDiCaLs, 1.5.3 is the fastest under assumptions. Most cubes are quickly refuted,
# so "stable" and "ergo" restart seldom, and spend no time on looking for a model.
_SOLVERS: dict[str, tuple[Any, dict[str, Any]]] = {
    "cadical": (Cadical153, {}),
    "stable": (Cadical153, {"stabilizeonly": 1, "lucky": 0, "target": 0, "rephase": 0, "walk": 0}),
    "ergo": (Ergo, {"emulate": "m2.2"}),
}
# CaDiCaL 3.0 would add variables by factoring, and try its lucky phases anew for every cube.
_WITH_HINTS = {"factor": 0, "luckyassumptions": 0}
LIFETIME = 2.0  # seconds of work for one solver, as clauses from distant cubes slow it down
_LIFETIME_IN_LOADS = 50  # A solver is also kept for at least so many times its loading time.
_UNITS_AFTER_LOADS = 10  # A subtree's root becomes units after so many times the loading time.
# A solver cannot be interrupted, so a time limit becomes a series of conflict limits in this range.
_FEWEST_CONFLICTS = 100
_MOST_CONFLICTS = 200_000
_FIRST_RATE = 1000.0

_LIBC = ctypes.CDLL(None, use_errno=True)


class IncrementalSolver:
    def __init__(self, problem: Problem, name: str, proves: bool) -> None:
        self._problem, self._name, self._proves = problem, name, proves
        self._solver: Any = None
        self._seconds_left = self._loading_seconds = 0.0
        self._units: set[int] = set()  # the dense literals that the solver has got as unit clauses
        self._root: Cube = ()  # the root of the subtree in which the last cube lay
        self._seconds_below_root = 0.0
        self._rate = _FIRST_RATE  # conflicts a second

    @property
    def is_due_for_restart(self) -> bool:
        return self._seconds_left <= 0

    def restart(self, trace: int | None = None) -> None:
        """Replace the solver by a new one, which has no learned clauses.

        If given, the file descriptor `trace` gets the proof, with hints if the solver writes any.
        """
        self.close()
        start = time.process_time()
        self._solver = _new_solver(self._name, self._proves, trace)
        for clause in self._problem.clauses():
            self._solver.add_clause(clause)
        if self._proves:  # Lemmas left in C's buffer would end up in a later solver's proof.
            flush_proof()
        self._units, self._loading_seconds = set(), time.process_time() - start
        self._seconds_left = max(LIFETIME, _LIFETIME_IN_LOADS * self._loading_seconds)

    def close(self) -> None:
        if self._solver is not None:
            self._solver.delete()
        self._solver = None

    def solve(self, cube: Cube, seconds: float, root: Cube = ()) -> bytes | bool:
        """Return a model, True if the cube is refuted, or False after `seconds` of CPU time.

        `root` is the prefix that the cube shares with the other cubes of its subtree.
        """
        assumptions = self._problem.dense(cube)
        # With a proof the solver is kept, or its lemmas would burden the checker to the end.
        is_due = self.is_due_for_restart and not self._proves
        if self._solver is None or is_due or not self._units.issubset(assumptions):
            self.restart()
        if root != self._root:
            self._root, self._seconds_below_root = root, 0.0
        start, satisfiable = time.process_time(), None
        for delay, units in self._stages(assumptions):
            if 0 < delay < seconds and satisfiable is None:
                satisfiable = self._search(assumptions, start + delay)
            if delay < seconds and satisfiable is None:
                self._add_units(units)
        if satisfiable is None:
            satisfiable = self._search(assumptions, start + seconds)
        self._seconds_left -= (spent := time.process_time() - start)
        self._seconds_below_root += spent
        if self._proves:
            flush_proof()
        if satisfiable:
            return self._problem.model(self._solver.get_model() or ())
        return satisfiable is not None

    def _stages(self, assumptions: list[int]) -> list[tuple[float, list[int]]]:
        """Return which literals become units after how many seconds. A proof allows no such units.

        The whole cube follows when the solver's lifetime ends, as no later cube will use it.
        """
        if self._proves:
            return []
        delay = _UNITS_AFTER_LOADS * self._loading_seconds - self._seconds_below_root
        return [(delay, assumptions[: len(self._root)]), (self._seconds_left, assumptions)]

    def _add_units(self, literals: list[int]) -> None:
        self._solver.append_formula([lit] for lit in literals if lit not in self._units)
        self._units.update(literals)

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


def gives_hints(name: str) -> bool:
    return _SOLVERS[name][0] is not Ergo


def _new_solver(name: str, proves: bool, trace: int | None) -> Any:
    kind, settings = _SOLVERS[name]
    hinted = trace is not None and gives_hints(name)
    solver = Cadical300() if hinted else kind()  # 1.5.3 has no LRAT.
    solver.configure(settings | (_WITH_HINTS if hinted else {}))
    if proves and kind is Cadical153 and not hinted:
        # CaDiCaL would restore eliminated clauses for a later cube without writing a lemma. Without
        # elimination, all its lemmas follow by unit propagation, which other workers' lemmas cannot
        # spoil. Ergo eliminates nothing, and hints show which clauses are still needed.
        solver.configure({"elim": 0, "decompose": 0})
    if proves:
        trace_proof(solver, trace, hinted)
    return solver


def trace_proof(solver: Any, descriptor: int | None = None, hinted: bool = False) -> None:
    """Have one of PySAT's solvers, which has no clause yet, write its proof to the descriptor.

    The default is this worker's pipe. The proof is DRAT as text, or binary LRAT if `hinted`.

    PySAT's own tracer writes to a temporary file and ignores failed writes. So the trace is turned
    on through the extension module that PySAT itself calls.
    """
    descriptor = output_descriptor() if descriptor is None else descriptor
    solver.prfile = os.fdopen(os.dup(descriptor), "wb")  # The solver closes it.
    trace = getattr(pysolvers, f"{type(solver).__name__.lower()}_tracepr")
    if isinstance(solver, Ergo):
        solver.prfp = trace(solver.ergo, solver.prfile)
    else:
        solver.configure({"lrat": 1, "binary": 1} if hinted else {"binary": 0})
        trace(solver.cadical, solver.prfile)


def flush_proof() -> None:
    """Flush the C buffers that hold the solvers' proofs. A closed pipe raises ConnectionError."""
    if _LIBC.fflush(None):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
