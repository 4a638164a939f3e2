"""`estimate solve FILE`: decide a formula, and answer as competition solvers do."""

import argparse
import sys
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from estimator.cli.codes import BY_STATUS
from estimator.cli.job import run_and_print
from estimator.formats.dimacs import write_model
from estimator.jobs.run import no_answer, run_solve
from estimator.options import SolveOptions
from estimator.report.answers import competition_lines
from estimator.report.documents import result_json
from estimator.results import RunStatus, Solution

if TYPE_CHECKING:
    from estimator.formats.models import ModelWriter


def execute(arguments: argparse.Namespace, options: SolveOptions) -> int:
    solving = True
    writers: list[ModelWriter] = []

    def show(solution: Solution, _: bool) -> int:
        nonlocal solving
        solving = False
        return print_answer(solution, arguments.json)

    def print_models(lines: memoryview) -> None:
        sys.stdout.buffer.write(lines)
        sys.stdout.buffer.flush()

    try:
        job = partial(run_solve, arguments.file, options, show=print_models, opened=writers.append)
        return run_and_print(job, show, arguments.quiet)
    except KeyboardInterrupt:
        if not solving:  # A second `s` line must not follow the first.
            raise
    unknown = no_answer(options, "interrupted before the search could report")
    for writer in writers:
        writer.close()
        if writer.known:
            unknown = replace(unknown, status="SAT", models=writer.known)
    return print_answer(unknown, arguments.json)


def print_answer(answer: Solution | RunStatus, as_json: bool) -> int:
    """Print the `c`, `s` and `v` lines or JSON, and return the exit code."""
    sys.stdout.write(result_json(answer) if as_json else competition_lines(answer))
    if answer.model is not None and not as_json:
        sys.stdout.flush()
        write_model(sys.stdout.buffer, np.array(answer.model, np.int32))
    return BY_STATUS[answer.status]
