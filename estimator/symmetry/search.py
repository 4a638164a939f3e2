"""The search for symmetry, in a worker process, since igraph cannot be interrupted."""

import sys
from multiprocessing.connection import Connection
from typing import Self

from estimator import units
from estimator.formula import Formula
from estimator.given import GivenFormula
from estimator.runtime.limit import Limit
from estimator.runtime.processes import WorkerLost, WorkerProcess
from estimator.runtime.threads import Stopwatch
from estimator.symmetry.addition import SymmetryBreaking

_POLL = 0.02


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

    def finish(self, limit: Limit) -> SymmetryBreaking | None:
        """Wait for the result. Without one, `failure` says why."""
        try:
            while not (self.found or limit.reached):
                self.found = self._process.receive(_POLL)
        except WorkerLost as error:
            self.failure = f"the search for symmetry failed: {error}"
        if not (self.found or self.failure):
            seconds = units.elapsed(self._stopwatch.seconds)
            self.failure = f"the search for symmetry had no result after {seconds}"
        return self.found


def _search(channel: Connection, given: GivenFormula, assumed: tuple[int, ...], top: int) -> None:
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # igraph would take 1 s to load it.
    sys.set_int_max_str_digits(0)  # igraph reads the size of a group from text.
    from estimator.symmetry.clauses import breaking_clauses

    channel.send(breaking_clauses(given, assumed, top))
