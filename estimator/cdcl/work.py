"""The messages between the scheduler and its workers.

Workers know the formula by dense numbers: internal variable v is v + 1. So a solver's memory
follows the variables in use. This module and the CDCL workers load neither numba nor numpy.
"""

import array
import enum
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from estimator.cubes.cover import Cube
from heuristics.names import Heuristic

if TYPE_CHECKING:
    from estimator.formula import Formula


@dataclass(frozen=True)
class Problem:
    variables: int
    numbers: bytes  # 32-bit literals, with a 0 after each clause

    @classmethod
    def of(cls, formula: "Formula", refuted: Iterable[Cube] = ()) -> "Problem":
        """The formula, outside the cubes that are known to be `refuted`."""
        import numpy as np

        literals = formula.literals
        signed = ((literals >> 1) + 1) * (1 - 2 * (literals & 1))
        numbers = np.insert(signed, formula.starts[1:], 0).astype(np.int32).tobytes()
        blocking = array.array("i", (-lit for cube in refuted for lit in (*dense(cube), 0)))
        return cls(len(formula.names), numbers + blocking.tobytes())

    def clauses(self) -> Iterator[list[int]]:
        clause: list[int] = []
        for number in memoryview(self.numbers).cast("i"):
            if number:
                clause.append(number)
            else:
                yield clause
                clause = []

    def truth(self, model: Iterable[int]) -> bytes:
        """1 or 0 for each variable. Those that the model leaves out are false."""
        truth = bytearray(self.variables)
        for lit in model:
            if 0 < lit <= self.variables:
                truth[lit - 1] = 1
        return bytes(truth)


def dense(cube: Cube) -> list[int]:
    return [-(lit >> 1) - 1 if lit & 1 else (lit >> 1) + 1 for lit in cube]


def lines(clauses: Iterable[Iterable[int]]) -> bytes:
    return "".join(" ".join(map(str, (*clause, "0\n"))) for clause in clauses).encode()


@dataclass(frozen=True)
class Recipe:
    """How cubes are conquered: by CaDiCaL, unless a command or a heuristic is given."""

    problem: Problem
    command: tuple[str, ...] = ()
    heuristic: Heuristic | None = None
    seed: int = 0
    proves: bool = False


class Task(NamedTuple):
    number: int
    cube: Cube
    seconds: float  # its time limit


class Batch(NamedTuple):
    tasks: list[Task]
    span: float  # seconds after which no further task is begun
    alone: bool = False  # its part of the proof must rest on no earlier batch


class Fate(enum.Enum):
    REFUTED = enum.auto()
    SATISFIED = enum.auto()
    TIMED_OUT = enum.auto()
    FAILED = enum.auto()
    NOT_BEGUN = enum.auto()


class Finding(NamedTuple):
    fate: Fate
    truth: bytes = b""  # for SATISFIED
    cause: str = ""  # for FAILED


class Report(NamedTuple):
    """Every task gets exactly one."""

    number: int
    finding: Finding
    seconds: float = 0.0


# Bytes are whole lines of DRAT. A refuted cube's lines come before its report.
Message: TypeAlias = Report | bytes
Emit: TypeAlias = Callable[[bytes], None]


class Conqueror(Protocol):
    def renew(self, forced: bool) -> None:
        """Get ready for a cube. If `forced`, forget what earlier cubes have taught."""

    def solve(self, cube: Cube, seconds: float) -> Finding:
        """With a proof, a refutation ends in the clause of the cube's negations."""


class Crew(Protocol):
    """Workers, as the scheduler sees them."""

    @property
    def size(self) -> int: ...

    @property
    def vacancies(self) -> int:
        """How many more batches they can take now."""

    def send(self, batch: Batch) -> None: ...

    def receive(self, timeout: float) -> list[Message]: ...
