"""Splitting: the top of a heuristic's search tree, whose leaves are the cubes.

The node with the most free variables is split first, which balances the cubes. A cube holds
decisions alone, and refuted leaves stay among the cubes. So the cubes cover the space whatever the
heuristic has deduced, and neither an answer nor a proof rests on the splitter.
"""

import heapq
import math
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

from estimator.cubes.cover import Cube
from estimator.cubes.places import Places
from estimator.errors import UsageError
from estimator.options import MOST_CUBES, CutOff
from estimator.runtime.limit import Limit
from heuristics.native.structs import Int8s
from heuristics.step import SATISFIED
from heuristics.tree import Tree, Walker

_REPORT_INTERVAL = 256  # splits
_HEAVIEST = 1e250  # cubes; floats overflow not far above


class Leaf(NamedTuple):
    """A leaf of the split so far. Leaves compare by their turn to be split."""

    rank: float
    turns: bytes  # 0 for each first branch on the path and 1 for each second
    cube: Cube
    free: int
    outcome: int  # what the step returned
    weight: float = 1.0  # in a sample, the number of leaves that it stands for


class Splitter:
    def __init__(self, tree: Tree) -> None:
        self._walker = Walker(tree)
        self._places = Places(self._walker.node)
        self.name = tree.heuristic.name
        self.splits = 0  # nodes split so far
        self.model: Int8s | None = None  # of the first satisfied leaf that was met

    def split(
        self,
        cut_off: CutOff,
        limit: Limit,
        below: Cube = (),
        watch: Callable[[int], None] | None = None,
    ) -> list[Cube]:
        """Cubes that cover `below`, from left to right. There are fewer if the limit is reached."""
        # Where the order cannot change the result, left to right takes the fewest steps.
        by_size = cut_off.cubes is not None
        waiting: list[Leaf] = [self._root(below)]
        done: list[Leaf] = []
        while waiting and not limit.reached:
            count = len(waiting) + len(done)
            if count == cut_off.cubes:
                break
            if count > MOST_CUBES:
                raise UsageError(f"that cut-off gives more than {MOST_CUBES:,} cubes")
            leaf = heapq.heappop(waiting)
            if leaf.outcome < 0 or cut_off.stops_at(len(leaf.cube), leaf.free):
                done.append(leaf)
                continue
            for child in self._children(leaf):
                heapq.heappush(waiting, child if by_size else child._replace(rank=0))
            if watch and count % _REPORT_INTERVAL == 0:
                watch(count)
        return [below + leaf.cube for leaf in sorted(waiting + done, key=lambda leaf: leaf.turns)]

    def sample(
        self, cut_off: CutOff, width: int, rng: random.Random, limit: Limit
    ) -> list[Leaf] | None:
        """Some leaves whose weights add up to about the number of cubes, or None at the limit.

        This is `split` on a population that is thinned whenever it has grown to twice `width`.
        Finished leaves are thinned apart, or they would crowd out those that still grow.
        """
        waiting: list[Leaf] = []
        done: list[Leaf] = []

        def place(leaf: Leaf) -> None:
            final = leaf.outcome < 0 or cut_off.stops_at(len(leaf.cube), leaf.free)
            group = done if final else waiting
            heapq.heappush(group, leaf)
            group[:] = _thinned(group, width, rng)

        place(self._root(()))
        count = 1.0
        while waiting and count < min(cut_off.cubes or math.inf, _HEAVIEST):
            if limit.reached:
                return None
            leaf = heapq.heappop(waiting)
            count += leaf.weight
            for child in self._children(leaf):
                place(child)
        return _thinned(waiting + done, width, rng)

    def _root(self, assumed: Cube) -> Leaf:
        self._walker.assume(assumed)
        return self._arrived(self._places.start(), b"", (), 1.0)

    def _children(self, leaf: Leaf) -> Iterator[Leaf]:
        self.splits += 1
        for turn in (0, 1):
            cube = (*leaf.cube, leaf.outcome ^ turn)
            yield self._arrived(
                self._places.enter(cube), leaf.turns + bytes([turn]), cube, leaf.weight
            )

    def _arrived(self, outcome: int, turns: bytes, cube: Cube, weight: float) -> Leaf:
        self._walker.raise_pending()
        free = self._walker.node.assignment.free
        if outcome == SATISFIED and self.model is None:
            self.model = self._walker.model()
        return Leaf(-free, turns, cube, free, outcome, weight)


def _thinned(leaves: list[Leaf], width: int, rng: random.Random) -> list[Leaf]:
    """Systematic resampling, which keeps the total weight and every expected weight.

    A heap stays a heap, because few leaves are left alone and many come back sorted.
    """
    if len(leaves) <= 2 * width:
        return leaves
    spacing = sum(leaf.weight for leaf in leaves) / width
    kept, position = [], rng.random()
    for leaf in sorted(leaves):
        hits, position = divmod(position + leaf.weight / spacing, 1)
        if hits:
            kept.append(leaf._replace(weight=hits * spacing))
    return kept
