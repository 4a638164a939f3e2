"""Random paths a second on one thread, on the campaigns of cnf/real, beside another checkout.

Both play the same coins. The rate is 1 over the seconds of a step times the mean path, so reading
and set-up are left out. The number of paths is what this checkout plays in --seconds, or --paths.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks import harness
from benchmarks.commands import ESTIMATE, PROJECT
from benchmarks.plans import real_formulas

_CAP = 900


@dataclass(frozen=True)
class Row:
    ours: dict[str, Any]  # the heuristic's row of the JSON result
    theirs: dict[str, Any]

    @property
    def ratio(self) -> float:
        return paths_a_second(self.ours) / paths_a_second(self.theirs)

    def cells(self) -> list[object]:
        rows = (self.ours, self.theirs)
        return [
            self.ours["paths"]["count"],
            *(f"{row['paths']['mean']:.1f}" for row in rows),
            *(f"{paths_a_second(row):.3g}" for row in rows),
            f"{self.ratio:.2f}",
        ]


def paths_a_second(row: dict[str, Any]) -> float:
    log10_step = row["log10_seconds"]["estimate"] - row["log10_nodes"]["estimate"]
    return 1 / (10**log10_step * max(1, row["paths"]["mean"]))


def main() -> None:
    parser = harness.new_parser(__doc__)
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    add = parser.add_argument
    add("--baseline", type=harness.absolute, required=True, metavar="FOLDER")
    add("--heuristic", default="w3", help="default: w3")
    add("--seconds", type=float, default=2.0, metavar="S", help="default: 2")
    add("--paths", type=int, default=2, metavar="N", help="at least so many (2)")
    arguments = parser.parse_args()
    store, real = harness.open_store(arguments), real_formulas(arguments.shared)
    flags = (f"--heuristics={arguments.heuristic}", "--size=knuth", "--jobs=1", "--json", "--quiet")

    def sample(name: str, label: str, effort: str, checkout: Path) -> dict[str, Any]:
        measured = store.run(
            f"{name}.paths-{arguments.heuristic}-{label}",
            lambda: [*ESTIMATE, scratch.formula(name), *flags, effort],
            _CAP,
            checkout=checkout,
        )
        return measured.document["files"][0]["heuristics"][0]

    def measure(name: str) -> Row:
        ours = sample(name, "timed", f"--time={arguments.seconds}", PROJECT)
        effort = f"--samples={max(arguments.paths, ours['paths']['count'])}"
        if ours["paths"]["count"] < arguments.paths:
            ours = sample(name, "ours", effort, PROJECT)
        return Row(ours, sample(name, "baseline", effort, arguments.baseline))

    headers = ("paths", "mean path", "the baseline's", "paths a second", "the baseline's", "ratio")
    names = arguments.formulas or [name for name, row in real.items() if row["size"] == "campaign"]
    with harness.Scratch(arguments.shared) as scratch:
        rows = harness.measure_each(names, measure, headers)
    print(f"Geometric mean: {harness.geometric_mean(row.ratio for row in rows):.2f}.")


if __name__ == "__main__":
    main()
