"""What is sent to the workers, and what comes back."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from estimator.cdcl.checker import Checker
from estimator.cdcl.incremental import gives_hints
from estimator.cdcl.problem import Cube
from estimator.formats.journal import Entry
from estimator.options import CUBE_SOLVERS, CutOff
from estimator.recipe import Recipe
from heuristics.names import Heuristic

RESPLIT_SUBCUBES = 8  # subcubes of a cube that reaches its time limit
# Their limit is so many times the cube's. Doubling protects cubes that gain little from a split.
# But under a counter, one subcube often stays as hard as its cube for twenty splits in a row. There
# it wastes most of the time, on one core, and hides from a forecast what lies further down.
_DOUBLING, _STEADY = 2.0, 1.1
MOST_MODEL_BYTES = 1 << 20  # A task or a batch returns once its models take more bytes than this.


@dataclass(frozen=True)
class SolverConfig:
    """How a task's cube is solved."""

    heuristic: Heuristic
    cut_off: CutOff | None = None  # by depth or free variables; None: the cube is itself a leaf
    lookahead: bool = False  # whether look-ahead searches the whole cube, without any CDCL
    built_in: str = "cadical"  # the built-in solver that conquers the leaves
    command: tuple[str, ...] = ()  # the user's solver, which replaces the built-in one
    proves: bool = False
    growth: float = _DOUBLING  # of the time limit, with each of a cube's `doublings`
    checker: Checker | None = None
    outside: tuple[Cube, ...] = ()  # cubes to exclude, when solving what they leave uncovered

    @classmethod
    def of(cls, recipe: Recipe, checker: Checker | None, has_proof: bool = False) -> Self:
        """`checker` stands for the recipe's `check`, once its program has been tried."""
        cut_off = recipe.cut_off
        return cls(
            recipe.branching,
            None if cut_off is None or cut_off.cubes else cut_off,
            lookahead=recipe.searches,
            built_in=recipe.conquer if recipe.conquer in CUBE_SOLVERS else cls.built_in,
            command=recipe.solver,
            proves=has_proof or checker is not None,
            growth=_STEADY if recipe.steady_timeout else _DOUBLING,
            checker=checker,
        )

    @property
    def solver(self) -> str:
        return (
            "look-ahead"
            if self.lookahead
            else " ".join(self.command) or CUBE_SOLVERS[self.built_in]
        )

    @property
    def is_hinted(self) -> bool:
        """Whether the trace of a checked run has hints."""
        return not (self.lookahead or self.command) and gives_hints(self.built_in)

    def has_subtree(self, doublings: int) -> bool:
        """Return whether look-ahead branches below a cube with so many doublings of its limit."""
        return self.lookahead or (self.cut_off is not None and not doublings)


class Task(NamedTuple):
    number: int
    cube: Cube
    timeout: float  # seconds that the solver gets for one leaf, before any doublings
    span: float  # seconds after which the worker returns what is still open
    doublings: int = 0  # how often `timeout` has grown; above 0, the cube is itself a leaf
    subcubes: int = 1  # Above 1, the cube is not solved but only split into so many.
    keeps_crashing: bool = False  # If the solver does so on the cube, even a leaf is split.


class Claim(NamedTuple):
    """The statement that every model in `cube` also lies in one of the `excluded` cubes."""

    cube: Cube
    subcubes: Sequence[Cube] = ()  # They cover `cube`; each is excluded or has a lemma
    excluded: Sequence[Cube] = ()


@dataclass(slots=True)
class CubeResult:
    """The outcome of a task that was begun. Its times are included in `entry.seconds`."""

    task: Task
    entry: Entry | None = None  # None if the task failed
    setup_seconds: float = 0.0  # for starting the programs, reaching the cube, listing subcubes
    split_seconds: float = 0.0  # for look-ahead below the cube
    timeouts: int = 0
    proof_bytes: float = 0.0  # the task's share of the proofs that were checked
    largest_proof: int = 0  # the bytes of the largest checked proof that the task had a share in
    failure: str = ""
    crashed: bool = False  # whether the failure was a crash, as from a lack of memory
    rejected: bool = False  # whether the checker rejected the proof
    host: str = ""  # the address of the Dask worker; empty on this machine
    models: list[bytes] = field(default_factory=list)  # blocks of rows, with a bit for each value
    met_model: bytes | None = None  # one that the built-in solver found; its cube may still be open

    @property
    def model_bytes(self) -> int:
        return sum(map(len, self.models))

    @property
    def conquer_seconds(self) -> float:
        return (self.entry.seconds if self.entry else 0.0) - self.setup_seconds - self.split_seconds


class TaskFailure(Exception):
    """A task on a cluster has given no result."""

    def __init__(self, cause: str, host: str = "") -> None:
        super().__init__(cause, host)
        self.cause, self.host = cause, host  # `host` is empty if it is not known.

    def __str__(self) -> str:
        return f"its Dask task failed{f' on {self.host}' if self.host else ''}: {self.cause}"


def remote_failure(future: Future[Any]) -> TaskFailure | None:
    """Return why a finished Dask task gave no result, or None if it gave one."""
    if future.cancelled():
        return TaskFailure("it was cancelled")
    error = future.exception()
    return error if error is None or isinstance(error, TaskFailure) else TaskFailure(repr(error))
