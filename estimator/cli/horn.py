"""`estimate horn FILE`: the largest renamable-Horn part of a formula."""

import argparse
import sys
from functools import partial

from estimator.cli.job import run_and_print
from estimator.jobs.run import run_horn
from estimator.options import HornOptions
from estimator.report.answers import horn_lines
from estimator.report.documents import result_json
from estimator.results import HornResult


def execute(arguments: argparse.Namespace, options: HornOptions) -> int:
    def show(horn: HornResult, _: bool) -> None:
        sys.stdout.write(result_json(horn) if arguments.json else horn_lines(arguments.file, horn))

    return run_and_print(partial(run_horn, arguments.file, options), show, arguments.quiet)
