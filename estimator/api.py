"""The public functions. Each takes a path, a list of clauses or a PySAT `CNF`."""

from collections.abc import Iterable

from estimator.engines.jobs import CubeOutput, Path, run_cube, run_estimate, run_horn, run_solve
from estimator.formats.source import Source
from estimator.options import (
    HORN_SECONDS,
    CubeOptions,
    EstimateOptions,
    Options,
    SolveOptions,
    check_seconds,
    cut_off_given,
    heuristic_or_auto,
    heuristics_named,
    jobs_or_all,
    order_named,
)
from estimator.results import Estimate, HornResult, Solution, Split
from estimator.runtime.limit import Limit


def estimate(
    formula: Source,
    *,
    heuristics: str | Iterable[str] | None = None,
    samples: int | None = None,
    time: float | None = None,
    size: str = "stratified",
    by: str = "time",
    tune: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
) -> Estimate:
    """Compare heuristics on a formula and choose one.

    >>> result = estimate("bench/pigeonhole-8.cnf", heuristics=["occ"], samples=10000)
    >>> round(10 ** result.heuristics[0].log10_nodes.estimate)
    80639
    """
    options = EstimateOptions(
        heuristics=heuristics_named(heuristics),
        samples=samples,
        time=time,
        size=size,
        by=by,
        tune=tune,
        seed=seed,
        jobs=jobs_or_all(jobs),
        strict=strict,
    )
    return run_estimate(formula, options, Limit())


def solve(
    formula: Source,
    *,
    engine: str = "auto",
    heuristic: str = "auto",
    order: str | None = None,
    proof: Path | None = None,
    timeout: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
) -> Solution:
    """Decide a formula. A DRAT proof is written to `proof` if it is unsatisfiable.

    >>> solve([[1, 2], [-1, 2], [-2, -1]]).model
    (-1, 2)
    """
    options = SolveOptions(
        engine=engine,
        heuristic=heuristic_or_auto(heuristic),
        order=order_named(order),
        seed=seed,
        jobs=jobs_or_all(jobs),
        strict=strict,
    )
    return run_solve(formula, options, _limit(timeout), proof)


def cube(
    formula: Source,
    *,
    heuristic: str = "auto",
    cubes: int | None = None,
    depth: int | None = None,
    free: int | None = None,
    time: float | None = None,
    output: Path | None = None,
    seed: int = 0,
    jobs: int | None = None,
    strict: bool = False,
) -> Split:
    """Split a formula into cubes, and write iCNF to `output` if it is given.

    The heuristic and the cut-off are chosen by sampling cubes, for `time` seconds if it is given.

    >>> len(cube("bench/pigeonhole-8.cnf", heuristic="jw", cubes=100).cubes)
    100
    """
    options = CubeOptions(
        heuristic=heuristic_or_auto(heuristic),
        cut_off=cut_off_given(cubes, depth, free),
        time=time,
        seed=seed,
        jobs=jobs_or_all(jobs),
        strict=strict,
    )
    return run_cube(formula, options, Limit(), None if output is None else CubeOutput(output))


def horn(
    formula: Source, *, timeout: float | None = HORN_SECONDS, seed: int = 0, strict: bool = False
) -> HornResult:
    """Find the renaming that leaves the fewest clauses outside Horn form.

    >>> result = horn([[1, 2], [1, 3], [-2, -3]])
    >>> result.non_horn_before, result.non_horn, result.optimal
    (2, 0, True)
    """
    return run_horn(formula, Options(seed=seed, strict=strict), _limit(timeout))


def _limit(timeout: float | None) -> Limit:
    check_seconds("timeout", timeout)
    return Limit(timeout)
