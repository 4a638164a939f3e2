"""The work of `estimate FILE...`: one file after another, each printed as soon as it is done."""

import argparse
import contextlib
import io
import os
import sys
from collections.abc import Iterator, Sequence

from estimator.cli.codes import FAILED, INTERRUPTED
from estimator.cli.interruption import aside, interruptible
from estimator.cli.terminal import Terminal, console
from estimator.engines.jobs import optional_output, run_estimate
from estimator.errors import InputError
from estimator.formats.output import check_apart
from estimator.formats.source import expand
from estimator.options import EstimateOptions
from estimator.report import documents, exports, figures, plots, tables
from estimator.report.comparisons import Comparisons, Failure
from estimator.results import Estimate
from estimator.runtime.limit import Limit
from estimator.selection.choice import best_overall

_EXPORTS = {
    "json": documents.comparisons_json,
    "csv": exports.to_csv,
    "markdown": exports.to_markdown,
    "latex": exports.to_latex,
}


def compare_files(arguments: argparse.Namespace, options: EstimateOptions) -> int:
    plot_kind = arguments.plot and figures.plot_kind(arguments.plot)
    check_apart([arguments.output, arguments.plot], arguments.files)
    with optional_output(arguments.output) as output, optional_output(arguments.plot) as plot:
        text = io.StringIO() if output else sys.stdout
        screen = console(text)
        files: list[Estimate | Failure] = []
        with interruptible() as limit, Terminal(arguments.quiet) as terminal:
            for file in _results(arguments, options, limit, terminal):
                terminal.clear()
                files.append(file)
                if isinstance(file, Failure):
                    terminal.tell(f"error: {file.error}")
                    continue
                terminal.warn(file.warnings)
                if arguments.format == "table":
                    tables.print_estimate(screen, file)

        estimates = Comparisons(files).estimates
        comparisons = Comparisons(files, best_overall(estimates, options.by))
        if arguments.format != "table":
            text.write(_EXPORTS[arguments.format](comparisons))
        elif estimates:
            if len(estimates) > 1:
                tables.print_summary(screen, comparisons)
            tables.print_legend(screen)
        if output and isinstance(text, io.StringIO):
            output.write(text.getvalue().encode())
        if plot and estimates:
            figures.save_figure(plots.plot_estimates(estimates), plot, plot_kind)
        for stream in (output, plot):
            if stream and not estimates:
                stream.discard()
    return INTERRUPTED if limit.reached else FAILED if len(estimates) < len(files) else 0


def _results(
    arguments: argparse.Namespace, options: EstimateOptions, limit: Limit, terminal: Terminal
) -> Iterator[Estimate | Failure]:
    paths = expand(arguments.files)
    if arguments.scheduler is None:
        results = _local_results(paths, options, limit, terminal)
    else:
        from estimator.cli.remote import results_from_cluster

        results = results_from_cluster(arguments.scheduler, paths, options, limit, terminal)
    missing = len(paths)
    with contextlib.suppress(KeyboardInterrupt):
        while result := aside(lambda: next(results, None)):
            missing -= 1
            yield result
    if missing:
        terminal.tell(f"interrupted, with no result for {missing} file{'s' * (missing > 1)}")


def _local_results(
    paths: Sequence[str], options: EstimateOptions, limit: Limit, terminal: Terminal
) -> Iterator[Estimate | Failure]:
    for number, path in enumerate(paths, 1):
        terminal.subject = (
            f"{number}/{len(paths)} " * (len(paths) > 1) + os.path.basename(path)[:24]
        )
        try:
            yield run_estimate(path, options, limit, terminal)
        except InputError as error:
            yield Failure(path, str(error))
        except MemoryError:
            yield Failure(path, f"{path}: out of memory; try fewer --jobs or --heuristics")
        if limit.reached:
            return
