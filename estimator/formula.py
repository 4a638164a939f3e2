"""The formula as solved: the given formula's clauses, followed by those that a job has added.

Every transformation is an `Addition`, and `Formula.checked_model` is the only way back.

Inside, the variables in use are numbered from 0 in the order of their DIMACS numbers, so memory
follows the variables that occur. Variable `var` has the literals `2 * var` (positive) and
`2 * var + 1` (negative); `lit ^ 1` negates and `lit >> 1` gives the variable back.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimator.cardinality.clauses import default_encoding, encoded
from estimator.given import GivenFormula, Meaning, count_clauses
from estimator.scope import ModelScope
from heuristics.names import Ranges
from heuristics.native.arrays import Int8s, Int32s, Int64s

_BLOCK = 1 << 16  # clauses that are cleaned together


@dataclass(frozen=True, eq=False, kw_only=True)
class Addition:
    """Clauses that are solved with the given ones. New variables follow `Formula.variables`.

    Together they must be satisfiable if the given formula is, under its assumptions. An addition
    that `keeps_models` leaves every such model, with some values for the new variables. Any other
    rests on an argument that no checker sees, so it allows no proof, check, count or list.
    """

    in_words: str  # what follows "the formula with"
    written: Int32s  # DIMACS literals, each clause ended by 0
    keeps_models: bool


@dataclass(frozen=True, eq=False)
class Formula:
    """Clauses without repeated literals or tautologies. Repeated, unit and empty clauses stay."""

    given: GivenFormula
    additions: tuple[Addition, ...]
    written: Int32s  # the DIMACS literals of both, each clause ended by 0
    names: Int32s  # variable -> its DIMACS number, ascending
    literals: Int32s  # clause c is literals[starts[c] : starts[c + 1]]
    starts: Int32s
    scope: ModelScope = field(default_factory=ModelScope)
    encoding: str | None = None  # of the given cardinality constraints, if there are any
    factor: int = 1  # in a count, how many of the user's models each one found stands for

    @classmethod
    def of(
        cls,
        given: GivenFormula,
        scope: ModelScope | None = None,
        named: Int32s | None = None,
        encoding: str | None = None,
    ) -> "Formula":
        """Return the formula to solve for the models in `scope`.

        Projected and counted variables get an internal number even if no clause has them. So do
        those of `named`, the literals of cubes.
        """
        scope, additions = scope or ModelScope(), []
        numbered = [np.arange(low, high + 1, dtype=np.int32) for low, high in scope.shown]
        if named is not None:
            numbered.append(named)
        encoding = (encoding or default_encoding(given)) if given.constraints else None
        if encoding:
            clauses = encoded(given, encoding)
            words = f"its cardinality constraints encoded by {encoding}"
            additions.append(Addition(in_words=words, written=clauses, keeps_models=True))
            numbered.append(given.counted_literals)
        if scope.assumed:
            units = np.array([(lit, 0) for lit in scope.assumed], np.int32).ravel()
            words = "a unit clause for each assumption"
            additions.append(Addition(in_words=words, written=units, keeps_models=True))
        return replace(cls._numbered(given, additions, scope, numbered), encoding=encoding)

    @classmethod
    def from_written(
        cls, written: Int32s, source: str, declared: int = 0, assumed: Int32s | None = None
    ) -> "Formula":
        """Return a formula that is solved as it is. `assumed` is as `named` is for `of`."""
        return cls.of(GivenFormula.of(source, written, declared), named=assumed)

    @classmethod
    def _numbered(
        cls,
        given: GivenFormula,
        additions: Sequence[Addition],
        scope: ModelScope,
        named: Sequence[Int32s],
    ) -> "Formula":
        written = _joined(given.written, *(addition.written for addition in additions))
        names, numbers = _renumber(np.abs(_joined(written, *named)))
        literals, starts = _cleaned(2 * numbers[: len(written)] + (written < 0))
        return cls(given, tuple(additions), written, names, literals, starts, scope)

    def extended(self, addition: Addition) -> "Formula":
        """Return the formula with more clauses. It may take this one's place in mid-job.

        If the addition has only this formula's variables and new ones, the old variables keep their
        internal numbers.
        """
        whole = self._numbered(self.given, (*self.additions, addition), self.scope, [self.names])
        if self.scope.goal:
            whole.require_all_models(f"--{self.scope.goal}")
        return replace(whole, encoding=self.encoding, factor=self.factor)

    def with_warnings(self, *warnings: str) -> "Formula":
        return replace(self, given=self.given.with_warnings(*warnings))

    @property
    def source(self) -> str:
        return self.given.source

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.given.warnings

    @property
    def variables(self) -> int:
        """The highest DIMACS number, whether it is the user's or an added one."""
        return max(self.given.variables, int(self.names[-1]) if len(self.names) else 0)

    @property
    def clauses(self) -> int:
        return count_clauses(self.written)

    @property
    def projected(self) -> int | None:
        """The number of projected variables; None unless the user or the file has named some."""
        given, scope = self.given, self.scope
        is_named = scope.shown != given.all_variables or given.comments_of(Meaning.PROJECTION)
        return sum(high - low + 1 for low, high in scope.shown) if scope.goal and is_named else None

    @property
    def in_words(self) -> str:
        """What a proof or a check of this formula is about."""
        added = " and ".join(addition.in_words for addition in self.additions)
        return f"the formula with {added}" if added else "the formula"

    @property
    def keeps_models(self) -> bool:
        return all(addition.keeps_models for addition in self.additions)

    def require_all_models(self, purpose: str) -> None:
        """Raise AssertionError if models may be lost. Options must have ruled that out before."""
        if not self.keeps_models:
            raise AssertionError(f"{self.source}: {purpose} cannot work on {self.in_words}")

    def among(self, ranges: Ranges) -> np.ndarray:
        """Return for each variable whether its DIMACS number lies in one of the ranges."""
        bounds = np.array([(low, high + 1) for low, high in ranges], np.int64).ravel()
        return np.searchsorted(bounds, self.names, "right") % 2 == 1

    def to_dimacs(self, literals: Int32s) -> Int32s:
        """Convert internal literals to the input's DIMACS literals."""
        return self.names[literals >> 1] * (1 - 2 * (literals & 1)).astype(np.int32)

    def from_dimacs(self, literals: Int32s | list[int]) -> Int32s:
        """Convert DIMACS literals to internal ones. Their variables must be among `names`."""
        given = np.asarray(literals, np.int32)
        return 2 * np.searchsorted(self.names, np.abs(given)).astype(np.int32) + (given < 0)

    def checked_model(self, values: Int8s) -> Int32s:
        """Return the given formula's model, from 1 or 0 for each internal variable.

        It has a DIMACS literal for each of the user's variables, and none for added ones. If it
        fails the given formula or an assumption, this raises AssertionError.
        """
        true = self.names[values != 0]
        model = np.arange(-1, -self.given.variables - 1, -1, dtype=np.int32)
        model[true[true <= self.given.variables] - 1] *= -1
        self.given.check(model, self.scope.assumed)
        return model

    def check_constraints(self, rows: Int8s) -> None:
        """Check many models at once against the given cardinality constraints. Each is a row."""
        if self.given.constraints:
            literals, ends, bounds = self._constraints
            true = np.zeros((len(rows), len(literals) + 1), np.int32)
            np.cumsum(rows[:, literals >> 1] != (literals & 1), axis=1, out=true[:, 1:])
            if (fails := (np.diff(true[:, ends]) < bounds).any(axis=0)).any():
                raise self.given.falsified(f"cardinality constraint {fails.argmax() + 1}")

    @functools.cached_property
    def _constraints(self) -> tuple[Int32s, Int64s, Int64s]:
        constraints = self.given.constraints
        ends = np.cumsum([0, *(len(each.literals) for each in constraints)])
        bounds = np.array([each.bound for each in constraints], np.int64)
        return self.from_dimacs(self.given.counted_literals), ends, bounds


def _joined(first: Int32s, *others: Int32s) -> Int32s:
    return np.concatenate([first, *others]) if others else first  # Large inputs are not copied.


def _renumber(numbers: Int32s) -> tuple[Int32s, Int32s]:
    """Return the distinct non-zero numbers, and each number's rank among them (-1 for zero)."""
    highest = int(numbers.max(initial=0))
    if highest > 8 * len(numbers):  # A table by number would be mostly empty.
        names = np.unique(numbers[numbers != 0])
        return names, np.searchsorted(names, numbers, side="right").astype(np.int32) - 1
    used = np.zeros(highest + 1, bool)
    used[numbers] = True
    used[0] = False
    return np.flatnonzero(used).astype(np.int32), (np.cumsum(used, dtype=np.int32) - 1)[numbers]


def _cleaned(ended: Int32s) -> tuple[Int32s, Int32s]:
    """Return a Formula's `literals` and `starts`, from clauses that end in a negative number."""
    ends = np.flatnonzero(ended < 0)
    literals, sizes = ended[ended >= 0], np.diff(ends, prepend=-1) - 1
    starts = np.append(0, np.cumsum(sizes))
    blocks = [
        _without_repeats(
            literals[starts[first] : starts[min(first + _BLOCK, len(sizes))]],
            sizes[first : first + _BLOCK],
        )
        for first in range(0, len(sizes) + 1, _BLOCK)
    ]
    literals, sizes = map(np.concatenate, zip(*blocks, strict=True))
    return literals, np.append(0, np.cumsum(sizes)).astype(np.int32)


def _without_repeats(literals: Int32s, sizes: Int64s) -> tuple[Int32s, Int64s]:
    """Return the literals and the sizes of the clauses, without repeats and tautologies."""
    clause = np.repeat(np.arange(len(sizes)), sizes)
    keys = clause << 32 | literals
    if np.diff(np.sort(keys) >> 1).all():
        return literals, sizes
    distinct, first = np.unique(keys, return_index=True)
    tautologies = distinct[1:][np.diff(distinct >> 1) == 0] >> 32
    kept = np.sort(first[~np.isin(distinct >> 32, tautologies)])
    return literals[kept], np.delete(np.bincount(clause[kept], minlength=len(sizes)), tautologies)
