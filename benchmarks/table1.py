"""Table 1 of the renamable-Horn paper: our mean path lengths beside the published ones."""

import time
from collections import Counter

from benchmarks.commands import PROJECT
from benchmarks.harness import new_parser, print_table, read_table
from estimator.forecast.knuth import path_statistics
from estimator.forecast.paths import sample_paths
from estimator.formats.source import load
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from heuristics.names import parse

NAMES = ("occ", "jw-floor", "crh", "wbh", "mrh")


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--samples", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    rows, worst, costliest = [], dict.fromkeys(NAMES, 0.0), 0.0
    seconds: Counter[str] = Counter()
    for published in read_table(PROJECT / "data/path-lengths.csv"):
        trees = TreeFactory(load(arguments.shared / f"cnf/table1/{published['formula']}.cnf.xz"))
        row, cost = [published["formula"]], {}
        for name in NAMES:
            tree = trees.tree(parse(name))
            sample_paths(tree, 1, Limit())  # compiles, and finds the root's renaming
            start = time.perf_counter()
            sample = sample_paths(tree, arguments.samples, Limit(), jobs=arguments.jobs)
            seconds[name] += time.perf_counter() - start  # type: ignore[assignment]
            cost[name] = sample.seconds / sample.steps
            ours, theirs = path_statistics(sample).mean, float(published[f"{name} mean"])
            worst[name] = max(worst[name], abs(ours / theirs - 1))
            row.append(f"{ours:.2f} / {theirs:.2f}")
        costliest = max(costliest, cost["mrh"] / cost["occ"])
        rows.append([*row, f"{cost['mrh'] / cost['occ']:.1f}"])
    rows.append(
        ["largest deviation", *(f"{worst[name]:.1%}" for name in NAMES), f"{costliest:.1f}"]
    )
    rows.append(["seconds", *(f"{seconds[name]:.1f}" for name in NAMES), ""])
    print_table(["ours / published", *NAMES, "mrh's cost a node / occ's"], rows)


if __name__ == "__main__":
    main()
