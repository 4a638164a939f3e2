"""A look-ahead search by a team of threads that share work on demand."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from estimator.formats.drat import ProofWriter
from estimator.formats.orders import SubtreeOrder
from estimator.options import ORDERS, SolveOptions
from estimator.runtime.limit import Limit
from estimator.runtime.threads import run_threads
from estimator.search import orders
from estimator.search.answer import Answer
from estimator.search.closed_nodes import make_closed_nodes
from estimator.search.thread import SearchThread, SubtreeTask
from estimator.search.walk import FINISHED, FOUND, PAUSED
from heuristics.native.structs import Int8s, Int32s
from heuristics.tree import Tree

_JUMP_MARGIN = 7  # levels between the jump depth and the first backtrack, from Heule and van Maaren
_PATIENCE = 0.05

Watch = Callable[[int, float], None]  # nodes so far, and the share of the tree that is refuted


class ParallelSearch:
    """Searches one tree, under any number of sets of assumptions in turn."""

    def __init__(self, tree: Tree, options: SolveOptions) -> None:
        self._options = options
        self._workers = [SearchThread(tree, options) for _ in range(options.jobs)]
        self._going = threading.Event()
        self._going.set()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Hold the search, from within `watch`, so that its cores are free for other work."""
        self._going.clear()
        try:
            yield
        finally:
            self._going.set()

    def solve(
        self,
        limit: Limit,
        *,
        assumptions: Sequence[int] | Int32s = (),
        proof: ProofWriter | None = None,
        watch: Watch | None = None,
    ) -> Answer:
        """Search the tree. For UNSAT, the proof ends in the clause of the negated assumptions."""
        workers, first = self._workers, self._workers[0]
        first.reset(assumptions)
        root = self._root_task(limit)
        for worker in workers:
            worker.reset(assumptions, proof)
        queue = _WorkQueue(root, self._options.order, workers, self._going)

        def progress() -> tuple[int, float]:
            return sum(w.walk.nodes for w in workers), sum(w.share for w in workers)

        if len(workers) == 1 and watch is None:
            queue.work(limit)
        else:
            run_threads(len(workers), queue.work, limit, watch and (lambda: watch(*progress())))
        nodes, share = progress()
        statistics = {"share_refuted": share} | (
            {"jump_depth": root.jump_depth} if root.order else {}
        )
        if queue.model is not None:
            return Answer("SAT", queue.model, nodes, statistics)
        if queue.exhausted and (proof is None or self._join_proofs(queue, root, proof, limit)):
            return Answer("UNSAT", None, nodes, statistics)
        return Answer("UNKNOWN", None, nodes, statistics)

    def _root_task(self, limit: Limit) -> SubtreeTask:
        order, depth = self._options.order, self._options.jump_depth
        if isinstance(order, SubtreeOrder):
            return SubtreeTask(orders.GIVEN, order.depth, closed=make_closed_nodes(order.depth))
        if order is None or order == "dfs":
            return SubtreeTask()
        if depth is None:
            depth = max(0, self._first_backtrack(limit) - _JUMP_MARGIN)
        # To walk the top again is all that tells LDS from ALDS.
        return SubtreeTask(
            ORDERS.index(order), depth, closed=make_closed_nodes(0 if order == "lds" else depth)
        )

    def _first_backtrack(self, limit: Limit) -> int:
        worker = self._workers[0]
        worker.begin(SubtreeTask())
        worker.advance(0)
        while worker.walk.cursor.outcome >= 0 and not limit.reached:
            worker.advance(0)
        return worker.walk.cursor.depth

    def _join_proofs(
        self, queue: "_WorkQueue", root: SubtreeTask, proof: ProofWriter, limit: Limit
    ) -> bool:
        """Close the nodes that no one worker has searched whole, from the bottom up."""
        worker = self._workers[0]
        assumed = worker.walk.cursor.node.assumptions.tolist()
        for decisions in sorted(queue.splits, key=len, reverse=True):
            if len(decisions) >= root.jump_depth:
                proof.write_lemma(lit ^ 1 for lit in (*decisions, *assumed))
        if root.jump_depth == 0:
            return True
        worker.begin(SubtreeTask(orders.CLOSING, root.jump_depth))
        return FINISHED in worker.slices(limit)


class _WorkQueue:
    """The tasks of one search. An idle thread is given part of a busy one's task."""

    def __init__(
        self,
        root: SubtreeTask,
        order: str | SubtreeOrder | None,
        workers: list[SearchThread],
        going: threading.Event,
    ) -> None:
        self._root, self._workers, self._unclaimed = root, workers, list(workers)
        self._given: list[tuple[int, int]] = []
        if isinstance(order, SubtreeOrder):
            self._given = list(zip(order.subtrees, orders.fresh_depths(order), strict=True))
        self._tasks: list[SubtreeTask] = []
        self._passes = self._busy = self._idle = 0
        self._changed = threading.Condition()
        self._going = going
        self._keeps_splits = bool(workers[0].walk.cursor.node.log.enabled)
        self.splits: set[tuple[int, ...]] = set()  # the ancestors of all subtrees given away
        self.model: Int8s | None = None
        self.exhausted = False

    def work(self, limit: Limit) -> None:
        worker = self._unclaimed.pop()
        while task := self._take(limit):
            worker.begin(task)
            state = PAUSED
            for state in worker.slices(limit):
                self._going.wait()
                if self.model is not None:
                    return
                if state == PAUSED and self._idle > len(self._tasks):
                    self._share(worker)
            if state == PAUSED:
                return  # The limit: the task stays counted as busy, so nobody declares UNSAT.
            with self._changed:
                self._busy -= 1
                if state == FOUND:
                    self.model = worker.model()
                self._changed.notify_all()

    def _take(self, limit: Limit) -> SubtreeTask | None:
        with self._changed:
            while self.model is None and not self.exhausted:
                # A pass is shared out before the next one begins, to keep to the order.
                if not self._tasks and (self._busy == 0 or self._given):
                    self._begin_pass()
                if self._tasks:
                    self._busy += 1
                    return self._tasks.pop()
                self.exhausted = self._busy == 0
                if self.exhausted or limit.reached:
                    break
                self._idle += 1
                self._changed.wait(_PATIENCE)
                self._idle -= 1
            return None

    def _begin_pass(self) -> None:
        number = self._passes
        if number < len(self._given):
            subtree, fresh_depth = self._given[number]
            self._tasks.append(replace(self._root, subtree=subtree, fresh_depth=fresh_depth))
        elif not self._given and number <= max(w.walk.this.last for w in self._workers):
            self._tasks.append(replace(self._root, number=number))
        self._passes += len(self._tasks)

    def _share(self, worker: SearchThread) -> None:
        if task := worker.give_away():
            with self._changed:
                if self._keeps_splits:
                    decisions = tuple(np.asarray(task.decisions).tolist())
                    self.splits.update(decisions[:depth] for depth in range(len(decisions)))
                self._tasks.append(task)
                self._changed.notify()
