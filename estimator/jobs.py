"""Whole jobs, from a source to a result, as the command line and the Python interface share them.

Output files are opened before the work starts, so that a bad path costs nothing.
"""

import contextlib
import os
from typing import TypeAlias

from estimator.formats.drat import ProofWriter
from estimator.formats.output import Output, atomic_output
from estimator.formats.source import Source, load
from estimator.limit import Limit
from estimator.options import EstimateOptions, Options, SolveOptions
from estimator.progress import SILENT, Progress
from estimator.results import Estimate, HornResult, Solution

Path: TypeAlias = str | os.PathLike[str]


def optional_output(path: Path | None) -> contextlib.AbstractContextManager[Output | None]:
    return contextlib.nullcontext() if path is None else atomic_output(path)


def run_estimate(
    source: Source, options: EstimateOptions, limit: Limit, progress: Progress = SILENT
) -> Estimate:
    from estimator.comparison import compare
    from estimator.tuning import tune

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
    from estimator.solvers.engines import run
    from estimator.solvers.job import Job

    with optional_output(proof) as stream:
        formula = load(source, strict=options.strict)
        writer = ProofWriter(stream, formula.names) if stream else None
        solution = run(Job(formula, options, limit, writer, progress))
        if stream and solution.status != "UNSAT":
            stream.discard()
    return solution


def run_horn(
    source: Source,
    options: Options,
    limit: Limit,
    wcnf: Path | None = None,
    renamed: Path | None = None,
) -> HornResult:
    from estimator.maxsat.export import write_encoding, write_renamed
    from estimator.maxsat.renaming import best_renaming, count_non_horn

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
