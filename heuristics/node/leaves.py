"""The rule for leaves in a tree that holds all models.

Models are told apart by the *shown* variables, and only those are branched on. A node is a leaf
once no shown variable is in a live clause. If the remaining clauses, on the hidden variables, are
satisfiable, the leaf stands for 2^k models, where k is the number of free shown variables.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from heuristics.native.arrays import Int8s, Int32s, aligned
from heuristics.native.jit import Closure, call, helper
from heuristics.native.structs import Struct
from heuristics.node.assignment import FREE, Assignment, is_open
from heuristics.node.horn import HornTest, is_renamable_horn
from heuristics.node.proof_log import NO_LITERAL
from heuristics.node.snapshots import LayoutBuilder

# When models are listed, a leaf with more free shown variables than this is split further. Then
# its models fit a buffer, and listing them can be shared and resumed like any other work.
MOST_LISTED_FREE = 6


class Enumeration(NamedTuple):
    """The settings of a tree that holds all models."""

    shown: Int8s  # variable -> 1 if it tells models apart
    lists: bool  # whether the models are listed, or only counted
    # Makes one thread's solver, which takes the value of each literal and returns a model or None.
    new_solver: Callable[[], Callable[[Int8s], Int8s | None]]
    model_seconds: float = 0.0  # the time to check and print one model


class LeafRule(Struct):
    assignment: Assignment
    horn: HornTest
    enumerates: int  # 0 in a tree that is searched for one model; then no other field is set
    most_free: int  # the most free shown variables that a leaf may have
    is_shown: Int8s
    shown: Int32s  # the list of the shown variables
    shown_count: int
    dead: int  # shown[:dead] are in no live clause, here and at all nodes below
    is_split: int  # whether this node is, or lies below, a satisfiable leaf that is split further
    assigned: int  # shown[:assigned] have values, here and at all nodes below
    solve: Closure  # sets `satisfiable` and `hidden`

    # About the last leaf:
    free: Int32s  # its free shown variables
    free_count: int
    satisfiable: int
    hidden: Int8s  # free variable -> a value with which the live clauses are satisfied


def make_leaf_rule(horn: HornTest, layout: LayoutBuilder, wanted: Enumeration) -> LeafRule:
    shown = np.flatnonzero(wanted.shown).astype(np.int32)
    rule = LeafRule(
        assignment=horn.assignment,
        horn=horn,
        enumerates=True,
        most_free=MOST_LISTED_FREE if wanted.lists else len(shown),
        is_shown=wanted.shown,
        shown=shown,
        shown_count=len(shown),
        free=aligned(len(shown) + 1, np.int32),
        hidden=aligned(len(wanted.shown), np.int8),
    )
    layout.register(rule, "dead", "is_split", "assigned", "free_count")
    return rule


@helper
def live_shown_literal(rule: LeafRule) -> int:
    """Return a literal of a free shown variable that is in a live clause, or NO_LITERAL."""
    while rule.dead < rule.shown_count:
        if is_open(rule.assignment, rule.shown[rule.dead]):
            return 2 * rule.shown[rule.dead]
        rule.dead += 1
    return NO_LITERAL


@helper
def split_leaf(rule: LeafRule) -> int:
    """Return the literal that splits a satisfiable leaf: that of its first free shown variable."""
    rule.is_split = True
    while rule.assignment.value[2 * rule.shown[rule.assigned]] != FREE:
        rule.assigned += 1
    return 2 * rule.shown[rule.assigned]


@helper
def has_models(rule: LeafRule) -> bool:
    """Return whether a leaf is satisfiable, and list its free shown variables in `rule.free`."""
    assignment, count = rule.assignment, 0
    for position in range(rule.shown_count if assignment.free else 0):
        rule.free[count] = rule.shown[position]
        count += assignment.value[2 * rule.shown[position]] == FREE
    rule.free_count = count
    if assignment.free == count:
        return True
    if is_renamable_horn(rule.horn):
        for var in range(assignment.clauses.variables):
            rule.hidden[var] = rule.horn.positive[2 * var + 1]
        return True
    rule.satisfiable = False
    call(rule.solve)
    return rule.satisfiable != 0
