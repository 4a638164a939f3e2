"""`estimate FILE...`: one file after another, each printed as soon as it is done."""

import argparse
import contextlib
import io
import os
import sys
from collections.abc import Iterator, Sequence

from estimator.cli.codes import FAILED, INTERRUPTED
from estimator.cli.display import console
from estimator.cli.interruption import in_background, interruptible
from estimator.cli.terminal import Terminal
from estimator.errors import InputError, UsageError
from estimator.formats.output import Output, Outputs
from estimator.formats.source import expand
from estimator.jobs.run import run_estimate
from estimator.options import EstimateOptions
from estimator.report import documents, exports, figures, plots, tables
from estimator.report.comparisons import Comparisons
from estimator.results import Estimate, Failure
from estimator.runtime.limit import Limit
from estimator.runtime.memory import out_of_memory
from estimator.selection.choice import best_overall
from estimator.units import plural

_EXPORTS = {
    "json": documents.comparisons_json,
    "csv": exports.to_csv,
    "markdown": exports.to_markdown,
    "latex": exports.to_latex,
}


def execute(arguments: argparse.Namespace, options: EstimateOptions) -> int:
    paths = expand(arguments.files)
    if options.cube_file is not None and len(paths) > 1:
        raise UsageError("a cube file belongs to one formula; give one FILE")
    figures.check_plot(arguments.plot)
    with Outputs(*paths, options.cube_file) as outputs:
        output, plot = outputs.open(arguments.output), outputs.open(arguments.plot)
        buffer = io.StringIO()
        screen = console(buffer if output else sys.stdout)
        files: list[Estimate | Failure] = []
        with interruptible() as limit, Terminal(arguments.quiet) as terminal:
            for file in _results(paths, options, limit, terminal):
                terminal.clear()
                files.append(file)
                if isinstance(file, Failure):
                    terminal.log(f"error: {file.error}")
                    continue
                terminal.warn(file.warnings)
                if arguments.format == "table":
                    with outputs.deferring():
                        if len(Comparisons(files).estimates) == 1:
                            tables.print_legend(screen)
                        screen.line()
                        tables.print_estimate(screen, file, options.jobs, options.by)
                if outputs.failures and not plot:
                    break

        estimates = Comparisons(files).estimates
        comparisons = Comparisons(files, best_overall(estimates, options.by), options.jobs)
        with outputs.deferring():
            if arguments.format != "table":
                screen.file.write(_EXPORTS[arguments.format](comparisons))
            elif len(estimates) > 1:
                tables.print_summary(screen, comparisons, options.by)
        if estimates:
            outputs.complete(output, Output.write, buffer.getvalue().encode())
            outputs.complete(plot, figures.write_plot, lambda: plots.plot_estimates(estimates))
        failed = len(estimates) < len(files)
        return outputs.checked(INTERRUPTED if limit.reached else FAILED if failed else 0)


def _results(
    paths: Sequence[str], options: EstimateOptions, limit: Limit, terminal: Terminal
) -> Iterator[Estimate | Failure]:
    if options.scheduler is not None and (len(paths) > 1 or not options.spreads):
        from estimator.jobs.remote import estimate_files

        results = estimate_files(paths, options, limit, terminal)
    else:
        results = _one_by_one(paths, options, limit, terminal)
    missing = len(paths)
    with contextlib.suppress(KeyboardInterrupt):
        while result := in_background(lambda: next(results, None)):
            missing -= 1
            yield result
    if missing:
        terminal.log(f"interrupted, with no result for {plural(missing, 'file')}")


def _one_by_one(
    paths: Sequence[str], options: EstimateOptions, limit: Limit, terminal: Terminal
) -> Iterator[Estimate | Failure]:
    for number, path in enumerate(paths, 1):
        name = os.path.basename(path)[:24]
        terminal.subject = f"{number}/{len(paths)} {name}" if len(paths) > 1 else name
        try:
            yield run_estimate(path, options, limit, terminal)
        except InputError as error:
            yield Failure(path, str(error))
        except MemoryError:
            yield Failure(path, f"{path}: {out_of_memory()}")
        if limit.reached:
            return
