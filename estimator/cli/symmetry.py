"""`estimate symmetry FILE`: the size of a formula's group, and the clauses that break it."""

import argparse
import sys
from functools import partial

from estimator.cli.job import run_and_print
from estimator.jobs.run import run_symmetry
from estimator.options import SymmetryOptions
from estimator.report.answers import symmetry_lines
from estimator.report.documents import result_json
from estimator.results import Symmetries


def execute(arguments: argparse.Namespace, options: SymmetryOptions) -> int:
    screen = sys.stderr if options.output in ("-", "/dev/stdout") else sys.stdout

    def show(found: Symmetries, _: bool) -> None:
        screen.write(result_json(found) if arguments.json else symmetry_lines(found))

    return run_and_print(partial(run_symmetry, arguments.file, options), show, arguments.quiet)
