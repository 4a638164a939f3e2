"""Plain `estimate solve` on two cores beside march, CaDiCaL and Kissat, on the whole suite.

Each cell is the wall and then the CPU seconds of the whole command, start-up included. The peers
use one core. The ratios below the table are geometric means.
"""

from dataclasses import dataclass

from benchmarks import harness
from benchmarks.commands import ESTIMATE, PROJECT, Measurement

PEERS = ("march", "cadical", "kissat")
OURS = "estimate solve"


@dataclass(frozen=True)
class Row:
    runs: dict[str, Measurement]

    def cells(self) -> list[object]:
        solution = self.runs[OURS].document if self.runs[OURS].solved else {"engine": "-"}
        engine = f"{solution['engine']} {solution.get('heuristic') or ''}"
        return [*map(_cell, self.runs.values()), engine]

    def best_peer(self) -> Measurement:
        runs = (run for name, run in self.runs.items() if name in PEERS)
        return min(runs, key=lambda run: (not run.solved, run.ending != "timeout", run.wall))


def _cell(run: Measurement) -> str:
    if run.solved:
        return f"{run.wall:.2f} / {run.cpu:.2f}"
    return "no answer" if run.ending == "exit" else run.cell(run.wall)


def main() -> None:
    parser = harness.new_parser(__doc__, *PEERS)
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    add = parser.add_argument
    add("--cap", type=float, default=20.0, metavar="S", help="default: 20")
    add("--jobs", default="2", metavar="J", help="default: 2")
    add("--no-peers", action="store_true", help="run only `estimate solve`")
    add("--baseline", type=harness.absolute, metavar="FOLDER", help="another checkout to run too")
    arguments = parser.parse_args()
    peers, store = () if arguments.no_peers else PEERS, harness.open_store(arguments)
    harness.require(arguments, *peers)
    checkouts = {OURS: PROJECT} | ({"baseline": arguments.baseline} if arguments.baseline else {})
    for checkout in checkouts.values():
        harness.warm_up(store, checkout)
    solve = (*ESTIMATE, "solve", "--json", "--quiet", "--jobs", arguments.jobs)

    def run(name: str, solver: str) -> Measurement:
        command = solve if solver in checkouts else (getattr(arguments, solver),)
        label = {OURS: "auto"}.get(solver, solver) + f"-{arguments.jobs}" * (solver in checkouts)
        return store.run(
            f"{name}.{label}",
            lambda: [*command, scratch.formula(name)],
            arguments.cap,
            checkout=checkouts.get(solver, PROJECT),
        )

    def measure(name: str) -> Row:
        runs = {solver: run(name, solver) for solver in solvers}
        harness.check_agreement(name, runs.values())
        return Row(runs)

    solvers = (*checkouts, *peers)
    with harness.Scratch(arguments.shared) as scratch:
        names = arguments.formulas or harness.suite_formulas(arguments.shared)
        rows = harness.measure_each(names, measure, (*solvers, "engine"))
    others = {solver: [row.runs[solver] for row in rows] for solver in solvers[1:]}
    if peers:
        others["the best peer, in hindsight"] = [row.best_peer() for row in rows]
    ours = [row.runs[OURS] for row in rows]
    print(f"`{OURS}` solves {harness.share(run.solved for run in ours)}.\n")
    harness.print_table(
        ("against", "it solves", *harness.COMPARISON),
        (
            [
                solver,
                sum(run.solved for run in runs),
                *harness.comparison(list(zip(ours, runs, strict=True))),
            ]
            for solver, runs in others.items()
        ),
    )


if __name__ == "__main__":
    main()
