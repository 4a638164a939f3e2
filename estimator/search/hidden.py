"""CDCL for the clauses that are left at a leaf of a projected tree, all on hidden variables."""

import functools
from typing import Any

import numpy as np

from estimator.formula import Formula
from estimator.runtime.limit import Limit, LimitReached
from heuristics.native.arrays import Int8s
from heuristics.node.assignment import TRUE

_CONFLICTS = 2000  # conflicts between two checks of the limit
_LIFETIME = 100_000  # leaves after which the solver is replaced, so that its memory is bounded


class HiddenSolver:
    """The solver of one thread. It is Glucose, which unlike CaDiCaL lets other threads run."""

    def __init__(self, formula: Formula, limit: Limit, seconds: float | None = None) -> None:
        """A call raises LimitReached at the limit, or when it has taken `seconds`."""
        self._formula, self._limit, self._seconds = formula, limit, seconds
        self._calls = 0

    @functools.cached_property
    def _solver(self) -> Any:
        from pysat.solvers import Glucose4

        literals, starts = _signed(self._formula.literals), self._formula.starts.tolist()
        return Glucose4(bootstrap_with=map(literals.__getitem__, map(slice, starts, starts[1:])))

    def __call__(self, value: Int8s) -> Int8s | None:
        """Return a model that extends the partial assignment `value`, or None if there is none."""
        self._calls += 1
        if self._calls % _LIFETIME == 0:
            del self._solver
        solver, assumed, answer = self._solver, _signed(np.flatnonzero(value == TRUE)), None
        limit = self._limit.within(self._seconds)
        while answer is None:
            solver.conf_budget(_CONFLICTS)
            answer = solver.solve_limited(assumed, expect_interrupt=True)
            if answer is None and limit.reached:
                raise LimitReached
        if not answer:
            return None
        model, found = np.zeros(len(value) // 2, np.int8), np.array(solver.get_model())
        model[: len(found)] = found > 0
        return model


def _signed(literals: np.ndarray) -> list[int]:
    return (((literals >> 1) + 1) * (1 - 2 * (literals & 1))).tolist()
