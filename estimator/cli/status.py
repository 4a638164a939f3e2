"""`estimate status FILE JOURNAL...`: what the journals of a run add up to."""

import argparse

from estimator.cli.job import run_and_print
from estimator.cli.solve import print_answer
from estimator.jobs.run import read_status
from estimator.options import StatusOptions


def execute(arguments: argparse.Namespace, options: StatusOptions) -> int:
    return run_and_print(
        lambda *_: read_status(arguments.file, arguments.journals, options),
        lambda status, _: print_answer(status, arguments.json),
        arguments.quiet,
    )
