"""`estimate jumps FILE...`: learn where a family's models lie, and which order finds them first."""

import argparse
import sys

from estimator.cli.arguments import add_common, common, new_parser
from estimator.errors import EstimateError
from estimator.formats.orders import DEEPEST, SubtreeOrder, write_order
from estimator.options import DIRECTIONS, SolveOptions, check_seconds, check_whole, heuristic_named


def parser() -> argparse.ArgumentParser:
    parser = new_parser(
        "jumps",
        """
        For a family of satisfiable formulas, find the subtrees that hold models, and
        compare the orders in which a search could visit them.
        """,
        """
        estimate jumps small/ --depth 6 --plot bias.png --save family.order
        estimate solve large.cnf --heuristic w3 --order family.order
        """,
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="DIMACS, plain or compressed, or a folder")
    add(
        "--depth",
        type=int,
        default=8,
        metavar="D",
        help=f"of the subtrees, up to {DEEPEST} (default 8)",
    )
    add("--heuristic", default="w3", metavar="NAME", help="default: w3")
    add("--direction", choices=DIRECTIONS, help="which branch is left (default: less reduction)")
    add("--timeout", type=float, metavar="S", help="leave out a formula that takes longer")
    add("--plot", metavar="FILE", help="draw the study as .png, .svg or .pdf")
    add("--save", metavar="FILE", help="write an order for `estimate solve --order FILE`")
    add(
        "--save-order",
        choices=("best", "linear", "measured", "greedy"),
        default="best",
        help="which one (default: the best of all seven)",
    )
    add_common(parser)
    return parser


def execute(arguments: argparse.Namespace) -> int:
    check_whole("depth", arguments.depth, 1, DEEPEST)
    check_seconds("timeout", arguments.timeout)
    heuristic, depth = heuristic_named(arguments.heuristic), arguments.depth
    options = SolveOptions(
        engine="lookahead", heuristic=heuristic, direction=arguments.direction, **common(arguments)
    )
    from estimator.cli.codes import FAILED, INTERRUPTED
    from estimator.cli.interruption import interruptible
    from estimator.cli.terminal import Terminal, console
    from estimator.engines.jobs import optional_output
    from estimator.formats.output import check_apart
    from estimator.formats.source import expand
    from estimator.literature.jumps.study import study
    from estimator.literature.jumps.subtrees import survey_files
    from estimator.report import figures, jumps

    plot_kind = arguments.plot and figures.plot_kind(arguments.plot)
    check_apart([arguments.save, arguments.plot], arguments.files)
    with optional_output(arguments.save) as saved, optional_output(arguments.plot) as plot:
        with interruptible() as limit, Terminal(arguments.quiet) as terminal:
            surveys = survey_files(
                expand(arguments.files), options, depth, limit, arguments.timeout, terminal
            )
            for survey in surveys:
                terminal.warn(survey.warnings)
                if survey.error:
                    terminal.tell(f"error: {survey.error}")
        family = [survey.subtrees for survey in surveys if survey.status == "SAT"]
        if not family and limit.reached:
            raise KeyboardInterrupt
        if not family:
            raise EstimateError("the study needs satisfiable formulas, and none was found")
        result = study(family, depth, options.seed)
        if arguments.json:
            sys.stdout.write(jumps.study_json(result, surveys, heuristic.name))
        else:
            jumps.print_study(console(), result, surveys, heuristic.name)
        if plot:
            figures.save_figure(jumps.plot_study(result), plot, plot_kind)
        if saved:
            chosen = result.best(None if arguments.save_order == "best" else arguments.save_order)
            learned = {"order": chosen.name, "heuristic": heuristic.name, "formulas": len(family)}
            write_order(saved, SubtreeOrder(depth, tuple(chosen.order.tolist())), learned)
            terminal.tell(f"saving the {chosen.name} order as {arguments.save}")
    return INTERRUPTED if limit.reached else FAILED if any(s.error for s in surveys) else 0
