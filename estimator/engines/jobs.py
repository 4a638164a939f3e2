"""Whole jobs, from a source to a result, as the command line and the Python interface share them.

Output files are opened before the work starts, so that a bad path costs nothing.
"""

import contextlib
import os
from typing import NamedTuple, TypeAlias

from estimator.errors import UsageError
from estimator.formats.drat import ProofWriter
from estimator.formats.icnf import read_icnf_or_dimacs, write_cubes, write_icnf
from estimator.formats.output import Output, atomic_output, check_apart
from estimator.formats.source import Source, load
from estimator.options import CubeOptions, EstimateOptions, Options, SolveOptions
from estimator.results import Estimate, HornResult, Solution, Split
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress

Path: TypeAlias = str | os.PathLike[str]


def optional_output(path: Path | None) -> contextlib.AbstractContextManager[Output | None]:
    return contextlib.nullcontext() if path is None else atomic_output(path)


def run_estimate(
    source: Source, options: EstimateOptions, limit: Limit, progress: Progress = SILENT
) -> Estimate:
    from estimator.selection.comparison import compare
    from estimator.selection.tuning import tune

    limit = limit.within(options.budget)
    return (tune if options.tune else compare)(
        load(source, strict=options.strict), options, limit, progress
    )


def run_solve(
    source: Source,
    options: SolveOptions,
    limit: Limit,
    proof: Path | None = None,
    progress: Progress = SILENT,
) -> Solution:
    from estimator.engines.solve import run
    from estimator.search.job import Job

    if proof is not None and options.solver:
        raise UsageError("a solver command gives no proof; conquer with a built-in solver")
    check_apart([proof, options.journal], [source])
    with optional_output(proof) as stream:
        if isinstance(source, str | os.PathLike):
            formula, cubes = read_icnf_or_dimacs(source, strict=options.strict)
        else:
            formula, cubes = load(source), None
        writer = ProofWriter(stream, formula.names) if stream else None
        solution = run(Job(formula, options, limit, writer, progress, cubes))
        if stream and solution.status != "UNSAT":
            stream.discard()
    return solution


class CubeOutput(NamedTuple):
    path: Path
    cubes_only: bool = False


def run_cube(
    source: Source,
    options: CubeOptions,
    limit: Limit,
    output: CubeOutput | None = None,
    progress: Progress = SILENT,
    splits: bool = True,
) -> Split:
    from estimator.engines.split import split_formula

    path = output.path if output else None
    check_apart([path], [source])
    with optional_output(path) as stream:
        formula = load(source, strict=options.strict)
        split = split_formula(formula, options, limit, progress, splits)
        if stream and not split.cubes:
            stream.discard()
        elif stream and output and output.cubes_only:
            write_cubes(stream, split.cubes)
        elif stream:
            write_icnf(stream, formula, split.cubes)
    return split


def run_horn(
    source: Source,
    options: Options,
    limit: Limit,
    wcnf: Path | None = None,
    renamed: Path | None = None,
) -> HornResult:
    from estimator.maxsat.export import write_encoding, write_renamed
    from estimator.maxsat.renaming import best_renaming, count_non_horn

    check_apart([wcnf, renamed], [source])
    with optional_output(wcnf) as wcnf_stream, optional_output(renamed) as renamed_stream:
        formula = load(source, strict=options.strict)
        if wcnf_stream:
            write_encoding(wcnf_stream, formula)
        renaming = best_renaming(formula, limit, options.seed)
        if renamed_stream:
            write_renamed(renamed_stream, formula, renaming.flipped)
    return HornResult(
        clauses=formula.clauses,
        non_horn_before=count_non_horn(formula),
        non_horn=renaming.non_horn,
        lower_bound=renaming.lower_bound,
        optimal=renaming.optimal,
        flipped=tuple(formula.names[renaming.flipped != 0].tolist()),
        warnings=formula.warnings,
    )
