"""A place in a tree together with the way back up.

Snapshots of the ancestors lie in a ring. When a path is deeper than memory allows, an ancestor
whose slot has been taken is rebuilt by walking down from the root again: a step depends only on
its path, so that gives the very same node.
"""

import numpy as np

from heuristics.native.jit import helper, kernel
from heuristics.native.structs import Int32s, Struct, aligned
from heuristics.node.heritage import Snapshots, make_snapshots, restore, save
from heuristics.step import Node, enter_child, enter_root

_MEMORY = 128 << 20
_NOBODY = -1


class Cursor(Struct):
    node: Node
    depth: int
    decisions: Int32s  # depth -> the literal taken there
    outcome: int  # what the step returned for this node
    snapshots: Snapshots
    held: Int32s  # slot -> the depth of the ancestor that it holds


def make_cursor(node: Node) -> Cursor:
    levels = node.assignment.clauses.variables + 1
    snapshots = make_snapshots(node.heritage, levels, _MEMORY)
    held = np.full(snapshots.slots, _NOBODY, np.int32)
    return Cursor(node=node, decisions=aligned(levels, np.int32), snapshots=snapshots, held=held)


@kernel
def to_root(cursor: Cursor) -> None:
    cursor.depth = 0
    cursor.held[0] = _NOBODY
    cursor.outcome = enter_root(cursor.node)


@kernel
def descend(cursor: Cursor, lit: int) -> None:
    cursor.decisions[cursor.depth] = lit
    cursor.depth += 1
    if cursor.held[_slot(cursor)] == cursor.depth:
        cursor.held[_slot(cursor)] = _NOBODY  # a sibling or cousin
    cursor.outcome = enter_child(cursor.node, lit)


@kernel
def remember(cursor: Cursor) -> None:
    """Prepare for a later return to this node."""
    save(cursor.snapshots, _slot(cursor))
    cursor.held[_slot(cursor)] = cursor.depth


@kernel
def back_to(cursor: Cursor, depth: int) -> None:
    """Return to an ancestor, in order to descend from it. `outcome` is not restored."""
    cursor.depth = depth
    if cursor.held[_slot(cursor)] == depth:
        restore(cursor.snapshots, _slot(cursor))
        return
    log = cursor.node.log
    logging, log.enabled = log.enabled, False  # The log has seen these nodes.
    to_root(cursor)
    for level in range(depth):
        if depth - level < cursor.snapshots.slots:
            remember(cursor)
        descend(cursor, cursor.decisions[level])
    log.enabled = logging


@helper
def _slot(cursor: Cursor) -> int:
    slots = cursor.snapshots.slots
    return cursor.depth if cursor.depth < slots else cursor.depth % slots
