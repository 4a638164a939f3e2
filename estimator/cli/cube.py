"""`estimate cube FILE`: split a formula into cubes, or forecast what conquering them will cost."""

import argparse
import sys

from estimator.cli.arguments import add_common, add_cut_off, common, cut_off, new_parser
from estimator.errors import UsageError
from estimator.options import CubeOptions, heuristic_or_auto, heuristics_named


def parser() -> argparse.ArgumentParser:
    parser = new_parser(
        "cube",
        """
        Split a formula into cubes that cover the whole space, and write them as iCNF.
        The heuristic and the cut-off are chosen by solving a sample of cubes, unless given.
        """,
        """
        estimate cube hard.cnf --forecast          compare heuristics and cut-offs
        estimate cube hard.cnf -o hard.icnf        split by the best of them
        estimate cube hard.cnf -o hard.icnf --heuristic w3 --cubes 5000
        """,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="DIMACS, plain or compressed, or - for standard input")
    add("--output", "-o", metavar="FILE", help="the iCNF file to write, or - for standard output")
    add("--cubes-only", action="store_true", help="write the `a` lines without the formula")
    add("--heuristic", default="auto", metavar="NAME", help="default: auto, the best by forecast")
    add("--heuristics", metavar="A,B", help="the candidates for auto")
    add_cut_off(parser)
    add("--forecast", action="store_true", help="show the comparison; -o may then be left out")
    add("--time", type=float, metavar="S", help="seconds of sampling (default 9 with --forecast)")
    add_common(parser)
    return parser


def execute(arguments: argparse.Namespace) -> int:
    options = CubeOptions(
        heuristic=heuristic_or_auto(arguments.heuristic),
        heuristics=heuristics_named(arguments.heuristics),
        cut_off=cut_off(arguments),
        forecast=arguments.forecast,
        time=arguments.time,
        **common(arguments),
    )
    if arguments.output is None and (arguments.cubes_only or not arguments.forecast):
        raise UsageError("give -o FILE to write the cubes, or --forecast alone to see their cost")
    from estimator.cli.codes import INTERRUPTED
    from estimator.cli.interruption import aside, interruptible
    from estimator.cli.terminal import Terminal, console
    from estimator.engines.jobs import CubeOutput, run_cube
    from estimator.report.splits import print_split, split_json

    path = arguments.output
    output = None if path is None else CubeOutput(path, arguments.cubes_only)
    with interruptible() as limit, Terminal(arguments.quiet) as terminal:
        split = aside(
            lambda: run_cube(arguments.file, options, limit, output, terminal, splits=bool(output))
        )
        terminal.warn(split.warnings)
    screen = sys.stderr if path in ("-", "/dev/stdout") else sys.stdout
    if arguments.json:
        screen.write(split_json(split))
    else:
        print_split(console(screen), split, path, options.forecast)
    return INTERRUPTED if limit.reached else 0
