"""`estimate solve --engine lookahead` beside march and `march_cu -p`, on random formulas.

Times are wall seconds. Ours is the whole command on one thread, which chooses its own heuristic;
its start-up, choosing and search are also given apart. All ratios are geometric means.
"""

from dataclasses import dataclass

from benchmarks import harness
from benchmarks.commands import ESTIMATE, Measurement

FORMULAS = (
    *(f"random_ksat-3-390-1700-{seed}" for seed in (31, 32)),
    *(f"random_ksat-4-140-1440-{seed}" for seed in (31, 32)),
    *(f"random_ksat-5-82-1800-{seed}" for seed in (31, 32)),
)
HEADERS = (
    *("heuristic", "start-up", "choosing", "search", "in all", "on two threads"),
    *("march_cu", "march", "in all / the faster march"),
)


@dataclass(frozen=True)
class Row:
    one: Measurement
    two: Measurement | None  # None if one thread did not finish
    marches: tuple[Measurement, Measurement]

    @property
    def march(self) -> Measurement:
        """The faster one."""
        return min(self.marches, key=lambda m: (not m.solved, m.ending != "timeout", m.wall))

    def cells(self) -> list[object]:
        parts = ["-"] * 4
        if self.one.solved:
            solution = self.one.document
            start_up = self.one.wall - _working_seconds(self.one)
            times = (start_up, solution["selection_seconds"], solution["seconds"])
            parts = [solution["heuristic"] or "-", *(f"{seconds:.2f}" for seconds in times)]
        return [*parts, *map(_cell, (self.one, self.two, *self.marches)), self._ratio()]

    def _ratio(self) -> str:
        ratio = f"{self.one.wall / self.march.wall:.2f}"
        if self.one.solved and self.march.solved:
            return ratio
        if self.one.solved and self.march.ending == "timeout":
            return f"<{ratio}"
        return f">{ratio}" if self.march.solved and self.one.ending == "timeout" else "-"


def _cell(run: Measurement | None) -> str:
    if run is None:
        return "-"
    return "no answer" if run.ending == "exit" and not run.solved else run.cell(run.wall)


def _working_seconds(run: Measurement) -> float:
    return run.document["selection_seconds"] + run.document["seconds"]


def summarise(rows: list[Row]) -> None:
    pairs = [(row.one, row.march) for row in rows]
    harness.print_table(
        ("against", *harness.COMPARISON),
        [
            ["march", *harness.comparison([(row.one, row.marches[1]) for row in rows])],
            ["the faster march", *harness.comparison(pairs)],
        ],
    )
    working = ((_working_seconds(a), b.wall) for a, b in pairs if a.solved and b.solved)
    print(f"Choosing and search without start-up, where both solve: {harness.mean_ratio(working)}.")
    threads = [(row.one, row.two) for row in rows if row.two and row.two.solved]
    whole = harness.mean_ratio((one.wall, two.wall) for one, two in threads)
    search = harness.mean_ratio(
        (one.document["seconds"], two.document["seconds"])
        for one, two in threads
        if one.document["heuristic"] == two.document["heuristic"] and one.document["seconds"] >= 0.5
    )
    print(f"Speed-up of the whole command by a second thread: {whole}.")
    print(f"Of searches of 0.5 s or more with the same heuristic: {search}.")


def main() -> None:
    parser = harness.new_parser(__doc__, "march", "march_cu")
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    parser.add_argument("--cap", type=float, default=100, metavar="S", help="default: 100")
    arguments = parser.parse_args()
    harness.require(arguments, "march", "march_cu")
    store, cap = harness.open_store(arguments), arguments.cap
    harness.warm_up(store)

    def ours(name: str, jobs: int) -> Measurement:
        solve = (*ESTIMATE, "solve", "--engine=lookahead", f"--jobs={jobs}", "--json", "--quiet")
        return store.run(f"{name}.lookahead-{jobs}", lambda: [*solve, scratch.formula(name)], cap)

    def measure(name: str) -> Row:
        one = ours(name, 1)
        two = ours(name, 2) if one.solved else None
        march_cu = store.run(
            f"{name}.march_cu", lambda: [arguments.march_cu, scratch.formula(name), "-p"], cap
        )
        march = store.run(f"{name}.march", lambda: [arguments.march, scratch.formula(name)], cap)
        harness.check_agreement(name, filter(None, (one, two, march_cu, march)))
        return Row(one, two, (march_cu, march))

    with harness.Scratch(arguments.shared) as scratch:
        summarise(harness.measure_each(arguments.formulas or FORMULAS, measure, HEADERS))


if __name__ == "__main__":
    main()
