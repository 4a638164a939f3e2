"""The search for symmetry, in a worker process, since igraph cannot be interrupted."""

import sys
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Self

import numpy as np

from estimator import units
from estimator.formula import Formula
from estimator.given import GivenFormula
from estimator.runtime.limit import Limit
from estimator.runtime.processes import WorkerLost, WorkerProcess
from estimator.runtime.threads import Stopwatch
from estimator.symmetry.addition import SymmetryBreaking
from estimator.symmetry.colours import Rows, refine

_POLL = 0.02


def may_have_symmetry(formula: Formula, stop: Callable[[], bool] = bool) -> bool:
    """Return False if a search is not worth starting. This is far quicker than one."""
    if formula.given.constraints:
        return True
    sizes = np.diff(formula.starts).astype(np.int64)
    rows = Rows(formula.literals, sizes, np.ones_like(sizes))
    return bool(sizes.all()) and len(refine(rows, 2 * len(formula.names), stop).movable) > 0


class SymmetrySearch:
    """A search that starts at once. The clauses that it finds are for this very formula."""

    def __init__(self, formula: Formula) -> None:
        self.found: SymmetryBreaking | None = None
        self.failure = ""
        self._stopwatch = Stopwatch()
        arguments = formula.given, formula.scope.assumed, formula.variables
        self._process = WorkerProcess(_search, *arguments)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.close()

    @property
    def seconds(self) -> float:
        return self._stopwatch.seconds

    @property
    def without_result(self) -> str:
        """Why nothing has been found."""
        waited = f"the search for symmetry had no result after {units.elapsed(self.seconds)}"
        return self.failure or waited

    def wait(self, seconds: float) -> SymmetryBreaking | None:
        """Wait at most `seconds` for the result, and return it, or None if there is none yet."""
        try:
            self.found = self.found or self._process.receive(seconds)
        except WorkerLost as error:
            self.failure = f"the search for symmetry failed: {error}"
        return self.found

    def finish(self, limit: Limit) -> SymmetryBreaking | None:
        while not (self.found or self.failure or limit.reached):
            self.wait(_POLL)
        return self.found


def _search(channel: Connection, given: GivenFormula, assumed: tuple[int, ...], top: int) -> None:
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # igraph would take 1 s to load it.
    sys.set_int_max_str_digits(0)  # igraph reads the size of a group from text.
    from estimator.symmetry.clauses import breaking_clauses

    channel.send(breaking_clauses(given, assumed, top))
