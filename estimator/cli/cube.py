"""`estimate cube FILE`: split a formula into cubes, or forecast what conquering them will cost."""

import argparse
import sys
from functools import partial

from estimator.cli.display import console
from estimator.cli.job import run_and_print
from estimator.errors import UsageError
from estimator.jobs.run import run_cube
from estimator.options import CubeOptions
from estimator.report.splits import print_split, split_json
from estimator.results import Split


def execute(arguments: argparse.Namespace, options: CubeOptions) -> int:
    if options.output is None and not options.forecast:
        raise UsageError("give -o FILE to write the cubes, or --forecast alone to see their cost")
    screen = sys.stderr if options.output in ("-", "/dev/stdout") else sys.stdout

    def show(split: Split, written: bool) -> None:
        if arguments.json:
            screen.write(split_json(split))
        else:
            print_split(console(screen), split, options, options.output if written else None)

    return run_and_print(partial(run_cube, arguments.file, options), show, arguments.quiet)
