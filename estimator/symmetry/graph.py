"""The coloured graph whose automorphisms are the symmetries of a formula.

Nothing here is trusted. A collision of hashes or a fault in igraph could lose a symmetry, or give
a false one, which `Group.check` catches.
"""

import math
from functools import cached_property

import igraph
import numpy as np

from estimator.symmetry.colours import Colouring, refine, scrambled
from estimator.symmetry.constraints import Constraints
from estimator.symmetry.group import Group

_SPLITTING = "fsm"  # bliss's rule for choosing a cell
_MOST_ENTRIES = 50_000_000  # of all generators. igraph lists every vertex in each, at 50 bytes.


class FormulaGraph:
    """The part of the graph that a symmetry could move. The rest only shows in its colours.

    The first vertices are the literals, and a vertex for each variable joins its two. A binary
    clause is an edge. Any other constraint is a vertex, which is joined to its literals: directly,
    or through a vertex whose colour says how often the literal counts.
    """

    def __init__(self, constraints: Constraints) -> None:
        colouring = refine(constraints.rows, constraints.literal_count)
        self.literals = colouring.movable
        self._graph = igraph.Graph()
        self._colours: list[int] = []
        self._add_vertices(colouring.colours[self.literals])
        variables = self._add_vertices(np.zeros(len(self.literals) // 2))
        edges = [np.column_stack([np.repeat(variables, 2), np.arange(len(self.literals))])]
        self._graph.add_edges(
            np.concatenate(edges + self._constraint_edges(constraints, colouring))
        )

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

    def _constraint_edges(self, constraints: Constraints, colouring: Colouring) -> list[np.ndarray]:
        numbers = constraints.holding(self.literals)
        numbers = numbers[colouring.distinct[numbers]]
        rows, bounds = constraints.matrix[numbers], constraints.bounds[numbers]
        slacks = constraints.slacks[numbers]
        kinds, movable = rows @ colouring.colours + scrambled(bounds), rows[:, self.literals]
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
