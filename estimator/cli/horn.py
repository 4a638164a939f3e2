"""`estimate horn FILE`: the largest renamable-Horn part of a formula."""

import argparse
import sys

from estimator.cli.arguments import add_common, common, new_parser
from estimator.options import HORN_SECONDS, Options, check_seconds


def parser() -> argparse.ArgumentParser:
    parser = new_parser(
        "horn",
        "Find the variables to flip so that as many clauses as possible become Horn.",
        """
        estimate horn circuit.cnf
        estimate horn circuit.cnf --timeout 5 --renamed horn.cnf --wcnf horn.wcnf
        """,
        heuristics=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="DIMACS, plain or compressed, or - for standard input")
    add(
        "--timeout",
        type=float,
        default=HORN_SECONDS,
        metavar="S",
        help="report the best renaming after this many seconds (default %(default)g)",
    )
    add("--wcnf", metavar="FILE", help="write the MaxSAT encoding")
    add("--renamed", metavar="FILE", help="write the formula with the variables flipped")
    add_common(parser)
    return parser


def execute(arguments: argparse.Namespace) -> int:
    check_seconds("timeout", arguments.timeout)
    options = Options(**common(arguments))
    from estimator.cli.codes import INTERRUPTED
    from estimator.cli.interruption import aside, interruptible
    from estimator.cli.terminal import Terminal
    from estimator.engines.jobs import run_horn
    from estimator.report.documents import result_json
    from estimator.report.verdicts import horn_lines

    with interruptible() as limit, Terminal(arguments.quiet) as terminal:
        terminal.update("renaming")
        timed = limit.within(arguments.timeout)
        result = aside(
            lambda: run_horn(arguments.file, options, timed, arguments.wcnf, arguments.renamed)
        )
        terminal.warn(result.warnings)
    sys.stdout.write(result_json(result) if arguments.json else horn_lines(arguments.file, result))
    return INTERRUPTED if limit.reached else 0
