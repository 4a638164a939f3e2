"""Our cubes against march_cu's, conquered by the same `cadical`.

Each tool splits with no flags: march_cu by its dynamic cut-off, as its manual advises, and
`estimate cube` by its own choice of heuristic and cut-off. Times are CPU seconds of whole commands
on one core, so our split includes start-up and choosing. All ratios are geometric means.
"""

import dataclasses
from pathlib import Path
from typing import Any

from benchmarks import harness
from benchmarks.commands import ESTIMATE, Command, Measurement, run
from benchmarks.store import Store

FORMULAS = (
    *("random_ksat-3-310-1364-1", "random_ksat-5-71-1600-1", "colouring-5-115-820-1"),
    *("van_der_waerden-3-12-135", "multiplier_miter-9", "mutilated_chessboard-12"),
    *("tseitin-24", "parity-17", "eq-atree-braun-8"),
)
HEADERS = (
    *("march_cu: cubes", "split", "conquer", "ours: heuristic", "cubes", "split", "conquer"),
    "ours / march_cu's, in all",
)


@dataclasses.dataclass(frozen=True)
class Pipeline:
    cubes: int
    split: Measurement
    conquer: Measurement | None  # None if the split failed, or decided the formula itself

    @property
    def runs(self) -> list[Measurement]:
        return [self.split, self.conquer] if self.conquer else [self.split]

    @property
    def whole(self) -> Measurement:
        wall, cpu = sum(m.wall for m in self.runs), sum(m.cpu for m in self.runs)
        return dataclasses.replace(self.runs[-1], wall=wall, cpu=cpu)

    def cells(self) -> list[str]:
        conquer = self.conquer.cell(self.conquer.cpu) if self.conquer else "-"
        return [f"{self.cubes:,}", self.split.cell(self.split.cpu), conquer]


@dataclasses.dataclass(frozen=True)
class Row:
    theirs: Pipeline
    ours: Pipeline

    @property
    def solved(self) -> bool:
        return self.ours.whole.solved and self.theirs.whole.solved

    def cells(self) -> list[object]:
        split = self.ours.split
        heuristic = split.document["heuristic"] if split.ending == "exit" else "-"
        ratio = f"{self.ours.whole.cpu / self.theirs.whole.cpu:.2f}" if self.solved else "-"
        return [*self.theirs.cells(), heuristic, *self.ours.cells(), ratio]


def split_and_conquer(
    splitter: Command, formula: Path, cube_file: Path, cadical: str, cap: float
) -> dict[str, Any]:
    """The fields of a Pipeline. `splitter` must write `cube_file`."""
    cube_file.write_text("")
    split, conquer = run(splitter, cap), None
    cubes = [line for line in cube_file.read_text().splitlines(True) if line.startswith("a")]
    if split.ending == "exit" and not split.solved:
        clauses = (" ".join(map(str, [*c, "0\n"])) for c in harness.read_clauses(formula))
        cube_file.write_text("".join(["p inccnf\n", *clauses, *cubes]))
        conquer = run([cadical, "-q", cube_file], cap - split.wall)
    return dataclasses.asdict(Pipeline(len(cubes), split, conquer))


def measured_pipeline(
    store: Store,
    scratch: harness.Scratch,
    key: str,
    name: str,
    splitter: Command,
    cadical: str,
    cap: float,
) -> Pipeline:
    """`splitter` has {} for the formula, and takes -o."""

    def measure() -> dict[str, Any]:
        formula, cube_file = scratch.formula(name), scratch.folder / "cubes.icnf"
        command: Command = [*(formula if w == "{}" else w for w in splitter), "-o", cube_file]
        return split_and_conquer(command, formula, cube_file, cadical, cap)

    stored = store.value(key, measure)
    conquer = stored["conquer"] and Measurement(**stored["conquer"])
    return Pipeline(stored["cubes"], Measurement(**stored["split"]), conquer)


def summarise(rows: list[Row]) -> None:
    pairs = [(row.ours.whole, row.theirs.whole) for row in rows]
    harness.print_table(
        ("against", *harness.COMPARISON), [["march_cu", *harness.comparison(pairs)]]
    )
    solved = [(row.ours, row.theirs) for row in rows if row.solved]
    split = harness.mean_ratio((a.split.cpu, b.split.cpu) for a, b in solved)
    conquer = harness.mean_ratio(
        (a.conquer.cpu, b.conquer.cpu) for a, b in solved if a.conquer and b.conquer
    )
    print(f"Ours / march_cu's, where both solve: splitting {split}, conquering {conquer}.")


def main() -> None:
    parser = harness.new_parser(__doc__, "march_cu", "cadical")
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    parser.add_argument("--cap", type=float, default=60, metavar="S", help="for each tool (60)")
    arguments = parser.parse_args()
    harness.require(arguments, "march_cu", "cadical")
    store = harness.open_store(arguments)
    harness.warm_up(store)

    def pipeline(name: str, tool: str, *splitter: str) -> Pipeline:
        key = f"{name}.cubes-{tool}"
        return measured_pipeline(
            store, scratch, key, name, (*splitter, "{}"), arguments.cadical, arguments.cap
        )

    def measure(name: str) -> Row:
        theirs = pipeline(name, "march_cu", arguments.march_cu)
        ours = pipeline(name, "ours", *ESTIMATE, "cube", "--json", "--quiet", "--jobs=1")
        harness.check_agreement(name, (theirs.whole, ours.whole))
        return Row(theirs, ours)

    with harness.Scratch(arguments.shared) as scratch:
        summarise(harness.measure_each(arguments.formulas or FORMULAS, measure, HEADERS))


if __name__ == "__main__":
    main()
