"""`estimate compile`: fill the compile cache, for an image or before a cluster's jobs start."""

import argparse

from estimator.cli.codes import INTERRUPTED
from estimator.cli.interruption import in_background, interruptible
from estimator.cli.terminal import Terminal
from estimator.errors import EstimateError
from estimator.jobs.compile import compile_all
from estimator.options import Options
from estimator.report.text import printable
from heuristics.native import cache


def execute(arguments: argparse.Namespace, _: Options) -> int:
    folder = cache.directory()
    if folder is None:
        raise EstimateError("no folder can hold the compile cache; set NUMBA_CACHE_DIR")
    with interruptible() as limit, Terminal(arguments.quiet) as terminal:
        in_background(lambda: compile_all(limit, terminal))
    if limit.reached:
        return INTERRUPTED
    print(f"The compiled code is in {printable(str(folder))}.")
    return 0
