"""How well mean path length, Knuth's estimate and the stratified forecast rank heuristics.

Section 6.1 of the renamable-Horn paper asks for this. Its five heuristics each search a formula
for up to the cap. A pair of them counts if one is at least 1.2 times as slow as the other.
A search that reaches the cap counts as the cap, so a pick's time over the best is a lower bound.
The times are of the searches alone, without the sampling that a pick costs.
"""

import itertools
import math
from collections import Counter

import estimator
from benchmarks.commands import PROJECT
from benchmarks.harness import add_formulas_flag, geometric_mean, new_parser, print_table
from estimator.results import Forecast

NAMES = ("occ", "jw", "crh", "wbh", "mrh")
STORED = (
    *("suite/add8", "suite/col4-50", "suite/col5-75", "suite/clique", "suite/vdw-3-10"),
    *(f"table1/{name}" for name in ("prime65537", "mulcom006", "mulcom008", "tph05", "sdiv5prop")),
    *(f"table1/{name}prop" for name in ("sdiv6", "udiv7", "udiv9", "uniqinv5", "uniqinv7")),
)
MEASURES = ("mean path", "Knuth's estimate", "stratified forecast")


def measures(forecast: Forecast) -> tuple[float, ...]:
    assert forecast.paths is not None
    assert forecast.log10_seconds is not None
    return forecast.paths.mean, forecast.paths.log10_knuth_nodes, forecast.log10_seconds.estimate


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--cap", type=float, default=3)
    add_formulas_flag(parser, "among the default ones, by their names in the table")
    arguments = parser.parse_args()
    paths = [arguments.shared / f"cnf/{name}.cnf.xz" for name in STORED]
    paths += sorted((PROJECT / "bench").glob("*.cnf"))
    if arguments.formulas:
        paths = [path for path in paths if path.name.split(".")[0] in arguments.formulas]
    rows, pairs = [], 0
    right: Counter[str] = Counter()
    regrets: dict[str, list[float]] = {measure: [] for measure in MEASURES}
    for path in paths:
        estimate = estimator.estimate(path, heuristics=NAMES, samples=10_000, jobs=1)
        if estimate.status == "SAT":
            continue
        predicted = {f.name: measures(f) for f in estimate.heuristics}
        runs = {n: estimator.solve(path, heuristic=n, jobs=1, timeout=arguments.cap) for n in NAMES}
        seconds = {
            n: run.seconds if run.status == "UNSAT" else arguments.cap for n, run in runs.items()
        }
        clear = [
            (a, b) for a, b in itertools.permutations(NAMES, 2) if 1.2 * seconds[a] <= seconds[b]
        ]
        pairs += len(clear)
        for index, measure in enumerate(MEASURES):
            right[measure] += sum(predicted[a][index] < predicted[b][index] for a, b in clear)
            pick = min((values[index], name) for name, values in predicted.items())[1]
            regrets[measure].append(seconds[pick] / min(seconds.values()))
        cells = (f"{1000 * seconds[n]:.0f}" if runs[n].status == "UNSAT" else "over" for n in NAMES)
        rows.append([path.name.split(".")[0], *cells, min(NAMES, key=lambda n: predicted[n][0])])
    print_table(["milliseconds", *NAMES, "shortest mean path"], rows)
    print_table(
        [
            "measure",
            f"of {pairs} pairs in the right order",
            "its pick's time over the best",
            "at worst",
        ],
        (
            [m, f"{right[m] / pairs:.0%}", f"{geometric_mean(r):.2f}", math.ceil(10 * max(r)) / 10]
            for m, r in regrets.items()
        ),
    )


if __name__ == "__main__":
    main()
