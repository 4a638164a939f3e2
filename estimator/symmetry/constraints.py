"""Clauses and at-least-k constraints as one sparse matrix, and unit propagation on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from estimator.symmetry.colours import Mask, Rows
from heuristics.native.arrays import Int32s, Int64s


@dataclass(frozen=True, eq=False)
class Constraints:
    """Constraint c asks for `bounds[c]` true literals, and counts `lit` `matrix[c, lit]` times.

    Literals are numbered as in a Formula. A clause has the bound 1.
    """

    matrix: csr_array
    bounds: Int64s

    @classmethod
    def of(cls, literals: Int32s, starts: Int32s, bounds: Int32s, variables: int) -> "Constraints":
        counts = np.ones(len(literals), np.uint32)
        matrix = csr_array((counts, literals, starts), (len(bounds), 2 * variables), copy=True)
        matrix.sum_duplicates()
        return cls(matrix, bounds.astype(np.int64))

    @property
    def literal_count(self) -> int:
        return self.matrix.shape[1]

    @cached_property
    def occurrences(self) -> csr_array:
        """The transposed matrix, whose row `lit` lists the constraints that hold `lit`."""
        return self.matrix.T.tocsr()

    @cached_property
    def sizes(self) -> Int64s:
        return np.diff(self.matrix.indptr).astype(np.int64)

    @cached_property
    def slacks(self) -> Int64s:
        """How many literals of each constraint may be false."""
        return self.matrix @ np.ones(self.literal_count, np.int64) - self.bounds

    @cached_property
    def used(self) -> Mask:
        """For each literal, whether some constraint holds it or its negation."""
        occurs = np.diff(self.occurrences.indptr) > 0
        return np.repeat(occurs[0::2] | occurs[1::2], 2)

    @property
    def rows(self) -> Rows:
        literals = np.repeat(self.matrix.indices, self.matrix.data)
        return Rows(literals, self.slacks + self.bounds, self.bounds)

    def holding(self, literals: NDArray[Any]) -> Int64s:
        """Return the numbers of the constraints that hold any of the literals."""
        holds = np.zeros(len(self.bounds), bool)
        holds[self.occurrences[literals].indices] = True
        return np.flatnonzero(holds)

    def propagated(self, *fixed: int) -> "Constraints | None":
        """Return what is left once these literals and all units are true; None after a conflict.

        A literal is a unit if a constraint cannot do without it. So the result has a model exactly
        if these constraints have one in which the given literals are true.
        """
        true, slacks = np.zeros(self.literal_count, bool), self.slacks.copy()
        units = np.union1d(np.array(fixed, np.int64), self.matrix[slacks == 0].indices)
        while len(units):
            true[units] = True
            if true[units ^ 1].any():
                return None
            falsified = self.occurrences[units ^ 1]
            np.subtract.at(slacks, falsified.indices, falsified.data.astype(np.int64))
            tight = np.unique(falsified.indices[slacks[falsified.indices] == 0])
            units = np.unique(self.matrix[tight].indices)
            units = units[~true[units] & ~true[units ^ 1]]
        return None if (slacks < 0).any() else self._under(true)

    def _under(self, true: Mask) -> "Constraints":
        """Return the constraints that are not yet satisfied, without their assigned literals."""
        bounds = self.bounds - self.matrix @ true.astype(np.int64)
        if not true.any() and (bounds > 0).all():
            return self
        matrix = self.matrix[bounds > 0]
        matrix.data[np.repeat(true[0::2] | true[1::2], 2)[matrix.indices]] = 0
        matrix.eliminate_zeros()
        return Constraints(matrix, bounds[bounds > 0])
