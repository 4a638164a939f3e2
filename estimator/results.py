"""What the public functions return. Sizes and times are base-10 logarithms: real ones overflow."""

import html
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias, TypedDict

from estimator import units

Status: TypeAlias = Literal["SAT", "UNSAT", "UNKNOWN"]
PlannedEngine: TypeAlias = Literal["cdcl", "lookahead", "cube"]
Engine: TypeAlias = Literal["auto", "lookahead", "cube", "cdcl", "hybrid", "chsat", "slur"]

CLUSTER_CORES = 1000  # the cluster for which reports give a wall time
GROWTH_LEGEND = (
    "CPU time by the best way known: measured, ~forecast by a plan, or [extrapolated], with its "
    "factor of error at 90%. SAT marks a satisfiable member."
)

_SHOWN_ITEMS = 20  # of a list, in a notebook
_NOT_SHOWN = ("histogram", "log10_nodes_by_depth", "rough")


class _Result:
    def _repr_html_(self) -> str:
        """A notebook shows a result as a table of its fields."""
        rows = ([f"<th>{name}</th><td>{cell}</td>"] for name, cell in _cells(self).items())
        return _table(rows)


@dataclass(frozen=True, kw_only=True)
class Interval(_Result):
    """A forecast, and the bounds that hold the truth nine times in ten.

    Attributes:
        estimate, low, high: Base-10 logarithms, since real sizes and times overflow a float.

    >>> 10 ** Interval(estimate=2, low=1.5, high=3).estimate
    100
    """

    estimate: float
    low: float
    high: float


def largest_error(interval: Interval) -> float:
    """Return the logarithm of the factor within which the interval lies around its estimate."""
    return max(interval.high - interval.estimate, interval.estimate - interval.low)


@dataclass(frozen=True, kw_only=True)
class PathStatistics(_Result):
    """The lengths of random paths from the root to a leaf, in decisions.

    Attributes:
        count: The number of paths.
        min, max, mean, median: Their lengths. Implied literals do not count.
        log10_knuth_nodes: Knuth's estimate of the tree's size. It is mostly far too low.
        histogram: The number of paths of each length.

    >>> estimate("bench/pigeonhole-8.cnf", heuristics="occ", samples=50).heuristics[0].paths.count
    50
    """

    count: int
    min: int
    max: int
    mean: float
    median: float
    log10_knuth_nodes: float
    histogram: Mapping[int, int] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Forecast(_Result):
    """One heuristic's look-ahead search. A figure is None if there was no time to learn it.

    Attributes:
        name: The heuristic, as `solve` takes it.
        paths: The lengths of its random paths.
        log10_nodes: The size of its tree.
        log10_seconds: The time of the search, on one thread. With `check` it may include checking.
        exact: Whether the tree was small enough to be counted.
        settled: Whether more sampling is unlikely to change the forecast much.
        dropped: Whether the choice clearly beats this heuristic.
        rough: Whether the intervals rest on too few samples to be trusted.
        log10_nodes_by_depth: The nodes at each depth, from the root down.
        lower_bound: Whether the size and the time rest on paths alone. They are then usually far
            too low, and their intervals do not hold.

    >>> (forecast,) = estimate("bench/pigeonhole-8.cnf", heuristics="occ", samples=10000).heuristics
    >>> forecast.name, round(10 ** forecast.log10_nodes.estimate)
    ('occ', 80639)
    """

    name: str
    paths: PathStatistics | None
    log10_nodes: Interval | None
    log10_seconds: Interval | None
    exact: bool = False
    settled: bool = False
    dropped: bool = False
    rough: bool = False
    log10_nodes_by_depth: tuple[float, ...] = field(default=(), repr=False)
    lower_bound: bool = False


class OpenInterval(TypedDict):
    estimate: float
    low: float
    high: float | None


class CubeForecast(TypedDict):
    """One way to split and conquer, as a plain dictionary.

    Keys:
        heuristic: The heuristic that splits; None for given cubes, and for no split at all.
        split_on: The variables that the split is restricted to, such as "1-153".
        cut_off: Where the split ends, in words.
        free: The cut-off, if it is a number of free variables.
        cubes, sampled: The number of cubes, and of samples.
        unfinished: The samples that met their time limit. With any, the intervals have no `high`.
        split_seconds: The CPU time of splitting.
        log10_seconds, log10_total_seconds: The CPU time of conquering, without and with splitting.
        rough: Whether the intervals rest on too few samples to be trusted.
    """

    heuristic: str | None
    split_on: str | None
    cut_off: str
    free: int | None
    cubes: int
    sampled: int
    unfinished: int
    split_seconds: float
    log10_seconds: OpenInterval
    log10_total_seconds: OpenInterval
    rough: bool


@dataclass(frozen=True, kw_only=True)
class Plan(_Result):
    """The cheapest way that was found to solve a formula.

    Attributes:
        engine: CDCL alone, look-ahead, or cube-and-conquer.
        status: "SAT" or "UNSAT" if planning decided the formula.
        log10_seconds: The CPU time in all; None unless real solving has confirmed a forecast.
        settled: Whether more sampling is unlikely to change the plan.
        arguments: The words after `estimate solve FILE` that run the plan.
        heuristic, split_on, cut_off, log10_cubes: How it branches and splits, where that applies.
        reason: Why this plan was chosen, or why it has no forecast.
        cdcl_seconds: How long CDCL was tried on the whole formula.
        forecasts: The ways to split and conquer that were sampled, the best first.
        largest_proof_bytes: With `check`, the disk space to expect for each core.
        log10_least_seconds: Otherwise a lower bound on it, if the samples give one.
        log10_models: With `all` or `count`, the number of models, if the samples can tell it.
        log10_least_models: Otherwise a lower bound on it, if a sample has met any model.
        log10_output_bytes: With `all`, the size of their list.
        log10_group_size: If the plan breaks symmetry, the number of symmetries.
        checked: Whether the plan is for a run with `check`.
        goal: "all" or "count", if the plan is for all models.

    >>> estimate("bench/adder-10.cnf", samples=100).plan.arguments[0]
    '--engine'
    """

    engine: PlannedEngine
    status: Status
    log10_seconds: Interval | None
    settled: bool
    arguments: tuple[str, ...]
    heuristic: str | None = None
    split_on: str | None = None
    cut_off: str | None = None
    log10_cubes: float | None = None
    reason: str = ""
    cdcl_seconds: float = 0.0
    forecasts: tuple[CubeForecast, ...] = field(default=(), repr=False)
    largest_proof_bytes: int | None = None
    log10_least_seconds: float | None = None
    log10_models: Interval | None = None
    log10_output_bytes: Interval | None = None
    log10_least_models: float | None = None
    log10_group_size: float | None = None
    checked: bool = False
    goal: str | None = None


@dataclass(frozen=True, kw_only=True)
class Estimate(_Result):
    """The comparison of heuristics on one formula, which `estimate` returns.

    Attributes:
        path, variables, clauses: The formula's name and size.
        heuristics: A forecast for each heuristic.
        choice: The best heuristic for look-ahead; None without any sample.
        reason: Why it was chosen.
        tied: The heuristics that may be as fast as the choice.
        status: "SAT" or "UNSAT" if sampling happened to decide the formula.
        notes, warnings: Advice, and faults of the input.
        seconds: The time that the comparison took.
        plan: The cheapest way to solve it; None if the question was about look-ahead alone.

    >>> result = estimate("bench/queens-10.cnf", heuristics="jw", samples=1000)
    >>> result.variables, result.choice, result.status
    (100, 'jw', 'SAT')
    """

    path: str
    variables: int
    clauses: int
    heuristics: tuple[Forecast, ...]
    choice: str | None
    reason: str
    tied: tuple[str, ...] = ()
    status: Status = "UNKNOWN"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    plan: Plan | None = None


@dataclass(frozen=True)
class Failure:
    """One of several files, which has no Estimate."""

    path: str
    error: str


@dataclass(frozen=True, kw_only=True)
class HornResult(_Result):
    """The best renaming that `horn` has found.

    Attributes:
        clauses: The number of clauses.
        non_horn_before, non_horn: How many are not Horn as written, and after the renaming.
        lower_bound: No renaming leaves fewer clauses that are not Horn.
        optimal: Whether `non_horn` equals that bound.
        flipped: The variables to negate.
        warnings: Faults of the input, and a failure of RC2.

    >>> horn([[1, 2], [-1, -2], [1, -2], [-1, 2]]).lower_bound
    1
    """

    clauses: int
    non_horn_before: int
    non_horn: int
    lower_bound: int
    optimal: bool
    flipped: tuple[int, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Symmetries(_Result):
    """The group of a formula, which `symmetries` returns, and has an example of.

    Attributes:
        path: The formula's name.
        log10_group_size: The number of symmetries, once units are propagated.
        generators: How many generators were found and checked.
        fixed: The number of literals that are made true, each by a unit clause.
        added_clauses: The number of those clauses and the lex-leader clauses.
        warnings: Faults of the input.
    """

    path: str
    log10_group_size: float
    generators: int
    fixed: int
    added_clauses: int
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Split(_Result):
    """The cubes that `cube` has made, and how they were chosen.

    Attributes:
        path: The formula's name.
        heuristic, cut_off, reason: How it was split, and why.
        cubes: Tuples of DIMACS literals that together cover all assignments.
        forecasts: The ways to split and conquer that were sampled. No split at all comes first, if
            CDCL alone was tried, and then the best.
        status: "SAT" if a model happened to be met.
        seconds, selection_seconds: The wall time of splitting, and of choosing before it.
        warnings: Faults of the input.
        plan: How to run the chosen split, if it rests on a forecast.

    >>> cube("bench/pigeonhole-8.cnf", heuristic="occ", depth=1).cubes
    ((-72,), (72,))
    """

    path: str
    heuristic: str
    cut_off: str
    reason: str
    cubes: tuple[tuple[int, ...], ...] = field(repr=False)
    forecasts: tuple[CubeForecast, ...] = field(repr=False)
    status: Status
    seconds: float
    selection_seconds: float
    warnings: tuple[str, ...] = ()
    plan: Plan | None = None


@dataclass(frozen=True, kw_only=True)
class GrowthRow(_Result):
    """One size of a family.

    Attributes:
        n: The size.
        method: Whether the time was measured, forecast by a plan, or extrapolated.
        status: The answer, if the member was solved.
        log10_seconds: The CPU time by the best way known.
        way: That way, in words.
        path: The member's file, or the name that it would have; None if that cannot be told.
        arguments: The words after `estimate solve FILE` that solve it in that way.
    """

    n: int
    method: Literal["solved", "forecast", "extrapolated"]
    status: Status
    log10_seconds: Interval
    way: str
    path: str | None
    arguments: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Reach(_Result):
    """The largest size of a family that can be solved in some wall time.

    Attributes:
        within, cores: The time, in words, and the number of cores.
        n, low, high: The size, and its 90% interval. `high` is None if it is beyond any trend.
    """

    within: str
    cores: int
    n: int
    low: int
    high: int | None


@dataclass(frozen=True, kw_only=True)
class FamilyGrowth(_Result):
    """One family. Without a trend it has rows for its solved members only.

    Attributes:
        name: Its pattern, or its key.
        factor, step: By how much the time grows with one `step`, at the largest size timed.
        rows: One for each size.
        next: The row of the next open size, even if that lies beyond `to`.
        reach: For an hour and a day on this machine, and for a month on 1,000 cores.
        notes: Where the answer changes, and why there is no trend.
        errors: Why the family, or a member, was left out.
    """

    name: str
    factor: float | None = None
    step: int | None = None
    rows: tuple[GrowthRow, ...] = ()
    next: GrowthRow | None = None
    reach: tuple[Reach, ...] = ()
    notes: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Growth(_Result):
    """How the solving time of families grows, which `growth` returns, and has an example of.

    Attributes:
        families: Each has a `name`, a `factor` per step, and `rows` of `n` and `log10_seconds`.
        best: The name of the family that is clearly the quickest; None if the data cannot tell.
        compared_at: The size at which the families were compared, the first that none has solved.
        warnings: Faults of the input.
    """

    families: tuple[FamilyGrowth, ...]
    best: str | None
    compared_at: int
    warnings: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        by_size, summary = growth_table(self)
        names = ["n", *(family.name for family in self.families if family.rows)]
        head = [f"<th>{html.escape(name)}</th>" for name in names]
        body = ([f"<td>{html.escape(cell)}</td>" for cell in row] for row in (*by_size, *summary))
        lines = [f"{each.name}: {note}" for each in self.families for note in each.notes]
        lines += [error for family in self.families for error in family.errors]
        lines += [f"Best: {self.best or 'the data cannot tell'}.", GROWTH_LEGEND]
        return _table([head, *body]) + "".join(f"<p>{html.escape(line)}</p>" for line in lines)


def growth_table(growth: Growth) -> tuple[list[list[str]], list[list[str]]]:
    """Return the rows for the sizes, and those of the summary. Families with rows are columns."""
    families = [family for family in growth.families if family.rows]
    cells = [{row.n: _growth_cell(row) for row in family.rows} for family in families]
    sizes = sorted(set().union(*cells))
    by_size = [[str(n), *(column.get(n, "") for column in cells)] for n in sizes]
    summaries = list(map(_summary_cells, families))
    titles = dict.fromkeys(title for column in summaries for title in column)
    return by_size, [[title, *(column.get(title, "-") for column in summaries)] for title in titles]


def _growth_cell(row: GrowthRow) -> str:
    seconds, time = row.log10_seconds, units.duration(row.log10_seconds.estimate)
    if row.method == "solved":
        return f"SAT {time}" if row.status == "SAT" else time
    figure = f"{time}, {units.factor(largest_error(seconds))}x"
    return f"~{figure}" if row.method == "forecast" else f"[{figure}]"


def _summary_cells(family: FamilyGrowth) -> dict[str, str]:
    if family.factor is None or family.next is None:
        return {}
    factor = units.factor(math.log10(family.factor))
    cells = {"factor per step": factor, "best way": family.next.way}
    for reach in family.reach:
        interval = f"{reach.low}+" if reach.high is None else f"{reach.low}-{reach.high}"
        title = f"n in {reach.within}, {units.plural(reach.cores, 'core')}"
        cells[title] = f"{reach.n} ({interval})"
    return cells


class _CountingResult(_Result):
    def __repr__(self: Any) -> str:
        """Write the fields as a dataclass does, even integers that are too long for `repr`."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        texts = (
            f"{name}={units.digits(value) if type(value) is int else repr(value)}"
            for name, value in values.items()
        )
        return f"{type(self).__name__}({', '.join(texts)})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(_CountingResult):
    """The answer of `solve`.

    Attributes:
        status: "SAT", "UNSAT", or "UNKNOWN" if the run ended without an answer.
        model: A literal for every variable, checked against the input; None with `all` or `count`.
        engine, heuristic, reason: What answered, and why it was chosen or gave up. The engine is
            "auto" only if the run ended before any engine had begun.
        nodes: Nodes, cubes, decisions or iterations, depending on the engine.
        seconds, selection_seconds: The wall time of the search, and of choosing before it.
        statistics: Further counts, which vary by engine.
        warnings: Faults of the input or of the journal.
        models: With `all` or `count`, the number of models found.
        complete: Whether the whole space was searched. If not, `models` is a lower bound.
        projected: The number of projected variables, if `project` or the file names any.
        factor: The file's `c MUST MULTIPLY BY`, which `models` includes; otherwise 1.

    >>> solution = solve("bench/pigeonhole-8.cnf", heuristic="occ")
    >>> solution.status, solution.engine, solution.nodes
    ('UNSAT', 'lookahead', 80639)
    """

    status: Status
    model: tuple[int, ...] | None = field(repr=False)
    engine: Engine
    heuristic: str | None
    nodes: int
    seconds: float
    selection_seconds: float
    reason: str = ""
    statistics: Mapping[str, int | float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    models: int | None = None
    complete: bool = False
    projected: int | None = None
    factor: int = 1


class SlowCube(TypedDict):
    cube: tuple[int, ...]  # DIMACS literals
    seconds: float


@dataclass(frozen=True, kw_only=True, repr=False)
class RunStatus(_CountingResult):
    """What the journals of a run add up to. `status` returns it, and has an example.

    Attributes:
        status, model, models, complete, projected, factor, reason, warnings: As in a `Solution`.
        done: The share of the work that is done, from 0 to 1.
        checked: Whether a checker has accepted every cube's refutation, and the cover.
        log10_seconds_left: The CPU time left; None if decided, or if too little is done.
        cpu_seconds: The CPU time spent so far.
        cubes_refuted, cubes_open: The numbers of finished and of waiting cubes.
        slowest: The slowest cubes, as dictionaries of `cube` and `seconds`.
        missing_parts: The parts without a journal, such as "3/4".
        solvers: The number of cubes that each solver has refuted.
    """

    status: Status
    model: tuple[int, ...] | None = field(repr=False)
    done: float
    checked: bool
    log10_seconds_left: Interval | None
    cpu_seconds: float
    cubes_refuted: int
    cubes_open: int
    slowest: tuple[SlowCube, ...] = field(repr=False)
    missing_parts: tuple[str, ...] = ()
    solvers: Mapping[str, int] = field(default_factory=dict)
    reason: str = ""
    warnings: tuple[str, ...] = ()
    models: int | None = None
    complete: bool = False
    projected: int | None = None
    factor: int = 1


def _table(rows: Iterable[Iterable[str]]) -> str:
    return f"<table>{''.join(map('<tr>{}</tr>'.format, map(''.join, rows)))}</table>"


def _cells(record: Any) -> dict[str, str]:
    """Return the fields of a result or a dictionary as HTML, with logarithms in human terms."""
    values = record if isinstance(record, Mapping) else vars(record)
    return {
        html.escape(name.removeprefix("log10_").replace("_", " ")): (
            _figure(name, value, values) if name.startswith("log10_") else _html(value)
        )
        for name, value in values.items()
        if name not in _NOT_SHOWN and value not in (None, "", (), {})
    }


def _figure(name: str, value: Any, record: Mapping[str, Any]) -> str:
    show = units.duration if "seconds" in name else units.count
    if isinstance(value, int | float):
        return show(value)
    bounds = value if isinstance(value, Mapping) else vars(value)
    if record.get("lower_bound") or bounds["high"] is None:
        return f"at least {show(bounds['estimate'])}"
    if record.get("rough"):
        return f"{show(bounds['estimate'])} (interval unknown)"
    return f"{show(bounds['estimate'])} ({show(bounds['low'])} to {show(bounds['high'])})"


def _html(value: Any) -> str:
    if isinstance(value, PathStatistics):  # The statistics have to fit in a row of forecasts.
        return f"{value.count:,}, of mean length {value.mean:.1f}"
    if isinstance(value, _Result):
        return value._repr_html_()
    if isinstance(value, Mapping):
        return ", ".join(f"{_html(key)}: {_html(item)}" for key, item in value.items())
    if type(value) is int:
        return units.digits(value)
    if not isinstance(value, tuple):
        return html.escape(f"{value:.4g}" if isinstance(value, float) else str(value))
    shown = value[:_SHOWN_ITEMS]
    more = f" ... ({len(value):,} in all)" if len(value) > len(shown) else ""
    if not shown or not isinstance(shown[0], _Result | Mapping):
        sentences = any(isinstance(item, tuple) or " " in str(item) for item in shown)
        return ("<br>" if sentences else " ").join(map(_html, shown)) + more
    rows = [_cells(record) for record in shown]
    names = list(dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row))
    body = ([f"<td>{row.get(name, '')}</td>" for name in names] for row in rows)
    return _table([[f"<th>{name}</th>" for name in names], *body]) + more
