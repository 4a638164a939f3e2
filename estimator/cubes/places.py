"""Jumping between the nodes of a tree in any order.

The latest nodes have snapshots. Any other is rebuilt from its deepest ancestor that has one: a
step depends only on its path, so that gives the very same node.
"""

from collections import OrderedDict

from estimator.cubes.cover import Cube
from heuristics.native.jit import kernel
from heuristics.node.snapshots import Snapshots, make_snapshots, restore, save
from heuristics.step import Node, enter_child, enter_root

_MEMORY = 96 << 20
_MOST_SNAPSHOTS = 1 << 16


class Places:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._snapshots = make_snapshots(node.layout, _MOST_SNAPSHOTS, _MEMORY)
        self._capacity = self._snapshots.slots
        self._slots: OrderedDict[Cube, int] = OrderedDict()  # the least recently used first

    def start(self) -> int:
        """Enter the root under the node's present assumptions, and return the step's outcome."""
        self._slots.clear()
        return self._kept((), _enter_root(self._node))

    def enter(self, path: Cube) -> int:
        """Enter a node below the root, and return the step's outcome."""
        depth = len(path) - 1
        while depth >= 0 and path[:depth] not in self._slots:
            depth -= 1
        if depth < 0:
            depth, outcome = 0, self._kept((), _enter_root(self._node))
        else:
            self._slots.move_to_end(path[:depth])
            _restore(self._snapshots, self._slots[path[:depth]])
        for level in range(depth, len(path)):
            outcome = self._kept(path[: level + 1], _enter_child(self._node, path[level]))
        return outcome

    def _kept(self, path: Cube, outcome: int) -> int:
        slots = self._slots
        if outcome >= 0 and path not in slots:
            slots[path] = len(slots) if len(slots) < self._capacity else slots.popitem(False)[1]
            _save(self._snapshots, slots[path])
        return outcome


@kernel
def _enter_root(node: Node) -> int:
    return enter_root(node)


@kernel
def _enter_child(node: Node, lit: int) -> int:
    return enter_child(node, lit)


@kernel
def _save(snapshots: Snapshots, slot: int) -> None:
    save(snapshots, slot)


@kernel
def _restore(snapshots: Snapshots, slot: int) -> None:
    restore(snapshots, slot)
