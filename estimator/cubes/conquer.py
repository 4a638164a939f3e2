"""One task, inside a worker process: walk the cube's subtree, and conquer each leaf as it comes.

A task that outlasts its span returns a split of its cube into refuted and open subcubes, so no work
is lost and the leaves never have to be listed. The task's `Evidence` keeps whatever has to show
that a subcube is closed.
"""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from estimator.cdcl.checker import ProofRejected
from estimator.cdcl.command import CommandSolver
from estimator.cdcl.problem import Cube, GaveUp, SolverError
from estimator.cubes.evidence import Claims, Evidence, Satisfied, evidence_for
from estimator.cubes.tasks import MOST_MODEL_BYTES, RESPLIT_SUBCUBES, CubeResult, SolverConfig, Task
from estimator.cubes.worker import WorkerState
from estimator.formats.journal import Entry
from estimator.options import CutOff

if TYPE_CHECKING:
    from estimator.cubes.splitter import Leaf

_MOST_DOUBLINGS = 64  # keeps the time limit finite if a solver gives up at once on every subcube
# In a search for all models, look-ahead searches a satisfiable cube for as long as the solver took
# on it, but at least for this many seconds. The solver then gets each subcube that is left.
_SHORTEST_SEARCH = 0.02


def conquer(state: WorkerState, config: SolverConfig, task: Task, fresh: bool) -> CubeResult:
    """Run one task. If `fresh`, the solver first forgets all that it learned on other cubes."""
    run = _TaskRun(state.outside(config.outside), config, task)
    return _or_failure(run.evidence, task, lambda: run.run(fresh))


def check_claims(state: WorkerState, config: SolverConfig, task: Task) -> CubeResult:
    """Check the claims of all tasks since the last fresh one. The entry holds only the time."""
    state, result = state.outside(config.outside), CubeResult(task)
    claims, start = Claims(state, config, result), state.cpu_seconds()

    def check() -> CubeResult:
        claims.check()
        result.entry = Entry("refuted", task.number, seconds=state.cpu_seconds() - start)
        return result

    return _or_failure(claims, task, check)


def _or_failure(evidence: Evidence, task: Task, run: Callable[[], CubeResult]) -> CubeResult:
    try:
        return run()
    except SolverError as error:
        return CubeResult(task, failure=str(error), crashed=error.crashed)
    except ProofRejected as error:
        return CubeResult(task, failure=str(error), rejected=True)
    except ConnectionError:  # The run has ended.
        raise
    except OSError as error:
        return CubeResult(task, failure=evidence.failure(error))


class _TaskRun:
    def __init__(self, state: WorkerState, config: SolverConfig, task: Task) -> None:
        self._state, self._config, self._task = state, config, task
        self._entry = Entry("refuted", task.number, solver=config.solver)
        self._result = CubeResult(task, self._entry)
        self.evidence = evidence_for(state, config, self._result)
        self._open = [(task.cube, task.doublings)]  # open subcubes, from right to left

    def run(self, fresh: bool) -> CubeResult:
        config, task, start = self._config, self._task, self._state.cpu_seconds()
        has_subtree = config.has_subtree(task.doublings)
        try:
            root = self._enter(task.cube) if has_subtree or task.subcubes > 1 else None
            if fresh:
                self.evidence.restart()
            self._result.setup_seconds = self._state.cpu_seconds() - start
            self._result.split_seconds = 0.0
            if not (root and task.subcubes > 1 and self._list_subcubes(root, has_subtree)):
                end = time.monotonic() + task.span
                if config.lookahead:
                    self._search(*self._open.pop(), end)
                else:
                    self._walk(end)
                if self._open:
                    with self._as_setup():
                        self._report_open_subcubes()
            self.evidence.finish(self._entry)
        except Satisfied as found:
            self._entry.event = "satisfied"
            self._entry.true = list(itertools.compress(self._state.problem.names, found.args[0]))
        self._entry.seconds = round(self._entry.seconds + self._state.cpu_seconds() - start, 6)
        return self._result

    def _list_subcubes(self, root: "Leaf", has_subtree: bool) -> bool:
        """Split the task's cube without solving it. Return False if it cannot be split."""
        task, doublings, subcubes = self._task, self._task.doublings, [root]
        if has_subtree:
            subcubes = self._split(root.cube, self._config.cut_off or CutOff(), task.subcubes)
        if len(subcubes) == 1 and task.keeps_crashing:
            subcubes, doublings = self._split(root.cube, CutOff(), task.subcubes), doublings + 1
        if len(subcubes) == 1:
            return False
        trusted = has_subtree and self.evidence.trusts_lookahead
        refuted = [
            index for index, subcube in enumerate(subcubes) if trusted and subcube.is_refuted
        ]
        self._entry.leaves, self._entry.solver = len(refuted), ""
        self._report_split(root, subcubes, refuted, [doublings] * len(subcubes))
        return True

    def _walk(self, end: float) -> None:
        cut_off = self._config.cut_off
        while self._open:
            if self._is_due(end) and (self.evidence.closed or self._result.timeouts):
                return
            cube, doublings = self._open.pop()
            leaf = self._enter(cube) if cut_off and not doublings else None
            if leaf and cut_off and not leaf.is_cut(cut_off):
                self._open += [(child, 0) for child in reversed(leaf.children())]
            elif leaf and leaf.is_refuted and self.evidence.trusts_lookahead:
                self._close(cube)
            else:
                self._solve(cube, doublings)

    def _is_due(self, end: float) -> bool:
        return time.monotonic() > end or self._result.model_bytes > MOST_MODEL_BYTES

    def _solve(self, cube: Cube, doublings: int) -> None:
        start = time.monotonic()
        try:
            outcome = self.evidence.solve(cube, self._task.timeout * self._config.growth**doublings)
        except GaveUp as error:
            if (leaf := self._enter(cube)).is_refuted:
                return self._close_unsolved(cube, error)
            if leaf.has_models:
                return self._search(cube, doublings, start)
            outcome = False
        if isinstance(outcome, bytes):
            self.evidence.satisfied(outcome)
            self._result.met_model = None if self._config.command else outcome
            seconds = max(time.monotonic() - start, _SHORTEST_SEARCH)
            self._enter(cube)
            return self._search(cube, max(doublings, 1), time.monotonic() + seconds)
        if outcome:
            return self._close(cube)
        # Each subcube gets more time than the cube had, so that splitting cannot go on for ever.
        self._result.timeouts += 1
        subcubes = self._split(cube, CutOff(), RESPLIT_SUBCUBES)
        self._open += [
            (subcube.cube, min(doublings + 1, _MOST_DOUBLINGS)) for subcube in reversed(subcubes)
        ]

    def _close_unsolved(self, cube: Cube, error: GaveUp) -> None:
        """Close a cube on which the solver gave up, and which look-ahead refutes and cannot split.

        Raise instead if a proof is needed, or to expose a solver that has never refuted a cube.
        """
        solver = self._state.solver(self._config)
        has_refuted = isinstance(solver, CommandSolver) and solver.has_refuted
        if not (has_refuted and self.evidence.trusts_lookahead):
            raise SolverError(f"{error}, on a cube that cannot be split further")
        self._close(cube)

    def _close(self, cube: Cube) -> None:
        self._entry.leaves += 1
        self.evidence.close(cube)

    def _search(self, cube: Cube, doublings: int, end: float) -> None:
        """Search the cube just entered by look-ahead until `end`, and leave the remainder open."""
        from estimator.search.thread import SubtreeTask
        from estimator.search.walk import FOUND, PAUSED
        from heuristics.native.timer import SLICE

        state, heuristic = self._state, self._config.heuristic
        formula, thread = state.trees.formula, state.search(heuristic)
        assumed = state.splitter(heuristic).assumed
        with self._as_setup() if self._config.lookahead else contextlib.nullcontext():
            self.evidence.begin_search(thread, formula.from_dimacs(list(assumed)))
            thread.begin(SubtreeTask(decisions=formula.from_dimacs(list(cube[len(assumed) :]))))
        cursor, depth = thread.walk.cursor, len(cube) - len(assumed)
        nanoseconds = int(min(SLICE, 1e9 * self._task.span))
        while (outcome := thread.advance(nanoseconds)) == PAUSED:
            if self._is_due(end):
                if cursor.depth > depth and cursor.outcome >= 0:
                    break
                nanoseconds = 0  # Go on step by step, to a node that branches.
        self.evidence.end_search(thread)
        if outcome == FOUND:
            raise Satisfied(thread.model().tobytes())
        if self._config.lookahead:
            self._entry.leaves, doublings = int(thread.walk.leaves.sum()), 0
        if outcome != PAUSED:
            if not self._config.lookahead:
                self._close(cube)
            return
        path = (*assumed, *formula.to_dimacs(cursor.decisions[: cursor.depth]).tolist())
        for level in range(len(cube), len(path)):
            sibling = (*path[:level], -path[level])
            if thread.walk.sibling[level - len(assumed)] < 0:
                self.evidence.closed.append(sibling)
            else:
                self._open.append((sibling, doublings))
        self._open.append((path, doublings))

    def _report_open_subcubes(self) -> None:
        closed, still_open = self.evidence.closed, self._open[::-1]
        root = self._enter(self._task.cube)
        subcubes = [self._enter(cube) for cube in (*closed, *(cube for cube, _ in still_open))]
        doublings = [0] * len(closed) + [doublings for _, doublings in still_open]
        self._report_split(root, subcubes, list(range(len(closed))), doublings)

    def _report_split(
        self, root: "Leaf", subcubes: Sequence["Leaf"], refuted: list[int], doublings: list[int]
    ) -> None:
        from estimator.cubes.splitter import work_shares

        entry = self._entry
        entry.event, entry.heuristic = "split", self._config.heuristic.name
        entry.into, entry.shares = (
            [subcube.cube for subcube in subcubes],
            work_shares(root.free, subcubes),
        )
        entry.refuted, entry.doublings = refuted, doublings if any(doublings) else ()

    def _enter(self, cube: Cube) -> "Leaf":
        with self._looking_ahead():
            return self._state.splitter(self._config.heuristic).enter(cube)

    def _split(self, cube: Cube, cut_off: CutOff, subcubes: int) -> list["Leaf"]:
        from estimator.runtime.limit import Limit

        with self._looking_ahead():
            return self._state.splitter(self._config.heuristic).split(
                cut_off, Limit(), cube, subcubes
            )

    @contextlib.contextmanager
    def _as_setup(self) -> Iterator[None]:
        """Count the block's time as set-up, which a longer task would spend no more often."""
        result, start = self._result, time.process_time()
        split_seconds = result.split_seconds
        yield
        result.setup_seconds += time.process_time() - start
        result.split_seconds = split_seconds

    @contextlib.contextmanager
    def _looking_ahead(self) -> Iterator[None]:
        splitter, start = self._state.splitter(self._config.heuristic), time.process_time()
        yield
        self._result.split_seconds += time.process_time() - start
        if splitter.model is not None:
            raise Satisfied(splitter.model.tobytes())
