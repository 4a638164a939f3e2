"""What the public functions return. Sizes and times are base-10 logarithms: real ones overflow."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, TypedDict

Status: TypeAlias = Literal["SAT", "UNSAT", "UNKNOWN"]


@dataclass(frozen=True, kw_only=True)
class Interval:
    """An estimate, and the bounds that hold the truth nine times in ten."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class PathStatistics:
    """The numbers of decisions on random paths from the root to a leaf."""

    count: int
    min: int
    max: int
    mean: float
    median: float
    log10_knuth_nodes: float
    histogram: Mapping[int, int] = field(repr=False)  # length -> paths


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """One heuristic on one formula. What the time did not suffice to learn is None."""

    name: str
    paths: PathStatistics | None
    log10_nodes: Interval | None
    log10_seconds: Interval | None  # of the look-ahead search on one thread
    exact: bool = False  # the tree was counted
    settled: bool = False  # more sampling is unlikely to change the picture
    dropped: bool = False  # it was clearly beaten, and got no further budget
    log10_nodes_by_depth: tuple[float, ...] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The comparison of heuristics on one formula."""

    path: str
    variables: int
    clauses: int
    heuristics: tuple[Forecast, ...]
    choice: str | None
    reason: str
    tied: tuple[str, ...] = ()  # heuristics that cannot be told apart from the choice
    status: Status = "UNKNOWN"  # if sampling happened to decide the formula
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


@dataclass(frozen=True, kw_only=True)
class HornResult:
    """The best renaming that was found."""

    clauses: int
    non_horn_before: int
    non_horn: int
    lower_bound: int
    optimal: bool
    flipped: tuple[int, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()


class _OpenInterval(TypedDict):
    estimate: float
    low: float
    high: float | None


class CubeForecast(TypedDict):
    """The keys of an entry of `Split.forecasts`, which is a plain dictionary."""

    heuristic: str | None  # None where the formula is not split at all
    cubes: int
    sampled: int
    unfinished: int  # If any sampled cube was, the estimate is a lower bound and `high` is None.
    split_seconds: float
    log10_seconds: _OpenInterval  # CaDiCaL's CPU time on all cubes


@dataclass(frozen=True, kw_only=True)
class Split:
    """Cubes of DIMACS literals that together cover all assignments, and how they were chosen."""

    path: str
    heuristic: str
    cut_off: str
    reason: str
    cubes: tuple[tuple[int, ...], ...] = field(repr=False)
    forecasts: tuple[CubeForecast, ...] = field(repr=False)
    status: Status  # SAT if a model happened to be met
    seconds: float  # the split alone
    selection_seconds: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A verdict. A model has been checked against the input, and names every variable."""

    status: Status
    model: tuple[int, ...] | None = field(repr=False)
    engine: str
    heuristic: str | None
    nodes: int
    seconds: float  # the search alone
    selection_seconds: float
    reason: str = ""  # why this engine and heuristic, or why the status is UNKNOWN
    statistics: Mapping[str, int | float] = field(default_factory=dict)  # they vary by engine
    warnings: tuple[str, ...] = ()
