"""`estimate solve FILE`: decide a formula, and answer as competition solvers do."""

import argparse
import sys

from estimator.cli.arguments import add_common, add_cut_off, common, cut_off, new_parser
from estimator.options import (
    CONQUERORS,
    DIRECTIONS,
    ENGINES,
    ORDERS,
    SolveOptions,
    check_seconds,
    command_named,
    heuristic_or_auto,
    heuristics_named,
    order_named,
)
from estimator.results import Solution

_EXIT_CODES = {"SAT": 10, "UNSAT": 20, "UNKNOWN": 0}


def parser() -> argparse.ArgumentParser:
    parser = new_parser(
        "solve",
        "Decide a formula. Exits with 10 (satisfiable), 20 (unsatisfiable) or 0 (unknown).",
        """
        estimate solve hard.cnf
        estimate solve hard.cnf --heuristic w3 --order alds --timeout 3600
        estimate solve hard.cnf --proof hard.drat
        estimate solve hard.cnf --journal hard.journal --scheduler tcp://head:8786
        estimate solve hard.icnf --solver 'kissat -q'
        estimate solve hard.cnf --engine hybrid --variant adaptive
        """,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="DIMACS or iCNF, plain or compressed, or - for standard input")
    add(
        "--engine",
        choices=ENGINES,
        default=ENGINES[0],
        help="default: auto, which tries CDCL while it forecasts; "
        "a heuristic or an order implies lookahead",
    )
    add("--heuristic", default="auto", metavar="NAME", help="default: auto, the best by forecast")
    add("--heuristics", metavar="A,B", help="the candidates for auto")
    add(
        "--order",
        metavar="ORDER",
        help=f"{', '.join(ORDERS)}, or a file from `estimate jumps --save`",
    )
    add(
        "--jump-depth",
        type=int,
        metavar="D",
        help="where the order gives way to dfs (default: the first backtrack less 7)",
    )
    add(
        "--direction", choices=DIRECTIONS, help="which branch comes first (default: less reduction)"
    )
    add(
        "--variant",
        metavar="NAME",
        help="of the hybrid, such as adaptive, or of chsat, such as c2,v2",
    )
    add("--proof", metavar="FILE", help="write a DRAT proof if the formula is unsatisfiable")
    add("--timeout", type=float, metavar="S", help="give up after this many seconds")
    add_common(parser)
    _add_cube_flags(parser)
    return parser


def _add_cube_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("cube-and-conquer (each implies --engine cube)")
    add_cut_off(group)
    add = group.add_argument
    add("--conquer", choices=CONQUERORS, help="the built-in solver of cubes (default: cadical)")
    add("--solver", metavar="COMMAND", help="or your own; it gets a DIMACS file last, or at {}")
    add("--cube-timeout", type=float, metavar="S", help="split a cube again after this long")
    add("--journal", metavar="FILE", help="record finished cubes here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="conquer on this Dask cluster")


def execute(arguments: argparse.Namespace) -> int:
    check_seconds("timeout", arguments.timeout)
    options = SolveOptions(
        engine=arguments.engine,
        heuristic=heuristic_or_auto(arguments.heuristic),
        heuristics=heuristics_named(arguments.heuristics),
        order=order_named(arguments.order),
        jump_depth=arguments.jump_depth,
        direction=arguments.direction,
        variant=arguments.variant,
        cut_off=cut_off(arguments),
        conquer=arguments.conquer,
        solver=command_named(arguments.solver),
        cube_timeout=arguments.cube_timeout,
        journal=arguments.journal,
        scheduler=arguments.scheduler,
        **common(arguments),
    )
    from estimator.cli.interruption import aside, interruptible
    from estimator.cli.terminal import Terminal
    from estimator.engines.jobs import run_solve

    try:
        with interruptible() as limit, Terminal(arguments.quiet) as terminal:
            timed = limit.within(arguments.timeout)
            solution = aside(
                lambda: run_solve(arguments.file, options, timed, arguments.proof, terminal)
            )
            terminal.warn(solution.warnings)
    except KeyboardInterrupt:
        solution = Solution(
            status="UNKNOWN",
            model=None,
            engine=options.engine,
            heuristic=None,
            nodes=0,
            seconds=0.0,
            selection_seconds=0.0,
            reason="interrupted before the search could report",
        )
    _print(solution, arguments.json)
    return _EXIT_CODES[solution.status]


def _print(solution: Solution, as_json: bool) -> None:
    import numpy as np

    from estimator.formats.dimacs import write_model
    from estimator.report.documents import result_json
    from estimator.report.verdicts import competition_lines

    sys.stdout.write(result_json(solution) if as_json else competition_lines(solution))
    if solution.model is not None and not as_json:
        sys.stdout.flush()
        write_model(sys.stdout.buffer, np.array(solution.model, np.int32))
