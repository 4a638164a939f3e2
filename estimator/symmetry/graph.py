"""The coloured graph whose automorphisms are the symmetries of a formula.

Nothing here is trusted. A collision of hashes or a fault in igraph could lose a symmetry, or give
a false one, which `Group.check` catches.
"""

import math
from functools import cached_property

import igraph
import numpy as np

from estimator.symmetry.constraints import Constraints, Hashes, scrambled
from estimator.symmetry.group import Group
from heuristics.native.arrays import Int32s

_SPLITTING = "fsm"  # bliss's rule for choosing a cell
_MOST_ROUNDS = (
    30  # of colour refinement. A chain of gates needs one a gate; bliss is quicker there.
)
_MOST_ENTRIES = 50_000_000  # of all generators. igraph lists every vertex in each, at 50 bytes.


class FormulaGraph:
    """The part of the graph that a symmetry could move. The rest only shows in its colours.

    The first vertices are the literals, and a vertex for each variable joins its two. A binary
    clause is an edge. Any other constraint is a vertex, which is joined to its literals: directly,
    or through a vertex whose colour says how often the literal counts.
    """

    def __init__(self, constraints: Constraints) -> None:
        constraints = _without_repeats(constraints)
        self.literals, colours = _refined_colours(constraints)
        self._graph = igraph.Graph()
        self._colours: list[int] = []
        self._add_vertices(colours[self.literals])
        variables = self._add_vertices(np.zeros(len(self.literals) // 2))
        edges = [np.column_stack([np.repeat(variables, 2), np.arange(len(self.literals))])]
        self._graph.add_edges(np.concatenate(edges + self._constraint_edges(constraints, colours)))

    @cached_property
    def group_size(self) -> int:
        return self._graph.count_automorphisms(sh=_SPLITTING, color=self._colours)

    def group(self) -> Group:
        """Return the group, or the trivial one if its generators might not fit in memory."""
        count, affordable = len(self.literals), _MOST_ENTRIES / max(1, len(self._colours))
        found = []
        # Each of bliss's generators joins two orbits, and at least doubles the group.
        if count <= affordable or math.log2(self.group_size) <= affordable:
            found = self._graph.automorphism_group(sh=_SPLITTING, color=self._colours)
        generators = np.array([images[:count] for images in found], np.int32)
        return Group(self.literals, generators.reshape(len(found), count))

    def _add_vertices(self, kinds: np.ndarray) -> np.ndarray:
        """Add a vertex for each kind, with a new colour for each distinct one, and return them."""
        first = len(self._colours)
        self._colours += (first + np.unique(kinds, return_inverse=True)[1]).tolist()
        self._graph.add_vertices(len(kinds))
        return np.arange(first, first + len(kinds))

    def _constraint_edges(self, constraints: Constraints, colours: Hashes) -> list[np.ndarray]:
        numbers = constraints.holding(self.literals)
        rows, bounds = constraints.matrix[numbers], constraints.bounds[numbers]
        slacks = constraints.slacks[numbers]
        kinds, movable = rows @ colours + scrambled(bounds), rows[:, self.literals]
        is_edge = (bounds == 1) & (slacks == 1) & (np.diff(movable.indptr) == 2)
        links = movable[~is_edge].tocoo()
        vertices = self._add_vertices(kinds[~is_edge])[links.row]
        repeated = links.data > 1
        between = self._add_vertices(links.data[repeated])
        return [
            movable[is_edge].indices.reshape(-1, 2),
            np.column_stack([vertices[~repeated], links.col[~repeated]]),
            np.column_stack([vertices[repeated], between]),
            np.column_stack([between, links.col[repeated]]),
        ]


def _without_repeats(constraints: Constraints) -> Constraints:
    """Drop the copies of a constraint, which would tell its literals from their like."""
    keys = scrambled(np.arange(constraints.literal_count))
    hashes = constraints.matrix @ keys + scrambled(-constraints.bounds)
    if np.diff(np.sort(hashes)).all():
        return constraints
    distinct = np.sort(np.unique(hashes, return_index=True)[1])
    return Constraints(constraints.matrix[distinct], constraints.bounds[distinct])


def _refined_colours(constraints: Constraints) -> tuple[Int32s, Hashes]:
    """Return the literals that share their colour with another, and the colours of all.

    This is colour refinement: a literal's next colour is a hash of its own, its negation's and
    those of its constraints. No symmetry changes a colour, and in most formulas a few rounds give
    every literal its own. That costs far less than handing the whole graph to igraph.
    """
    colours = np.zeros(constraints.literal_count, np.uint64)
    shared = np.flatnonzero(constraints.used).astype(np.int32)
    rows, bounds = constraints.matrix, scrambled(constraints.bounds)
    classes, selected_for = 1, len(shared)
    for _ in range(_MOST_ROUNDS):
        if 2 * len(shared) < selected_for:
            numbers, selected_for = constraints.holding(shared), len(shared)
            rows, bounds = constraints.matrix[numbers], scrambled(constraints.bounds[numbers])
        own = scrambled(colours[shared] + (rows.T @ scrambled(rows @ colours + bounds))[shared])
        colours[shared] = scrambled(own + scrambled(own[np.arange(len(own)) ^ 1]))
        _, ranks, counts = np.unique(colours[shared], return_inverse=True, return_counts=True)
        shared = shared[counts[ranks] > 1]
        if len(counts) == classes or not len(shared):
            break
        classes = int(np.count_nonzero(counts > 1))
    return shared, colours
