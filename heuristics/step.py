"""The branching step, which every walker of a search tree calls.

A step enters a node and returns REFUTED, SATISFIED, or the literal to try first. What it returns
depends on the formula, the heuristic and the path from the root, and on nothing else.
"""

from heuristics.native.arrays import Int32s
from heuristics.native.jit import Closure, Routine, call, helper
from heuristics.native.structs import Struct
from heuristics.node.assignment import Assignment, assign, assign_units, is_open, propagate
from heuristics.node.horn import HornTest, is_renamable_horn
from heuristics.node.leaves import LeafRule, has_models, live_shown_literal, split_leaf
from heuristics.node.proof_log import NO_LITERAL, ProofLog
from heuristics.node.snapshots import Snapshots, StateLayout, restore
from heuristics.node.split_variables import SplitVariables, restrict

REFUTED, SATISFIED = -1, -2


class Stages(Struct):
    assignment: Assignment
    probe: Closure  # optional: assigns what probing proves, and returns 0 at a conflict
    horn: HornTest
    choose: Closure  # the heuristic: returns the literal to try first
    split: SplitVariables
    leaves: LeafRule


class Node(Struct):
    """The state of the node at which one thread stands, and the step that enters a node."""

    assignment: Assignment
    split: SplitVariables
    leaves: LeafRule
    step: Closure
    log: ProofLog
    layout: StateLayout
    initial: Snapshots  # the state before the root
    assumptions: Int32s  # literals that hold at the root, as if they were unit clauses
    assumption_count: int


@Routine
def step(stages: Stages) -> int:
    if not propagate(stages.assignment):
        return REFUTED
    if stages.probe.function and not call(stages.probe):
        return REFUTED
    # Probing cannot spoil a Horn renaming or refute a satisfiable node, so one test is enough.
    if is_renamable_horn(stages.horn):
        return SATISFIED
    return restrict(stages.split, call(stages.choose))


@Routine
def enumerating_step(stages: Stages) -> int:
    """Do the step of a tree that holds all models, whose leaves node/leaves.py defines."""
    if not propagate(stages.assignment):
        return REFUTED
    leaves = stages.leaves
    if leaves.is_split:  # The decision has changed no live clause, so there is nothing to look at.
        leaves.free_count -= 1
        if leaves.free_count > leaves.most_free:
            return split_leaf(leaves)
    elif stages.probe.function and not call(stages.probe):
        return REFUTED
    live = live_shown_literal(leaves)
    if live != NO_LITERAL:
        # A heuristic may have rated no shown variable, and `mrh` rates none in a Horn formula.
        lit = restrict(stages.split, call(stages.choose))
        return lit if leaves.is_shown[lit >> 1] and is_open(stages.assignment, lit >> 1) else live
    if not has_models(leaves):
        return REFUTED
    return SATISFIED if leaves.free_count <= leaves.most_free else split_leaf(leaves)


@helper
def enter_root(node: Node) -> int:
    restore(node.initial, 0)
    node.assignment.size = node.assignment.propagated = 0
    consistent = assign_units(node.assignment)
    for position in range(node.assumption_count):
        consistent &= assign(node.assignment, node.assumptions[position])
    return call(node.step) if consistent else REFUTED


@helper
def enter_child(node: Node, lit: int) -> int:
    """Enter the child of a branching node in which `lit` is true; return the step's outcome."""
    node.assignment.size = node.assignment.propagated = 0
    assign(node.assignment, lit)
    return call(node.step)
