"""The options of each job, checked once for both the command line and the Python interface."""

import math
import numbers
import os
import shlex
import shutil
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from estimator.errors import UsageError
from estimator.formats.orders import SubtreeOrder, read_order
from heuristics.names import BadName, Heuristic, parse
from heuristics.table import DEFAULT_CANDIDATES, RACE_CANDIDATES

ORDERS = ("dfs", "lds", "ilds", "dds", "alds")
DIRECTIONS = ("less", "more", "positive", "negative", "random")
SIZES = ("stratified", "knuth")
RULES = ("time", "mean-path")
ENGINES = ("auto", "lookahead", "cube", "cdcl", "hybrid", "chsat", "slur")
CONQUERORS = ("cadical", "lookahead")

MOST_CUBES = 5_000_000  # A split is held in memory.
HORN_SECONDS = 60.0
_USUAL_SECONDS = 9.0  # with start-up, an answer in about ten
_TUNING_SECONDS = 60.0
_MOST_JOBS = 1024


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def jobs_or_all(jobs: int | None) -> int:
    return available_cores() if jobs is None else jobs


def heuristic_named(name: str) -> Heuristic:
    try:
        return parse(name)
    except BadName as error:
        raise UsageError(str(error)) from None


def heuristic_or_auto(name: str) -> Heuristic | None:
    return None if name.lower() == "auto" else heuristic_named(name)


def order_named(name: str | None) -> str | SubtreeOrder | None:
    """One of ORDERS, or the order that is saved in a file of this name."""
    if name is None or name.lower() in ORDERS:
        return name and name.lower()
    if not os.path.lexists(name):
        raise UsageError(
            f"order is one of {', '.join(ORDERS)}, or a saved order's file, not {name!r}"
        )
    return read_order(name)


def heuristics_named(names: str | Iterable[str] | None) -> tuple[Heuristic, ...]:
    """From a list of names, or one text with commas. None stands for the default candidates."""
    if names is None:
        return ()
    listed = names.split(",") if isinstance(names, str) else names
    heuristics = tuple(dict.fromkeys(heuristic_named(name) for name in listed if name.strip()))
    if not heuristics:
        raise UsageError("heuristics: name at least one")
    return heuristics


def check_among(name: str, value: object, known: Collection[str]) -> None:
    if value not in known:
        raise UsageError(f"{name} is one of {', '.join(known)}, not {value!r}")


def check_whole(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not (isinstance(value, numbers.Integral) and least <= value <= most):
        raise UsageError(f"{name} takes a whole number from {least} to {most:,}, not {value!r}")


def check_seconds(name: str, value: float | None) -> None:
    if value is not None and not (isinstance(value, numbers.Real) and 0 <= value < math.inf):
        raise UsageError(f"{name} takes a number of seconds, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Options:
    seed: int = 0
    jobs: int = field(default_factory=available_cores)
    strict: bool = False

    def __post_init__(self) -> None:
        check_whole("seed", self.seed, 0, 2**63 - 1)
        check_whole("jobs", self.jobs, 1, _MOST_JOBS)


@dataclass(frozen=True, kw_only=True)
class EstimateOptions(Options):
    heuristics: tuple[Heuristic, ...] = ()
    samples: int | None = None
    time: float | None = None
    size: str = "stratified"
    by: str = "time"
    tune: bool = False
    solver: tuple[str, ...] = ()  # a command that conquers the plan's cubes
    cube_file: str | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_whole("samples", self.samples, 1, 10**12)
        check_seconds("time", self.time)
        check_among("size", self.size, SIZES)
        check_among("by", self.by, RULES)
        if self.tune and (self.size, self.by) != ("stratified", "time"):
            raise UsageError("tuning goes by the stratified forecast of time")

    @property
    def plans(self) -> bool:
        """Whether the question is how to solve the formula, and not about look-ahead alone."""
        return not self.heuristics and (self.size, self.by) == ("stratified", "time")

    @property
    def budget(self) -> float | None:
        """Seconds a formula, or None where the number of samples alone sets the effort."""
        if self.time is not None:
            return self.time
        return _TUNING_SECONDS if self.tune else None if self.samples else _USUAL_SECONDS

    @property
    def candidates(self) -> tuple[Heuristic, ...]:
        """A race drops losers early, so it can afford more candidates than equal sampling."""
        races = not self.samples and (self.size, self.by) == ("stratified", "time")
        names = dict.fromkeys((*DEFAULT_CANDIDATES, *(RACE_CANDIDATES if races else ())))
        return self.heuristics or heuristics_named(names)


@dataclass(frozen=True)
class CutOff:
    """Where a split ends: at a number of cubes, at a depth, or at a number of free variables."""

    cubes: int | None = None
    depth: int | None = None
    free: int | None = None

    def __post_init__(self) -> None:
        if sum(value is not None for value in (self.cubes, self.depth, self.free)) > 1:
            raise UsageError("give only one of cubes, depth and free")

    def stops_at(self, depth: int, free: int) -> bool:
        return depth == self.depth or (self.free is not None and free <= self.free)

    def __str__(self) -> str:
        if self.cubes is not None:
            return f"{self.cubes:,} cube{'s' * (self.cubes > 1)}"
        return f"depth {self.depth}" if self.free is None else f"{self.free:,} free variables"


def cut_off_given(cubes: int | None, depth: int | None, free: int | None) -> CutOff | None:
    check_whole("cubes", cubes, 1, MOST_CUBES)
    check_whole("depth", depth, 0, 2**31)
    check_whole("free", free, 0, 2**31)
    return None if (cubes, depth, free) == (None, None, None) else CutOff(cubes, depth, free)


def command_named(text: str | None) -> tuple[str, ...]:
    """The words of a solver's command line. No shell reads it."""
    if text is None:
        return ()
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise UsageError(f"solver {text!r}: {error}") from None
    if not words:
        raise UsageError("solver: name a command")
    return tuple(words)


@dataclass(frozen=True, kw_only=True)
class TreeOptions(Options):
    heuristic: Heuristic | None = None  # None: it is chosen
    heuristics: tuple[Heuristic, ...] = ()  # what it is chosen from
    cut_off: CutOff | None = None  # None: it is chosen
    solver: tuple[str, ...] = ()  # a command that conquers
    cube_file: str | None = None  # another tool's cubes
    scheduler: str | None = None

    @property
    def candidates(self) -> tuple[Heuristic, ...]:
        """Empty for the default candidates."""
        return (self.heuristic,) if self.heuristic else self.heuristics


@dataclass(frozen=True, kw_only=True)
class CubeOptions(TreeOptions):
    forecast: bool = False
    time: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_seconds("time", self.time)

    @property
    def budget(self) -> float | None:
        """Seconds of sampling, or None for a small share of the time that conquering will take."""
        return _USUAL_SECONDS if self.time is None and self.forecast else self.time


# The engines that use each option. Under auto, giving an option implies one of them.
_USERS = {
    **dict.fromkeys(("heuristic", "heuristics"), ("lookahead", "cube")),
    **dict.fromkeys(("order", "jump_depth", "direction"), ("lookahead",)),
    **dict.fromkeys(
        ("cut_off", "conquer", "solver", "cube_timeout", "journal", "scheduler"), ("cube",)
    ),
    "variant": ("hybrid", "chsat"),
}


@dataclass(frozen=True, kw_only=True)
class SolveOptions(TreeOptions):
    engine: str = "auto"
    order: str | SubtreeOrder | None = None
    jump_depth: int | None = None
    direction: str | None = None
    variant: str | None = None  # of the hybrid or of CH-SAT
    conquer: str | None = None
    cube_timeout: float | None = None
    journal: str | None = None
    part: tuple[int, int] | None = None  # (K, N), with K from 1
    check: tuple[str, ...] = ()  # a command that checks proofs

    def __post_init__(self) -> None:
        super().__post_init__()
        check_among("engine", self.engine, ENGINES)
        if not isinstance(self.order, SubtreeOrder | None):
            check_among("order", self.order, ORDERS)
        if self.jump_depth is not None and self.order not in ORDERS[1:]:
            raise UsageError(f"a jump depth goes with one of the orders {', '.join(ORDERS[1:])}")
        if self.direction is not None:
            check_among("direction", self.direction, DIRECTIONS)
        check_whole("jump depth", self.jump_depth, 0, 2**31)
        self._check_conquering()
        self._settle_engine()
        self._check_variant()

    def _check_conquering(self) -> None:
        check_seconds("cube timeout", self.cube_timeout)
        if self.cube_timeout == 0:
            raise UsageError("a cube timeout is more than 0 seconds")
        if self.conquer is not None:
            check_among("conquer", self.conquer, CONQUERORS)
        if self.solver and self.conquer:
            raise UsageError("give either a solver command or a built-in solver to conquer with")
        if self.solver and self.scheduler is None and shutil.which(self.solver[0]) is None:
            raise UsageError(f"solver: there is no program {self.solver[0]!r}")

    def _settle_engine(self) -> None:
        given = [name for name in _USERS if getattr(self, name) not in (None, ())]
        if self.variant is not None and self.engine not in _USERS["variant"]:
            raise UsageError("only the hybrid and chsat engines have variants")
        if self.engine == "auto" and given:
            cubes = any(_USERS[name] == ("cube",) for name in given)
            object.__setattr__(self, "engine", "cube" if cubes else "lookahead")
        for name in given:
            if self.engine not in _USERS[name]:
                noun = "cut-off" if name == "cut_off" else name.replace("_", " ")
                raise UsageError(f"the {self.engine} engine takes no {noun}")

    def _check_variant(self) -> None:
        if self.variant is not None:
            from estimator.literature.chsat.variants import find_variant
            from estimator.literature.hybrid.versions import find_version

            (find_version if self.engine == "hybrid" else find_variant)(self.variant)
