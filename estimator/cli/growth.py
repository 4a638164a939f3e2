"""`estimate growth PATTERN...`: how the time grows with n, and which family is the best."""

import argparse
import contextlib
import io
import sys

from estimator.cli.codes import FAILED, INTERRUPTED
from estimator.cli.display import console
from estimator.cli.interruption import in_background, interruptible
from estimator.cli.terminal import Terminal
from estimator.formats.output import Output, Outputs
from estimator.jobs.growth import GrowthJob
from estimator.options import GrowthOptions
from estimator.report import documents, figures, growth
from estimator.report.growth_plot import plot_growth

_EXPORTS = {
    "json": documents.result_json,
    "csv": growth.growth_csv,
    "markdown": growth.growth_markdown,
    "latex": growth.growth_latex,
}


def execute(arguments: argparse.Namespace, options: GrowthOptions) -> int:
    figures.check_plot(arguments.plot)
    job = GrowthJob({pattern: pattern for pattern in arguments.patterns}, None, options)
    with Outputs(*(each.path(size) for each in job.families for size in each.sizes)) as outputs:
        output, plot = outputs.open(arguments.output), outputs.open(arguments.plot)
        with Terminal(arguments.quiet) as terminal:
            with interruptible() as limit, contextlib.suppress(KeyboardInterrupt):
                in_background(lambda: job.run(limit, terminal))
            terminal.clear()
            result = job.result()
            terminal.warn(result.warnings)
            for family in result.families:
                for error in family.errors:
                    terminal.log(f"error: {error}")
                if arguments.format == "csv":  # It has no place for the notes.
                    terminal.warn(f"{family.name}: {note}" for note in family.notes)
        buffer = io.StringIO()
        screen = console(buffer if output else sys.stdout)
        with outputs.deferring():
            if arguments.format == "table":
                growth.print_growth(screen, result)
            else:
                screen.file.write(_EXPORTS[arguments.format](result))
        outputs.complete(output, Output.write, buffer.getvalue().encode())
        if any(family.rows for family in result.families):
            outputs.complete(plot, figures.write_plot, lambda: plot_growth(result))
        has_failed = any(family.errors for family in result.families)
        return outputs.checked(INTERRUPTED if limit.reached else FAILED if has_failed else 0)
