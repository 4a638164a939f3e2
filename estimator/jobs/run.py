"""Whole jobs, from a source to a result, as the command line and the Python interface share them.

Output files are opened before the work starts, so that a bad path costs nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from estimator.cubes.settings import naming_first_arguments
from estimator.errors import UsageError
from estimator.formats.contents import Content
from estimator.formats.dimacs import write_as_solved
from estimator.formats.drat import ProofWriter
from estimator.formats.icnf import write_cubes, write_icnf
from estimator.formats.model_file import open_model_file
from estimator.formats.output import Outputs
from estimator.formats.source import Source
from estimator.jobs.counts import with_given_count, with_given_forecast
from estimator.literature.chsat.variants import find_variant
from estimator.literature.hybrid.versions import find_version
from estimator.loading import load_for
from estimator.options import (
    CubeOptions,
    EstimateOptions,
    HornOptions,
    SolveOptions,
    StatusOptions,
    SymmetryOptions,
)
from estimator.results import Estimate, HornResult, RunStatus, Solution, Split, Symmetries
from estimator.runtime.limit import CompilerBusy, Limit
from estimator.runtime.progress import SILENT, Progress
from estimator.runtime.threads import Stopwatch
from estimator.symmetry.requested import SearchUnfinished, search

if TYPE_CHECKING:
    from estimator.formats.models import ModelWriter

Printer = Callable[[memoryview], object]


def run_estimate(
    source: Source, options: EstimateOptions, limit: Limit, progress: Progress = SILENT
) -> Estimate:
    from estimator.jobs.compile import compiling_ahead
    from estimator.jobs.estimate import budget
    from estimator.jobs.unasked_symmetry import estimate_trying_symmetry

    stopwatch, limit = Stopwatch(), limit.within(budget(options))
    with limit.bounding_compiler_waits():
        formula, cubes = load_for(source, options, limit=limit)
        with compiling_ahead(options.candidates if options.jobs > 1 else (), limit):
            result = estimate_trying_symmetry(formula, cubes, options, limit, progress, stopwatch)
    return with_given_forecast(result, formula)


def run_solve(
    source: Source,
    options: SolveOptions,
    limit: Limit,
    progress: Progress = SILENT,
    show: Printer | None = None,
    opened: Callable[["ModelWriter"], object] = id,
) -> Solution:
    """Solve a source. `show` receives the `v` lines of `--all`, unless they go to a file.

    `opened` receives the writer of the models, for a caller that may have to abandon the run.
    """
    limit = limit.within(options.timeout)
    try:
        with limit.bounding_compiler_waits():
            return _solve(source, options, limit, progress, show, opened)
    except (CompilerBusy, SearchUnfinished) as error:
        return no_answer(options, str(error))


def no_answer(options: SolveOptions, reason: str) -> Solution:
    return Solution(
        status="UNKNOWN",
        model=None,
        engine=options.engine,
        heuristic=None,
        nodes=0,
        seconds=0.0,
        selection_seconds=0.0,
        reason=reason,
        models=0 if options.goal else None,
    )


def _solve(
    source: Source,
    options: SolveOptions,
    limit: Limit,
    progress: Progress,
    show: Printer | None,
    opened: Callable[["ModelWriter"], object],
) -> Solution:
    from estimator.engines.solve import run
    from estimator.search.job import new_job

    if options.variant is not None:
        (find_version if options.engine == "hybrid" else find_variant)(options.variant)
    with Outputs(source, options.cube_file) as outputs:
        outputs.reserve(options.journal)
        proof = outputs.open(options.proof, Content.PROOF)
        encoded = outputs.open(options.encoded, Content.ENCODED)
        listing = model_file = None
        if options.journal and options.output not in (None, "-"):
            outputs.reserve(options.output)
            model_file = outputs.enter_context(open_model_file(str(options.output)))
        elif options.output != "-" or not show:
            listing = outputs.open(options.output)
        stream = model_file or listing
        show = stream.write if stream else show
        if options.all and options.journal and not show:
            raise UsageError("with a journal, name the `output` that is to hold the models")
        formula, cubes = load_for(source, options, limit=limit)
        with naming_first_arguments(options.journal):
            options.check_part(has_cubes=cubes is not None and options.engine != "lookahead")
        outputs.complete(encoded, write_as_solved, formula)
        writer = ProofWriter(proof, formula.names) if proof else None
        job = new_job(formula, options, limit, writer, progress, cubes)
        if options.goal:
            from estimator.formats.models import ModelWriter

            models = ModelWriter(formula, show if options.all else None)
            opened(models)
            job = replace(job, models=models, model_file=model_file)
        if formula.additions and (options.proof or options.check):
            advice = "" if options.encoded else "; --encoded FILE writes that formula"
            job.warn(
                f"the {'proof' if options.proof else 'check'} is for {formula.in_words}{advice}"
            )
        try:
            solution = with_given_count(run(job), formula)
        finally:
            if job.models:
                job.models.close()
        outputs.complete(listing)
        solution = replace(solution, warnings=(*solution.warnings, *job.warnings))
        if solution.status == "UNSAT":
            outputs.complete(proof)
        return outputs.checked(solution)


def read_status(source: Source, journals: Sequence[str], options: StatusOptions) -> RunStatus:
    from estimator.jobs.status import run_status

    formula, cubes = load_for(source, options, journals)
    return with_given_count(run_status(formula, cubes, journals, options.strict), formula)


def run_cube(
    source: Source, options: CubeOptions, limit: Limit, progress: Progress = SILENT
) -> Split:
    from estimator.jobs.split import split_formula

    with Outputs(source, options.cube_file) as outputs:
        output = outputs.open(options.output, Content.CUBES)
        formula, cubes = load_for(source, options, limit=limit)
        split = split_formula(formula, cubes, options, limit, progress)
        if split.cubes and options.cubes_only:
            outputs.complete(output, write_cubes, split.cubes)
        elif split.cubes:
            outputs.complete(output, write_icnf, formula, split.cubes)
        return outputs.checked(split)


def run_symmetry(
    source: Source, options: SymmetryOptions, limit: Limit, progress: Progress = SILENT
) -> Symmetries:
    from estimator.symmetry.export import write_broken

    with Outputs(source) as outputs:
        output = outputs.open(options.output, Content.BROKEN)
        formula, _ = load_for(source, options)
        progress.update("searching for symmetry")
        try:
            found = search(formula, limit.within(options.timeout))
        except SearchUnfinished as error:
            if limit.reached:
                raise KeyboardInterrupt from None
            raise SearchUnfinished(f"{formula.source}: {error}") from None
        outputs.complete(output, write_broken, formula, found)
        result = Symmetries(
            path=formula.source,
            log10_group_size=found.log10_size or 0.0,
            generators=found.generators,
            fixed=found.fixed,
            added_clauses=found.clauses,
            warnings=formula.warnings,
        )
        return outputs.checked(result)


def run_horn(
    source: Source, options: HornOptions, limit: Limit, progress: Progress = SILENT
) -> HornResult:
    from estimator.maxsat.export import write_encoding, write_renamed
    from estimator.maxsat.renaming import best_renaming, count_non_horn

    limit = limit.within(options.timeout)
    with limit.bounding_compiler_waits(), Outputs(source) as outputs:
        wcnf = outputs.open(options.wcnf, Content.WCNF)
        renamed = outputs.open(options.renamed, Content.RENAMED)
        progress.update("renaming")
        formula, _ = load_for(source, options)
        if formula.additions:
            formula = formula.with_warnings(f"the renaming is for {formula.in_words}")
        outputs.complete(wcnf, write_encoding, formula)
        renaming = best_renaming(formula, limit, options.seed, options.jobs)
        outputs.complete(renamed, write_renamed, formula, renaming.flipped)
        result = HornResult(
            clauses=formula.clauses,
            non_horn_before=count_non_horn(formula),
            non_horn=renaming.non_horn,
            lower_bound=renaming.lower_bound,
            optimal=renaming.optimal,
            flipped=tuple(formula.names[renaming.flipped != 0].tolist()),
            warnings=formula.warnings + renaming.warnings,
        )
        return outputs.checked(result)
