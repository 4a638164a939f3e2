"""One thread of a search, which takes a task, pauses, and can give part of the task away."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimator.formats.drat import ProofWriter
from estimator.options import DIRECTIONS, SolveOptions
from estimator.runtime.limit import Limit
from estimator.search import orders
from estimator.search.closed_nodes import ClosedNodes, make_closed_nodes
from estimator.search.proof import ProofTracer
from estimator.search.tally import drain
from estimator.search.walk import PAUSED, make_walk, search
from heuristics.native.arrays import Int8s, Int32s
from heuristics.native.timer import SLICE
from heuristics.node.proof_log import NO_LITERAL
from heuristics.step import REFUTED
from heuristics.tree import Tree, Walker

_DEEPEST_SHARE = 1000  # Deeper leaves are left out of the refuted share, as 2^-depth underflows.


@dataclass(frozen=True, eq=False)
class SubtreeTask:
    """The part of a pass (see orders.Pass) that lies below some decisions."""

    order: int = orders.DFS
    jump_depth: int = 0
    number: int = 0
    subtree: int = 0
    fresh_depth: int = 0
    decisions: Int32s = field(default_factory=lambda: np.zeros(0, np.int32))
    discrepancies: int = 0
    # All passes share these marks.
    closed: ClosedNodes = field(default_factory=lambda: make_closed_nodes(0))


class SearchThread:
    def __init__(self, tree: Tree, options: SolveOptions | None = None) -> None:
        options = options or SolveOptions(jobs=1)
        self._walker = Walker(tree)
        this = orders.Pass(
            direction=DIRECTIONS.index(options.direction or "less"), seed=options.seed
        )
        self.walk = make_walk(
            self._walker.node, this, bool(tree.enumeration and tree.enumeration.lists)
        )
        self.models = 0  # the number found since the last reset, in a search for all models
        self._take: Callable[[Int8s], object] = len
        self._task = SubtreeTask()
        self._proof: ProofTracer | None = None

    def reset(
        self,
        assumptions: Sequence[int] | Int32s = (),
        proof: ProofWriter | None = None,
        take: Callable[[Int8s], object] = len,
    ) -> None:
        """Get ready for a new search. `take` gets the tally's rows, and must not keep them."""
        self.models, self._take, self.walk.tally.has_model = 0, take, False
        self._walker.assume(assumptions)
        self._walker.node.log.enabled = False
        self._proof = ProofTracer(self._walker.node, proof) if proof else None
        self.walk.nodes = self.walk.this.last = 0
        self.walk.leaves.fill(0)

    def begin(self, task: SubtreeTask) -> None:
        walk, this, depth = self.walk, self.walk.this, len(task.decisions)
        self._task = task
        this.order, this.jump_depth, this.number = task.order, task.jump_depth, task.number
        this.subtree, this.fresh_depth = task.subtree, task.fresh_depth
        walk.start, walk.start_depth, walk.started = task.decisions, depth, False
        walk.discrepancies[depth], walk.closed = task.discrepancies, task.closed
        partial = task.order not in (orders.DFS, orders.CLOSING)
        walk.floor = max(depth, task.jump_depth) if partial else depth

    def slices(self, limit: Limit) -> Iterator[int]:
        """Search on, yielding PAUSED every few milliseconds and in the end FINISHED or FOUND."""
        while not limit.reached:
            state = self.advance()
            yield state
            if state != PAUSED:
                return

    def advance(self, nanoseconds: int = SLICE) -> int:
        """Search for `nanoseconds`, and at least one step. Return PAUSED, FINISHED or FOUND."""
        state = search(self.walk, nanoseconds)
        self._walker.raise_pending()
        if self.walk.tally.has_model:
            models, rows = drain(self.walk.tally)
            self._take(rows)
            self.models += models
        if self._proof:
            self._proof.callback.raise_pending()
            self._proof.drain()
        return state

    def model(self) -> Int8s:
        return self._walker.model()

    def pass_over_model(self, depth: int | None = None) -> None:
        """After FOUND, go on as after a refuted leaf, leaving the subtree at `depth` if given."""
        self.walk.cursor.outcome = REFUTED
        if depth is not None:
            self.walk.sibling[depth:] = NO_LITERAL

    def split_off(self) -> SubtreeTask | None:
        """Give up the waiting subtree nearest the root, which is likely the largest."""
        walk, start = self.walk, self.walk.start_depth
        waiting = np.flatnonzero(walk.sibling[start : walk.cursor.depth] != NO_LITERAL)
        if not len(waiting):
            return None
        depth = start + int(waiting[0])
        decisions = np.append(walk.cursor.decisions[:depth], walk.sibling[depth])
        walk.sibling[depth] = NO_LITERAL
        walk.floor = max(walk.floor, depth + 1)
        return replace(
            self._task, decisions=decisions, discrepancies=int(walk.sibling_discrepancies[depth])
        )

    @property
    def share(self) -> float:
        """The part of all assignments that this thread has refuted."""
        leaves = self.walk.leaves[:_DEEPEST_SHARE]
        return float(np.ldexp(leaves, -np.arange(len(leaves))).sum())
