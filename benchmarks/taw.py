"""`estimate solve --engine lookahead` on one thread beside tawSolver, on van der Waerden formulas.

Times are wall seconds of whole commands, so ours include start-up and the choice of a heuristic.
"""

from dataclasses import dataclass

from benchmarks import harness
from benchmarks.commands import ESTIMATE, Command, Measurement

FORMULAS = (
    *("vdw-3-12-135", "vdw-3-13-160", "pdvdw-3-19-347", "van_der_waerden-4-7-109"),
    *("palindromic_van_der_waerden-3-20-389", "palindromic_van_der_waerden-3-21-405"),
)


@dataclass(frozen=True)
class Row:
    ours: Measurement
    peer: Measurement

    def cells(self) -> list[object]:
        heuristic = self.ours.document["heuristic"] if self.ours.solved else "-"
        times = (run.cell(run.wall) for run in (self.ours, self.peer))
        return [heuristic, *times, f"{self.ours.wall / self.peer.wall:.2f}"]


def main() -> None:
    parser = harness.new_parser(__doc__, "tawSolver")
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    parser.add_argument("--cap", type=float, default=200, metavar="S", help="default: 200")
    arguments = parser.parse_args()
    harness.require(arguments, "tawSolver")
    store = harness.open_store(arguments)
    harness.warm_up(store)
    solve = (*ESTIMATE, "solve", "--engine=lookahead", "--jobs=1", "--json", "--quiet")

    def run(name: str, label: str, command: Command) -> Measurement:
        return store.run(
            f"{name}.{label}", lambda: [*command, scratch.formula(name)], arguments.cap
        )

    def measure(name: str) -> Row:
        row = Row(run(name, "lookahead-1", solve), run(name, "tawSolver", [arguments.tawSolver]))
        harness.check_agreement(name, (row.ours, row.peer))
        return row

    with harness.Scratch(arguments.shared) as scratch:
        headers = ("heuristic", "ours", "tawSolver", "ratio")
        rows = harness.measure_each(arguments.formulas or FORMULAS, measure, headers)
    pairs = [(row.ours, row.peer) for row in rows]
    harness.print_table(
        ("against", *harness.COMPARISON), [["tawSolver", *harness.comparison(pairs)]]
    )


if __name__ == "__main__":
    main()
