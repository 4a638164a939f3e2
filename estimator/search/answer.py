"""What every engine returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from estimator.results import Status
from heuristics.native.structs import Int8s


@dataclass(frozen=True, eq=False)
class Answer:
    """An engine's verdict, before its model is checked against the input."""

    status: Status
    truth: Int8s | None = None  # for SAT: 1 or 0 for each internal variable
    nodes: int = 0  # tree nodes, or the engine's nearest measure: decisions, iterations, cubes
    statistics: Mapping[str, int | float] = field(default_factory=dict)
    note: str = ""  # a sentence for the user, such as why the answer is UNKNOWN
