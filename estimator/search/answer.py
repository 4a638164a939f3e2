"""What every engine returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from estimator.formula import Formula
from estimator.results import Engine, Status
from heuristics.native.arrays import Int8s


@dataclass(frozen=True, eq=False)
class Answer:
    """An engine's result. It becomes a `Solution` when its model has been checked."""

    status: Status
    model: Int8s | None = None  # for SAT: 1 or 0 for each internal variable
    nodes: int = 0  # tree nodes, or the engine's nearest measure: decisions, iterations, cubes
    statistics: Mapping[str, int | float] = field(default_factory=dict)
    reason: str = ""  # for the user: why this engine, or why the status is UNKNOWN
    engine: Engine = "auto"  # set by the engine that gives the answer
    heuristic: str | None = None
    seconds: float = 0.0  # the time of the search alone, without the choosing
    models: int | None = None  # the number found in a search for all models, which has no `model`
    complete: bool = False  # whether that search has found all models
    formula: Formula | None = None  # the one that was solved, if the engine has extended the job's

    def with_at_least(self, models: int) -> "Answer":
        """Return this answer of a search for all models, given that so many are known to exist."""
        if models <= (self.models or 0):
            return self
        if self.complete:
            raise AssertionError("a complete search has missed some of the known models")
        return replace(self, status="SAT", models=models)


def tallied(models: int, complete: bool) -> Answer:
    status: Status = "SAT" if models else "UNSAT" if complete else "UNKNOWN"
    return Answer(status, models=models, complete=complete)


def joined(*reasons: str) -> str:
    return "; ".join(filter(None, reasons))
