"""Every option, declared once for the command line and the Python interface.

A field's class says which command takes it, and its annotation gives the check, the help and the
engines. `read_options` checks single values; a class checks that its values go together.
"""

import os
import re
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias, TypeVar, get_args, get_origin

from estimator.cardinality.encodings import ENCODINGS
from estimator.errors import UsageError
from estimator.formats import values
from estimator.formats.orders import DEEPEST, SubtreeOrder, read_order
from estimator.formats.output import compression_suffix
from estimator.formats.values import ADDRESS, COMMAND, FILE, FLAG, SECONDS, Kind, among, whole
from estimator.results import Engine
from estimator.runtime.cores import available_cores
from estimator.units import plural
from heuristics.names import BadName, Heuristic, Ranges, parse
from heuristics.table import DEFAULT_CANDIDATES, SOLVING_CANDIDATES

Order: TypeAlias = Literal["dfs", "lds", "ilds", "dds", "alds"]
Direction: TypeAlias = Literal["less", "more", "positive", "negative", "random"]
Conquer: TypeAlias = Literal["cadical", "stable", "ergo", "lookahead"]
Size: TypeAlias = Literal["stratified", "knuth"]
Criterion: TypeAlias = Literal["time", "mean-path"]

ORDERS: tuple[str, ...] = get_args(Order)
DIRECTIONS: tuple[str, ...] = get_args(Direction)
ENGINES: tuple[str, ...] = get_args(Engine)
# python-sat's solvers of cubes, and their names in a journal. The first is the default.
CUBE_SOLVERS = {"cadical": "CaDiCaL", "stable": "CaDiCaL in stable mode", "ergo": "Ergo"}

MOST_CUBES = 5_000_000  # A split is held in memory.
HORN_SECONDS = 60.0
GROWTH_SECONDS = 300.0
SYMMETRY_SECONDS = 600.0  # for a search that the user has asked for

# The engines that take an option. Under auto, giving the option implies the first of them.
_TREE = ("lookahead", "cube")
_SEARCH = ("lookahead",)
_CUBES = ("cube",)
_LONG_RUN = ("cube", "lookahead")
_BRANCHING = ("auto", *_TREE)

_OTHER_PROOF_FORMAT = re.compile(r"\.(c?lrat|frat|lpr|pbp)(\.(gz|bz2|xz))?$", re.IGNORECASE)


class Option(NamedTuple):
    kind: Kind
    help: str
    engines: tuple[str, ...] = ()  # of `solve`; empty for all
    alias: str | None = None  # a second flag


def refusal_of_symmetry(obstacle: str) -> UsageError:
    return UsageError(
        f"--break-symmetry cannot go with {obstacle}: the added clauses drop models, and no proof "
        "derives them; write them out with `estimate symmetry FILE -o OUT.cnf`, and work on OUT.cnf"
    )


def heuristic_named(name: str) -> Heuristic:
    try:
        return parse(values.text(name))
    except BadName as error:
        raise UsageError(str(error)) from None


def _heuristic_or_auto(name: str) -> Heuristic | None:
    return None if values.text(name).lower() == "auto" else heuristic_named(name)


def heuristics_named(names: object) -> tuple[Heuristic, ...]:
    """Return the heuristics of a list of names, or of one text with commas."""
    listed = names.split(",") if isinstance(names, str) else map(values.text, values.several(names))
    heuristics = tuple(dict.fromkeys(heuristic_named(name) for name in listed if name.strip()))
    if not heuristics:
        raise UsageError("heuristics: name at least one")
    return heuristics


def _order(value: object) -> str | SubtreeOrder:
    if isinstance(value, str) and value.lower() in ORDERS:
        return value.lower()
    if not os.path.lexists(path := values.path(value)):
        raise ValueError
    return read_order(path)


_HEURISTIC = Kind("NAME", "a heuristic's name", _heuristic_or_auto)
_HEURISTICS = Kind("A,B", "names of heuristics", heuristics_named)
_ENCODING = among(tuple(ENCODINGS))._replace(metavar="NAME")
_ORDER = Kind("ORDER", f"one of {', '.join(ORDERS)}, or a saved order's file", _order)
_Assume = Annotated[
    tuple[int, ...], Option(values.LITERALS, 'work under these literals, as in "3 -17"')
]
_Direction = Annotated[
    str | None,
    Option(among(DIRECTIONS), "the left branch (default: less reduction)", _SEARCH),
]


@dataclass(frozen=True, kw_only=True)
class Options:
    seed: Annotated[int, Option(whole("S", 0, 2**63 - 1), "for all random choices")] = 0
    jobs: Annotated[int, Option(whole("J", 1, 1024), "cores to use (default: all)", alias="-j")] = (
        field(default_factory=available_cores)
    )
    strict: Annotated[bool, Option(FLAG, "treat warnings about the input as errors")] = False
    verbose: Annotated[bool, Option(FLAG, "log each round of a choice on standard error")] = False


@dataclass(frozen=True, kw_only=True)
class InputOptions(Options):
    """What the commands have in common that decide how a formula is encoded."""

    encoding: Annotated[
        str | None,
        Option(_ENCODING, f"of cardinality constraints: {', '.join(ENCODINGS)}"),
    ] = None


@dataclass(frozen=True, kw_only=True)
class ConquerOptions(InputOptions):
    """What the commands that solve cubes, or samples of them, have in common."""

    solver: Annotated[
        tuple[str, ...],
        Option(COMMAND, "your own solver of cubes; it gets a DIMACS file last, or at {}", _CUBES),
    ] = ()
    cube_file: Annotated[str | None, Option(FILE, "another tool's cubes, as `a` lines", _CUBES)] = (
        None
    )
    scheduler: Annotated[str | None, Option(ADDRESS, "work on this Dask cluster", _LONG_RUN)] = None
    split_on: Annotated[
        Ranges,
        Option(values.VARIABLES, "branch on these variables, as in 1-153,200", _BRANCHING),
    ] = ()
    assume: _Assume = ()
    break_symmetry: Annotated[bool, Option(FLAG, "add symmetry-breaking clauses first")] = False

    def __post_init__(self) -> None:
        self._check_program("solver", self.solver)
        if self.break_symmetry and self.against_symmetry:
            raise refusal_of_symmetry(self.against_symmetry)

    @property
    def against_symmetry(self) -> str | None:
        """The flag, if any, that needs every model or the very clauses that were given."""
        return "--cube-file" if self.cube_file is not None else None

    def restricted(self, heuristics: Iterable[Heuristic]) -> tuple[Heuristic, ...]:
        """Return the heuristics, restricted to the variables that the user has given."""
        return tuple(h.on(self.split_on or h.split_on) for h in heuristics)

    @property
    def scope_flags(self) -> tuple[str, ...]:
        """The flags that define the case and the goal, which a plan's command has to repeat."""
        flags: tuple[str, ...] = ()
        if self.assume:
            flags += ("--assume", " ".join(map(str, self.assume)))
        if self.encoding:
            flags += ("--encoding", self.encoding)
        return (*flags, "--break-symmetry") if self.break_symmetry else flags

    def _check_program(self, name: str, command: tuple[str, ...]) -> None:
        """Refuse a missing program, unless only the workers of a cluster need it."""
        if command and self.scheduler is None and shutil.which(command[0]) is None:
            raise UsageError(f"{name}: there is no program {command[0]!r}")


@dataclass(frozen=True, kw_only=True)
class ModelOptions(ConquerOptions):
    """What the commands that may be after all models have in common."""

    all: Annotated[bool, Option(FLAG, "the run lists all models, each as one `v` line")] = False
    count: Annotated[bool, Option(FLAG, "the run counts all models")] = False
    project: Annotated[
        Ranges, Option(values.VARIABLES, "tell models apart by these variables only")
    ] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.all and self.count:
            raise UsageError("give either --all or --count; --all gives the number too")
        if self.project and not self.goal:
            raise UsageError("--project goes with --all or --count")

    def _check_proof(self, name: str, given: object) -> None:
        if self.goal and given:
            raise UsageError(
                f"--{name} cannot go with --{self.goal}: a proof shows that there is no model"
            )

    @property
    def goal(self) -> str | None:
        return "all" if self.all else "count" if self.count else None

    @property
    def against_symmetry(self) -> str | None:
        return f"--{self.goal}" if self.goal else super().against_symmetry

    @property
    def scope_flags(self) -> tuple[str, ...]:
        flags = [f"--{self.goal}"] if self.goal else []
        flags += ["--project", values.ranges_text(self.project)] if self.project else []
        return (*flags, *super().scope_flags)


@dataclass(frozen=True, kw_only=True)
class EstimateOptions(ModelOptions):
    heuristics: Annotated[
        tuple[Heuristic, ...],
        Option(_HEURISTICS, "compare these alone, and make no plan", alias="--heuristic"),
    ] = ()
    samples: Annotated[
        int | None, Option(whole("N", 1, 10**12), "random paths for each heuristic")
    ] = None
    time: Annotated[float | None, Option(SECONDS, "seconds for each file (default: up to 90)")] = (
        None
    )
    size: Annotated[str, Option(among(get_args(Size)), "knuth uses the paths alone")] = "stratified"
    by: Annotated[str, Option(among(get_args(Criterion)), "what decides the choice")] = "time"
    tune: Annotated[bool, Option(FLAG, "also try other constants (time 60)")] = False
    check: Annotated[
        tuple[str, ...], Option(COMMAND, "plan a run whose proofs this checker checks")
    ] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_proof("check", self.check)
        self._check_program("check", self.check)
        if self.tune and not self._by_forecast:
            raise UsageError("tuning goes by the stratified forecast of time")
        if (self.solver or self.check or self.cube_file is not None) and not self.plans:
            raise UsageError(
                "a solver, a checker or a cube file is for the plan, and there is none with "
                "--heuristics, --size knuth or --by mean-path"
            )

    @property
    def against_symmetry(self) -> str | None:
        return "--check" if self.check else super().against_symmetry

    @property
    def _by_forecast(self) -> bool:
        return (self.size, self.by) == ("stratified", "time")

    @property
    def plans(self) -> bool:
        """Whether the question is how to solve the formula, and not about look-ahead alone."""
        return not self.heuristics and self._by_forecast

    @property
    def spreads(self) -> bool:
        """Whether one formula can be sampled by many workers. Fixed numbers of paths cannot."""
        return self._by_forecast and not self.samples

    @property
    def candidates(self) -> tuple[Heuristic, ...]:
        """The heuristics to compare. The policy drops losers early, so it can afford more."""
        names = (*DEFAULT_CANDIDATES, *(SOLVING_CANDIDATES if self.spreads else ()))
        return self.restricted(self.heuristics or heuristics_named(names))


@dataclass(frozen=True)
class CutOff:
    """Where a split ends: at a number of cubes, at a depth, or at a number of free variables."""

    cubes: Annotated[
        int | None,
        Option(whole("N", 1, MOST_CUBES), "split into N cubes (default: by forecast)", _CUBES),
    ] = None
    depth: Annotated[
        int | None, Option(whole("D", 0, 2**31), "or split down to D decisions", _CUBES)
    ] = None
    free: Annotated[
        int | None, Option(whole("V", 0, 2**31), "or until at most V variables are free", _CUBES)
    ] = None

    def __post_init__(self) -> None:
        if sum(value is not None for value in (self.cubes, self.depth, self.free)) > 1:
            raise UsageError("give only one of cubes, depth and free")

    def stops_at(self, depth: int, free: int, allowed: bool) -> bool:
        """Return whether a node is a cube. `allowed` says if a `--split-on` variable is left."""
        if not allowed:
            return self != CutOff()
        return depth == self.depth or (self.free is not None and free <= self.free)

    def __str__(self) -> str:
        if self.cubes is not None:
            return plural(self.cubes, "cube")
        return f"depth {self.depth}" if self.free is None else f"{self.free:,} free variables"


@dataclass(frozen=True, kw_only=True)
class TreeOptions(ConquerOptions):
    heuristic: Annotated[
        Heuristic | None, Option(_HEURISTIC, "default: auto, the best by forecast", _TREE)
    ] = None
    heuristics: Annotated[
        tuple[Heuristic, ...], Option(_HEURISTICS, "the candidates for auto", _TREE)
    ] = ()
    cut_off: CutOff | None = None  # None: it is chosen. Its fields are the options.

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.heuristic:
            object.__setattr__(self, "heuristic", self.candidates[0])

    @property
    def candidates(self) -> tuple[Heuristic, ...]:
        """The heuristics that the user has named; empty if there are none."""
        return self.restricted([self.heuristic] if self.heuristic else self.heuristics)


@dataclass(frozen=True, kw_only=True)
class CubeOptions(TreeOptions):
    output: Annotated[
        str | None, Option(FILE, "the iCNF file to write, or - for standard output", alias="-o")
    ] = None
    cubes_only: Annotated[bool, Option(FLAG, "write the `a` lines without the formula")] = False
    forecast: Annotated[bool, Option(FLAG, "show the comparison; split only with -o")] = False
    time: Annotated[float | None, Option(SECONDS, "seconds of sampling")] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cubes_only and self.output is None:
            raise UsageError("give -o FILE to write the cubes")
        if self.cube_file is not None and self.splits:
            raise UsageError("a cube file is split already; give it with --forecast, and no -o")

    @property
    def against_symmetry(self) -> str | None:
        # The cubes would be made for clauses that the file does not hold.
        return "--cubes-only" if self.cubes_only else super().against_symmetry

    @property
    def splits(self) -> bool:
        """Whether the cubes themselves are wanted."""
        return self.output is not None or not self.forecast


@dataclass(frozen=True, kw_only=True)
class SolveOptions(TreeOptions, ModelOptions):
    engine: Annotated[
        Engine, Option(among(ENGINES), "auto tries CDCL while it forecasts the others")
    ] = "auto"
    proof: Annotated[str | None, Option(FILE, "write a DRAT proof, if unsatisfiable")] = None
    encoded: Annotated[
        str | None, Option(FILE, "write the DIMACS formula that a proof or a check is for")
    ] = None
    output: Annotated[str | None, Option(FILE, "with --all, write the models here", alias="-o")] = (
        None
    )
    timeout: Annotated[float | None, Option(SECONDS, "give up after this many seconds")] = None
    order: Annotated[
        str | SubtreeOrder | None,
        Option(_ORDER, f"{', '.join(ORDERS)}, or a file from `estimate jumps --save`", _SEARCH),
    ] = None
    jump_depth: Annotated[
        int | None, Option(whole("D", 0, 2**31), "where the order gives way to dfs", _SEARCH)
    ] = None
    direction: _Direction = None
    variant: Annotated[
        str | None, Option(values.NAME, "such as adaptive, or c2,v2", ("hybrid", "chsat"))
    ] = None
    conquer: Annotated[
        str | None,
        Option(among(get_args(Conquer)), "the built-in solver of cubes", _CUBES),
    ] = None
    cube_timeout: Annotated[
        float | None, Option(SECONDS, "split a cube again after this long", _CUBES)
    ] = None
    steady_timeout: Annotated[
        bool, Option(FLAG, "its subcubes get a tenth more time, not twice as much")
    ] = False
    journal: Annotated[
        str | None, Option(FILE, "record finished cubes here, and resume from it", _LONG_RUN)
    ] = None
    part: Annotated[
        tuple[int, int] | None,
        Option(values.PART, "solve the K-th of N shares of the cubes; needs --journal", _LONG_RUN),
    ] = None
    check: Annotated[
        tuple[str, ...],
        Option(COMMAND, "a DRAT or LRAT checker; files go last, or at {} and {proof}", _LONG_RUN),
    ] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_proof("proof", self.proof)
        self._check_proof("check", self.check)
        if self.jump_depth is not None and self.order not in ORDERS[1:]:
            raise UsageError(f"a jump depth goes with one of the orders {', '.join(ORDERS[1:])}")
        if self.cube_timeout == 0:
            raise UsageError("a cube timeout is more than 0 seconds")
        if self.steady_timeout and self.cube_timeout is None:
            raise UsageError("--steady-timeout goes with --cube-timeout")
        if self.solver and self.conquer:
            raise UsageError("give either a solver command or a built-in solver to conquer with")
        self._check_program("check", self.check)
        self._check_goal()
        self._check_records()
        self._choose_engine()

    @property
    def against_symmetry(self) -> str | None:
        if self.proof is not None:
            return "--proof"
        return "--check" if self.check else super().against_symmetry

    def check_part(self, has_cubes: bool) -> None:
        """Refuse a part whose cubes could differ from those of the other parts."""
        if self.part is None or has_cubes:
            return
        if self.heuristic is None:
            cause = "name a --heuristic, since the choice of one depends on measured times"
        elif self.heuristic.base in ("mrh", "mrh-exact"):
            cause = f"the renaming of {self.heuristic.base} depends on time; name another heuristic"
        elif self.cut_off is None and "lookahead" not in (self.engine, self.conquer):
            cause = "give --free, --depth or --cubes, since their choice depends on measured times"
        else:
            return
        raise UsageError(f"the parts could disagree on their cubes: {cause}")

    def _check_goal(self) -> None:
        if self.output is not None and not self.all:
            raise UsageError("-o names the file for the models of --all")
        if self.goal and self.engine in ("hybrid", "chsat", "slur"):
            raise UsageError(
                f"the {self.engine} engine stops at a model, so it has no --{self.goal}"
            )
        if self.goal and self.order not in (None, "dfs"):
            raise UsageError(f"--{self.goal} searches the whole tree, so it takes no --order")
        if self.journal and (suffix := compression_suffix(self.output or "")):
            raise UsageError(
                f"{self.output}: with a journal the models are appended, so they cannot be "
                f"compressed; give a name without {suffix}"
            )

    def _check_records(self) -> None:
        if self.proof is not None and _OTHER_PROOF_FORMAT.search(self.proof):
            raise UsageError(
                f"{self.proof}: proofs are written as DRAT only; give --proof p.drat, "
                "and for LRAT then run: drat-trim FORMULA p.drat -L p.lrat"
            )
        if self.proof is not None and self.solver:
            raise UsageError("a solver command gives no proof; conquer with a built-in solver")
        if self.proof is not None and self.part:
            raise UsageError("a part gives no proof of the whole formula; use --check")
        if self.proof is not None and self.check:
            raise UsageError("give either --proof or --check, which deletes what it has checked")
        if self.part and self.journal is None:
            raise UsageError("a part needs a --journal, from which `estimate status` adds it up")
        if self.journal and (suffix := compression_suffix(self.journal)):
            raise UsageError(
                f"{self.journal}: a journal is appended to, so it cannot be compressed; "
                f"give it a name without {suffix}"
            )

    def _choose_engine(self) -> None:
        given = {
            name.replace("_", " "): option.engines
            for name, option in declared(SolveOptions).items()
            if option.engines and vars(self).get(name) not in (None, ())
        } | ({"cut-off": _CUBES} if self.cut_off else {})
        if self.engine not in given.get("variant", ENGINES):
            raise UsageError("only the hybrid and chsat engines have variants")
        long_run = [noun for noun, engines in given.items() if engines == _LONG_RUN]
        ordering = [noun for noun, engines in given.items() if engines == _SEARCH]
        if long_run and ordering:
            raise UsageError(
                f"with --{long_run[0]} the run is by cubes, which take no {ordering[0]}"
            )
        if self.engine == "auto" and given:
            implied = {engines[0] for engines in given.values()}
            engine = next(name for name in ("cube", "lookahead", "auto") if name in implied)
            object.__setattr__(self, "engine", engine)
        for noun, engines in given.items():
            if self.engine not in engines:
                raise UsageError(f"the {self.engine} engine takes no {noun}")


@dataclass(frozen=True, kw_only=True)
class StatusOptions(Options):
    cube_file: Annotated[str | None, Option(FILE, "the cubes that the run was given")] = None


@dataclass(frozen=True, kw_only=True)
class HornOptions(InputOptions):
    timeout: Annotated[
        float | None, Option(SECONDS, "report the best renaming after this many seconds")
    ] = HORN_SECONDS
    wcnf: Annotated[str | None, Option(FILE, "write the MaxSAT encoding")] = None
    renamed: Annotated[str | None, Option(FILE, "write the formula, with variables flipped")] = None


@dataclass(frozen=True, kw_only=True)
class SymmetryOptions(InputOptions):
    output: Annotated[
        str | None, Option(FILE, "write the formula with the clauses that break it", alias="-o")
    ] = None
    assume: _Assume = ()
    timeout: Annotated[float | None, Option(SECONDS, "give up after this many seconds")] = (
        SYMMETRY_SECONDS
    )


@dataclass(frozen=True, kw_only=True)
class GrowthOptions(InputOptions):
    to: Annotated[
        int | None, Option(values.SIZE, "the last size (default: 3 steps beyond the files)")
    ] = None
    time: Annotated[float, Option(SECONDS, "seconds for all families together")] = GROWTH_SECONDS


@dataclass(frozen=True, kw_only=True)
class JumpsOptions(InputOptions):
    depth: Annotated[int, Option(whole("D", 1, DEEPEST), f"of the subtrees, up to {DEEPEST}")] = 8
    heuristic: Annotated[
        Heuristic, Option(_HEURISTIC._replace(convert=heuristic_named), "default: w3")
    ] = field(default=parse("w3"))
    direction: _Direction = None
    timeout: Annotated[float | None, Option(SECONDS, "leave out a formula that takes longer")] = (
        None
    )
    save: Annotated[str | None, Option(FILE, "write an order for `estimate solve --order`")] = None
    save_order: Annotated[
        str, Option(among(("best", "linear", "measured", "greedy")), "which order to save")
    ] = "best"


def declared(options: type[Any]) -> dict[str, Option]:
    """The options of a class, by name."""
    table = {}
    for entry in fields(options):
        if get_origin(entry.type) is Annotated:
            table[entry.name] = get_args(entry.type)[1]
        else:
            table |= declared(CutOff)
    return table


T = TypeVar("T")


def read_options(options: type[T], given: Mapping[str, object]) -> T:
    """Check and convert users' values. None is the default, unless the field can hold None."""
    read: dict[str, Any] = {}
    for entry in fields(options):  # type: ignore[arg-type]
        if get_origin(entry.type) is not Annotated:
            cut_off = read_options(CutOff, given)
            read[entry.name] = None if cut_off == CutOff() else cut_off
        elif entry.name in given:
            held, option = get_args(entry.type)
            if given[entry.name] is not None:
                read[entry.name] = option.kind.read(entry.name.replace("_", " "), given[entry.name])
            elif type(None) in get_args(held):
                read[entry.name] = None
    return options(**read)
