"""The public functions. Their keywords are the options of options.py."""

import functools
import inspect
import os
from collections.abc import Callable, Generator, Iterable
from typing import ParamSpec, TypeAlias, TypeVar

from estimator.errors import UsageError
from estimator.family.members import FAMILIES, SIZES, Families
from estimator.formats.source import Source
from estimator.formats.values import FILES
from estimator.jobs.run import (
    read_status,
    run_cube,
    run_estimate,
    run_horn,
    run_solve,
    run_symmetry,
)
from estimator.loading import load_for
from estimator.options import (
    GROWTH_SECONDS,
    HORN_SECONDS,
    SYMMETRY_SECONDS,
    Conquer,
    Criterion,
    CubeOptions,
    Direction,
    EstimateOptions,
    GrowthOptions,
    HornOptions,
    Order,
    Size,
    SolveOptions,
    StatusOptions,
    SymmetryOptions,
    read_options,
)
from estimator.results import (
    Engine,
    Estimate,
    Growth,
    HornResult,
    RunStatus,
    Solution,
    Split,
    Symmetries,
)
from estimator.runtime.limit import Limit
from estimator.runtime.verbose import logging_to_stderr

Path: TypeAlias = str | os.PathLike[str]
CommandLine: TypeAlias = Path | Iterable[Path]  # a text to split as a shell would, or its words
Variables: TypeAlias = str | Iterable[int]  # such as "1-153,200" or range(1, 154)
Literals: TypeAlias = str | Iterable[int]  # such as "3 -17" or [3, -17]
P = ParamSpec("P")
T = TypeVar("T")


def _public(function: Callable[P, T]) -> Callable[P, T]:
    """Make an unknown or missing argument a UsageError, as any other is, and honour `verbose`."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            signature.bind(*arguments, **keywords)
        except TypeError as error:
            known = ", ".join(signature.parameters)
            raise UsageError(f"{function.__name__}(): {error}; it takes {known}") from None
        with logging_to_stderr(keywords.get("verbose") is True):
            return function(*arguments, **keywords)

    return checked


@_public
def estimate(
    formula: Source,
    *,
    heuristics: str | Iterable[str] | None = None,
    samples: int | None = None,
    time: float | None = None,
    size: Size = "stratified",
    by: Criterion = "time",
    tune: bool = False,
    all: bool = False,
    count: bool = False,
    project: Variables | None = None,
    assume: Literals | None = None,
    break_symmetry: bool = False,
    check: CommandLine | None = None,
    split_on: Variables | None = None,
    solver: CommandLine | None = None,
    cube_file: Path | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
    verbose: bool = False,
) -> Estimate:
    """Forecast each heuristic's look-ahead search, choose one, and plan how to solve the formula.

    Args:
        formula: The path of a DIMACS or KNF file, a list of clauses, or a PySAT formula.
        heuristics: Compare only these, such as `["jw", "w3:gamma=5"]`, and make no plan.
        samples: Random paths for each heuristic. Given alone, it makes the sizes repeatable.
        time: Seconds to spend. The default is up to 90, or as long as the `samples` take.
        size: "knuth" forecasts tree sizes from the paths alone, and makes no plan.
        by: "mean-path" chooses by mean path length in place of time, and makes no plan.
        tune: Also try other constants in the best heuristic.
        all: Plan a run that lists all models, and forecast their number.
        count: Plan a run that counts all models, and forecast their number.
        project: With `all` or `count`, the variables that tell models apart.
        assume: Literals that must hold, such as `[3, -17]`.
        break_symmetry: Work on the formula with symmetry-breaking clauses; see `symmetries`.
        check: A DRAT or LRAT checker's command. The plan then includes the time of checking.
        split_on: Branch on these variables while any is left, such as "1-153,200".
        solver: The command of your own solver of cubes.
        cube_file: Plan with the cubes of this file, given as `a` lines.
        scheduler: The address of a Dask cluster to sample on.
        encoding: PySAT's encoding for cardinality constraints, such as "seqcounter".
        seed: The seed of all random choices.
        jobs: Cores to use; by default all.
        strict: Raise InputError in place of a warning about the input.
        verbose: Log each round of the choice on standard error.

    Returns:
        An `Estimate`, with a `Forecast` for each heuristic, the choice and the `Plan`.

    Raises:
        InputError: The formula cannot be read.
        UsageError: An argument is wrong, or does not go with another.

    >>> result = estimate("bench/pigeonhole-8.cnf", heuristics=["occ"], samples=10000)
    >>> round(10 ** result.heuristics[0].log10_nodes.estimate)
    80639
    """
    return run_estimate(formula, read_options(EstimateOptions, locals()), Limit())


@_public
def solve(
    formula: Source,
    *,
    engine: Engine = "auto",
    all: bool = False,
    count: bool = False,
    project: Variables | None = None,
    output: Path | None = None,
    assume: Literals | None = None,
    break_symmetry: bool = False,
    heuristic: str | None = "auto",
    heuristics: str | Iterable[str] | None = None,
    split_on: Variables | None = None,
    order: Order | Path | None = None,
    jump_depth: int | None = None,
    direction: Direction | None = None,
    variant: str | None = None,
    cubes: int | None = None,
    depth: int | None = None,
    free: int | None = None,
    cube_file: Path | None = None,
    conquer: Conquer | None = None,
    solver: CommandLine | None = None,
    cube_timeout: float | None = None,
    steady_timeout: bool = False,
    journal: Path | None = None,
    part: str | tuple[int, int] | None = None,
    check: CommandLine | None = None,
    scheduler: str | None = None,
    proof: Path | None = None,
    encoded: Path | None = None,
    timeout: float | None = None,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
    verbose: bool = False,
) -> Solution:
    """Decide a formula, or count or list its models. Every model is checked against the input.

    Args:
        formula: The path of a DIMACS or KNF file, a list of clauses, or a PySAT formula.
        engine: "auto" runs CDCL at once, and beside it look-ahead or cubes by their forecasts.
            An argument that belongs to one engine implies that engine.
        all: Find all models, and write them to `output`. To iterate over them, use `models`.
        count: Count all models, without listing them.
        project: With `all` or `count`, the variables that tell models apart.
        output: With `all`, the file for the models.
        assume: Literals that must hold, such as `[3, -17]`.
        break_symmetry: Work on the formula with symmetry-breaking clauses; see `symmetries`.
        heuristic: The heuristic to branch by, such as "w3:gamma=5"; "auto" chooses by forecast.
        heuristics: The heuristics among which "auto" chooses.
        split_on: Branch on these variables while any is left, such as "1-153,200".
        order: The order of look-ahead's subtrees, or a file from `estimate jumps --save`.
        jump_depth: The depth of the subtrees that `order` arranges.
        direction: The value that look-ahead tries first; by default the one that reduces "less".
        variant: The version of the "hybrid" or "chsat" engine, such as "adaptive" or "c2,v2".
        cubes: Split into this many cubes. Without it, `depth` and `free`, a forecast decides.
        depth: Split down to this many decisions.
        free: Split until at most this many variables are free.
        cube_file: Conquer the cubes of this file, given as `a` lines.
        conquer: The built-in solver of cubes.
        solver: The command of your own solver of cubes. It gets a DIMACS file last, or at `{}`.
        cube_timeout: Seconds after which a cube is split again.
        steady_timeout: Whether its subcubes get a tenth more time, and not twice as much.
        journal: The file that records finished cubes. A run resumes from it.
        part: `(k, n)` solves the k-th of n shares of the cubes, from 1. It needs a `journal`,
            and for the same cubes in all parts a `heuristic` and a cut-off, or given cubes.
        check: A DRAT or LRAT checker's command. Each cube's proof is checked and then deleted.
        scheduler: The address of a Dask cluster to work on.
        proof: The file for a DRAT proof. It is written only if the formula is unsatisfiable.
        encoded: The file for the DIMACS formula that a proof or a check is for.
        timeout: Seconds after which the status is "UNKNOWN".
        encoding: PySAT's encoding for cardinality constraints, such as "seqcounter".
        seed: The seed of all random choices.
        jobs: Cores to use; by default all.
        strict: Raise InputError in place of a warning about the input.
        verbose: Log each round of the choice on standard error.

    Returns:
        A `Solution`, with the `status`, and the `model` or the number of `models`.

    Raises:
        InputError: The formula or the journal cannot be read.
        OutputError: A file cannot be written. Its `result` is the `Solution`, if there is one.
        UsageError: An argument is wrong, or does not go with another.

    >>> solve([[1, 2], [-1, 2], [-2, -1]]).model
    (-1, 2)
    >>> solve([[1, 2, 3]], count=True, assume=[-1]).models
    3
    """
    return run_solve(formula, read_options(SolveOptions, locals()), Limit())


@_public
def models(
    formula: Source,
    *,
    project: Variables | None = None,
    assume: Literals | None = None,
    engine: Engine = "auto",
    heuristic: str | None = "auto",
    heuristics: str | Iterable[str] | None = None,
    split_on: Variables | None = None,
    cubes: int | None = None,
    depth: int | None = None,
    free: int | None = None,
    conquer: Conquer | None = None,
    solver: CommandLine | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
) -> Generator[tuple[int, ...], None, None]:
    """Iterate over all models of a formula, each once, in no fixed order and in constant memory.

    The search runs a little ahead of the loop. It ends, with all its workers, when the iterator is
    closed or dropped, as it is on leaving a `for` loop over the call.

    Args:
        formula: The path of a DIMACS or KNF file, a list of clauses, or a PySAT formula.
        project: The variables that tell models apart. The default is those of the file's
            `c p show` or `c ind` lines, or else all.
        assume: Literals that must hold, such as `[3, -17]`.
        engine: "auto" chooses by forecast. "hybrid", "chsat" and "slur" cannot list models.
        heuristic, heuristics, split_on: How to branch, as for `solve`.
        cubes, depth, free, conquer, solver, scheduler: How to split and conquer, as for `solve`.
        timeout: Seconds from this call, the loop's own time included, after which the search ends.
        encoding, seed, jobs, strict: As for `solve`.

    Yields:
        Tuples of literals by ascending variable. Each has been checked against the input.

    Raises:
        EstimateError: The search ended early, so models may be missing. If the `timeout` is the
            cause, the error is also a TimeoutError.

    >>> sorted(models([[1, 2], [-1, 3]], project=[1, 2]))
    [(-1, 2), (1, -2), (1, 2)]
    """
    options = read_options(SolveOptions, locals() | {"all": True})
    from estimator.jobs.models import iterate_models

    limit = Limit(options.timeout)
    return iterate_models(*load_for(formula, options), options, limit)


@_public
def status(
    formula: Source,
    journals: Path | Iterable[Path],
    *,
    cube_file: Path | None = None,
    strict: bool = False,
    verbose: bool = False,
) -> RunStatus:
    """Add up the journals of a run, or of its parts. They may still be being written.

    Args:
        formula: The run's formula, as for `solve`.
        journals: One journal's path, or several.
        cube_file: The file of cubes that the run was given. It may be left out.
        strict: Raise InputError in place of a warning about the input or a journal.
        verbose: Has no effect here, since nothing is chosen.

    Returns:
        A `RunStatus`, with the verdict, or the share that is done and the time left.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     formula, journal = "bench/pigeonhole-8.cnf", f"{folder}/1.journal"
    ...     _ = solve(formula, engine="lookahead", heuristic="jw", part=(1, 2), journal=journal)
    ...     status(formula, journal).missing_parts
    ('2/2',)
    """
    options = read_options(StatusOptions, locals())
    return read_status(formula, FILES.read("journals", journals), options)


@_public
def growth(
    families: Families,
    sizes: Iterable[int] | None = None,
    *,
    to: int | None = None,
    time: float = GROWTH_SECONDS,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
    verbose: bool = False,
) -> Growth:
    """Solve the small members of families, and tell which is the best and which size is feasible.

    Args:
        families: A dictionary from names to functions, or to patterns such as "php-{n}.cnf"; or
            patterns alone. A function takes n, and returns whatever `solve` takes. It is called
            in this thread, at most once for each size, and only for the sizes that are needed.
        sizes: The sizes of a function's members. Of a pattern's files, only these are used.
        to: The size of the last row; by default three steps beyond the last member.
        time: Seconds for all families together.
        encoding, seed, jobs, strict: As for `solve`.
        verbose: Log each run, and each round of its choice, on standard error.

    Returns:
        A `Growth`. A family that has no trend, or a member that cannot be read, is noted there.

    Raises:
        InputError: No pattern matches a file.
        UsageError: An argument is wrong.

    >>> result = growth({"chain": lambda n: [[i, i + 1] for i in range(1, n)]}, sizes=[2, 4])
    >>> [(row.n, row.method, row.status) for row in result.families[0].rows]
    [(2, 'solved', 'SAT'), (4, 'solved', 'SAT')]
    """
    options = read_options(GrowthOptions, locals())
    from estimator.jobs.growth import GrowthJob

    wanted = None if sizes is None else SIZES.read("sizes", sizes)
    job = GrowthJob(FAMILIES.read("families", families), wanted, options)
    job.run(Limit())
    return job.result()


@_public
def cube(
    formula: Source,
    *,
    heuristic: str | None = "auto",
    heuristics: str | Iterable[str] | None = None,
    split_on: Variables | None = None,
    cubes: int | None = None,
    depth: int | None = None,
    free: int | None = None,
    forecast: bool = False,
    assume: Literals | None = None,
    break_symmetry: bool = False,
    time: float | None = None,
    solver: CommandLine | None = None,
    cube_file: Path | None = None,
    scheduler: str | None = None,
    output: Path | None = None,
    cubes_only: bool = False,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
    verbose: bool = False,
) -> Split:
    """Split a formula into cubes that cover all assignments, or forecast the ways to do so.

    Args:
        formula: The path of a DIMACS or KNF file, a list of clauses, or a PySAT formula.
        heuristic: The heuristic to split by; "auto" chooses by conquering sampled cubes.
        heuristics: The heuristics among which "auto" chooses.
        split_on: Split on these variables only, such as "1-153,200".
        cubes: Split into this many cubes. Without it, `depth` and `free`, a forecast decides.
        depth: Split down to this many decisions.
        free: Split until at most this many variables are free.
        forecast: Compare the ways to split, and make the cubes only if there is an `output`.
        assume: Literals that must hold, such as `[3, -17]`.
        break_symmetry: Work on the formula with symmetry-breaking clauses; see `symmetries`.
        time: Seconds of sampling.
        solver: The command of your own solver, for the sampled cubes.
        cube_file: With `forecast`, forecast the cubes of this file, given as `a` lines.
        scheduler: The address of a Dask cluster to sample on.
        output: The iCNF file to write.
        cubes_only: Write the `a` lines without the formula.
        encoding, seed, jobs, strict, verbose: As for `solve`.

    Returns:
        A `Split`, with the `cubes` and the `forecasts` that they were chosen by.

    >>> len(cube("bench/pigeonhole-8.cnf", heuristic="jw", cubes=100).cubes)
    100
    """
    return run_cube(formula, read_options(CubeOptions, locals()), Limit())


@_public
def horn(
    formula: Source,
    *,
    timeout: float | None = HORN_SECONDS,
    wcnf: Path | None = None,
    renamed: Path | None = None,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
    verbose: bool = False,
) -> HornResult:
    """Find the renaming that leaves the fewest clauses outside Horn form.

    Args:
        formula: The path of a DIMACS or KNF file, a list of clauses, or a PySAT formula.
        timeout: Seconds after which the best renaming so far is returned; None for no limit.
        wcnf: The file for the MaxSAT encoding of the problem.
        renamed: The file for the formula with its variables flipped.
        encoding, seed, jobs, strict, verbose: As for `solve`.

    Returns:
        A `HornResult`, with the variables to flip, and whether the renaming is proven optimal.

    >>> result = horn([[1, 2], [1, 3], [-2, -3]])
    >>> result.non_horn_before, result.non_horn, result.optimal
    (2, 0, True)
    """
    return run_horn(formula, read_options(HornOptions, locals()), Limit())


@_public
def symmetries(
    formula: Source,
    *,
    output: Path | None = None,
    assume: Literals | None = None,
    timeout: float | None = SYMMETRY_SECONDS,
    encoding: str | None = None,
    strict: bool = False,
) -> Symmetries:
    """Find the group of a formula, and clauses that break it. This needs the `symmetry` extra.

    With the clauses, the formula is satisfiable exactly if it was before, but it may lose models.

    Args:
        formula: The path of a DIMACS or KNF file, a list of clauses, or a PySAT formula.
        output: The DIMACS file for the formula with those clauses.
        assume: Literals that must hold, such as `[3, -17]`. They are part of the formula.
        timeout: Seconds after which the search gives up; None for no limit.
        encoding, strict: As for `solve`.

    Returns:
        `Symmetries`, with the size of the group and the number of added clauses.

    Raises:
        EstimateError: igraph is missing, or the search has given up.

    >>> round(10 ** symmetries([[1, 2, 3], [-1, -2, -3]]).log10_group_size)
    12
    """
    return run_symmetry(formula, read_options(SymmetryOptions, locals()), Limit())
