"""A place in a tree together with the way back up.

Snapshots of some ancestors lie on a stack, which forgets its oldest when memory runs out. Any
other ancestor is rebuilt by walking down from the nearest one above it: a step depends only on its
path, so that gives the very same node.
"""

import numpy as np

from heuristics.native.jit import helper, kernel
from heuristics.native.machine import nanoseconds
from heuristics.native.structs import Int32s, Struct, aligned
from heuristics.node.snapshots import Snapshots, make_snapshots, restore, save
from heuristics.step import Node, enter_child, enter_root

_MEMORY = 128 << 20
_LARGE = 256 << 10  # bytes; a snapshot of more can cost as much as many steps


class Cursor(Struct):
    node: Node
    depth: int
    decisions: Int32s  # depth -> the literal taken there
    outcome: int  # what the step returned for this node

    snapshots: Snapshots  # a ring
    depths: Int32s  # slot -> the depth of the ancestor that it holds
    top: int  # the slot of the deepest
    held: int
    sparing: int  # whether to skip snapshots while walking down again is cheaper
    next_snapshot: int  # the time before which none is worth its cost


def make_cursor(node: Node) -> Cursor:
    levels = node.assignment.clauses.variables + 1
    snapshots = make_snapshots(node.layout, levels, _MEMORY)
    return Cursor(
        node=node,
        decisions=aligned(levels, np.int32),
        snapshots=snapshots,
        depths=aligned(snapshots.slots, np.int32),
        sparing=node.layout.capacity > _LARGE,
    )


@kernel
def to_root(cursor: Cursor) -> None:
    cursor.depth = cursor.held = 0
    cursor.top = cursor.snapshots.slots - 1
    cursor.outcome = enter_root(cursor.node)


@kernel
def descend(cursor: Cursor, lit: int) -> None:
    cursor.decisions[cursor.depth] = lit
    cursor.depth += 1
    cursor.outcome = enter_child(cursor.node, lit)


@kernel
def remember(cursor: Cursor) -> None:
    """Prepare for a later return to this node."""
    start = nanoseconds() if cursor.sparing else 0
    if start < cursor.next_snapshot or _deepest_held(cursor) == cursor.depth:
        return
    cursor.top = cursor.top + 1 if cursor.top + 1 < cursor.snapshots.slots else 0
    cursor.held = min(cursor.held + 1, cursor.snapshots.slots)
    cursor.depths[cursor.top] = cursor.depth
    save(cursor.snapshots, cursor.top)
    if cursor.sparing:
        end = nanoseconds()
        cursor.next_snapshot = end + (end - start)


@kernel
def back_to(cursor: Cursor, depth: int) -> None:
    """Return to an ancestor, in order to descend from it. `outcome` is not restored."""
    while _deepest_held(cursor) > depth:
        cursor.top = (cursor.top or cursor.snapshots.slots) - 1
        cursor.held -= 1
    log = cursor.node.log
    logging, log.enabled = log.enabled, False  # The log has seen these nodes.
    if cursor.held:
        restore(cursor.snapshots, cursor.top)
        cursor.depth = _deepest_held(cursor)
    else:
        to_root(cursor)
    while cursor.depth < depth:
        remember(cursor)
        descend(cursor, cursor.decisions[cursor.depth])
    log.enabled = logging


@helper
def _deepest_held(cursor: Cursor) -> int:
    return cursor.depths[cursor.top] if cursor.held else -1
