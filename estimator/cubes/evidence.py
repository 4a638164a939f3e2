"""What a task leaves to show that a cube is closed: nothing, a DRAT proof, claims, or its models.

`evidence_for` chooses once for each task. The task then only reports what happens to its cubes.
"""

import functools
from collections.abc import Iterable
from typing import IO, TYPE_CHECKING

from estimator.cdcl.command import CommandSolver
from estimator.cdcl.incremental import IncrementalSolver
from estimator.cdcl.problem import Cube, lines
from estimator.cubes.cover import against, joins
from estimator.cubes.tasks import Claim, CubeResult, SolverConfig
from estimator.cubes.worker import WorkerState
from estimator.formats.journal import Entry
from estimator.runtime.processes import output_descriptor

if TYPE_CHECKING:
    from estimator.search.thread import SearchThread
    from heuristics.native.arrays import Int8s, Int32s


class Satisfied(Exception):
    """A model was found. The exception's argument has 1 or 0 for each variable."""


class Evidence:
    """No proof: the solver and look-ahead are trusted. The other kinds add to these steps."""

    trusts_lookahead = True  # If not, the solver must also refute what look-ahead has refuted.

    def __init__(self, state: WorkerState, config: SolverConfig, result: CubeResult) -> None:
        self._state, self._config, self._result = state, config, result
        self.closed: list[Cube] = []  # from left to right; siblings are joined

    def failure(self, error: OSError) -> str:
        return f"the solver cannot be run: {error.strerror}"

    def restart(self) -> None:
        """Have the solver forget all that it has learned."""
        if not self._config.lookahead:
            self._state.solver(self._config).restart()

    def solve(self, cube: Cube, seconds: float) -> bytes | bool:
        """Return a model, True if the solver refutes the cube, or False after `seconds`."""
        return self._state.solver(self._config).solve(cube, seconds, self._result.task.cube)

    def satisfied(self, model: bytes) -> None:
        """Take the solver's model. Return only if the cube is still to be searched for others."""
        raise Satisfied(model)

    def begin_search(self, thread: "SearchThread", assumed: "Int32s") -> None:
        thread.reset(assumed)

    def end_search(self, thread: "SearchThread") -> None:
        """Take what look-ahead has produced since `begin_search`."""

    def close(self, cube: Cube) -> list[Cube]:
        """Close the cube. Return the ancestors that are closed with it, its parent first."""
        return list(joins([cube], self.closed))

    def finish(self, entry: Entry) -> None:
        """Account for the task's entry, which refutes or splits its cube."""


class AllModels(Evidence):
    """In a search for all models, a cube is closed once its models are in the task's result."""

    _count = 0

    def satisfied(self, model: bytes) -> None:
        """Ignore the model, since look-ahead will find it again."""

    def begin_search(self, thread: "SearchThread", assumed: "Int32s") -> None:
        thread.reset(assumed, take=self._keep)

    def end_search(self, thread: "SearchThread") -> None:
        self._count += thread.models

    def finish(self, entry: Entry) -> None:
        if self._count and (enumeration := self._state.trees.enumeration):
            entry.models = f"{self._count:x}"
            if enumeration.lists:
                entry.seconds += self._count * enumeration.model_seconds

    def _keep(self, rows: "Int8s") -> None:
        """Pack the models into the result. A spare bit gives a row a size without variables too."""
        import numpy as np

        if len(rows):
            self._result.models.append(np.packbits(np.pad(rows, ((0, 0), (0, 1))), 1).tobytes())


class _Lemmas(Evidence):
    """Look-ahead's lemmas, and a clause against each closed cube, join those of the solver."""

    trusts_lookahead = False

    def _descriptor(self) -> int:
        raise NotImplementedError

    def begin_search(self, thread: "SearchThread", assumed: "Int32s") -> None:
        import numpy as np

        from estimator.formats.drat import ProofWriter

        dense = np.arange(1, len(self._state.problem.names) + 1, dtype=np.int32)
        thread.reset(assumed, ProofWriter(self._stream, dense))

    def end_search(self, thread: "SearchThread") -> None:
        self._stream.flush()

    def _write(self, cubes: Iterable[Cube], prefix: str = "") -> None:
        self._stream.write(lines(map(against, map(self._state.problem.dense, cubes)), prefix))
        self._stream.flush()

    @functools.cached_property
    def _stream(self) -> IO[bytes]:
        return open(self._descriptor(), "wb", closefd=False)


class DratPipe(_Lemmas):
    """The lemmas leave through the worker's pipe, and become a part of one proof."""

    def _descriptor(self) -> int:
        return output_descriptor()

    def close(self, cube: Cube) -> list[Cube]:
        self._write([cube])
        ancestors = super().close(cube)
        for child, parent in zip([cube, *ancestors], ancestors, strict=False):
            self._write([parent])
            if parent:  # Nothing follows the empty clause.
                self._write([child, (*parent, -child[-1])], "d ")
        return ancestors


class Claims(_Lemmas):
    """The lemmas go to the worker's trace, and each task adds a claim for the checker.

    A claim brings the lemmas of its inner nodes. The user's solver writes no trace: the checker
    has accepted its proof of each cube that it refutes, and the claim excludes that cube.
    """

    def __init__(self, state: WorkerState, config: SolverConfig, result: CubeResult) -> None:
        super().__init__(state, config, result)
        self._leaves: list[Cube] = []  # the closed cubes from left to right, not joined
        self._proven: list[Cube] = []  # those of them that the checker has accepted already

    def _descriptor(self) -> int:
        return self._state.claims.trace.fileno()

    def failure(self, error: OSError) -> str:
        if self._config.command:
            return super().failure(error)
        return f"its proof cannot be checked: {error.strerror}"

    def restart(self) -> None:
        for solver in self._state.traced:  # One that is deleted may still write.
            solver.close()
        self._state.claims.clear()
        if not self._config.lookahead:
            self._state.solver(self._config).restart(self._descriptor())

    def solve(self, cube: Cube, seconds: float) -> bytes | bool:
        solver = self._state.solver(self._config)
        if isinstance(solver, IncrementalSolver) and solver.is_due_for_restart:
            self._check_so_far()
        outcome = super().solve(cube, seconds)
        if isinstance(solver, CommandSolver) and outcome is True:
            self._proven.append(cube)
            self._result.largest_proof = max(self._result.largest_proof, solver.proof_bytes)
        return outcome

    def close(self, cube: Cube) -> list[Cube]:
        if not self._config.command:
            self._write([cube])
        self._leaves.append(cube)
        return super().close(cube)

    def finish(self, entry: Entry) -> None:
        """Claim that the task's cube has no model outside its open subcubes."""
        subcubes, refuted = list(map(tuple, entry.into)), set(entry.refuted)
        left_open = [subcube for index, subcube in enumerate(subcubes) if index not in refuted]
        leaves = [*self._leaves, *left_open] if self._leaves else subcubes
        claim = Claim(self._result.task.cube, leaves, [*left_open, *self._proven])
        self._state.claims.claims.append(claim)

    def check(self) -> None:
        """Check the claims of all tasks since the last restart."""
        assert self._config.checker is not None
        size = self._state.claims.check(self._config.checker, self._config.is_hinted)
        self._result.proof_bytes += size
        self._result.largest_proof = max(self._result.largest_proof, size)

    def _check_so_far(self) -> None:
        """Check the closed cubes and restart the solver, so that a long task has no long proof."""
        for cube in self.closed:
            leaves, proven = (
                [leaf for leaf in cubes if leaf[: len(cube)] == cube]
                for cubes in (self._leaves, self._proven)
            )
            self._state.claims.claims.append(Claim(cube, leaves, proven))
        self.check()
        self._leaves, self._proven = list(self.closed), list(self.closed)
        self.restart()


def evidence_for(state: WorkerState, config: SolverConfig, result: CubeResult) -> Evidence:
    if config.checker:
        return Claims(state, config, result)
    if config.proves:
        return DratPipe(state, config, result)
    if state.problem.enumerates:
        return AllModels(state, config, result)
    return Evidence(state, config, result)
