"""Cardinality constraints in a file: KNF's `k 2 1 3 -5 0`, and PySAT's `1 3 -5 >= 2`.

The scanner stores a constraint's literals as it stores a clause's. The parser notes the bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimator.given import AtLeast
from heuristics.native.arrays import Int32s


class NotedBound(NamedTuple):
    row: int  # among the clauses and constraints, from 0
    value: int
    is_upper: bool
    line: int


def separated(rows: Int32s, bounds: Sequence[NotedBound]) -> tuple[Int32s, list[AtLeast]]:
    """Return the clauses and the constraints among rows of literals that each end in 0."""
    if not bounds:
        return rows, []
    starts = np.append(0, np.flatnonzero(rows == 0) + 1)
    in_clause, constraints = np.ones(len(rows), bool), []
    for row, value, is_upper, line in bounds:
        in_clause[starts[row] : starts[row + 1]] = False
        literals = tuple(rows[starts[row] : starts[row + 1] - 1].tolist())
        make = AtLeast.from_upper_bound if is_upper else AtLeast
        constraints.append(make(value, literals, line))
    return rows[in_clause], constraints
