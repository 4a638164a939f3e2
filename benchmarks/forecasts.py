"""How right the forecasts and the automatic choice are, against complete searches.

Every heuristic of the race searches each formula on one thread, for up to CAP times the best time
so far. Each search that ends, and takes 1 to 60 s, is then forecast with one second of sampling.
"""

import functools
import json
import math
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import estimator
from benchmarks import families
from benchmarks.harness import new_parser, print_table
from estimator.results import Forecast, Interval
from heuristics.table import RACE_CANDIDATES

CAP = 2.0
SEEDS = 3  # of the automatic choice, which is partly luck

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
    name: str
    truth: Truth
    forecasts: dict[str, Forecast]
    auto: list[estimator.Solution]


def name_of(generator: Generator) -> str:
    return f"{generator[0].__name__}({','.join(map(str, generator[1]))})"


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


def measure(task: tuple[Generator, tuple[str, ...]], cache: Path | None) -> Measured:
    generator, names = task
    clauses, name = generator[0](*generator[1]), name_of(generator)
    stored = cache / f"{name}.json" if cache else None
    truth = (
        json.loads(stored.read_text()) if stored and stored.exists() else search_all(clauses, names)
    )
    if stored:
        stored.write_text(json.dumps(truth))
    forecasts = {
        heuristic: estimator.estimate(clauses, heuristics=heuristic, time=1, jobs=1).heuristics[0]
        for heuristic, found in truth.items()
        if found and 1 <= found[1] <= 60
    }
    seeds = range(SEEDS if len(names) > 1 else 0)
    auto = [estimator.solve(clauses, engine="lookahead", jobs=1, seed=seed) for seed in seeds]
    return Measured(name, truth, forecasts, auto)


def accuracy(label: str, results: list[Measured]) -> list[str]:
    pairs = [
        (f, found) for m in results for name, f in m.forecasts.items() if (found := m.truth[name])
    ]

    def shares(intervals: list[tuple[Interval | None, float]], factor: float) -> list[str]:
        known = [(i, math.log10(truth)) for i, truth in intervals if i]
        close = sum(abs(i.estimate - truth) <= math.log10(factor) for i, truth in known)
        held = sum(i.low - 1e-9 <= truth <= i.high + 1e-9 for i, truth in known)
        return [f"{count / max(1, len(intervals)):.0%}" for count in (close, held)]

    nodes = shares([(f.log10_nodes, found[0]) for f, found in pairs], 1.5)
    seconds = shares([(f.log10_seconds, found[1]) for f, found in pairs], 2)
    return [label, str(len(results)), str(len(pairs)), *nodes, *seconds]


def choice(label: str, results: list[Measured]) -> list[str]:
    """A search that met its cap counts as the cap, which flatters the best single heuristic."""
    raced = [m for m in results if m.auto]
    bests = [min(found[1] for found in m.truth.values() if found) for m in raced]
    choosing = sum(run.selection_seconds for m in raced for run in m.auto) / SEEDS
    total = choosing + sum(run.seconds for m in raced for run in m.auto) / SEEDS
    singles = {
        name: sum(
            (m.truth[name] or (0, CAP * best))[1] for m, best in zip(raced, bests, strict=True)
        )
        for name in RACE_CANDIDATES
    }
    single, best = min(singles, key=lambda name: singles[name]), max(sum(bests), 1e-9)
    return [
        label,
        f"{best:.1f}",
        f"{total:.1f}",
        f"{choosing:.1f}",
        f"{total / best:.2f}",
        f"{single}: over {singles[single] / best:.2f}",
    ]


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
    parser = new_parser(__doc__)
    parser.add_argument("--part", choices=("all", "tuning", "pigeonholes"), default="all")
    parser.add_argument("--workers", type=int, default=1, help="formulas measured at once")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the searches' results")
    arguments = parser.parse_args()
    if arguments.part != "tuning":
        pigeonholes()
    if arguments.part == "pigeonholes":
        return
    tasks: list[tuple[Generator, tuple[str, ...]]] = [(g, RACE_CANDIDATES) for g in TUNING]
    if arguments.part == "all":
        tasks += [(g, (name,)) for g, name in LONG] + [(g, RACE_CANDIDATES) for g in HELD_OUT]
    start, results = time.perf_counter(), []
    with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("spawn")) as pool:
        for result in pool.map(functools.partial(measure, cache=arguments.cache), tasks):
            results.append(result)
            print(f"{time.perf_counter() - start:4.0f} s {describe(result)}", flush=True)
    groups = {"tuning": results[: len(TUNING)], "held out": results[len(TUNING) :], "all": results}
    print()
    print_table(
        [
            "",
            "formulas",
            "searches",
            "nodes within 1.5",
            "in the interval",
            "time within 2",
            "in the interval",
        ],
        (accuracy(*group) for group in groups.items()),
    )
    print_table(
        [
            "seconds",
            "best in hindsight",
            "automatic",
            "of which choosing",
            "ratio",
            "best single heuristic",
        ],
        (choice(*group) for group in groups.items()),
    )


def describe(result: Measured) -> str:
    """The choice, and each forecast over its truth: nodes, then time."""
    ended = {name: found for name, found in result.truth.items() if found}
    best = min(ended, key=lambda name: ended[name][1], default=None)
    parts = [result.name, f"best {best} {ended[best][1]:.2f}" if best else "no search ended"]
    for auto in result.auto:
        parts.append(f"chose {auto.heuristic} {auto.selection_seconds:.2f} + {auto.seconds:.2f}")
    for name, forecast in result.forecasts.items():
        if forecast.log10_nodes and forecast.log10_seconds:
            nodes, seconds = ended[name]
            ratios = (
                10**forecast.log10_nodes.estimate / nodes,
                10**forecast.log10_seconds.estimate / seconds,
            )
            parts.append("{} {:.2f} {:.2f}".format(name, *ratios))
    return "; ".join(parts)


if __name__ == "__main__":
    main()
