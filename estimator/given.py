"""A formula as the user gave it. Every answer speaks of this one, whatever was solved for it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from heuristics.names import Ranges
from heuristics.native.arrays import Int32s


class AtLeast(NamedTuple):
    """A cardinality constraint. A literal counts as often as it is listed."""

    bound: int
    literals: tuple[int, ...]  # in DIMACS
    line: int | None = None  # in a file

    @classmethod
    def from_upper_bound(
        cls, most: int, literals: tuple[int, ...], line: int | None = None
    ) -> "AtLeast":
        return cls(len(literals) - most, tuple(-lit for lit in literals), line)


class Meaning(Enum):
    """What a comment can say about a count. The values are the usual spellings."""

    PROJECTION = b"c p show"
    PROJECTED_TYPE = b"c t pmc"
    FACTOR = b"c MUST MULTIPLY BY"
    WEIGHTS = b"c t wmc"


class Comment(NamedTuple):
    meaning: Meaning
    line: int
    text: bytes  # what follows the keywords; formats/comments.py reads it


@dataclass(frozen=True, eq=False)
class GivenFormula:
    source: str  # the path as the user gave it, or a description
    variables: int  # the larger of the declared number and the highest one used
    written: Int32s  # DIMACS literals, each clause ended by 0
    constraints: tuple[AtLeast, ...] = ()
    comments: tuple[Comment, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, source: str, written: Int32s, declared: int = 0, constraints: Iterable[AtLeast] = ()
    ) -> "GivenFormula":
        constraints = tuple(  # Any bound beyond these means the same, and may not fit in an array.
            each._replace(bound=min(max(each.bound, 0), len(each.literals) + 1))
            for each in constraints
        )
        given = cls(source, int(declared), written, constraints)
        used = max(highest_variable(written), highest_variable(given.counted_literals))
        return replace(given, variables=max(given.variables, used))

    @property
    def counted_literals(self) -> Int32s:
        """The literals of all cardinality constraints, one after the other."""
        return np.array([lit for each in self.constraints for lit in each.literals], np.int32)

    @property
    def clauses(self) -> int:
        """As many as a header would declare: tautologies and cardinality constraints included."""
        return count_clauses(self.written) + len(self.constraints)

    @property
    def all_variables(self) -> Ranges:
        return ((1, self.variables),) if self.variables else ()

    def comments_of(self, meaning: Meaning) -> list[Comment]:
        return [comment for comment in self.comments if comment.meaning is meaning]

    def with_warnings(self, *warnings: str) -> "GivenFormula":
        return replace(self, warnings=(*self.warnings, *warnings))

    def check(self, model: Int32s, assumed: Iterable[int] = ()) -> None:
        """Raise AssertionError unless `model`, a DIMACS literal for every variable, is a model.

        This reads the input as it was written, and shares no code with any solver or encoding.
        """
        ends = self.written == 0
        clause = np.cumsum(ends, dtype=np.int32)[~ends]
        written = self.written[~ends]
        satisfied = np.zeros(np.count_nonzero(ends), bool)
        satisfied[clause[model[np.abs(written) - 1] == written]] = True
        if not satisfied.all():
            raise self.falsified(f"clause {satisfied.argmin() + 1}")
        for number, constraint in enumerate(self.constraints, 1):
            if sum(model[abs(lit) - 1] == lit for lit in constraint.literals) < constraint.bound:
                raise self.falsified(f"cardinality constraint {number}")
        for lit in assumed:
            if model[abs(lit) - 1] != lit:
                raise self.falsified(f"the assumption {lit}")

    def falsified(self, part: str) -> AssertionError:
        return AssertionError(f"{self.source}: a model falsifies {part}")


def highest_variable(literals: Int32s) -> int:
    return max(int(literals.max(initial=0)), -int(literals.min(initial=0)))


def count_clauses(written: Int32s) -> int:
    return len(written) - int(np.count_nonzero(written))
