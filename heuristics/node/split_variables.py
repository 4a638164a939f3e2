"""The variables to which branching keeps, for as long as one of them is in a live clause."""

import numpy as np

from heuristics.native.arrays import Int8s, Int32s
from heuristics.native.jit import helper
from heuristics.native.structs import Struct
from heuristics.node.assignment import FREE, SATISFIED_BIT, TRUE, Assignment


class SplitVariables(Struct):
    assignment: Assignment
    allowed: Int8s  # variable -> 1 if it is one of them
    variables: Int32s  # those, in ascending order; empty if all are
    count: int


def make_split_variables(assignment: Assignment, allowed: Int8s) -> SplitVariables:
    listed = np.flatnonzero(allowed * (not allowed.all())).astype(np.int32)
    return SplitVariables(
        assignment=assignment, allowed=allowed, variables=listed, count=len(listed)
    )


@helper
def keep_to(split: SplitVariables, lit: int) -> int:
    """The heuristic's literal; or any allowed one, if the heuristic has rated none of those."""
    if not split.allowed[lit >> 1]:
        for position in range(split.count):
            own = 2 * split.variables[position]
            if split.assignment.value[own] == FREE and _is_live(split.assignment, own):
                return own
    return lit


@helper
def _is_live(assignment: Assignment, first: int) -> bool:
    """Whether a variable is in a live clause. The lists of its two literals are adjacent."""
    clauses, value = assignment.clauses, assignment.value
    live = False
    for entry in range(clauses.binary_starts[first], clauses.binary_starts[first + 2]):
        live |= value[clauses.binary_others[entry]] != TRUE
    for entry in range(clauses.ternary_starts[first], clauses.ternary_starts[first + 2]):
        y, z = clauses.ternary_others[2 * entry], clauses.ternary_others[2 * entry + 1]
        live |= value[y] | value[z] < TRUE
    for entry in range(clauses.long_starts[first], clauses.long_starts[first + 2]):
        live |= assignment.open[clauses.long_occurrences[entry]] < SATISFIED_BIT
    return live
