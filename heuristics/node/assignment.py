"""The partial assignment at a node, and unit propagation."""

import numpy as np

from heuristics.native.arrays import Int8s, Int32s, aligned
from heuristics.native.jit import helper, kernel
from heuristics.native.structs import Struct
from heuristics.node.clauses import Clauses
from heuristics.node.snapshots import LayoutBuilder

# Bit flags, so that the values of a clause's literals can be or-ed together.
FREE, FALSE, TRUE = 0, 1, 2

SATISFIED_BIT = 1 << 30


class Assignment(Struct):
    clauses: Clauses
    value: Int8s  # literal -> FREE, FALSE or TRUE
    free: int  # unassigned variables
    open: Int32s  # long clause -> the count of non-false literals, plus SATISFIED_BIT if satisfied

    trail: Int32s  # the literals that the current step has made true
    size: int
    propagated: int  # trail[:propagated] has been propagated


def make_assignment(clauses: Clauses, layout: LayoutBuilder) -> Assignment:
    assignment = Assignment(
        clauses=clauses,
        value=aligned(2 * clauses.variables, np.int8),
        free=clauses.variables,
        open=np.diff(clauses.bounds),
        trail=aligned(clauses.variables + 1, np.int32),
    )
    layout.register(assignment, "value", "free", "open")
    return assignment


@helper
def assign(assignment: Assignment, lit: int) -> bool:
    """Make a literal true unless it has a value; return False if it is false."""
    value = assignment.value
    if value[lit] != FREE:
        return value[lit] == TRUE
    value[lit], value[lit ^ 1] = TRUE, FALSE
    assignment.trail[assignment.size] = lit
    assignment.size += 1
    assignment.free -= 1
    return True


@helper
def assign_units(assignment: Assignment) -> bool:
    """Assign the input's unit clauses; return False if they conflict or a clause is empty."""
    clauses = assignment.clauses
    consistent = not clauses.has_empty
    for position in range(clauses.unit_count):
        consistent &= assign(assignment, clauses.units[position])
    return consistent


@kernel
def propagate_units(assignment: Assignment) -> bool:
    """Assign the input's unit clauses and all that they imply; return False at a conflict."""
    return assign_units(assignment) and propagate(assignment)


@helper
def propagate(assignment: Assignment) -> bool:
    """Assign all that unit clauses imply; return False at a conflict."""
    clauses, value = assignment.clauses, assignment.value
    start = assignment.propagated
    while assignment.propagated < assignment.size:
        false = assignment.trail[assignment.propagated] ^ 1
        assignment.propagated += 1
        for entry in range(clauses.binary_starts[false], clauses.binary_starts[false + 1]):
            if not assign(assignment, clauses.binary_others[entry]):
                return False
        for entry in range(clauses.ternary_starts[false], clauses.ternary_starts[false + 1]):
            y, z = clauses.ternary_others[2 * entry], clauses.ternary_others[2 * entry + 1]
            if value[y] | value[z] == FALSE and not assign(assignment, z if value[y] else y):
                return False
        if not _propagate_longs(assignment, false):
            return False
    for position in range(start, assignment.size):  # A refuted node never pays for this pass.
        true = assignment.trail[position]
        for entry in range(clauses.long_starts[true], clauses.long_starts[true + 1]):
            assignment.open[clauses.long_occurrences[entry]] |= SATISFIED_BIT
    return True


@helper
def _propagate_longs(assignment: Assignment, false: int) -> bool:
    clauses, open_count = assignment.clauses, assignment.open
    for entry in range(clauses.long_starts[false], clauses.long_starts[false + 1]):
        clause = clauses.long_occurrences[entry]
        open_count[clause] -= 1
        if open_count[clause] == 1:
            # The last literal may be true, or false already and still waiting on the trail.
            position, last = clauses.bounds[clause], clauses.bounds[clause + 1] - 1
            while position < last and assignment.value[clauses.longs[position]] == FALSE:
                position += 1
            if not assign(assignment, clauses.longs[position]):
                return False
    return True


@helper
def is_open(assignment: Assignment, var: int) -> bool:
    """Return whether a variable is free and in a live clause."""
    clauses, value, first = assignment.clauses, assignment.value, 2 * var
    if value[first] != FREE:
        return False
    for entry in range(clauses.binary_starts[first], clauses.binary_starts[first + 2]):
        if value[clauses.binary_others[entry]] != TRUE:
            return True
    for entry in range(clauses.ternary_starts[first], clauses.ternary_starts[first + 2]):
        y, z = clauses.ternary_others[2 * entry], clauses.ternary_others[2 * entry + 1]
        if value[y] | value[z] < TRUE:
            return True
    live = False
    for entry in range(clauses.long_starts[first], clauses.long_starts[first + 2]):
        live |= assignment.open[clauses.long_occurrences[entry]] < SATISFIED_BIT
    return live
