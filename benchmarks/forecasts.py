"""How right the forecasts and the automatic choice are, against complete searches.

Every heuristic that `solve` compares searches each formula on one thread, for up to CAP times the
best time so far. Each search that ends in 1 to 60 s is then forecast with one second of sampling.
A --baseline is judged against the same searches, so its trees must be the same.
"""

import argparse
import contextlib
import json
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import estimator
from benchmarks import families, harness
from benchmarks.commands import PROJECT, run
from benchmarks.harness import print_table
from benchmarks.store import NotMeasured, Store
from heuristics.table import SOLVING_CANDIDATES

CAP = 2.0

Generator = tuple[Callable[..., list[list[int]]], tuple[int, ...]]

# The estimator's constants were set on these.
TUNING: list[Generator] = [
    *((families.random_ksat, (3, 320, 1400, seed)) for seed in (0, 2, 3)),
    *((families.random_ksat, (4, 110, 1140, seed)) for seed in range(2)),
    (families.random_ksat, (6, 46, 2150, 0)),
    *((families.colouring, (3, 420, 1000, seed)) for seed in range(2)),
    *((families.colouring, (4, 150, 690, seed)) for seed in range(2)),
    (families.van_der_waerden, (3, 11, 114)),
    (families.van_der_waerden, (4, 6, 73)),
    (families.pigeonhole, (10,)),
    *((families.tseitin, (20, 4, seed)) for seed in range(2)),
    (families.adder_miter, (11,)),
    (families.multiplier_miter, (9,)),
    (families.factoring, (2147483647,)),
    (families.factoring, (1000000007,)),
    (families.ordering, (13,)),
    *((families.clique, (10, 90, 1900, seed)) for seed in (10, 11)),
]
# And not on these, which include three further families.
HELD_OUT: list[Generator] = [
    *((families.random_ksat, (3, 330, 1440, seed)) for seed in (10, 12, 15)),
    *((families.random_ksat, (5, 67, 1520, seed)) for seed in (11, 12, 13)),
    (families.random_ksat, (7, 39, 3850, 11)),
    *((families.colouring, (5, 110, 810, seed)) for seed in (10, 11)),
    *((families.tseitin, (38, 3, seed)) for seed in (10, 11)),
    (families.van_der_waerden, (3, 11, 120)),
    (families.parity, (15,)),
    (families.schur, (4, 45)),
    (families.adder_miter, (12,)),
    (families.random_ksat, (6, 50, 2350, 10)),
    (families.factoring, (4294967291,)),
    (families.factoring, (3000000019,)),
    (families.random_ksat, (3, 380, 1680, 31)),
    (families.random_ksat, (4, 130, 1360, 31)),
    (families.random_ksat, (5, 78, 1780, 31)),
    (families.colouring, (4, 170, 790, 31)),
    (families.palindromic_van_der_waerden, (3, 19, 347)),
    (families.multiplier_miter, (10,)),
]
# Longer searches, each with one heuristic.
LONG: list[tuple[Generator, str]] = [
    ((families.random_ksat, (3, 400, 1740, 14)), "w3"),
    ((families.van_der_waerden, (4, 7, 109)), "jw+probe"),
    ((families.mutilated_chessboard, (10,)), "schur"),
    ((families.parity, (17,)), "jw"),
]

Truth = dict[str, tuple[int, float] | None]  # heuristic -> nodes and seconds, if it ended


@dataclass(frozen=True)
class Measured:
    """One checkout on one formula. forecast_once.py makes the last two fields."""

    truth: Truth
    forecasts: dict[str, dict[str, list[float] | None]]
    choices: list[dict[str, Any]]

    @property
    def best(self) -> tuple[float, str]:
        """The seconds and the heuristic of the fastest search."""
        ended = ((found[1], name) for name, found in self.truth.items() if found)
        return min(ended, default=(math.inf, "-"))

    def mean(self, *keys: str) -> float:
        return sum(choice[key] for choice in self.choices for key in keys) / len(self.choices)

    def searches(self, quantity: str) -> Iterator[tuple[list[float] | None, float]]:
        """Each forecast of nodes or seconds (estimate, low, high) and its truth, as logarithms."""
        for name, forecast in self.forecasts.items():
            if found := self.truth[name]:
                yield forecast[quantity], math.log10(found[quantity == "seconds"])

    def cells(self) -> list[str]:
        choices = ("{heuristic} {choosing:.2f} + {search:.2f}".format(**c) for c in self.choices)
        ratios = (
            " ".join(f"{10 ** (i[0] - truth):.2f}" if i else "-" for i, truth in self.searches(key))
            for key in ("nodes", "seconds")
        )
        return ["{1} {0:.2f}".format(*self.best), ", ".join(choices), *ratios]


def name_of(generator: Generator) -> str:
    return "-".join(map(str, (generator[0].__name__, *generator[1])))


def search_all(clauses: list[list[int]], names: tuple[str, ...]) -> Truth:
    preview = estimator.estimate(clauses, heuristics=names, time=0.5, jobs=1).heuristics
    truth: Truth = {}
    cap = 60.0
    for forecast in sorted(
        preview, key=lambda f: f.log10_seconds.estimate if f.log10_seconds else math.inf
    ):
        found = estimator.solve(
            clauses, engine="lookahead", heuristic=forecast.name, timeout=cap, jobs=1
        )
        if found.status == "SAT":
            raise ValueError("forecasts are for whole trees, so the formulas must be unsatisfiable")
        truth[forecast.name] = (found.nodes, found.seconds) if found.status == "UNSAT" else None
        cap = min(cap, CAP * found.seconds)
    return truth


def measure(
    generator: Generator, names: tuple[str, ...], checkout: Path, arguments: argparse.Namespace
) -> Measured:
    name, seeds = name_of(generator), arguments.seeds if len(names) > 1 else 0
    truth = Store(arguments.cache or arguments.results, arguments.summary).value(
        f"{name}.searches", lambda: search_all(harness.generated(name), names)
    )

    def sample() -> Any:
        heuristics = [name for name, found in truth.items() if found and 1 <= found[1] <= 60]
        task = {"clauses": harness.generated(name), "heuristics": heuristics, "seeds": seeds}
        with harness.Scratch() as scratch:
            (scratch.folder / "task").write_text(json.dumps(task))
            script = (sys.executable, "-P", PROJECT / "benchmarks/forecast_once.py")
            environment = {"PYTHONPATH": str(checkout)}
            done = run([*script, scratch.folder / "task"], 900, environment=environment)
        if done.ending != "exit":
            sys.exit(f"{name}: {done.error or done.ending}")
        return done.document

    key = f"{name}.{'forecasts' if checkout == PROJECT else 'baseline-forecasts'}-{seeds}"
    return Measured(truth, **harness.open_store(arguments).value(key, sample))


def accuracy(label: str, results: list[Measured]) -> list[object]:
    cells: list[object] = [label, len(results)]
    for quantity, factor in (("nodes", 1.5), ("seconds", 2)):
        pairs = [pair for result in results for pair in result.searches(quantity)]
        close = (bool(i and abs(i[0] - truth) <= math.log10(factor)) for i, truth in pairs)
        held = (bool(i and i[1] - 1e-9 <= truth <= i[2] + 1e-9) for i, truth in pairs)
        cells += [harness.share(close), harness.share(held)]
    return cells


def choice(label: str, results: list[Measured]) -> list[object]:
    """A search that met its cap counts as the cap, which flatters the best single heuristic."""
    chosen = [m for m in results if m.choices and math.isfinite(m.best[0])]
    if not chosen:
        return [label, *["-"] * 6]
    pairs = [(m.mean("choosing", "search"), m.best[0]) for m in chosen]
    total, best = map(sum, zip(*pairs, strict=True))
    single, name = min(
        (sum((m.truth[name] or (0, CAP * m.best[0]))[1] for m in chosen), name)
        for name in SOLVING_CANDIDATES
    )
    sums = (f"{seconds:.1f}" for seconds in (best, total, sum(m.mean("choosing") for m in chosen)))
    ratios = (f"{total / best:.2f}", harness.mean_ratio(pairs))
    return [label, *sums, *ratios, f"{name}: over {single / best:.2f}"]


def pigeonholes() -> None:
    rows = []
    for holes in (12, 16, 20, 24, 28):
        nodes = (
            estimator.estimate(families.pigeonhole(holes), heuristics="occ", time=10)
            .heuristics[0]
            .log10_nodes
        )
        assert nodes is not None
        truth = math.log10(2 * math.factorial(holes) - 1)
        rows.append(
            [
                holes,
                f"{10**truth:.2e}",
                *(f"{10 ** (x - truth):.2f}" for x in (nodes.estimate, nodes.low, nodes.high)),
            ]
        )
    print_table(["holes", "2 n! - 1", "estimate / truth", "low", "high"], rows)


def main() -> None:
    parser = harness.new_parser(__doc__)
    harness.add_formulas_flag(parser, "among those of the part, such as pigeonhole-10")
    harness.add_store_flags(parser)
    add = parser.add_argument
    add("--part", choices=("all", "tuning", "held-out", "pigeonholes"), default="all")
    add("--seeds", type=int, default=3, metavar="N", help="of the automatic choice (default 3)")
    add("--cache", type=harness.absolute, help="keeps the whole searches (default: --results)")
    add("--baseline", type=harness.absolute, metavar="FOLDER", help="another checkout to run too")
    arguments = parser.parse_args()
    checkouts = {"": PROJECT} | ({", baseline": arguments.baseline} if arguments.baseline else {})
    for checkout in checkouts.values():
        harness.warm_up(harness.open_store(arguments), checkout)
    if arguments.part in ("all", "pigeonholes") and not (arguments.formulas or arguments.summary):
        pigeonholes()
    if arguments.part == "pigeonholes":
        return
    tasks: list[tuple[str, Generator, tuple[str, ...]]] = [
        *(("tuning", generator, SOLVING_CANDIDATES) for generator in TUNING),
        *(("held-out", generator, SOLVING_CANDIDATES) for generator in HELD_OUT),
        *(("held-out", generator, (name,)) for generator, name in LONG),
    ]
    groups: dict[str, list[Measured]] = {}

    def rows() -> Iterator[list[str]]:
        for part, generator, names in tasks:
            chosen = not arguments.formulas or name_of(generator) in arguments.formulas
            if not (chosen and arguments.part in (part, "all")):
                continue
            with contextlib.suppress(NotMeasured):
                results = [measure(generator, names, c, arguments) for c in checkouts.values()]
                for suffix, result in zip(checkouts, results, strict=True):
                    for group in (part, "all"):
                        groups.setdefault(group + suffix, []).append(result)
                    yield [name_of(generator) + suffix, *result.cells()]

    print_table(
        ("formula", "best search", "choosing + search", "forecast / truth: nodes", "time"), rows()
    )
    print_table(
        ("", "formulas", "nodes within 1.5", "in the interval", "time within 2", "in the interval"),
        (accuracy(label, groups[label]) for label in sorted(groups)),
    )
    print_table(
        (
            *("seconds", "best in hindsight", "automatic", "of which choosing", "ratio of sums"),
            *("geometric mean", "best single heuristic"),
        ),
        (choice(label, groups[label]) for label in sorted(groups)),
    )


if __name__ == "__main__":
    main()
