"""`estimate jumps FILE...`: learn where a family's models lie, and which order finds them first."""

import argparse
import sys

from estimator.cli.codes import FAILED, INTERRUPTED
from estimator.cli.display import console
from estimator.cli.interruption import interruptible
from estimator.cli.terminal import Terminal
from estimator.errors import EstimateError
from estimator.formats.orders import SubtreeOrder, write_order
from estimator.formats.output import Outputs
from estimator.formats.source import expand
from estimator.literature.jumps.study import study
from estimator.literature.jumps.subtrees import search_files
from estimator.options import JumpsOptions, SolveOptions
from estimator.report import figures, jumps


def execute(arguments: argparse.Namespace, options: JumpsOptions) -> int:
    paths, depth, heuristic = expand(arguments.files), options.depth, options.heuristic.name
    search = SolveOptions(
        heuristic=options.heuristic,
        direction=options.direction,
        seed=options.seed,
        jobs=options.jobs,
        strict=options.strict,
    )
    figures.check_plot(arguments.plot)
    with Outputs(*paths) as outputs:
        saved, plot = outputs.open(options.save), outputs.open(arguments.plot)
        with interruptible() as limit, Terminal(arguments.quiet) as terminal:
            files = search_files(paths, search, depth, limit, options.timeout, terminal)
            for file in files:
                terminal.warn(file.warnings)
                if file.error:
                    terminal.log(f"error: {file.error}")
        family = [file.subtrees for file in files if file.status == "SAT"]
        if not family and limit.reached:
            raise KeyboardInterrupt
        if not family:
            raise EstimateError("the study needs satisfiable formulas, and none was found")
        result = study(family, depth, options.seed)
        if saved:
            chosen = result.best(None if options.save_order == "best" else options.save_order)
            learned = {"order": chosen.name, "heuristic": heuristic, "formulas": len(family)}
            order = SubtreeOrder(depth, tuple(chosen.order.tolist()))
            terminal.log(f"saving the {chosen.name} order as {options.save}")
            outputs.complete(saved, write_order, order, learned)
        with outputs.deferring():
            if arguments.json:
                sys.stdout.write(jumps.study_json(result, files, heuristic))
            else:
                jumps.print_study(console(), result, files, heuristic)
        outputs.complete(plot, figures.write_plot, lambda: jumps.plot_study(result))
        failed = any(file.error for file in files)
        return outputs.checked(INTERRUPTED if limit.reached else FAILED if failed else 0)
