"""A group of permutations of literals, and the check that they are symmetries."""

from dataclasses import dataclass
from functools import cached_property

import igraph
import numpy as np
from scipy.sparse import csr_array

from estimator.symmetry.colours import Mask, scrambled
from estimator.symmetry.constraints import Constraints
from heuristics.native.arrays import Int32s


@dataclass(frozen=True, eq=False)
class Group:
    """Generator g maps `literals[i]` to `literals[generators[g, i]]`, and moves no other literal.

    `literals` ascends and has both literals of its variables, so `i ^ 1` negates here too.
    """

    literals: Int32s
    generators: Int32s

    @cached_property
    def moves(self) -> Mask:
        """Whether generator g moves `literals[i]`."""
        return self.generators != np.arange(len(self.literals))

    def orbits(self) -> Int32s:
        """Return for each of `literals` the number of its orbit."""
        count = len(self.literals)
        arcs = np.unique(self.moves.nonzero()[1] * count + self.generators[self.moves])
        graph = igraph.Graph(count, np.column_stack(np.divmod(arcs, count)).tolist())
        return np.array(graph.connected_components().membership, np.int32)

    def check(self, constraints: Constraints) -> None:
        """Raise AssertionError unless each generator maps the constraints to themselves."""
        indices = np.arange(len(self.literals))
        is_paired = np.array_equal(self.literals[indices ^ 1], self.literals ^ 1)
        if not (is_paired and (np.diff(self.literals) > 0).all()):
            raise AssertionError("a group's literals are out of order")
        if not constraints.used[self.literals].all():
            raise AssertionError("a group has a variable that is in no constraint")
        for generator in self.generators:
            is_permutation = np.array_equal(np.sort(generator), indices)
            if not (is_permutation and np.array_equal(generator[indices ^ 1], generator ^ 1)):
                raise AssertionError("a generator is no permutation that respects negation")
            image = np.arange(constraints.literal_count, dtype=np.int32)
            image[self.literals] = self.literals[generator]
            if not _is_symmetry(constraints, image, self.literals[generator != indices]):
                raise AssertionError("a generator does not map the formula to itself")


def _is_symmetry(constraints: Constraints, image: Int32s, moved: Int32s) -> bool:
    """Return whether the image of each constraint is a constraint.

    A permutation maps different constraints to different ones, so each is then an image too. The
    hashes only suggest which constraint an image is; the two are then compared in full.
    """
    numbers = constraints.holding(moved)
    rows, bounds = constraints.matrix[numbers], constraints.bounds[numbers]
    images = csr_array((rows.data, image[rows.indices], rows.indptr), rows.shape)
    keys, bound_keys = scrambled(np.arange(len(image))), scrambled(-bounds)
    hashes = rows @ keys + bound_keys
    by_hash = np.argsort(hashes)
    match = by_hash.take(np.searchsorted(hashes[by_hash], images @ keys + bound_keys), mode="clip")
    return np.array_equal(bounds[match], bounds) and (rows[match] != images).nnz == 0
